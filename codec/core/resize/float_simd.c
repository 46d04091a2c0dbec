/* Resamples in floats, which deep samples, products with alpha and linear light need.
 *
 * Every sum takes its terms in the order of the source, and a term that is not the sum's own has a
 * weight of 0, which adds nothing. So neither the tier nor the shape of a tile changes a result. */
#include <math.h>

#include "resize/tiles.h"
#include "simd/simd.h"

enum {
    HALVES = N16 / N32, /* a column of a tile takes two vectors */
    LANE_SIDE = 4,      /* transpose_float_lanes turns squares of this side */
};

/* ---- from samples to floats ---- */

static void load_row(const uint8_t *restrict from, bool wide, int samples, float *restrict row) {
    if (wide)
        for (int x = 0; x < samples; x++) row[x] = get_sample(from, x, true);
    else
        for (int x = 0; x < samples; x++) row[x] = from[x];
}

static void load_light(const ResizePlan *plan, const uint8_t *from, int samples, float *row) {
    bool wide = plan->source.bits > 8;
    int channels = plan->source.channels;
    for (int x = 0; x < samples; x++) row[x] = plan->to_light[get_sample(from, x, wide)];
    for (int x = channels - 1; plan->alpha && x < samples; x += channels)
        row[x] = get_sample(from, x, wide);
}

/* A lane holds one pixel of four channels, or two of two. */
static void multiply_by_alpha(float *row, int channels, int samples) {
    vi32 is_alpha = {0};
    for (int i = channels - 1; i < N32; i += channels) is_alpha[i] = -1;
    for (int x = 0; x < samples; x += N32) {
        vf32 pixels = load_f32(row + x);
        vi16 front = zip_low32((vi16)pixels, (vi16)pixels); /* elements 0 0 1 1 */
        vi16 back = zip_high32((vi16)pixels, (vi16)pixels); /* elements 2 2 3 3 */
        vf32 alpha = (vf32)zip_high64(channels == 2 ? front : back, back);
        store_f32(row + x, select_f32(is_alpha, pixels, pixels * alpha));
    }
}

static void convert_row(const ResizePlan *plan, int y, ResizeWindow span, float *row) {
    const Image *source = &plan->source;
    const uint8_t *from = image_row(source, y) + (size_t)span.first * image_pixel_bytes(source);
    int samples = span.count * source->channels;
    if (plan->to_light) load_light(plan, from, samples, row);
    else load_row(from, source->bits > 8, samples, row);
    /* The rest of the last vector would otherwise be multiplied again with each row. */
    store_f32(row + samples, splat_f32(0));
    if (plan->alpha) multiply_by_alpha(row, source->channels, samples);
}

/* ---- the two passes ---- */

static void add_rows(const float *converted, size_t stride, const float *weights, int samples,
                     bool starts, float *sums) {
    vf32 factors[RESIZE_CONVERTED_ROWS];
    UNROLL for (int k = 0; k < RESIZE_CONVERTED_ROWS; k++) factors[k] = splat_f32(weights[k]);
    for (int x = 0; x < samples; x += N32) {
        vf32 sum = starts ? splat_f32(0) : load_f32(sums + x);
        UNROLL for (int k = 0; k < RESIZE_CONVERTED_ROWS; k++) {
            sum += factors[k] * load_f32(converted + k * stride + x);
        }
        store_f32(sums + x, sum);
    }
}

/* Converts a few source rows at a time and adds them to each row of the tile that takes them. The
 * memory that this needs does not grow with the number of taps. */
static void filter_down(const ResizePlan *plan, ResizeTile tile, ResizeWindow span,
                        const ResizeScratch *scratch) {
    const ResizeAxis *axis = &plan->down;
    ResizeWindow needed = resize_span(axis, tile.top, tile.height);
    int end = needed.first + needed.count;
    size_t stride = scratch->stride;
    for (int top = needed.first; top < end; top += RESIZE_CONVERTED_ROWS) {
        for (int k = 0; k < MIN(RESIZE_CONVERTED_ROWS, end - top); k++)
            convert_row(plan, top + k, span, scratch->converted + k * stride);
        for (int y = 0; y < tile.height; y++) {
            ResizeWindow window = axis->windows[tile.top + y];
            int tap = top - window.first;
            if (tap <= -RESIZE_CONVERTED_ROWS || tap >= window.count) continue;
            const float *all = axis->weights + (size_t)(tile.top + y) * axis->taps;
            float weights[RESIZE_CONVERTED_ROWS];
            for (int k = 0; k < RESIZE_CONVERTED_ROWS; k++)
                weights[k] = tap + k >= 0 && tap + k < window.count ? all[tap + k] : 0;
            add_rows(scratch->converted, stride, weights, span.count * plan->source.channels,
                     tap <= 0, (float *)scratch->rows + y * stride);
        }
    }
}

/* Colour that is divided by an alpha that rounds to 0 would be noise, so it becomes 0 too. */
INLINE void divide_by_alpha(vf32 pixel[IMAGE_MAX_CHANNELS], int channels) {
    const vf32 least = splat_f32(0.5f), alpha = pixel[channels - 1];
    vf32 factor = select_f32(alpha >= least, 1 / max_f32(alpha, least), splat_f32(0));
    UNROLL for (int c = 0; c < channels - 1; c++) pixel[c] *= factor;
}

INLINE void filter_across(const ResizePlan *plan, ResizeTile tile, int channels,
                          const vf32 *columns, vf32 *out) {
    const ResizeAxis *axis = &plan->across;
    const vf32 zero = splat_f32(0), peak = splat_f32(image_peak(&plan->out));
    int origin = axis->windows[tile.left].first;
    for (int x = tile.left; x < tile.left + tile.width; x++, out += HALVES * channels) {
        ResizeWindow window = axis->windows[x];
        const float *weights = axis->weights + (size_t)x * axis->taps;
        const vf32 *pixel = columns + (size_t)(window.first - origin) * HALVES * channels;
        vf32 sums[HALVES][IMAGE_MAX_CHANNELS] = {0};
        for (int k = 0; k < window.count; k++, pixel += HALVES * channels) {
            UNROLL for (int i = 0; i < HALVES * channels; i++) {
                sums[i % HALVES][i / HALVES] += weights[k] * pixel[i];
            }
        }
        UNROLL for (int half = 0; half < HALVES; half++) {
            if (plan->alpha) divide_by_alpha(sums[half], channels);
            UNROLL for (int c = 0; c < channels; c++) {
                out[c * HALVES + half] = min_f32(max_f32(sums[half][c], zero), peak);
            }
        }
    }
}

/* ---- between rows and columns ---- */

/* Transposes the 4x4 floats that each lane of the four vectors holds. */
INLINE void transpose_float_lanes(vi16 v[LANE_SIDE]) {
    vi16 upper_left = zip_low32(v[0], v[1]), upper_right = zip_high32(v[0], v[1]);
    vi16 lower_left = zip_low32(v[2], v[3]), lower_right = zip_high32(v[2], v[3]);
    v[0] = zip_low64(upper_left, lower_left);
    v[1] = zip_high64(upper_left, lower_left);
    v[2] = zip_low64(upper_right, lower_right);
    v[3] = zip_high64(upper_right, lower_right);
}

static void rows_to_columns(const float *rows, size_t stride, size_t samples, vf32 *columns) {
    ptrdiff_t lane_bytes = LANE_SIDE * stride * sizeof *rows;
    for (size_t x = 0; x < samples; x += LANE_SIDE) {
        UNROLL for (int half = 0; half < HALVES; half++) {
            const float *corner = rows + half * N32 * stride + x;
            vi16 v[LANE_SIDE];
            UNROLL for (int i = 0; i < LANE_SIDE; i++) {
                v[i] = load_lanes(corner + i * stride, lane_bytes);
            }
            transpose_float_lanes(v);
            UNROLL for (int i = 0; i < LANE_SIDE; i++) {
                columns[(x + i) * HALVES + half] = (vf32)v[i];
            }
        }
    }
}

static void columns_to_rows(const vf32 *columns, size_t samples, float *rows, size_t stride) {
    ptrdiff_t lane_bytes = LANE_SIDE * stride * sizeof *rows;
    for (size_t x = 0; x < samples; x += LANE_SIDE) {
        UNROLL for (int half = 0; half < HALVES; half++) {
            float *corner = rows + half * N32 * stride + x;
            vi16 v[LANE_SIDE];
            UNROLL for (int i = 0; i < LANE_SIDE; i++) {
                v[i] = (vi16)columns[(x + i) * HALVES + half];
            }
            transpose_float_lanes(v);
            UNROLL for (int i = 0; i < LANE_SIDE; i++)
                store_lanes(corner + i * stride, lane_bytes, v[i]);
        }
    }
}

/* ---- from floats to samples ---- */

/* The values are from 0 to the peak, so a step is at most RESIZE_LIGHT_STEPS. */
static void light_to_samples(const ResizePlan *plan, int pixels, float *row) {
    int channels = plan->out.channels, colors = channels - plan->alpha;
    float unit = 1.0f / image_peak(&plan->out);
    for (int x = 0; x < pixels; x++, row += channels) {
        for (int c = 0; c < colors; c++) {
            float place = sqrtf(row[c] * unit) * RESIZE_LIGHT_STEPS;
            int step = (int)place;
            float below = plan->from_light[step], above = plan->from_light[step + 1];
            row[c] = below + (place - step) * (above - below);
        }
    }
}

static void store_row(const float *restrict row, int samples, bool wide, uint8_t *restrict out) {
    if (wide)
        for (int x = 0; x < samples; x++) set_sample(out, x, true, (int)(row[x] + 0.5f));
    else
        for (int x = 0; x < samples; x++) out[x] = (int)(row[x] + 0.5f);
}

static void make_tile(const ResizePlan *plan, ResizeTile tile, const ResizeScratch *scratch) {
    const Image *out = &plan->out;
    int channels = out->channels;
    ResizeWindow span = resize_span(&plan->across, tile.left, tile.width);
    size_t stride = scratch->stride;
    assert(tile.height <= N16);
    assert((size_t)MAX(span.count, tile.width) * channels + RESIZE_ROW_SLACK <= stride);

    float *rows = scratch->rows;
    filter_down(plan, tile, span, scratch);
    rows_to_columns(rows, stride, span.count * channels, scratch->columns);

    if (channels == 1) filter_across(plan, tile, 1, scratch->columns, scratch->filtered);
    else if (channels == 2) filter_across(plan, tile, 2, scratch->columns, scratch->filtered);
    else if (channels == 3) filter_across(plan, tile, 3, scratch->columns, scratch->filtered);
    else filter_across(plan, tile, 4, scratch->columns, scratch->filtered);

    columns_to_rows(scratch->filtered, tile.width * channels, rows, stride);
    for (int y = 0; y < tile.height; y++) {
        float *row = rows + y * stride;
        uint8_t *to = image_row(out, tile.top + y) + (size_t)tile.left * image_pixel_bytes(out);
        if (plan->from_light) light_to_samples(plan, tile.width, row);
        store_row(row, tile.width * channels, out->bits > 8, to);
    }
}

const ResizeKernel TIERED(resize_float) = {N16, sizeof(float), make_tile};
