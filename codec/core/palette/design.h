/* The methods that choose a palette for weighted points. */
#pragma once

#include "base/memory.h"
#include "dsp/lbg.h"
#include "palette/color.h"

/* A method may reorder the points. There are more of them than colours wanted. */
typedef struct {
    Color *at;
    float *weights;
    int count;
    int dimensions; /* 3 if the last coordinate is 0 throughout, else 4 */
} Points;

/* `count` goes in as the number wanted, and may come back lower. */
typedef struct {
    Color colors[2 * MAX_COLORS];  /* with room to overshoot */
    float weights[2 * MAX_COLORS]; /* of the methods that divide the points */
    int count;
} Centers;

typedef Status Method(Context *ctx, Points *points, Centers *centers);

Method design_median_cut, design_variance, design_greedy_tree, design_binary_split,
    design_principal, design_wu, design_scalar;                  /* split.c */
Method design_octree, design_agglomerative;                      /* merge.c */
Method design_popularity, design_kohonen;                        /* sample.c */
Method design_auto, design_kmeans, design_fuzzy, design_genetic; /* iterate.c */

/* Runs the method that `quantize` knows by `name`. The points may be few. */
Status design_by_name(Context *ctx, const char *name, Points *points, Centers *centers);

/* Moves the centres to where dithering serves the points best. `noise` is the price, from 0 to 1,
 * of the grain that mixing adds, against that of a wrong mean colour. */
Status fit_to_dithering(Context *ctx, const Points *points, Centers *centers, float noise,
                        int rounds);

/* The weighted mean of the squared distances to the nearest centre. */
Status mean_error(Context *ctx, const Points *points, const Centers *centers, double *error);

/* The error that merging two clusters adds (Ward 1963). */
INLINE float merge_cost(Color a, float a_weight, Color b, float b_weight) {
    return a_weight * b_weight / (a_weight + b_weight) * squared_distance(a, b);
}

INLINE void merge_into(Color *mean, float *weight, Color other, float other_weight) {
    *weight += other_weight;
    *mean += (other - *mean) * (other_weight / *weight);
}

/* The lowest and the highest value of each coordinate. */
INLINE void bounding_box(const Color *at, int count, Color *low, Color *high) {
    Color least = at[0], most = at[0];
    for (int i = 1; i < count; i++) {
        ColorBits value = (ColorBits)at[i], below = at[i]<least, above = at[i]> most;
        least = (Color)((below & value) | (~below & (ColorBits)least));
        most = (Color)((above & value) | (~above & (ColorBits)most));
    }
    *low = least, *high = most;
}

INLINE int largest_coordinate(Color color) {
    int best = 0;
    for (int c = 1; c < 4; c++)
        if (color[c] > color[best]) best = c;
    return best;
}

/* Pseudo-random numbers from 0 to below 1, the same on every run. */
INLINE double next_random(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (*state >> 11) * 0x1p-53;
}
