/* The block coder of JPEG 2000 Part 1 (ITU-T T.800, annexes C and D), known as EBCOT.
 *
 * Passes are counted from a block's first, which is a cleanup pass. Each later plane has three: of
 * significance, of refinement and of cleanup. */
#pragma once

#include "base/context.h"
#include "jpeg2000/common/block.h"

enum {
    EBCOT_PLANE_PASSES = 3,
    EBCOT_FIRST_RAW_PASS = 10, /* with JPEG2000_BYPASS (D.6) */
};

/* The most passes that share a segment with `pass`, counting from it (tables D.8 and D.9). */
INLINE int ebcot_segment_passes(unsigned style, int pass) {
    if (style & JPEG2000_TERMINATE_ALL) return 1;
    if (!(style & JPEG2000_BYPASS)) return JPEG2000_MAX_PASSES;
    if (pass < EBCOT_FIRST_RAW_PASS) return EBCOT_FIRST_RAW_PASS - pass;
    return (pass - EBCOT_FIRST_RAW_PASS) % EBCOT_PLANE_PASSES == 0 ? 2 : 1;
}

/* A coder is the working memory of one thread, for one block after another. */
typedef struct EbcotDecoder EbcotDecoder;
typedef struct EbcotEncoder EbcotEncoder;

Status ebcot_new_decoder(Context *ctx, EbcotDecoder **decoder);
Status ebcot_new_encoder(Context *ctx, EbcotEncoder **encoder);

/* Sets all of the block's words, whatever its bytes are. A segment may be cut short or empty.
 *
 * Returns false if a segmentation symbol or a predictable termination shows damage. The words are
 * then those of the passes that were last found sound. */
bool ebcot_decode(EbcotDecoder *decoder, const Jpeg2000CodedBlock *block, uint32_t *words);

/* How far a block is to be coded. */
typedef struct {
    int lowest_bit; /* of the words: the last plane to code, from 1 to JPEG2000_TOP_BIT */
    /* The words have no fraction below that plane, and decoders add none: a reversible band. */
    bool exact;
    bool measure; /* whether to fill in the cuts */
} EbcotGoal;

/* The block up to the end of one pass. */
typedef struct {
    /* The fewest bytes from which these passes decode. It never falls from pass to pass, and the
     * last of those bytes is not 0xFF. */
    uint32_t size;
    /* How far this pass alone lowers the sum of the words' squared errors; it may be negative. */
    double reduction;
} EbcotCut;

typedef struct {
    int zero_planes;
    int passes; /* 0 if nothing is significant */
    const uint8_t *data;
    size_t size;
    EbcotCut cuts[JPEG2000_MAX_PASSES];
} EbcotCode;

/* Codes the words as one segment, in the default style. Signs of zeros do not matter. The result
 * belongs to the encoder, and lasts until its next block. */
const EbcotCode *ebcot_encode(EbcotEncoder *encoder, const Jpeg2000BlockShape *shape,
                              const uint32_t *words, const EbcotGoal *goal);
