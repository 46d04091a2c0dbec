/* What the decoder of a block knows between its passes. */
#pragma once

#include "jpeg2000/ebcot/contexts.h"
#include "jpeg2000/ebcot/mq_decoder.h"
#include "jpeg2000/ebcot/scan.h"

/* Masks have a bit for each cell of a group. */
#define EBCOT_TOP_ROW UINT64_C(0x1111111111111111)
enum { EBCOT_FIRST_COLUMN = (1 << EBCOT_ROWS) - 1 };

typedef struct {
    uint64_t samples;       /* the cells that lie in the block */
    uint64_t insignificant; /* of those */
    uint64_t significant;   /* since an earlier plane */
    uint64_t refined;
    uint64_t visited; /* by this plane's significance pass */
    int cell, word;   /* where the group starts */
} EbcotGroup;

/* How a sample reaches its neighbours, by its row in the stripe. */
typedef struct {
    /* What it adds to the neighbourhoods of its own column, and of those on both sides. */
    uint32_t middle[EBCOT_ROWS], sides[EBCOT_ROWS];
    /* The same for the other stripe that it touches, if any, and how far off that one is. */
    uint32_t outer_middle[EBCOT_ROWS], outer_sides[EBCOT_ROWS];
    int outer[EBCOT_ROWS];
    int above[EBCOT_ROWS], below[EBCOT_ROWS]; /* how far off these cells are */
} EbcotReach;

typedef struct {
    /* Each decodes one pass, of this bit of the words. */
    void (*pass[EBCOT_PLANE_PASSES])(EbcotDecoder *decoder, int bit);
    void (*raw_pass[EBCOT_CLEANUP_PASS])(EbcotDecoder *decoder, int bit);
} EbcotDecodingKernels;

DECLARE_KERNELS(EbcotDecodingKernels, ebcot_decoding)

struct EbcotDecoder {
    MqState contexts[EBCOT_CONTEXTS];
    MqDecoder mq;
    MqSource source;

    /* These follow from the block's shape. */
    uint8_t significance_contexts[EBCOT_NEIGHBOURHOODS];
    EbcotReach reach;
    int word_offsets[EBCOT_GROUP]; /* from the first word of a group */

    /* These are the same for every block. */
    const EbcotDecodingKernels *kernels;
    uint8_t contexts_by_orientation[EBCOT_ORIENTATIONS][EBCOT_NEIGHBOURHOODS];
    uint8_t sign_contexts[EBCOT_LEANINGS];
    bool sign_flips[EBCOT_LEANINGS];
    /* For each cell, those after it in its group: in its own column or the next, and of these the
     * ones that touch it. */
    uint64_t close_after[EBCOT_GROUP], touching_after[EBCOT_GROUP];

    uint32_t *words;
    int group_count;
    EbcotGroup groups[JPEG2000_BLOCK_WORDS / EBCOT_GROUP];
    /* A grid of neighbourhoods, and then one of leanings. */
    _Alignas(MAX_VECTOR_BYTES) uint8_t cells[2 * EBCOT_MAX_CELLS];
};
