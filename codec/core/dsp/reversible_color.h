/* The reversible colour transform of JPEG 2000 (ITU-T T.800, G.2), in place on three rows. */
#pragma once

#include "base/base.h"

INLINE void reversible_color_forward(int32_t *restrict a, int32_t *restrict b, int32_t *restrict c,
                                     int width) {
    for (int x = 0; x < width; x++) {
        int32_t green = b[x], red_difference = a[x] - green, blue_difference = c[x] - green;
        a[x] = green + ((red_difference + blue_difference) >> 2);
        b[x] = blue_difference;
        c[x] = red_difference;
    }
}

INLINE void reversible_color_inverse(int32_t *restrict a, int32_t *restrict b, int32_t *restrict c,
                                     int width) {
    for (int x = 0; x < width; x++) {
        int32_t blue_difference = b[x], red_difference = c[x];
        int32_t green = a[x] - ((red_difference + blue_difference) >> 2);
        a[x] = green + red_difference;
        b[x] = green;
        c[x] = green + blue_difference;
    }
}
