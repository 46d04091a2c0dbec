/* What takes a look at every tile, and decodes none. */
#pragma once

#include "jpeg2000/decode/packets.h"

/* The fewest levels that any component has in any tile. */
Status jpeg2000_max_halvings(Jpeg2000Codestream *stream, int *halvings);

/* Bytes by part. They sum to the size of the source. */
typedef struct {
    uint64_t headers;  /* the main one, those of tile parts, and EOC, without their comments */
    uint64_t comments; /* COM */
    Jpeg2000Tally packets;
    uint64_t unused; /* after the packets of a part or after the last part, and in lost parts */
} Jpeg2000Budget;

/* A file that is cut or damaged gives a warning. */
Status jpeg2000_count_bytes(Jpeg2000Codestream *stream, Jpeg2000Budget *budget);
