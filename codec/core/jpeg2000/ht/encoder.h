/* What the parts of the block encoder share. */
#pragma once

#include "jpeg2000/ht/edge.h"
#include "jpeg2000/ht/ht.h"

/* Where the fields of a quad's code lie. */
enum { HT_CODE_LENGTH_SHIFT = 8, HT_CODE_KNOWN_SHIFT = 16 };

/* A *piece* is some bits of a stream above their number, which takes a byte. */
enum { HT_PIECE_SHIFT = 8, HT_PIECE_BITS = 64 - HT_PIECE_SHIFT };

/* A flat stream has a byte before it, and stuffing passes its end by two vectors at most. */
enum { HT_FLAT_ROOM = 1 + 2 * MAX_VECTOR_BYTES };

typedef struct {
    /* Returns the size of the segment, or 0 if no sample is significant. */
    size_t (*encode_cleanup)(HtEncoder *encoder, const Jpeg2000BlockShape *shape,
                             const uint32_t *words, int lowest_bit);
} HtEncodeKernels;

DECLARE_KERNELS(HtEncodeKernels, ht_encode)

struct HtEncoder {
    HtEdge edges[2];
    /* By the context, the significant samples, and those whose exponent is at a bound that has an
     * offset. */
    int32_t quad_codes[HT_ROW_KINDS][HT_CONTEXTS * HT_PATTERNS * HT_PATTERNS];

    /* Lists of pieces, with a vector's room after them. A quad's samples may be a piece each. */
    uint64_t vlc_pieces[HT_BLOCK_QUADS + LIFTING_VECTOR];
    uint64_t magnitude_pieces[4 * HT_BLOCK_QUADS + LIFTING_VECTOR];

    uint8_t symbols[HT_BLOCK_SYMBOLS / 8 + HT_FLAT_ROOM];
    uint8_t flat[HT_MAGNITUDE_BYTES + HT_FLAT_ROOM];
    uint8_t vlc[HT_MAX_SUFFIX_BYTES + HT_FLAT_ROOM];
    /* Stuffing adds a bit to every other byte at most. */
    uint8_t segment[HT_MAGNITUDE_BYTES / 15 * 16 + HT_MAX_SUFFIX_BYTES + HT_FLAT_ROOM];

    const HtEncodeKernels *kernels;
};
