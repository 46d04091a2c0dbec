/* What the parts of the block decoder share. */
#pragma once

#include "jpeg2000/ht/edge.h"
#include "jpeg2000/ht/ht.h"
#include "jpeg2000/ht/mel.h"

/* Where the fields of a decoded quad lie. They are placed for the look-ups that follow it. */
enum {
    HT_LENGTH_MASK = 63,                     /* the code's length; shifts ignore the other bits */
    HT_HAS_OFFSET = 1 << 2 * HT_PREFIX_BITS, /* a step in the table of offsets */
    HT_CONTEXT_SHIFT = HT_CODE_BITS,         /* for the next quad, in steps of the quads' table */
    HT_CONTEXT_MASK = (HT_CONTEXTS - 1) << HT_CONTEXT_SHIFT,
    HT_SEVERAL_SHIFT = 11, /* whether more than one sample is significant */
    HT_SIGNIFICANT_SHIFT = 12,
    HT_KNOWN_SHIFT = 16,
    HT_ONES_SHIFT = 20,
    HT_OFFSET_SHIFT = 24,
};

enum {
    /* A MEL symbol of one, as a step in the quads' table. It matters in context 0 alone. */
    HT_SYMBOL_ONE = HT_CONTEXTS * HT_CODES,
    /* A look for quiet quads takes two vectors, and other kernels pass the end by no more. */
    HT_OVERRUN = 2 * MAX_VECTOR_BYTES,
    /* A refinement pass has two bits at most for a sample, and seven or more in a byte. */
    HT_REFINEMENT_BYTES = 2 * JPEG2000_MAX_BLOCK_SAMPLES / 7 + 1,
};

/* What the prefixes of a pair's offsets say. */
typedef struct {
    uint8_t length; /* with the suffixes */
    uint8_t prefixes_length, first_suffix_length;
    uint8_t least[2], suffix_masks[2];
    uint8_t unused; /* for a size that an address can be scaled by */
} HtOffsetPair;

typedef struct {
    /* Returns false if the block is damaged. */
    bool (*decode_cleanup)(HtDecoder *decoder, const Jpeg2000CodedBlock *block, uint32_t *words);
    /* Puts the flat bits of the SigProp pass in `forward`, and of the MagRef pass in `backward`. */
    void (*unstuff_refinement)(HtDecoder *decoder, const Jpeg2000Segment *segment);
} HtDecodeKernels;

DECLARE_KERNELS(HtDecodeKernels, ht_decode)

struct HtDecoder {
    /* Quad q is at HT_EDGE_MARGIN + q. Between rows, all are zeros. */
    int32_t quads[HT_ROW_QUADS + 3 * HT_EDGE_MARGIN];
    HtEdge edges[2];
    /* What the row above adds to each quad's context, in steps of the quads' table. */
    int16_t contexts[HT_ROW_QUADS + HT_OVERRUN];
    int16_t symbols[HT_BLOCK_SYMBOLS + MEL_LONGEST_RUN + HT_OVERRUN];

    /* By the next MEL symbol, the context and the next bits. */
    uint32_t quad_codes[HT_ROW_KINDS][2 * HT_SYMBOL_ONE];
    /* By whether the second quad has an offset, whether the first has, and the next bits. */
    HtOffsetPair offset_pairs[4 * HT_HAS_OFFSET];

    /* Flat bits. No block can ask for more than these hold, so a damaged one reads stale bits at
     * worst, and is found out at its end. A vector of quads looks at four vectors of bits. */
    uint8_t forward[HT_MAGNITUDE_BYTES + 3 * HT_OVERRUN];
    uint8_t backward[HT_MAX_SUFFIX_BYTES + HT_OVERRUN];
    uint8_t stuffed[1 + HT_MAGNITUDE_BYTES + HT_OVERRUN];
    uint8_t suffix[HT_MAX_SUFFIX_BYTES];

    const HtDecodeKernels *kernels;
};

static_assert(HT_BLOCK_QUADS * HT_QUAD_BITS / 8 < HT_MAX_SUFFIX_BYTES, "`backward` is enough");

/* Adds the passes of the block's second segment to the words of its cleanup pass. */
void ht_refine(HtDecoder *decoder, const Jpeg2000CodedBlock *block, uint32_t *words);
