/* What the header of a packet says of its precinct's blocks (ITU-T T.800, B.10, and T.814, B.3). */
#pragma once

#include "jpeg2000/decode/packet_bits.h"
#include "jpeg2000/decode/tile.h"

/* What earlier packets have said. */
typedef struct Jpeg2000Precinct Jpeg2000Precinct;

/* A piece whose bytes are yet to be found. */
typedef struct {
    Jpeg2000Piece piece;
    const Jpeg2000Piece **newest; /* of its block, or NULL if that is not wanted */
    int samples;                  /* of the block */
} Jpeg2000Promise;

typedef struct {
    Jpeg2000Codestream *stream;
    Jpeg2000Arena arena; /* for the precincts */
    Jpeg2000Bits *bits;
    Buffer promises; /* Jpeg2000Promise, of the last header, in the order of the body */
    bool is_damaged;
} Jpeg2000HeaderReader;

/* Reads the header for `place->next_layer`. `precinct` starts as NULL. The promises hold unless the
 * bits ran out or proved to be damaged. */
Status jpeg2000_read_packet_header(Jpeg2000HeaderReader *reader, const Jpeg2000Tile *tile,
                                   const Jpeg2000Place *place, Jpeg2000Precinct **precinct);
