/* Fractal coding (Jacquin 1992): a block's detail is that of a domain, a square twice its size,
 * shrunk, turned and scaled. One map serves all the colour axes (Zhang and Po 1995). */
#pragma once

#include "blocks/coder.h"

enum { ISOMETRIES = 8, SCALE_BITS = 3, MAX_POOL_BITS = 5, SCALE_UNIT = 3, SCALE_SHIFT = 4 };

typedef struct {
    int pool_bits;
    BitModel across[LEVELS][1 << MAX_POOL_BITS], down[LEVELS][2][1 << MAX_POOL_BITS];
    BitModel isometry[LEVELS][2][ISOMETRIES], scale[LEVELS][1 << SCALE_BITS];
    Buffer placed; /* the decoder's list of maps */
} Fractal;

/* Blocks form tiles of 2^n by 2^n, and pick among the domains centred on the blocks of their tile.
 * A 2x2 block has little to describe, so its choice is smaller. */
INLINE int pool_bits_at(int pool_bits, int level) {
    return level > 1 ? pool_bits : MAX(pool_bits - 2, 0);
}

INLINE bool has_domains(const Picture *picture, int level) {
    return MIN(picture->width, picture->height) >= 2 << level;
}

/* Where pixel x, y of a block comes from in its domain, whose last row and column are `last`. */
INLINE void turn(int isometry, int last, int *x, int *y) {
    int across = isometry & 1 ? last - *x : *x, down = isometry & 2 ? last - *y : *y;
    *x = isometry & 4 ? down : across;
    *y = isometry & 4 ? across : down;
}

/* The domain of a map, as a block of the half-size picture. */
Block domain_of(const Picture *half, Block block, int pool_bits, BlockMap map);
/* Makes `half` on the first call, when it is zeroed. */
Status shrink_by_half(Context *ctx, const Picture *picture, Picture *half);

Status fractal_analyse(Context *ctx, BlockSource *source);
Status fractal_train(Coder *coder);
float fractal_fit(Coder *coder, Node *node, const Original *original);
