/* What the two block coders share: that of Part 1 (ITU-T T.800, annex D), and the high-throughput
 * one of Part 15 (T.814).
 *
 * Both work on *words*. A word has a coefficient's sign in bit 31, and its magnitude below that,
 * with the band's highest bit plane in bit 30. What lies under the band's lowest plane is a
 * fraction. A decoder sets the bit below the last one that it read of a significant coefficient,
 * which puts the magnitude in the middle of what it may be. An insignificant one is 0. */
#pragma once

#include "dsp/lines.h"

enum {
    JPEG2000_MAX_BLOCK_SIDE = 1024, /* table A.18 */
    JPEG2000_MAX_BLOCK_SAMPLES = 4096,
    JPEG2000_TOP_BIT = 30,
    JPEG2000_MAX_PLANES = 30, /* bit 0 is kept for the middle */
    JPEG2000_MAX_PASSES = 3 * JPEG2000_MAX_PLANES - 2,
};

#define JPEG2000_SIGN 0x80000000u

/* Table A.19, and table A.3 of T.814. */
enum {
    JPEG2000_BYPASS = 0x01,
    JPEG2000_RESET = 0x02,
    JPEG2000_TERMINATE_ALL = 0x04,
    JPEG2000_CAUSAL = 0x08,
    JPEG2000_PREDICTABLE = 0x10,
    JPEG2000_SEGMENTATION_SYMBOLS = 0x20,
    JPEG2000_HT = 0x40,
    JPEG2000_MIXED = 0x80,
};

typedef struct {
    int width, height; /* each at least 1 */
    DwtOrientation orientation;
    unsigned style;
} Jpeg2000BlockShape;

/* A block's words lie row by row, this far apart, in aligned memory of jpeg2000_block_words. That
 * has room for whole vectors, and for whole stripes of four rows. A decoder may leave anything in
 * the room, and an encoder finds zeros there. */
INLINE int jpeg2000_block_stride(int width) { return round_up(width, LIFTING_VECTOR); }
INLINE int jpeg2000_block_words(int width, int height) {
    return jpeg2000_block_stride(width) * round_up(height, 4);
}
enum { JPEG2000_BLOCK_WORDS = JPEG2000_MAX_BLOCK_SIDE * LIFTING_VECTOR /* at most */ };

/* A run of passes that the coder ends together. No byte outside it may be read. */
typedef struct {
    const uint8_t *data;
    size_t size;
    int passes;
} Jpeg2000Segment;

/* A block as its packets give it, with the bytes of all layers joined. It has at least one pass.
 * Of an HT block only the last set of passes counts: the first segment is its cleanup pass, a
 * second holds its one or two refinement passes, and the planes of all passes before the set count
 * as zero planes. */
typedef struct {
    Jpeg2000BlockShape shape;
    /* The first pass is of bit JPEG2000_TOP_BIT - zero_planes, and none is of a bit below 1. */
    int zero_planes;
    int segment_count;
    const Jpeg2000Segment *segments;
} Jpeg2000CodedBlock;
