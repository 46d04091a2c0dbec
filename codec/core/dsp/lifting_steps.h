/* One level of lifting, as the transforms of whole planes and those of rows share it.
 *
 * A level is one sweep down its rows. Each vertical step trails the one before it by a row, so that
 * only a few rows are in use at a time. */
#pragma once

#include "dsp/lifting.h"

typedef struct {
    const LiftingKernels *kernels;
    const int32_t *weights;
    int count;
    bool scaled, inverse;
} LiftingSteps;

/* Each step reaches one sample further. */
INLINE int lifting_step_count(Lifting lifting) { return lifting == LIFTING_97 ? 4 : 2; }

LiftingSteps lifting_steps(const Context *ctx, Lifting lifting, bool inverse);

/* Once a row is this far behind the one that enters a sweep, no step reads it again. */
INLINE int lifting_lag(const LiftingSteps *steps) { return steps->count + 1; }

enum { LIFTING_VECTOR = MAX_VECTOR_BYTES / sizeof(int32_t) };

/* A padded row has its low half at the start and its high half here. After each comes room for its
 * last vector and for the mirrored samples. What the room holds has no effect, but must be set. */
INLINE int lifting_high_start(int width) {
    return round_up((width + 1) / 2, LIFTING_VECTOR) + LIFTING_VECTOR;
}
INLINE int lifting_padded_length(int width) { return 2 * lifting_high_start(width); }

/* The rows of a level, of `width` by `height` samples. */
typedef struct {
    int width, height;
    int32_t *data;
    ptrdiff_t stride;
    int kept;       /* row `y` lies at `y % kept` */
    int high_start; /* where the high half of a row is */
    int length;     /* how much of a row the vertical steps work on */
} LiftingRows;

INLINE int32_t *lifting_row(const LiftingRows *rows, int y) {
    return rows->data + (unsigned)y % rows->kept * rows->stride;
}

/* The horizontal steps, on a padded row of `width` samples. */
void lifting_across(const LiftingSteps *steps, int32_t *padded, int width);
/* The vertical steps that row `entering` makes possible. It goes on counting after the last row. */
void lifting_down(const LiftingSteps *steps, const LiftingRows *rows, int entering);
/* Applies the gains of both directions to row `y`, or takes them off. */
void lifting_scale(const LiftingSteps *steps, const LiftingRows *rows, int y);
