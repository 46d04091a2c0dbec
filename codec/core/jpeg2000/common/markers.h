/* The markers of a codestream (ITU-T T.800, table A.2, and T.814, A.3 to A.6), and their flags. */
#pragma once

enum {
    JPEG2000_SOC = 0xFF4F, /* start of the codestream */
    JPEG2000_CAP = 0xFF50, /* capabilities beyond Part 1 */
    JPEG2000_SIZ = 0xFF51, /* the picture, its tiles and its components */
    JPEG2000_COD = 0xFF52, /* coding style */
    JPEG2000_COC = 0xFF53, /* the same for one component */
    JPEG2000_TLM = 0xFF55, /* lengths of tile parts */
    JPEG2000_PLM = 0xFF57, /* lengths of packets, in the main header */
    JPEG2000_PLT = 0xFF58, /* the same in the header of a tile part */
    JPEG2000_CPF = 0xFF59, /* the profile of Part 1 that an HT stream corresponds to */
    JPEG2000_QCD = 0xFF5C, /* quantisation */
    JPEG2000_QCC = 0xFF5D, /* the same for one component */
    JPEG2000_RGN = 0xFF5E, /* region of interest */
    JPEG2000_POC = 0xFF5F, /* changes of progression */
    JPEG2000_PPM = 0xFF60, /* packet headers, packed into the main header */
    JPEG2000_PPT = 0xFF61, /* the same in the header of a tile part */
    JPEG2000_CRG = 0xFF63, /* registration of components */
    JPEG2000_COM = 0xFF64, /* comment */
    JPEG2000_SOT = 0xFF90, /* start of a tile part */
    JPEG2000_SOP = 0xFF91, /* start of a packet */
    JPEG2000_EPH = 0xFF92, /* end of a packet's header */
    JPEG2000_SOD = 0xFF93, /* start of a tile part's data */
    JPEG2000_EOC = 0xFFD9, /* end of the codestream */
};

/* With their markers. */
enum { JPEG2000_MARKER_BYTES = 2, JPEG2000_SOT_BYTES = 12, JPEG2000_SOP_BYTES = 6 };

/* Rsiz of SIZ. */
enum { JPEG2000_NEEDS_CAP = 0x4000, JPEG2000_NEEDS_PART_2 = 0x8000 };

/* Scod of COD (table A.13). */
enum { JPEG2000_HAS_PRECINCTS = 1, JPEG2000_MAY_HAVE_SOP = 2, JPEG2000_HAS_EPH = 4 };

/* Pcap of CAP has a bit for each part of the standard. */
#define JPEG2000_CAP_OF_PART(part) (1u << (32 - (part)))
