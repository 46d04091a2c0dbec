/* The colour equations of JFIF (ITU-T T.871, clause 7), for samples centred on zero.
 *
 * Each encoder applies them in its own arithmetic, and says why. The weights are doubles, so that
 * each rounds them once. */
#pragma once

#include "base/base.h"

/* From RGB. Green's weights follow, as those of Y add up to one and those of Cb and Cr to zero. */
#define JPEG_Y_FROM_R 0.299
#define JPEG_Y_FROM_B 0.114
#define JPEG_CB_FROM_R (-0.168736)
#define JPEG_CB_FROM_B 0.5
#define JPEG_CR_FROM_R 0.5
#define JPEG_CR_FROM_B (-0.081312)

/* To RGB, added to Y. */
#define JPEG_R_FROM_CR 1.402
#define JPEG_G_FROM_CB (-0.344136)
#define JPEG_G_FROM_CR (-0.714136)
#define JPEG_B_FROM_CB 1.772

/* These take `red` as R - G and `blue` as B - G, which saves products and keeps grey exact. */
INLINE float jpeg_y_of(float green, float red, float blue) {
    return green + (float)JPEG_Y_FROM_R * red + (float)JPEG_Y_FROM_B * blue;
}

INLINE float jpeg_cb_of(float red, float blue) {
    return (float)JPEG_CB_FROM_B * blue + (float)JPEG_CB_FROM_R * red;
}

INLINE float jpeg_cr_of(float red, float blue) {
    return (float)JPEG_CR_FROM_R * red + (float)JPEG_CR_FROM_B * blue;
}
