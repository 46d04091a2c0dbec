#include "base/simd.h"
#include "metrics/window.h"

enum { TILE = 256 }; /* columns at a time, so that the blurred rows stay in the first cache */
enum { MEAN_S, SQUARE_S, MEAN_D, SQUARE_D, MOMENTS };

typedef float Blurred[MOMENTS][TILE + SUM_LANES];
typedef float Sums[WINDOW_SUMS][SUM_LANES];

/* From the centre outwards. */
static const float TAPS[2][6] = {
    [WINDOW_SSIM] = {0.26601172f, 0.21300554f, 0.10936069f, 0.036000772f, 0.0075987581f,
                     0.0010283801f},
    [WINDOW_SSIMULACRA] = {0.264621105f, 0.212928592f, 0.109335373f, 0.036011115f, 0.009414368f},
};
static const int32_t LANE_INDEX[SUM_LANES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

/* Twice the stabilising constants, as s^2 + d^2 is twice the sum of the planes' squares. */
static const float TWICE_C1 = 2 * 0.0001f, TWICE_C2 = 2 * 0.0009f;

INLINE vf32 blur(WindowKind kind, const vf32 *v) {
    int radius = window_radius(kind);
    vf32 total = (v[0] + v[2 * radius]) * TAPS[kind][radius];
    UNROLL for (int i = 1; i < radius; i++) total +=
        (v[i] + v[2 * radius - i]) * TAPS[kind][radius - i];
    return total + v[radius] * TAPS[kind][0];
}

/* Blurs columns of `rows` into one moment, and of their squares into the next. */
INLINE void blur_down(WindowKind kind, float *const *rows, int left, int count, Blurred *out,
                      int moment) {
    int height = 2 * window_radius(kind) + WINDOW_BATCH;
    for (int x = 0; x < count; x += N32) {
        vf32 v[WINDOW_MAX_ROWS];
        UNROLL for (int y = 0; y < height; y++) v[y] = load_f32(rows[y] + left + x);
        UNROLL for (int y = 0; y < WINDOW_BATCH; y++)
            store_f32(out[y][moment] + x, blur(kind, v + y));
        UNROLL for (int y = 0; y < height; y++) v[y] *= v[y];
        UNROLL for (int y = 0; y < WINDOW_BATCH; y++)
            store_f32(out[y][moment + 1] + x, blur(kind, v + y));
    }
}

INLINE vf32 blur_across(WindowKind kind, const float *from) {
    vf32 v[WINDOW_MAX_ROWS];
    UNROLL for (int i = 0; i <= 2 * window_radius(kind); i++) v[i] = load_f32(from + i);
    return blur(kind, v);
}

INLINE void add(float *sum, vf32 v) { store_f32(sum, load_f32(sum) + v); }

INLINE void add_powers(Sums sums, int map, int lane, vf32 v) {
    add(sums[map] + lane, v);
    add(sums[map + 3] + lane, (v * v) * (v * v));
}

/* `s` and `d` point at the pixels in the middle of the windows. */
INLINE void sum_row(WindowKind kind, Blurred blurred, const float *s, const float *d, int count,
                    Sums sums) {
    const vf32 zero = {0};
    for (int x = 0; x < count; x += N32) {
        vf32 mean_s = blur_across(kind, blurred[MEAN_S] + x),
             mean_d = blur_across(kind, blurred[MEAN_D] + x);
        vf32 shift = mean_d * mean_d;
        vf32 variance_s = blur_across(kind, blurred[SQUARE_S] + x) - mean_s * mean_s;
        vf32 variance_d = max_f32(blur_across(kind, blurred[SQUARE_D] + x) - shift, zero);
        vf32 structure =
            (variance_d + variance_d) / (max_f32(variance_s, zero) + variance_d + TWICE_C2);
        vi32 inside = load_i32(LANE_INDEX) < count - x;
        int lane = x & (SUM_LANES - 1);
        if (kind == WINDOW_SSIM) {
            vf32 light = (shift + shift) / (mean_s * mean_s + shift + TWICE_C1);
            add(sums[0] + lane, select_f32(inside, structure + light * (1 - structure), zero));
            add(sums[1] + lane, select_f32(inside, structure, zero));
        } else {
            vf32 detail_s = load_f32(s + x) - mean_s, detail_d = load_f32(d + x) - mean_d;
            vf32 before = abs_f32(detail_s + detail_d), after = abs_f32(detail_s - detail_d);
            vf32 edge = select_f32(inside, (after - before) / (2 + before), zero);
            add_powers(
                sums, 0, lane,
                select_f32(inside, max_f32(structure + shift * (1 - structure), zero), zero));
            add_powers(sums, 1, lane, max_f32(edge, zero));
            add_powers(sums, 2, lane, max_f32(-edge, zero));
        }
    }
}

INLINE void sum_batch(WindowKind kind, Window *window) {
    int radius = window_radius(kind), rows = window->filled - 2 * radius;
    int width = window->width + 2 * window_padding(kind) - 2 * radius;
    _Alignas(MAX_VECTOR_BYTES) Blurred blurred[WINDOW_BATCH];
    for (int left = 0; left < width; left += TILE) {
        _Alignas(MAX_VECTOR_BYTES) Sums sums = {0};
        int count = MIN(TILE, width - left), reach = round_up(count, N32) + 2 * radius;
        blur_down(kind, window->sum, left, reach, blurred, MEAN_S);
        blur_down(kind, window->difference, left, reach, blurred, MEAN_D);
        for (int y = 0; y < rows; y++)
            sum_row(kind, blurred[y], window->sum[y + radius] + left + radius,
                    window->difference[y + radius] + left + radius, count, sums);
        for (int i = 0; i < WINDOW_SUMS; i++)
            for (int lane = 0; lane < SUM_LANES; lane++) window->totals[i][lane] += sums[i][lane];
    }
}

static void rotate(float **rows, int kept) {
    float *spent[WINDOW_BATCH];
    memcpy(spent, rows, sizeof spent);
    memmove(rows, rows + WINDOW_BATCH, kept * sizeof *rows);
    memcpy(rows + kept, spent, sizeof spent);
}

static void flush(Window *window) {
    if (window->kind == WINDOW_SSIM) sum_batch(WINDOW_SSIM, window);
    else sum_batch(WINDOW_SSIMULACRA, window);
    window->filled = 2 * window_radius(window->kind);
    rotate(window->sum, window->filled);
    rotate(window->difference, window->filled);
}

/* Takes in the next row, whose pixels from `width` on are made zero. */
static void end_row(Window *window, int width) {
    int start = window_padding(window->kind) + width;
    size_t bytes = (window->width - width + SUM_LANES) * sizeof(float);
    memset(window->sum[window->filled] + start, 0, bytes);
    memset(window->difference[window->filled] + start, 0, bytes);
    if (++window->filled == 2 * window_radius(window->kind) + WINDOW_BATCH) flush(window);
}

static void push(Window *window, const float *reference, const float *distorted) {
    int padding = window_padding(window->kind), width = window->width;
    float *s = window->sum[window->filled] + padding,
          *d = window->difference[window->filled] + padding;
    for (int x = 0; x < width; x += N32) {
        vf32 p = load_f32(reference + x), q = load_f32(distorted + x);
        store_f32(s + x, p + q);
        store_f32(d + x, p - q);
    }
    end_row(window, width);
}

static void finish(Window *window) {
    for (int y = 0; y < window_padding(window->kind); y++) end_row(window, 0);
    if (window->filled > 2 * window_radius(window->kind)) flush(window);
}

const WindowKernels TIERED(metric_window) = {push, finish};
