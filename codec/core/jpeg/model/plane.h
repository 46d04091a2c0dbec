/* One component within a stripe, as every model sees it. */
#pragma once

#include "jpeg/model/model.h"

typedef struct {
    int16_t *blocks;
    int columns, rows, stride;
    int h, v;
    /* The quantiser's steps, and the most of each that a context counts. */
    int16_t steps[64], most[64];
} Plane;

/* Contexts see no coefficient above this, which 8-bit samples stay well below. */
enum { PLANE_LARGEST = 4095 };

INLINE Plane plane_of(const JpegFrame *frame, JpegStripe stripe, int component) {
    const JpegComponent *c = &frame->components[component];
    Plane plane = {.blocks = c->blocks + 64 * (ptrdiff_t)c->stride * stripe.top * c->v,
                   .columns = frame->mcus_x * c->h,
                   .rows = (stripe.bottom - stripe.top) * c->v,
                   .stride = c->stride,
                   .h = c->h,
                   .v = c->v};
    for (int i = 0; i < 64; i++) {
        plane.steps[i] = (int16_t)clamp(c->quant[i], 1, PLANE_LARGEST);
        plane.most[i] = PLANE_LARGEST / plane.steps[i];
    }
    return plane;
}

INLINE int16_t *plane_block(const Plane *plane, int x, int y) {
    assert(x >= 0 && x < plane->columns && y >= 0 && y < plane->rows);
    return plane->blocks + 64 * ((ptrdiff_t)y * plane->stride + x);
}

INLINE int16_t plane_dequantize(const Plane *plane, int place, int value) {
    return (int16_t)(clamp(value, -plane->most[place], plane->most[place]) * plane->steps[place]);
}

/* Stands in for a block that is not there. */
static const int16_t NO_BLOCK[64];

/* The DC that the blocks to the left and above suggest. Either may be missing. */
INLINE int expected_dc(int left, int above, int x, int y) {
    return x && y ? (left + above) >> 1 : x ? left : y ? above : 0;
}
