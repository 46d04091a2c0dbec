/* Colours as vectors on orthonormal axes: brightness, red against blue, and purple against green.
 *
 * Distances are those of RGB, but the axes are far less correlated. The range of a sample is
 * 2^PICTURE_BITS at every depth, with zero at mid grey. */
#pragma once

#include "base/image.h"
#include "base/memory.h"

enum {
    PICTURE_BITS = 20,
    PICTURE_LIMIT = 1 << PICTURE_BITS,   /* above any real colour; it keeps forged ones in range */
    ONE_LEVEL = 1 << (PICTURE_BITS - 8), /* of an 8-bit sample */
    MAX_AXES = 3,
    MAX_LEVEL = 5, /* a block of level n has a side of 2^n */
    MAX_SIDE = 1 << MAX_LEVEL,
    SHAPE_LEVEL = 2,
    MAX_SHAPE = MAX_AXES << 2 * SHAPE_LEVEL,
};

typedef struct {
    int32_t *samples;
    int width, height, axes;
} Picture;

typedef struct {
    int x, y, level;
} Block;

INLINE int32_t *picture_at(const Picture *picture, int x, int y) {
    return picture->samples + ((size_t)y * picture->width + x) * picture->axes;
}

INLINE int32_t limited(int64_t value) { return MIN(MAX(value, -PICTURE_LIMIT), PICTURE_LIMIT); }
INLINE float in_levels(float value) { return value * (1.0f / ONE_LEVEL); }

/* How many blocks of a level the picture holds whole, and the place of one among them. */
INLINE size_t block_count(const Picture *picture, int level) {
    return (size_t)(picture->width >> level) * (picture->height >> level);
}

INLINE size_t block_number(const Picture *picture, Block block) {
    return (size_t)(block.y >> block.level) * (picture->width >> block.level) +
           (block.x >> block.level);
}

INLINE Block block_of_number(const Picture *picture, int level, size_t number) {
    size_t across = picture->width >> level;
    return (Block){(int)(number % across) << level, (int)(number / across) << level, level};
}

/* Makes room for the image's colours, padded to whole blocks of `level`. */
Status picture_open(Context *ctx, const Image *image, int level, Picture *picture);
Status picture_load(Context *ctx, const Image *image, const Picture *picture);
Status picture_store(Context *ctx, const Picture *picture, const Image *image);

void block_mean(const Picture *picture, Block block, int32_t *mean);
/* The sum of squared distances from `mean`, in 8-bit levels. */
float block_energy(const Picture *picture, Block block, const int32_t *mean);

/* A shape is a block less its mean, in 8-bit levels, averaged down to at most 4x4 cells. */
INLINE int shape_level(int level) { return MIN(level, SHAPE_LEVEL); }
INLINE int shape_size(const Picture *picture, int level) {
    return picture->axes << 2 * shape_level(level);
}
void block_shape(const Picture *picture, Block block, float *shape);
