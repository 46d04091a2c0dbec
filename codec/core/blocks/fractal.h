/* BlockFractal coding (Jacquin 1992): a block's detail is that of a domain, a square twice its
 * size, shrunk, turned and scaled. One map serves all the colour axes (Zhang and Po 1995). */
#pragma once

#include "blocks/coder.h"

enum {
    BLOCK_ISOMETRY_BITS = 3,
    BLOCK_ISOMETRIES = 1 << BLOCK_ISOMETRY_BITS,
    BLOCK_MAX_POOL_BITS = 5,
    /* A map scales its domain's contrast by 3/16 to 24/16, in eight steps. */
    BLOCK_SCALE_BITS = 3,
    BLOCK_SCALE_UNIT = 3,
    BLOCK_SCALE_SHIFT = 4,
};

typedef struct {
    int pool_bits; /* see block_pool_bits */
    BitModel across[BLOCK_LEVELS][1 << BLOCK_MAX_POOL_BITS];
    BitModel down[BLOCK_LEVELS][2][1 << BLOCK_MAX_POOL_BITS]; /* by whether `across` is 0 */
    BitModel isometry[BLOCK_LEVELS][2][BLOCK_ISOMETRIES];     /* by whether both are */
    BitModel scale[BLOCK_LEVELS][1 << BLOCK_SCALE_BITS];
    Buffer placed; /* the decoder's list of maps */
} BlockFractal;

/* Blocks form tiles of 2^n by 2^n, and pick among the domains centred on the blocks of their tile.
 * A 2x2 block has little to describe, so its choice is smaller. */
INLINE int block_pool_bits(int pool_bits, int level) {
    return level > 1 ? pool_bits : MAX(pool_bits - 2, 0);
}

/* Whether the picture is large enough for a domain of a block of `level`. */
INLINE bool block_has_domains(const BlockPicture *picture, int level) {
    return MIN(picture->width, picture->height) >= (2 << level);
}

/* Where pixel x, y of a block comes from in its domain, whose last row and column are `last`. */
INLINE void block_turn(int isometry, int last, int *x, int *y) {
    enum { MIRROR_X = 1, MIRROR_Y = 2, TRANSPOSE = 4 };
    int across = isometry & MIRROR_X ? last - *x : *x;
    int down = isometry & MIRROR_Y ? last - *y : *y;
    *x = isometry & TRANSPOSE ? down : across;
    *y = isometry & TRANSPOSE ? across : down;
}

/* The domain of a map, as a block of the half-size picture. */
Block block_domain(const BlockPicture *half, Block block, int pool_bits, BlockMap map);
/* Makes `half` on the first call, when it is zeroed. */
Status block_shrink_by_half(Context *ctx, const BlockPicture *picture, BlockPicture *half);

Status block_fractal_analyse(Context *ctx, BlockSource *source);
Status block_fractal_train(BlockCoder *coder);
float block_fractal_fit(BlockCoder *coder, BlockNode *node, const BlockOriginal *original);
