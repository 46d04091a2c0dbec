#include "resize/weights.h"

#include <math.h>

enum { PIXELS_PER_POLL = 1 << 12 };

/* How far each filter reaches, in pixels of the result when it shrinks and of the source if not. */
static const double RADII[RESIZE_FILTERS] = {[RESIZE_NEAREST] = 0.5,
                                             [RESIZE_BOX] = 0.5,
                                             [RESIZE_BILINEAR] = 1,
                                             [RESIZE_BICUBIC] = 2,
                                             [RESIZE_LANCZOS] = 3};

/* sinc(x) sinc(x / 3), for x from -3 to 3. With t = pi x / 3 and s = sin(t) / t, the formula for
 * sin 3t makes that s^2 (1 - 4/3 t^2 s^2). Here s comes from its Taylor series, which is the same
 * with every C library, and many times as fast as their sine. */
INLINE float lanczos(float x) {
    const float third_of_pi = 1.04719755f;
    const int terms = 8; /* the next is below a float's precision, even at t = pi */
    float t = third_of_pi * x, t_squared = t * t, s = 1;
    UNROLL for (int n = terms; n >= 1; n--) {
        float ratio_of_terms = t_squared * (1.0f / (2 * n * (2 * n + 1)));
        s = 1 - s * ratio_of_terms;
    }
    return s * s * (1 - 4.0f / 3 * t_squared * s * s);
}

/* The Catmull-Rom spline (Keys 1981, with a = -1/2). */
INLINE float bicubic(float x) {
    x = fabsf(x);
    if (x < 1) return (1.5f * x - 2.5f) * x * x + 1;
    return ((2.5f - 0.5f * x) * x - 4) * x + 2;
}

/* Turns distances into weights. It takes many windows at once, so that its loops are vectorised. */
static void apply_filter(ResizeFilter filter, float *values, size_t count) {
    if (filter == RESIZE_LANCZOS)
        for (size_t i = 0; i < count; i++) values[i] = lanczos(values[i]);
    else if (filter == RESIZE_BICUBIC)
        for (size_t i = 0; i < count; i++) values[i] = bicubic(values[i]);
    else if (filter == RESIZE_BILINEAR)
        for (size_t i = 0; i < count; i++) values[i] = 1 - fabsf(values[i]);
    else
        for (size_t i = 0; i < count; i++) values[i] = 1;
}

/* A window that the picture's edge cuts off is made up by the pixels that are left. */
static void normalise(float *weights, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += weights[i];
    assert(sum > 0); /* the nearest pixel is in the window, and outweighs the negative lobes */
    float factor = 1 / sum;
    for (int i = 0; i < count; i++) weights[i] *= factor;
}

/* The pixels whose centres are within `radius`, and at least one. */
static ResizeWindow window_around(double centre, double radius, int length, int most) {
    int first = (int)MIN(MAX(centre - radius + 0.5, 0), length - 1);
    int end = (int)MIN(centre + radius + 0.5, length);
    return (ResizeWindow){first, clamp(end - first, 1, most)};
}

Status resize_make_axis(Context *ctx, ResizeFilter filter, int length, double start, double end,
                        int count, ResizeAxis *axis) {
    assert(0 <= start && start < end && end <= length && count > 0);
    double step = (end - start) / count;
    bool only_copies = step == 1 && start == (int)start;
    if (only_copies) filter = RESIZE_NEAREST;
    double stretch = filter == RESIZE_NEAREST ? 1 : MAX(step, 1);
    double radius = RADII[filter] * stretch;
    int most = filter == RESIZE_NEAREST ? 1 : (int)MIN(2 * radius + 2, length);

    *axis = (ResizeAxis){.taps = round_up(most, 2)};
    size_t taps = axis->taps;
    ALLOCATE(ctx, axis->windows, count);
    ALLOCATE_ZEROED(ctx, axis->weights, count * taps);
    for (int from = 0; from < count; from += PIXELS_PER_POLL) {
        TRY(context_poll(ctx));
        int to = MIN(from + PIXELS_PER_POLL, count);
        for (int i = from; i < to; i++) {
            double centre = start + (i + 0.5) * step;
            ResizeWindow window = axis->windows[i] = window_around(centre, radius, length, most);
            float offset = window.first + 0.5 - centre, unit = 1 / stretch;
            float *distances = axis->weights + i * taps;
            for (int k = 0; k < window.count; k++) distances[k] = (offset + k) * unit;
        }
        apply_filter(filter, axis->weights + from * taps, (to - from) * taps);
        for (int i = from; i < to; i++) normalise(axis->weights + i * taps, axis->windows[i].count);
    }
    return STATUS_OK;
}

/* Rounds the running sum rather than each weight. The weights of a window then sum to exactly 1, so
 * a flat area stays flat. */
Status resize_round_weights(Context *ctx, int count, ResizeAxis *axis) {
    const int one = 1 << RESIZE_WEIGHT_BITS;
    size_t taps = axis->taps;
    ALLOCATE_ZEROED(ctx, axis->rounded, count * taps);
    for (int i = 0; i < count; i++) {
        if (i % PIXELS_PER_POLL == 0) TRY(context_poll(ctx));
        const float *weights = axis->weights + i * taps;
        int16_t *rounded = axis->rounded + i * taps;
        int last = axis->windows[i].count - 1, given = 0;
        float sum = 0;
        for (int k = 0; k < last; k++) {
            sum += weights[k];
            /* The sum is above -1, and the cast rounds down only what is positive. */
            int due = (int)((sum + 1) * one + 0.5f) - one;
            rounded[k] = due - given;
            given = due;
        }
        rounded[last] = one - given;
    }
    return STATUS_OK;
}
