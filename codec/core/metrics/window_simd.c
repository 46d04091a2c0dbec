/* `kind` is a constant in all that is INLINE here, so that each kind gets its own loops. */
#include "metrics/window.h"
#include "simd/simd.h"

enum { TILE = 256 }; /* columns at a time, so that the blurred rows stay in the first cache */

/* What is blurred: s, its square, d and its square. */
enum { MEAN_S, SQUARE_S, MEAN_D, SQUARE_D, MOMENTS };

/* The sums of each kind, in the order that window.h gives. */
enum { SSIM_WHOLE, SSIM_STRUCTURE };
enum { STRUCTURE, ADDED_EDGES, LOST_EDGES, FOURTH_POWERS };

/* A row of a tile after the vertical blur, with the columns that the horizontal one reaches. */
typedef float BlurredRow[MOMENTS][TILE + METRICS_SUM_LANES];
typedef float TileSums[METRICS_SUMS][METRICS_SUM_LANES];
static_assert(2 * METRICS_SSIM_RADIUS <= METRICS_SUM_LANES, "a blurred row is too short");

/* From the centre outwards, for a sigma of 1.5. SSIMULACRA's are those of its recursive filter. */
static const float TAPS[2][METRICS_SSIM_RADIUS + 1] = {
    [METRICS_SSIM] = {0.26601172f, 0.21300554f, 0.10936069f, 0.036000772f, 0.0075987581f,
                      0.0010283801f},
    [METRICS_SSIMULACRA] = {0.264621105f, 0.212928592f, 0.109335373f, 0.036011115f, 0.009414368f},
};

static const int32_t COUNTING[METRICS_SUM_LANES] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                    8, 9, 10, 11, 12, 13, 14, 15};

/* Twice SSIM's stabilising constants of 0.01^2 and 0.03^2, as s^2 + d^2 is twice the sum of the
 * planes' squares. */
static const float TWICE_C1 = 2 * 0.0001f, TWICE_C2 = 2 * 0.0009f;

/* Of the 2 * radius + 1 values from `values` on. */
INLINE vf32 blur(MetricsWindowKind kind, const vf32 *values) {
    int radius = metrics_window_radius(kind);
    const vf32 *center = values + radius;
    vf32 total = (center[-radius] + center[radius]) * TAPS[kind][radius];
    UNROLL for (int away = radius - 1; away > 0; away--) {
        total += (center[-away] + center[away]) * TAPS[kind][away];
    }
    return total + center[0] * TAPS[kind][0];
}

/* Blurs columns of `rows` into one moment, and of their squares into the next. */
INLINE void blur_down(MetricsWindowKind kind, float *const *rows, int left, int count,
                      BlurredRow out[METRICS_BATCH], int moment) {
    int height = 2 * metrics_window_radius(kind) + METRICS_BATCH;
    for (int x = 0; x < count; x += N32) {
        vf32 column[METRICS_WINDOW_ROWS];
        UNROLL for (int y = 0; y < height; y++) column[y] = load_f32(rows[y] + left + x);
        UNROLL for (int y = 0; y < METRICS_BATCH; y++) {
            store_f32(out[y][moment] + x, blur(kind, column + y));
        }
        UNROLL for (int y = 0; y < height; y++) column[y] *= column[y];
        UNROLL for (int y = 0; y < METRICS_BATCH; y++) {
            store_f32(out[y][moment + 1] + x, blur(kind, column + y));
        }
    }
}

INLINE vf32 blur_across(MetricsWindowKind kind, const float *from) {
    vf32 values[METRICS_WINDOW_ROWS];
    int taps = 2 * metrics_window_radius(kind) + 1;
    UNROLL for (int i = 0; i < taps; i++) values[i] = load_f32(from + i);
    return blur(kind, values);
}

INLINE vf32 not_negative(vf32 value) { return max_f32(value, (vf32){0}); }
INLINE vf32 zero_unless(vi32 mask, vf32 value) { return select_f32(mask, value, (vf32){0}); }
INLINE void add(float *sum, vf32 value) { store_f32(sum, load_f32(sum) + value); }

INLINE void add_powers(TileSums sums, int map, int lane, vf32 value) {
    vf32 square = value * value;
    add(sums[map] + lane, value);
    add(sums[FOURTH_POWERS + map] + lane, square * square);
}

/* What the windows at a vector's worth of places hold. */
typedef struct {
    vf32 mean_s, mean_d;
    vf32 structure_loss; /* 1 - SSIM's term for contrast and structure */
} WindowStatistics;

INLINE WindowStatistics statistics_at(MetricsWindowKind kind, BlurredRow blurred, int x) {
    vf32 mean_s = blur_across(kind, blurred[MEAN_S] + x);
    vf32 mean_d = blur_across(kind, blurred[MEAN_D] + x);
    /* Rounding could make these negative. */
    vf32 variance_s = not_negative(blur_across(kind, blurred[SQUARE_S] + x) - mean_s * mean_s);
    vf32 variance_d = not_negative(blur_across(kind, blurred[SQUARE_D] + x) - mean_d * mean_d);
    vf32 loss = (variance_d + variance_d) / (variance_s + variance_d + TWICE_C2);
    return (WindowStatistics){mean_s, mean_d, loss};
}

/* 1 - (1 - a)(1 - b), in a form that keeps small losses exact. */
INLINE vf32 combine_losses(vf32 a, vf32 b) { return a + b * (1 - a); }

INLINE void add_ssim(WindowStatistics found, vi32 inside, TileSums sums, int lane) {
    vf32 shift = found.mean_d * found.mean_d;
    vf32 light_loss = (shift + shift) / (found.mean_s * found.mean_s + shift + TWICE_C1);
    vf32 whole_loss = combine_losses(found.structure_loss, light_loss);
    add(sums[SSIM_WHOLE] + lane, zero_unless(inside, whole_loss));
    add(sums[SSIM_STRUCTURE] + lane, zero_unless(inside, found.structure_loss));
}

/* `s` and `d` are those of the pixels in the middle of the windows. */
INLINE void add_ssimulacra(WindowStatistics found, vf32 s, vf32 d, vi32 inside, TileSums sums,
                           int lane) {
    vf32 detail_s = s - found.mean_s;
    vf32 detail_d = d - found.mean_d;
    /* Twice the distance from the local mean, in the reference and in the distorted plane. */
    vf32 before = abs_f32(detail_s + detail_d);
    vf32 after = abs_f32(detail_s - detail_d);
    vf32 edge_growth = zero_unless(inside, (after - before) / (2 + before));
    vf32 light_loss = found.mean_d * found.mean_d; /* without SSIM's division by the brightness */
    vf32 loss = not_negative(combine_losses(found.structure_loss, light_loss));
    add_powers(sums, STRUCTURE, lane, zero_unless(inside, loss));
    add_powers(sums, ADDED_EDGES, lane, not_negative(edge_growth));
    add_powers(sums, LOST_EDGES, lane, not_negative(-edge_growth));
}

INLINE void sum_row(MetricsWindowKind kind, BlurredRow blurred, const float *s, const float *d,
                    int count, TileSums sums) {
    for (int x = 0; x < count; x += N32) {
        WindowStatistics found = statistics_at(kind, blurred, x);
        vi32 inside = load_i32(COUNTING) < count - x;
        int lane = x & (METRICS_SUM_LANES - 1);
        if (kind == METRICS_SSIM) add_ssim(found, inside, sums, lane);
        else add_ssimulacra(found, load_f32(s + x), load_f32(d + x), inside, sums, lane);
    }
}

/* Sums over every window that the rows held cover. Floats hold a tile's sums, doubles the rest. */
INLINE void sum_batch(MetricsWindowKind kind, MetricsWindow *window) {
    int radius = metrics_window_radius(kind);
    int rows = window->filled - 2 * radius;
    int width = window->width + 2 * metrics_window_padding(kind) - 2 * radius;
    _Alignas(MAX_VECTOR_BYTES) BlurredRow blurred[METRICS_BATCH];
    for (int left = 0; left < width; left += TILE) {
        _Alignas(MAX_VECTOR_BYTES) TileSums sums = {0};
        int count = MIN(TILE, width - left);
        int reach = round_up(count, N32) + 2 * radius;
        blur_down(kind, window->sum, left, reach, blurred, MEAN_S);
        blur_down(kind, window->difference, left, reach, blurred, MEAN_D);
        for (int y = 0; y < rows; y++) {
            const float *s = window->sum[y + radius] + left + radius;
            const float *d = window->difference[y + radius] + left + radius;
            sum_row(kind, blurred[y], s, d, count, sums);
        }
        for (int i = 0; i < METRICS_SUMS; i++)
            for (int lane = 0; lane < METRICS_SUM_LANES; lane++)
                window->totals[i][lane] += sums[i][lane];
    }
}

/* Moves the rows that a batch has finished with behind the `kept` ones, to be filled again. */
static void rotate(float **rows, int kept) {
    float *spent[METRICS_BATCH];
    memcpy(spent, rows, sizeof spent);
    memmove(rows, rows + METRICS_BATCH, kept * sizeof *rows);
    memcpy(rows + kept, spent, sizeof spent);
}

static void flush(MetricsWindow *window) {
    if (window->kind == METRICS_SSIM) sum_batch(METRICS_SSIM, window);
    else sum_batch(METRICS_SSIMULACRA, window);
    window->filled = 2 * metrics_window_radius(window->kind);
    rotate(window->sum, window->filled);
    rotate(window->difference, window->filled);
}

/* Takes in the next row, whose pixels from `width` on are made zero. */
static void end_row(MetricsWindow *window, int width) {
    int start = metrics_window_padding(window->kind) + width;
    size_t bytes = (window->width - width + METRICS_SUM_LANES) * sizeof(float);
    memset(window->sum[window->filled] + start, 0, bytes);
    memset(window->difference[window->filled] + start, 0, bytes);
    window->filled++;
    if (window->filled == 2 * metrics_window_radius(window->kind) + METRICS_BATCH) flush(window);
}

static void push(MetricsWindow *window, const float *reference, const float *distorted) {
    assert(window->filled < METRICS_WINDOW_ROWS);
    int padding = metrics_window_padding(window->kind);
    int width = window->width;
    float *s = window->sum[window->filled] + padding;
    float *d = window->difference[window->filled] + padding;
    for (int x = 0; x < width; x += N32) {
        vf32 original = load_f32(reference + x);
        vf32 changed = load_f32(distorted + x);
        store_f32(s + x, original + changed);
        store_f32(d + x, original - changed);
    }
    end_row(window, width);
}

static void finish(MetricsWindow *window) {
    for (int y = 0; y < metrics_window_padding(window->kind); y++) end_row(window, 0);
    if (window->filled > 2 * metrics_window_radius(window->kind)) flush(window);
}

const MetricsWindowKernels TIERED(metrics_window) = {push, finish};
