/* Mean-removed vector quantisation: a block's detail is a shape from a codebook in the file. */
#pragma once

#include "blocks/coder.h"

/* The neighbours say which way a block slopes, and so predict the first bits of its index. */
enum { SLOPES = 9, SLOPE_BITS = 4 };

/* What the encoder learns of a codeword in one pass. */
typedef struct {
    double sum[MAX_SHAPE]; /* of the shapes that chose it */
    double gain;           /* the energy that it took from them, in bits */
    size_t uses;
} Usage;

typedef struct {
    int size;
    int32_t *words; /* shapes, in steps */
    BitModel by_slope[SLOPES][1 << SLOPE_BITS], by_prefix[MAX_CODEBOOK_SIZE];

    /* The encoder's. */
    uint16_t *choices; /* for each block of the level */
    Usage *usage;
} Codebook;

typedef struct {
    Codebook books[LEVELS];
} Vq;

/* Many blocks share a codeword, so its cells deserve finer steps than a mean does. */
INLINE int word_step(const Coder *coder, int level) {
    return MAX(coder->step >> (level - shape_level(level) + 2), 1);
}

Status vq_analyse(Context *ctx, BlockSource *source);
Status vq_train(Coder *coder);
float vq_fit(Coder *coder, Node *node, const Original *original);
void vq_note_use(Coder *coder, const Node *node);
