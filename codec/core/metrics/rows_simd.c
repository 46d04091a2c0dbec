#include "metrics/roots.h"
#include "metrics/rows.h"

INLINE size_t row_start(const Strip *strip, int y) {
    return (size_t)y * strip->width * strip->channels;
}

static void load_floats(const float *from, int width, int channels, float *const planes[3]) {
    for (int c = 0; c < channels; c++)
        for (int x = 0; x < width; x++) planes[c][x] = from[x * channels + c];
}

static void load_bytes(const uint8_t *from, int width, int channels, float *const planes[3]) {
    const float scale = 1.f / 255;
    int x = 0;
    for (; channels == 1 && x + N32 <= width; x += N32)
        store_f32(planes[0] + x, to_f32(load_u8_as_i32(from + x)) * scale);
    for (; channels == 3 && x + N16 <= width; x += N16) {
        vi16 rgb[3], halves[2];
        load_rgb(from + 3 * x, rgb);
        UNROLL for (int c = 0; c < 3; c++) {
            interleave_i16(rgb[c], (vi16){0}, halves);
            store_f32(planes[c] + x, to_f32((vi32)halves[0]) * scale);
            store_f32(planes[c] + x + N32, to_f32((vi32)halves[1]) * scale);
        }
    }
    for (; x < width; x++)
        for (int c = 0; c < channels; c++) planes[c][x] = from[x * channels + c] * scale;
}

static void load(const Strip *strip, int y, float *const planes[3]) {
    size_t start = row_start(strip, y);
    if (strip->is_float)
        load_floats((const float *)strip->data + start, strip->width, strip->channels, planes);
    else load_bytes((const uint8_t *)strip->data + start, strip->width, strip->channels, planes);
}

static void linearise(float *plane, int width) {
    store_f32(plane + width,
              (vf32){0}); /* or the spare room would be raised to ever higher powers */
    for (int x = 0; x < width; x += N32) {
        vf32 v = load_f32(plane + x), base = (max_f32(v, (vf32){0}) + 0.055f) * (1 / 1.055f);
        vf32 root = base * inverse_fifth_root(base); /* base^0.8 */
        store_f32(plane + x, select_f32(v <= 0.04045f, v * (1 / 12.92f), root * root * root));
    }
}

#if VECTOR_BYTES == 64
/* The table is sixteen vectors. Each permute looks into two, and the upper bits choose among them.
 */
INLINE vf32 look_up(const LinearTable *table, vi32 index) {
    vf32 found[8];
    UNROLL for (int i = 0; i < 8; i++) found[i] = _mm512_permutex2var_ps(
        load_f32(table->of_byte + 32 * i), (vraw)index, load_f32(table->of_byte + 32 * i + 16));
    UNROLL for (int count = 4; count; count /= 2) {
        __mmask16 upper = _mm512_test_epi32_mask((vraw)index, (vraw)splat_i32(32 * count));
        UNROLL for (int i = 0; i < count; i++) found[i] =
            _mm512_mask_blend_ps(upper, found[i], found[i + count]);
    }
    return found[0];
}
#endif

static void look_up_rgb(const uint8_t *from, int width, const LinearTable *table, float *red,
                        float *green, float *blue) {
    int x = 0;
#if VECTOR_BYTES == 64
    for (; x + N16 <= width; x += N16, from += 3 * N16) {
        vi16 rgb[3], halves[2];
        float *planes[3] = {red + x, green + x, blue + x};
        load_rgb(from, rgb);
        UNROLL for (int c = 0; c < 3; c++) {
            interleave_i16(rgb[c], (vi16){0}, halves);
            store_f32(planes[c], look_up(table, (vi32)halves[0]));
            store_f32(planes[c] + N32, look_up(table, (vi32)halves[1]));
        }
    }
#endif
    for (; x < width; x++, from += 3) {
        red[x] = table->of_byte[from[0]];
        green[x] = table->of_byte[from[1]];
        blue[x] = table->of_byte[from[2]];
    }
}

static void load_linear(const Strip *strip, int y, const LinearTable *table,
                        float *const planes[3]) {
    int width = strip->width;
    float *red = planes[0];
    if (strip->is_float) {
        load(strip, y, planes);
        for (int c = 0; c < strip->channels; c++) linearise(planes[c], width);
    } else {
        const uint8_t *from = (const uint8_t *)strip->data + row_start(strip, y);
        if (strip->channels == 3) look_up_rgb(from, width, table, red, planes[1], planes[2]);
        else
            for (int x = 0; x < width; x++) red[x] = table->of_byte[from[x]];
    }
    for (int c = strip->channels; c < 3; c++) memcpy(planes[c], red, width * sizeof *red);
}

static void halve(float *upper, float *lower, int width, float *restrict out) {
    upper[width] = upper[width - 1];
    lower[width] = lower[width - 1];
    for (ptrdiff_t x = 0, count = ceil_div(width, 2); x < count; x++)
        out[x] = ((upper[2 * x] + lower[2 * x]) + (upper[2 * x + 1] + lower[2 * x + 1])) * 0.25f;
}

/* A cone's response, short of the constant cbrt(bias) that the definition subtracts. */
INLINE vf32 cone(vf32 mix) { return cube_root(max_f32(mix + 0.0037930733f, splat_f32(1e-20f))); }

static void to_xyb(float *const rgb[3], int width, float *const xyb[3]) {
    const float root_of_bias = 0.15595420f;
    for (int x = 0; x < width; x += N32) {
        vf32 r = load_f32(rgb[0] + x), g = load_f32(rgb[1] + x), b = load_f32(rgb[2] + x);
        vf32 l = cone(0.30f * r + 0.622f * g + 0.078f * b),
             m = cone(0.23f * r + 0.692f * g + 0.078f * b);
        vf32 y = (l + m) * 0.5f;
        if (xyb[0]) store_f32(xyb[0] + x, 7 * (l - m) + 0.42f);
        if (xyb[1]) store_f32(xyb[1] + x, y + (0.01f - root_of_bias));
        if (xyb[2])
            store_f32(xyb[2] + x,
                      cone(0.24342269f * r + 0.20476744f * g + 0.55180987f * b) - y + 0.55f);
    }
}

const RowKernels TIERED(metric_rows) = {load, load_linear, halve, to_xyb};
