/* The order of a block's coefficients, and what each is expected to be. See "Coefficients" in
 * docs/spec/hybrid.md.
 *
 * They come a diagonal at a time, from the lowest frequencies, and down each diagonal. Nothing in a
 * diagonal is predicted from that diagonal, so the trellis can search it with its very bins. */
#pragma once

#include "hybrid/common/site.h"
#include "indices/logarithm.h"

enum {
    HYBRID_MAX_MAGNITUDE = 4095, /* as a feature */
    HYBRID_KEPT_DIAGONALS = 4,
    HYBRID_DIAGONAL_MARGIN = 4, /* of zeros at both ends: as far as a feature reaches */
    /* A weight has 12 bits of fraction with a magnitude, and 9 with a mean. */
    HYBRID_MEAN_SHIFT = HYBRID_MEAN_BITS - 3,
    HYBRID_EXPECTATION_SHIFT = 4, /* to the 2^-8 that bins count from */
};

typedef struct {
    int width, height, size_class;
    const HybridWeights *weights;
    int means[HYBRID_FEATURES];           /* from HYBRID_RECENT on */
    const HybridLevel *other, *other_end; /* those of plane 1 that are still to come */

    int diagonal, range;
    Interval rows;
    int place; /* of the diagonal's first coefficient */
    int bases[HYBRID_ZONE_EDGES];
    /* Magnitudes by row: of this diagonal and of the three before, and of plane 1's. */
    uint16_t *kept[HYBRID_KEPT_DIAGONALS];
    uint16_t memory[HYBRID_KEPT_DIAGONALS][HYBRID_ROOT + 2 * HYBRID_DIAGONAL_MARGIN];
    uint16_t others[HYBRID_ROOT];
} HybridScan;

INLINE int hybrid_magnitude(int32_t value) {
    return (int)MIN(value < 0 ? -(uint32_t)value : (uint32_t)value, HYBRID_MAX_MAGNITUDE);
}

/* The mean magnitude of a plane of a block. */
INLINE int hybrid_activity(const HybridResidual *residual, int area_bits) {
    uint32_t sum = 0; /* below 2^24, so its fraction fits */
    for (int i = 0; i < residual->count; i++) sum += hybrid_magnitude(residual->levels[i].value);
    return (int)MIN(sum << HYBRID_MEAN_BITS >> area_bits, UINT16_MAX);
}

/* `before` is plane 1's residual for plane 2, and else NULL. */
INLINE void hybrid_start_scan(HybridScan *scan, const HybridSite *site, const HybridPose *pose,
                              int plane, const HybridBlock *block, const HybridResidual *before) {
    const HybridTransform transform = block->transform;
    const int family = transform == HYBRID_IDENTITY     ? 3
                       : hybrid_is_secondary(transform) ? 2
                                                        : transform != HYBRID_COSINES;
    const int bearing = block->mode == HYBRID_MOVED           ? 3
                        : !pose->directed                     ? 0
                        : pose->turn >= -4 && pose->turn <= 4 ? 1
                                                              : 2;
    scan->width = 1 << pose->width_bits;
    scan->height = 1 << pose->height_bits;
    scan->size_class = hybrid_area_class(&site->node);
    scan->weights = &site->tile->picture->model->weights[plane][scan->size_class][family][bearing];
    scan->means[HYBRID_RECENT] = 0;
    scan->means[HYBRID_NEIGHBORS] = site->neighbors;
    scan->means[HYBRID_ROUGHNESS] = site->roughness[plane];
    scan->means[HYBRID_OTHER_MEAN] =
        before ? hybrid_activity(before, hybrid_area_bits(&site->node)) : site->luma_activity;
    scan->means[HYBRID_CONSTANT] = 1 << HYBRID_MEAN_BITS;
    scan->other = before ? before->levels : NULL;
    scan->other_end = before ? before->levels + before->count : NULL;
    scan->diagonal = scan->place = 0;
    for (int i = 0; i < HYBRID_KEPT_DIAGONALS; i++) {
        memset(scan->memory[i], 0, 2 * HYBRID_DIAGONAL_MARGIN * sizeof(uint16_t));
        scan->kept[i] = scan->memory[i] + HYBRID_DIAGONAL_MARGIN;
    }
}

INLINE Interval hybrid_diagonal_rows(int diagonal, int width, int height) {
    return (Interval){MAX(diagonal - (width - 1), 0), MIN(diagonal + 1, height)};
}

INLINE void hybrid_begin_diagonal(HybridScan *scan) {
    scan->rows = hybrid_diagonal_rows(scan->diagonal, scan->width, scan->height);
    scan->range = MIN(bit_length(scan->diagonal), HYBRID_RANGES - 1);
    UNROLL for (int edge = 0; edge < HYBRID_ZONE_EDGES; edge++) {
        const uint16_t *weights = (*scan->weights)[scan->range][edge];
        int64_t sum = 0;
        UNROLL for (int f = HYBRID_RECENT; f < HYBRID_FEATURES; f++) sum +=
            (int64_t)weights[f] * scan->means[f];
        scan->bases[edge] = (int)(sum >> HYBRID_MEAN_SHIFT); /* below 5 * 2^27 */
    }
    if (!scan->other) return;
    const int length = interval_length(scan->rows);
    memset(scan->others + scan->rows.start, 0, length * sizeof *scan->others);
    for (; scan->other < scan->other_end && scan->other->place < scan->place + length;
         scan->other++)
        scan->others[scan->other->y] = (uint16_t)hybrid_magnitude(scan->other->value);
}

INLINE int hybrid_zone_edge(const HybridScan *scan, int y) {
    return y == 0 ? 1 : y == scan->diagonal ? 2 : 0;
}

/* The features up to HYBRID_RECENT. */
INLINE void hybrid_near_features(const HybridScan *scan, int y, uint32_t *features) {
    const uint16_t *one = scan->kept[1] + y, *two = scan->kept[2] + y, *three = scan->kept[3] + y;
    features[HYBRID_LEFT] = one[0];
    features[HYBRID_ABOVE] = one[-1];
    features[HYBRID_FAR_LEFT] = two[0];
    features[HYBRID_FAR_ABOVE] = two[-2];
    features[HYBRID_CORNER] = two[-1];
    features[HYBRID_RING] = one[1] + one[-2] + three[-1] + three[-2];
    features[HYBRID_OTHER_PLANE] = scan->other ? scan->others[y] : 0;
}

INLINE IndexBins hybrid_bins(const HybridScan *scan, int y) {
    const int edge = hybrid_zone_edge(scan, y);
    const uint16_t *weights = (*scan->weights)[scan->range][edge];
    uint32_t features[HYBRID_RECENT];
    hybrid_near_features(scan, y, features);
    uint32_t sum = scan->bases[edge]; /* the features add less than 10 * 2^28 */
    UNROLL for (int f = 0; f < HYBRID_RECENT; f++) sum += weights[f] * features[f];
    const int bin = index_log((sum >> HYBRID_EXPECTATION_SHIFT) | 1, INDEX_OCTAVE_BIN_BITS);
    return (IndexBins){.zero = MIN(bin, INDEX_ZERO_BINS - 1), .tail = bin};
}

/* What HYBRID_RECENT becomes after a diagonal with this sum of magnitudes. */
INLINE int hybrid_recent_after(const HybridScan *scan, int sum) {
    const int mean =
        MIN(((unsigned)sum << HYBRID_MEAN_BITS) / interval_length(scan->rows), UINT16_MAX);
    return scan->diagonal == 0 ? mean : (scan->means[HYBRID_RECENT] + mean) / 2;
}

/* Whether the block ends with this diagonal is asked only if that is not all zeros. */
INLINE int32_t *hybrid_end_chance(const HybridScan *scan, const HybridSite *site, int recent) {
    const int activity = hybrid_activity_class((recent + 2 * site->neighbors) >> 2);
    return &site->chances->end[scan->size_class][scan->range][activity];
}

INLINE bool hybrid_is_last_diagonal(const HybridScan *scan) {
    return scan->diagonal == scan->width + scan->height - 2;
}

/* Once `kept[0]` has the diagonal's magnitudes. */
INLINE void hybrid_end_diagonal(HybridScan *scan, int recent) {
    const size_t margin = HYBRID_DIAGONAL_MARGIN * sizeof(uint16_t);
    uint16_t *done = scan->kept[0];
    memset(done + scan->rows.start - HYBRID_DIAGONAL_MARGIN, 0, margin);
    memset(done + scan->rows.end, 0, margin);
    scan->kept[0] = scan->kept[3];
    scan->kept[3] = scan->kept[2];
    scan->kept[2] = scan->kept[1];
    scan->kept[1] = done;
    scan->means[HYBRID_RECENT] = recent;
    scan->place += interval_length(scan->rows);
    scan->diagonal++;
}
