#include <stdlib.h>

#include "hybrid/common/leaf.h"
#include "hybrid/common/predict.h"
#include "hybrid/common/scan.h"
#include "hybrid/common/transform.h"

enum {
    /* A block's coefficients are scaled so that the largest has this many bits. One way of the
     * transform makes a value less than 7.5 times as large. So it fits 16 bits after the first, and
     * with the basis's fraction 32 after the second. */
    SCALED_BITS = 12,
    /* Of the largest over the step. With more, so few bits would lose the small coefficients. */
    MOST_SCALED_OCTAVES = 8,
    MAX_COEFFICIENT = (1 << 25) - 1, /* with a step's fraction: a root that is all at one extreme */
    MAX_VALUE = (1 << 20) - 1,
};

typedef struct {
    int count;
    HybridLevel levels[HYBRID_MAX_AREA + HYBRID_SECONDARY_LENGTH];
} Coefficients;

/* A quantised value, with HYBRID_SHRINK_BITS of fraction. */
static int32_t shrunk(const HybridHeader *header, int32_t value) {
    const int32_t magnitude =
        (int32_t)MIN(value < 0 ? -(uint32_t)value : (uint32_t)value, MAX_VALUE);
    const int32_t size = (magnitude << HYBRID_SHRINK_BITS) - header->shrink[magnitude > 2];
    return value < 0 ? -size : size;
}

static int32_t times_step(int64_t value, int64_t step) {
    const int64_t half = 1 << (HYBRID_SHRINK_BITS - 1);
    const int64_t coefficient = (value * MIN(step, MAX_COEFFICIENT) + half) >> HYBRID_SHRINK_BITS;
    return (int32_t)MIN(MAX(coefficient, -MAX_COEFFICIENT), MAX_COEFFICIENT);
}

/* Replaces the values in the corner by what they stand for. */
static void undo_secondary(const HybridModel *model, const HybridPose *pose, int which,
                           Coefficients *c) {
    const HybridCorner corner = hybrid_corner(pose);
    const HybridSecondary *matrix = &model->secondaries[corner.shape][corner.turn][which];
    int64_t sums[HYBRID_SECONDARY_LENGTH] = {0};
    int kept = 0;
    for (int i = 0; i < c->count; i++) {
        const HybridLevel level = c->levels[i];
        const uint8_t *found = NULL;
        if (level.x < HYBRID_CORNER_SIDE && level.y < HYBRID_CORNER_SIDE)
            found = memchr(corner.places, level.y * HYBRID_CORNER_SIDE + level.x, corner.count);
        if (!found) {
            c->levels[kept++] = level;
            continue;
        }
        for (int j = 0; j < corner.count; j++)
            sums[j] += (int64_t)level.value * (*matrix)[j / 2][found - corner.places][j % 2];
    }
    const int half = 1 << (HYBRID_BASIS_BITS - 1);
    for (int j = 0; j < corner.count; j++)
        c->levels[kept++] =
            (HybridLevel){.x = corner.places[j] % HYBRID_CORNER_SIDE,
                          .y = corner.places[j] / HYBRID_CORNER_SIDE,
                          .value = (int32_t)((sums[j] + half) >> HYBRID_BASIS_BITS)};
    c->count = kept;
}

static void add_untransformed(const HybridSite *site, int plane, const HybridPose *pose,
                              const Coefficients *c, int16_t *samples) {
    const int32_t step = hybrid_plain_step(site->tile->picture, plane, site->step);
    for (const HybridLevel *level = c->levels; level < c->levels + c->count; level++) {
        int16_t *sample = &samples[(level->y << pose->width_bits) + level->x];
        int32_t change =
            (times_step(level->value, step) + (1 << INDEX_STEP_BITS) / 2) >> INDEX_STEP_BITS;
        *sample = (int16_t)clamp(*sample + change, HYBRID_LEAST_SAMPLE, HYBRID_LARGEST_SAMPLE);
    }
}

/* These two return how many bits of fraction the sums have. */

static int transform_scaled(const HybridTransformKernels *kernels, const HybridSeparable *separable,
                            const Coefficients *c, int length, HybridSums *sums) {
    HybridSamples scaled;
    memset(scaled.at, 0, separable->columns * separable->rows * sizeof *scaled.at);
    for (const HybridLevel *level = c->levels; level < c->levels + c->count; level++) {
        /* Halves go away from 0. If all went up, they would add up in the first sample. */
        int64_t size =
            (((int64_t)abs(level->value) << SCALED_BITS) + (1 << (length - 1))) >> length;
        scaled.at[level->y * separable->columns + level->x] =
            (int16_t)index_with_sign((int32_t)size, level->value < 0);
    }
    kernels->separable(separable, scaled.at, sums->at);
    return HYBRID_BASIS_BITS + INDEX_STEP_BITS + SCALED_BITS - length;
}

static int transform_wide(const HybridTransformKernels *kernels, const HybridSeparable *separable,
                          const Coefficients *c, HybridSums *sums) {
    memset(sums->at, 0, separable->columns * separable->rows * sizeof *sums->at);
    for (const HybridLevel *level = c->levels; level < c->levels + c->count; level++)
        sums->at[level->y * separable->columns + level->x] = level->value;
    kernels->wide(separable, sums->at, sums->at);
    return INDEX_STEP_BITS;
}

static void add_transformed(const HybridSite *site, int plane, const HybridPose *pose,
                            HybridTransform transform, Coefficients *c, int16_t *samples) {
    const HybridPicture *picture = site->tile->picture;
    int columns = 0, rows = 0;
    uint32_t largest = 1; /* or rather, a number of its length */
    for (HybridLevel *level = c->levels; level < c->levels + c->count; level++) {
        const int64_t gain = hybrid_gain(picture, plane, pose, level->x, level->y);
        level->value = times_step(level->value, site->step * gain >> HYBRID_GAIN_BITS);
        largest |= abs(level->value);
        columns = MAX(columns, level->x + 1);
        rows = MAX(rows, level->y + 1);
    }

    HybridSeparable separable = hybrid_separable(picture, HYBRID_INVERSE, pose, transform);
    separable.columns = round_up(columns, HYBRID_CELL);
    separable.rows = round_up(rows, HYBRID_CELL);
    const int length = bit_length(largest);
    const int step_length = bit_length(hybrid_plain_step(picture, plane, site->step));
    const HybridTransformKernels *kernels = KERNELS(picture->ctx, hybrid_transform);
    HybridSums sums;
    const int shift = length > step_length + MOST_SCALED_OCTAVES
                          ? transform_wide(kernels, &separable, c, &sums)
                          : transform_scaled(kernels, &separable, c, length, &sums);
    kernels->add(sums.at, shift, separable.width * separable.height, samples);
}

static void add_residual(const HybridSite *site, int plane, const HybridPose *pose,
                         HybridTransform transform, const HybridResidual *residual,
                         int16_t *samples) {
    const HybridPicture *picture = site->tile->picture;
    Coefficients c;
    c.count = residual->count;
    for (int i = 0; i < c.count; i++) {
        c.levels[i] = residual->levels[i];
        c.levels[i].value = shrunk(&picture->header, c.levels[i].value);
    }
    if (hybrid_is_secondary(transform))
        undo_secondary(picture->model, pose, transform - HYBRID_SECONDARY, &c);
    if (transform == HYBRID_IDENTITY) add_untransformed(site, plane, pose, &c, samples);
    else add_transformed(site, plane, pose, transform, &c, samples);
}

void hybrid_reconstruct(const HybridSite *site, const HybridLeaf *leaf, HybridSamples samples[2]) {
    const HybridCanvas *canvas = &site->tile->canvas;
    const HybridNode *node = &site->node;
    const HybridBlock *block = &leaf->block;
    const HybridPose pose = hybrid_pose(node, block->mode);
    int activity = 0;
    for (int i = 0; i < hybrid_planes_of(site->tree); i++) {
        const HybridResidual *residual = &leaf->residuals[i];
        const int plane = site->tree + i;
        if (residual->count)
            add_residual(site, plane, &pose, block->transform, residual, samples[i].at);
        /* Deblocking must know of any change to a moved block. */
        activity += MAX(hybrid_activity(residual, hybrid_area_bits(node)),
                        block->mode == HYBRID_MOVED && residual->count);
        KERNELS(canvas->picture->ctx, hybrid_predict)
            ->put(samples[i].at, &pose, hybrid_sample(canvas, plane, node->x, node->y),
                  canvas->stride);
    }
    hybrid_fill_cells(canvas, site->tree, node,
                      (HybridCell){.width_bits = node->width_bits,
                                   .height_bits = node->height_bits,
                                   .mode = block->mode,
                                   .masking = site->masking,
                                   .variant = block->variant,
                                   .activity = MIN(activity, UINT16_MAX),
                                   .vector = block->vector});
    if (block->mode == HYBRID_COPY) hybrid_remember_vector(site->tile, site->tree, block->vector);
    if (canvas->picture->references && site->tree == HYBRID_LUMA)
        hybrid_fill_motions(canvas, node,
                            block->mode == HYBRID_MOVED ? block->motion : site->likely_motions[0]);
}
