/* Colours as four floats. */
#pragma once

#include "base/base.h"

enum { PALETTE_MAX_COLORS = 256 };

/* Three colour coordinates, in which distance is the metric's, and then one for alpha, which is 0
 * for an opaque colour. */
enum { PALETTE_AXES = 4, PALETTE_ALPHA_AXIS = 3 };
typedef float PaletteColor __attribute__((vector_size(16), aligned(4)));
typedef int32_t PaletteInts __attribute__((vector_size(16), aligned(4)));

INLINE float palette_dot(PaletteColor a, PaletteColor b) {
    PaletteColor product = a * b;
    return (product[0] + product[1]) + (product[2] + product[3]);
}

INLINE float palette_squared_distance(PaletteColor a, PaletteColor b) {
    return palette_dot(a - b, a - b);
}

/* `mask` is the result of a comparison. */
INLINE PaletteColor palette_select(PaletteInts mask, PaletteColor yes, PaletteColor no) {
    return (PaletteColor)((mask & (PaletteInts)yes) | (~mask & (PaletteInts)no));
}

/* The first of the axes on which `color` is largest. */
INLINE int palette_largest_axis(PaletteColor color) {
    int best = 0;
    for (int axis = 1; axis < PALETTE_AXES; axis++)
        if (color[axis] > color[best]) best = axis;
    return best;
}
