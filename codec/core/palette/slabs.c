/* The methods that begin by cutting the points into slabs, by several parallel planes at once. */
#include <math.h>

#include "palette/cluster.h"

enum { BINS = PALETTE_MAX_BINS };

/* Cuts a cluster into `count` slabs at the rising `edges` between them. Empty ones are left out. */
static void cut_slabs(PalettePoints *points, const PaletteCluster *cluster, PaletteColor normal,
                      const float *edges, int count, PaletteRuns *slabs) {
    assert(count >= 1 && count <= PALETTE_MAX_COLORS);
    slabs->count = 0;
    slabs->bounds[0] = cluster->first;
    for (int i = 0; i < count; i++) {
        int first = slabs->bounds[slabs->count];
        int end = cluster->end;
        if (i + 1 < count)
            end = palette_partition(points, first, end, (PalettePlane){normal, edges[i]});
        if (end == first) continue;
        slabs->count++;
        slabs->bounds[slabs->count] = end;
    }
}

enum { WU_LEAST_SLABS = 2, WU_MOST_SLABS = 8 };

/* The edges between the `count` slabs that leave the least error, by dynamic programming. */
static void optimal_edges(const PaletteProfile *profile, int count, float *edges) {
    assert(count <= WU_MOST_SLABS && profile->count == BINS);
    /* For so many slabs over the bins before `end`: the most that they take off the error, and the
     * bin at which the last of them then starts. */
    float gains[WU_MOST_SLABS + 1][BINS + 1] = {{0}};
    int starts[WU_MOST_SLABS + 1][BINS + 1] = {{0}};
    for (int slabs = 1; slabs <= count; slabs++) {
        for (int end = 1; end <= BINS; end++) {
            PaletteColor sum = {0};
            float weight = 0;
            for (int start = end - 1; start >= 0; start--) {
                sum += profile->sums[start];
                weight += profile->weights[start];
                if (slabs == 1 && start > 0) continue; /* a lone slab must cover all the bins */
                float own_gain = weight > 0 ? palette_dot(sum, sum) / weight : 0;
                float gain = gains[slabs - 1][start] + own_gain;
                if (gain >= gains[slabs][end]) {
                    gains[slabs][end] = gain;
                    starts[slabs][end] = start;
                }
            }
        }
    }
    int end = BINS;
    for (int slabs = count; slabs > 1; slabs--) {
        end = starts[slabs][end];
        edges[slabs - 2] = palette_bin_edge(profile, end);
    }
}

/* Wu (1992): slabs across the principal axis, about as thick as they are wide, and then splits. */
Status palette_by_wu(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    PaletteCluster all = palette_measure(points, 0, points->count);
    PaletteColor direction;
    float error_along = palette_principal_axis(&all, &direction);
    float error_across = MAX(palette_error_of(&all) - error_along, 1);
    float elongation = sqrtf(error_along / error_across);
    int count = (int)clampf(1 + elongation, WU_LEAST_SLABS, WU_MOST_SLABS);
    count = MIN(count, centers->count);

    PaletteProfile profile;
    float edges[WU_MOST_SLABS];
    PaletteRuns slabs;
    palette_take_profile(points, &all, direction, BINS, &profile);
    optimal_edges(&profile, count, edges);
    cut_slabs(points, &all, direction, edges, count, &slabs);
    return palette_finish_by_principal_cuts(ctx, points, &slabs, centers);
}

/* The edges of a scalar quantiser (Lloyd 1957; Max 1960): each lies halfway between the centroids
 * on its two sides. */
static void lloyd_max_edges(const PaletteProfile *profile, const PaletteCluster *cluster, int axis,
                            int count, float *edges) {
    enum { ROUNDS = 30 };
    float levels[PALETTE_MAX_COLORS];
    for (int i = 0; i < count; i++)
        levels[i] = profile->low + (i + 0.5f) * BINS * profile->width / count;
    float half_bin = profile->width / 2;
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < count; i++)
            edges[i] = i + 1 < count ? (levels[i] + levels[i + 1]) / 2 : INFINITY;
        int bin = 0;
        for (int i = 0; i < count; i++) {
            float sum = 0;
            float weight = 0;
            for (; bin < BINS && palette_bin_edge(profile, bin) + half_bin < edges[i]; bin++) {
                sum += profile->sums[bin][axis];
                weight += profile->weights[bin];
            }
            if (weight > 0) levels[i] = cluster->mean[axis] + sum / weight;
        }
    }
}

/* How many levels `axis` gets if the axes from there on share `colors` with equal steps. */
static int levels_for(const PaletteCluster *cluster, int axis, int dimensions, int colors) {
    const float least_error = 1e-3f; /* for a cluster that is flat on this axis */
    PaletteColor errors = palette_error_by_axis(cluster);
    for (int levels = 1; levels < colors; levels++) {
        float cells = levels;
        for (int later = axis + 1; later < dimensions; later++) {
            float spread_ratio = sqrtf(MAX(errors[later], 0) / MAX(errors[axis], least_error));
            cells *= MAX(1, levels * spread_ratio);
        }
        if (cells >= colors) return levels;
    }
    return colors;
}

/* With n colours a slab keeps about 1/n of its error. This is what one more would save. */
static float saving(float error, int colors) { return error / (colors * (colors + 1)); }

/* Gives each slab one colour, and each further one to the slab where it saves most. */
static void share_colors(const PalettePoints *points, const PaletteRuns *slabs, int colors,
                         int *shares) {
    float errors[PALETTE_MAX_COLORS];
    for (int i = 0; i < slabs->count; i++) {
        PaletteCluster slab = palette_measure(points, slabs->bounds[i], slabs->bounds[i + 1]);
        errors[i] = palette_error_of(&slab);
        shares[i] = 1;
    }
    for (int spare = colors - slabs->count; spare > 0; spare--) {
        int best = 0;
        for (int i = 1; i < slabs->count; i++)
            if (saving(errors[i], shares[i]) > saving(errors[best], shares[best])) best = i;
        shares[best]++;
    }
}

/* Cuts the points from the end of `cells` to before `end` along this axis and the later ones, and
 * adds at most `colors` cells. */
static void quantize_from_axis(PalettePoints *points, int end, int axis, int colors,
                               PaletteRuns *cells) {
    if (axis >= MIN(points->dimensions, PALETTE_AXES) || colors == 1) {
        cells->count++;
        cells->bounds[cells->count] = end;
        return;
    }
    PaletteCluster cluster = palette_measure(points, cells->bounds[cells->count], end);
    int levels = levels_for(&cluster, axis, points->dimensions, colors);
    PaletteProfile profile;
    float edges[PALETTE_MAX_COLORS];
    PaletteRuns slabs;
    int shares[PALETTE_MAX_COLORS];
    palette_take_profile(points, &cluster, palette_unit(axis), BINS, &profile);
    lloyd_max_edges(&profile, &cluster, axis, levels, edges);
    cut_slabs(points, &cluster, palette_unit(axis), edges, levels, &slabs);
    share_colors(points, &slabs, colors, shares);
    for (int i = 0; i < slabs.count; i++)
        quantize_from_axis(points, slabs.bounds[i + 1], axis + 1, shares[i], cells);
}

/* Sequential scalar quantisation (Balasubramanian, Bouman and Allebach 1994). Splits then use up
 * the levels that stayed empty. */
Status palette_by_scalar(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    assert(centers->count <= PALETTE_MAX_COLORS);
    PaletteRuns cells = {0};
    quantize_from_axis(points, points->count, 0, centers->count, &cells);
    return palette_finish_by_greedy_tree(ctx, points, &cells, centers);
}
