#include "metrics/roots.h"
#include "metrics/rows.h"

INLINE size_t row_start(const MetricsStrip *strip, int y) {
    assert(y >= 0 && y < strip->height);
    assert(strip->channels == 1 || strip->channels == 3);
    return (size_t)y * strip->width * strip->channels;
}

static void load_floats(const float *from, int width, int channels, float *const planes[3]) {
    for (int c = 0; c < channels; c++)
        for (int x = 0; x < width; x++) planes[c][x] = from[x * channels + c];
}

/* N16 pixels, as two vectors of whole numbers for each channel. */
INLINE void load_rgb_as_i32(const uint8_t *from, vi32 samples[3][2]) {
    vi16 rgb[3];
    load_rgb(from, rgb);
    UNROLL for (int c = 0; c < 3; c++) {
        vi16 halves[2];
        interleave_i16(rgb[c], (vi16){0}, halves);
        samples[c][0] = (vi32)halves[0];
        samples[c][1] = (vi32)halves[1];
    }
}

static void load_bytes(const uint8_t *from, int width, int channels, float *const planes[3]) {
    const float scale = 1.f / 255;
    int x = 0;
    if (channels == 1) {
        for (; x + N32 <= width; x += N32)
            store_f32(planes[0] + x, to_f32(load_u8_as_i32(from + x)) * scale);
    } else {
        for (; x + N16 <= width; x += N16) {
            vi32 samples[3][2];
            load_rgb_as_i32(from + 3 * x, samples);
            UNROLL for (int c = 0; c < 3; c++) {
                store_f32(planes[c] + x, to_f32(samples[c][0]) * scale);
                store_f32(planes[c] + x + N32, to_f32(samples[c][1]) * scale);
            }
        }
    }
    for (; x < width; x++)
        for (int c = 0; c < channels; c++) planes[c][x] = from[x * channels + c] * scale;
}

static void load(const MetricsStrip *strip, int y, float *const planes[3]) {
    size_t start = row_start(strip, y);
    if (strip->is_float)
        load_floats((const float *)strip->data + start, strip->width, strip->channels, planes);
    else load_bytes((const uint8_t *)strip->data + start, strip->width, strip->channels, planes);
}

static void linearise(float *plane, int width) {
    const float knee = METRICS_SRGB_KNEE, slope = METRICS_SRGB_SLOPE;
    const float offset = METRICS_SRGB_OFFSET, scale = METRICS_SRGB_SCALE;
    /* Or what lies past the end would be raised to a higher power with each row. */
    store_f32(plane + width, (vf32){0});
    for (int x = 0; x < width; x += N32) {
        vf32 value = load_f32(plane + x);
        vf32 base = (max_f32(value, (vf32){0}) + offset) * (1 / scale);
        vf32 root = base * metrics_inverse_fifth_root(base); /* base^0.8, whose cube is base^2.4 */
        store_f32(plane + x, select_f32(value <= knee, value * (1 / slope), root * root * root));
    }
}

#if VECTOR_BYTES == 64
/* The table is sixteen vectors. A permute looks into two, and the index's upper bits choose. */
INLINE vf32 look_up(const MetricsLinearTable *table, vi32 index) {
    enum { PART = 2 * N32, PARTS = 256 / PART };
    vf32 found[PARTS];
    UNROLL for (int i = 0; i < PARTS; i++) {
        const float *part = table->of_byte + PART * i;
        found[i] = _mm512_permutex2var_ps(load_f32(part), (vraw)index, load_f32(part + N32));
    }
    UNROLL for (int count = PARTS / 2; count > 0; count /= 2) {
        __mmask16 is_upper = _mm512_test_epi32_mask((vraw)index, (vraw)splat_i32(PART * count));
        UNROLL for (int i = 0; i < count; i++) {
            found[i] = _mm512_mask_blend_ps(is_upper, found[i], found[i + count]);
        }
    }
    return found[0];
}
#endif

static void look_up_rgb(const uint8_t *from, int width, const MetricsLinearTable *table, float *red,
                        float *green, float *blue) {
    int x = 0;
#if VECTOR_BYTES == 64
    for (; x + N16 <= width; x += N16, from += 3 * N16) {
        float *planes[3] = {red + x, green + x, blue + x};
        vi32 samples[3][2];
        load_rgb_as_i32(from, samples);
        UNROLL for (int c = 0; c < 3; c++) {
            store_f32(planes[c], look_up(table, samples[c][0]));
            store_f32(planes[c] + N32, look_up(table, samples[c][1]));
        }
    }
#endif
    for (; x < width; x++, from += 3) {
        red[x] = table->of_byte[from[0]];
        green[x] = table->of_byte[from[1]];
        blue[x] = table->of_byte[from[2]];
    }
}

static void load_linear(const MetricsStrip *strip, int y, const MetricsLinearTable *table,
                        float *const planes[3]) {
    int width = strip->width;
    float *red = planes[0];
    if (strip->is_float) {
        load(strip, y, planes);
        for (int c = 0; c < strip->channels; c++) linearise(planes[c], width);
    } else {
        const uint8_t *from = (const uint8_t *)strip->data + row_start(strip, y);
        if (strip->channels == 3) {
            look_up_rgb(from, width, table, red, planes[1], planes[2]);
        } else {
            for (int x = 0; x < width; x++) red[x] = table->of_byte[from[x]];
        }
    }
    for (int c = strip->channels; c < 3; c++) memcpy(planes[c], red, width * sizeof *red);
}

static void halve(float *upper, float *lower, int width, float *restrict out) {
    assert(width >= 1);
    upper[width] = upper[width - 1];
    lower[width] = lower[width - 1];
    ptrdiff_t count = ceil_div(width, 2);
    for (ptrdiff_t x = 0; x < count; x++) {
        float left = upper[2 * x] + lower[2 * x];
        float right = upper[2 * x + 1] + lower[2 * x + 1];
        out[x] = (left + right) * 0.25f;
    }
}

/* XYB is JPEG XL's space: what three kinds of cone take of linear light, plus a bias, cube-rooted.
 */
enum { LONG_CONE, MEDIUM_CONE, SHORT_CONE };
static const float ABSORBANCE[3][3] = {
    [LONG_CONE] = {0.30f, 0.622f, 0.078f},
    [MEDIUM_CONE] = {0.23f, 0.692f, 0.078f},
    [SHORT_CONE] = {0.24342269f, 0.20476744f, 0.55180987f},
};
static const float BIAS = 0.0037930733f, ROOT_OF_BIAS = 0.15595420f;

/* SSIMULACRA moves and stretches the planes to lie about between 0 and 1. */
static const float X_GAIN = 14, X_OFFSET = 0.42f, Y_OFFSET = 0.01f, B_OFFSET = 0.55f;

/* The definition subtracts ROOT_OF_BIAS from this, which cancels in X and B. */
INLINE vf32 response(int cone, const vf32 rgb[3]) {
    const float least = 1e-20f; /* floats may be negative, and the root needs them positive */
    const float *weights = ABSORBANCE[cone];
    vf32 absorbed = weights[0] * rgb[0] + weights[1] * rgb[1] + weights[2] * rgb[2];
    return metrics_cube_root(max_f32(absorbed + BIAS, splat_f32(least)));
}

static void to_xyb(float *const planes[3], int width, float *const xyb[3]) {
    for (int x = 0; x < width; x += N32) {
        vf32 rgb[3] = {load_f32(planes[0] + x), load_f32(planes[1] + x), load_f32(planes[2] + x)};
        vf32 long_cone = response(LONG_CONE, rgb);
        vf32 medium_cone = response(MEDIUM_CONE, rgb);
        vf32 luma = (long_cone + medium_cone) * 0.5f;
        if (xyb[0]) store_f32(xyb[0] + x, X_GAIN / 2 * (long_cone - medium_cone) + X_OFFSET);
        if (xyb[1]) store_f32(xyb[1] + x, luma + (Y_OFFSET - ROOT_OF_BIAS));
        if (xyb[2]) store_f32(xyb[2] + x, response(SHORT_CONE, rgb) - luma + B_OFFSET);
    }
}

const MetricsRowKernels TIERED(metrics_rows) = {load, load_linear, halve, to_xyb};
