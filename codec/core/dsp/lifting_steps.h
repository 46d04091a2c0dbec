/* One level of lifting, as the transforms of whole planes and those of rows share it.
 *
 * A level is one sweep down its rows. Each vertical step trails the one before it by a row, so that
 * only a few rows are in use at a time. */
#pragma once

#include "dsp/lifting.h"

typedef struct {
    const LiftingKernels *kernels;
    Lifting lifting;
    int count;
    bool inverse;
} LiftingSteps;

/* Each step reaches one sample further. */
INLINE int lifting_step_count(Lifting lifting) { return lifting == LIFTING_53 ? 2 : 4; }

LiftingSteps lifting_steps(const Context *ctx, Lifting lifting, bool inverse);

/* Once a row is this far behind the one that enters a sweep, no step reads it again. */
INLINE int lifting_lag(const LiftingSteps *steps) { return steps->count + 1; }

enum { LIFTING_VECTOR = MAX_VECTOR_BYTES / sizeof(int32_t) };

/* A padded row has its samples 0, 2, 4, ... at the start, and the second half here. After each half
 * comes room for its last vector and for the mirrored samples. What the room holds has no effect,
 * but must be set. */
INLINE int lifting_second_start(int width) {
    return round_up((width + 1) / 2, LIFTING_VECTOR) + LIFTING_VECTOR;
}
INLINE int lifting_padded_length(int width) { return 2 * lifting_second_start(width); }

/* The rows of a level, of `width` by `height` samples. */
typedef struct {
    int width, height;
    bool odd_left, odd_top; /* whether the first column, or row, is one of the high half */
    int32_t *data;
    ptrdiff_t stride;
    int kept;         /* row `y` lies at `y % kept` */
    int second_start; /* where the second half of a row is */
    int length;       /* how much of a row the vertical steps work on */
} LiftingRows;

INLINE int32_t *lifting_row(const LiftingRows *rows, int y) {
    return rows->data + (unsigned)y % rows->kept * rows->stride;
}

INLINE int32_t *lifting_low_half(const LiftingRows *rows, int y) {
    return lifting_row(rows, y) + (rows->odd_left ? rows->second_start : 0);
}

INLINE int32_t *lifting_high_half(const LiftingRows *rows, int y) {
    return lifting_row(rows, y) + (rows->odd_left ? 0 : rows->second_start);
}

INLINE bool lifting_is_high_row(const LiftingRows *rows, int y) { return y % 2 != rows->odd_top; }

/* The horizontal steps, on a padded row of the level's width. */
void lifting_across(const LiftingSteps *steps, const LiftingRows *rows, int32_t *padded);
/* The vertical steps that row `entering` makes possible. It goes on counting after the last row. */
void lifting_down(const LiftingSteps *steps, const LiftingRows *rows, int entering);
/* Applies the gains of both directions to row `y`, or takes them off. */
void lifting_scale(const LiftingSteps *steps, const LiftingRows *rows, int y);
