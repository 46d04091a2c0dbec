/* What the decoder of a block knows between its passes. */
#pragma once

#include "jpeg2000/ebcot/contexts.h"
#include "jpeg2000/ebcot/mq_decoder.h"
#include "jpeg2000/ebcot/scan.h"

#define EBCOT_TOP_ROW UINT64_C(0x1111111111111111)

/* Each mask has a bit for each cell of a group. */
typedef struct {
    uint64_t insignificant; /* only samples of the block */
    uint64_t significant;   /* since an earlier plane */
    uint64_t refined;
    uint64_t visited; /* by this plane's significance pass */
    uint64_t samples;
    int cell, word; /* where the group starts */
} EbcotGroup;

/* How a sample in one row of a stripe reaches its neighbours. The columns are those to its left,
 * its own, and to its right. */
typedef struct {
    uint32_t weights[3];       /* what it adds to the neighbourhoods of its stripe */
    uint32_t outer_weights[3]; /* and to those of the stripe that it touches, if any */
    int outer;                 /* how far off that stripe's cells are */
    int above, below;          /* how far off these neighbours' cells are */
    int word;                  /* how far its word is from that of the top row */
    int unused[6];
} EbcotRow;

typedef struct {
    /* Each decodes one pass, of this bit of the words. */
    void (*pass[EBCOT_PLANE_PASSES])(EbcotDecoder *decoder, int bit);
    void (*raw_pass[EBCOT_CLEANUP_PASS])(EbcotDecoder *decoder, int bit);
} EbcotDecodingKernels;

DECLARE_KERNELS(EbcotDecodingKernels, ebcot_decoding)

struct EbcotDecoder {
    uint8_t neighbourhoods[EBCOT_MAX_CELLS];
    int8_t signs[EBCOT_MAX_CELLS]; /* 1, -1, or 0 if insignificant */
    EbcotRow rows[EBCOT_ROWS];
    EbcotGroup groups[JPEG2000_BLOCK_WORDS / EBCOT_GROUP];
    int group_count;
    uint32_t *words;

    MqSource source;
    MqDecoder mq;
    MqState contexts[EBCOT_CONTEXTS];
    uint8_t significance_contexts[EBCOT_NEIGHBOURHOODS]; /* of the block's orientation */

    /* These are the same for every block. */
    const EbcotDecodingKernels *kernels;
    uint8_t contexts_by_orientation[EBCOT_ORIENTATIONS][EBCOT_NEIGHBOURHOODS];
    uint8_t sign_contexts[EBCOT_LEANINGS];
    bool sign_flips[EBCOT_LEANINGS];
    uint64_t later_neighbours[EBCOT_GROUP]; /* of each cell, within its group */
};
