/* The walk through a tile's packets. */
#pragma once

#include "jpeg2000/decode/tile.h"

/* Bytes in the data of tile parts. */
typedef struct {
    uint64_t packet_headers;               /* with SOP and EPH */
    uint64_t low_bands;                    /* LL */
    uint64_t details[JPEG2000_MAX_LEVELS]; /* from the finest level */
} Jpeg2000Tally;

/* Gives the wanted blocks of a planned tile their pieces, and stops after the last packet that may
 * have one. With a tally it goes through all packets instead, and adds their bytes to that. */
Status jpeg2000_read_packets(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, Jpeg2000Tally *tally);
