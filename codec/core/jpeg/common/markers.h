/* Reads the headers and tables of a file, from one scan to the next (B.2 and B.3). */
#pragma once

#include "jpeg/common/fax.h"
#include "jpeg/common/huffman_tables.h"
#include "jpeg/common/segments.h"

typedef enum {
    JPEG_GREY,
    JPEG_YCBCR,
    JPEG_RGB,
    JPEG_CMYK,
    JPEG_YCCK,
    JPEG_TWO_PLANES,
    JPEG_LAB,
    JPEG_LIGHTNESS, /* the L of CIELAB alone */
} JpegColor;

/* What the last look past a scan for a DNL segment found (B.2.5). */
typedef struct {
    size_t end;  /* where it stopped: any frame header before that would find the same */
    int lines;   /* -1 without such a segment */
    bool at_end; /* the data ends where the segment would be */
} JpegLineSearch;

/* Arithmetic conditioning (F.1.4.4): L and U bound the small DC differences, and Kx is the last
 * position of the low frequencies. The defaults are the standard's. */
typedef struct {
    uint8_t dc_low[JPEG_TABLE_SLOTS], dc_high[JPEG_TABLE_SLOTS], ac_split[JPEG_TABLE_SLOTS];
} JpegConditioning;

#define JPEG_DEFAULT_CONDITIONING ((JpegConditioning){{0, 0, 0, 0}, {1, 1, 1, 1}, {5, 5, 5, 5}})

typedef struct {
    JpegStream stream;
    int stopped_at; /* JPEG_SOS, JPEG_EOI or JPEG_END_OF_DATA */

    JpegFrame picture; /* the first frame, or the outline of a hierarchical file */
    JpegColor color;
    bool inverted; /* CMYK with 0 as full ink, as Adobe's programs store it */
    bool hierarchical;
    size_t exif_offset, exif_size;

    /* What the segments so far have set. */
    JpegFrame frame;
    int frames, scans;
    JpegLineSearch line_search;
    bool expand_h, expand_v; /* what the last EXP segment asked for */
    JpegScan scan;
    int restart_interval;
    uint16_t quant[JPEG_TABLE_SLOTS][64];
    bool has_quant[JPEG_TABLE_SLOTS];
    JpegHuffmanTable huffman[2][JPEG_TABLE_SLOTS];
    JpegConditioning conditioning;

    bool jfif;
    JpegFax fax;
    int adobe_transform; /* -1 without an Adobe segment */
} JpegParser;

/* Reads up to the data of the first scan. */
Status jpeg_open(JpegParser *parser, Context *ctx, const uint8_t *data, size_t size);
/* Checks the number of scans to come against the limit, at the cost of a search for markers. Sets
 * `whole` if the picture has its end marker. The parser stays at the data of its scan. */
Status jpeg_survey(const JpegParser *parser, bool *whole);
/* Reads on from the end of a scan's data, to the next scan or the end of the picture. */
Status jpeg_next_scan(JpegParser *parser);
