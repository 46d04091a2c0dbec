/* CIELAB (CIE 15) and sRGB (IEC 61966-2-1). Powers are made of square roots and products, which
 * round alike on every processor. */
#include "jpeg/common/fax.h"
#include "simd/simd.h"

/* XYZ as shares of D50, from linear sRGB. */
static const float FROM_RGB[3][3] = {{.436075f / .96422f, .385065f / .96422f, .143080f / .96422f},
                                     {.222505f, .716879f, .060617f},
                                     {.013932f / .82521f, .097105f / .82521f, .714173f / .82521f}};

/* Below these, the two curves are straight. */
static const float LAB_KNEE = 6.0f / 29, LAB_SLOPE = 841.0f / 108, SRGB_KNEE = 0.0031308f;

INLINE vf32 clamp_f32(vf32 v, float low, float high) {
    return min_f32(max_f32(v, splat_f32(low)), splat_f32(high));
}

INLINE vf32 weigh(const float weights[3], const vf32 v[3]) {
    return v[0] * weights[0] + v[1] * weights[1] + v[2] * weights[2];
}

/* x^(1/4) and x^(-1/12), for x from SRGB_KNEE to 1. The first guess is within 8%, and each of
 * Newton's steps squares the error. */
INLINE void find_roots(vf32 x, vf32 *fourth, vf32 *inverse_twelfth) {
    const vf32 t = sqrt_f32(sqrt_f32(x));
    vf32 y = 1.75f - 0.8f * t;
    UNROLL for (int i = 0; i < 3; i++) y = y * (4 - t * y * y * y) * (1.0f / 3);
    *fourth = t;
    *inverse_twelfth = y;
}

INLINE vf32 lab_curve(vf32 share) {
    vf32 t, y;
    find_roots(share, &t, &y);
    vf32 straight = share * LAB_SLOPE + 4.0f / 29;
    return select_f32(straight > LAB_KNEE, t * y * t * y, straight);
}

INLINE vf32 lab_uncurve(vf32 f) {
    return select_f32(f > LAB_KNEE, f * f * f, (f - 4.0f / 29) * (1 / LAB_SLOPE));
}

INLINE vf32 srgb_curve(vf32 light) {
    vf32 t, y;
    light = clamp_f32(light, 0, 1);
    find_roots(light, &t, &y);
    return select_f32(light > SRGB_KNEE, 1.055f * t * t * y - 0.055f, 12.92f * light);
}

INLINE vf32 load_value(const JpegLabCoding *coding, const int16_t *const rows[], int c, int x) {
    vf32 code = to_f32(load_i16_as_i32(rows[c] + x) & UINT16_MAX);
    return (code - coding->offsets[c]) * coding->units[c];
}

/* Element i goes to sample `first` + i * `step` of the row. */
INLINE void store_samples(uint8_t *row, int first, int step, int count, vf32 values, float peak) {
    const vi32 samples = round_to_i32(clamp_f32(values, 0, peak));
    for (int i = 0; i < count; i++) set_sample(row, first + i * step, peak > 255, samples[i]);
}

static void to_srgb(const JpegLabCoding *coding, const int16_t *const rows[], int channels,
                    int count, uint8_t *out) {
    assert(channels == 1 || channels == 3);
    for (int x = 0; x < count; x += N32) {
        const vf32 f = (load_value(coding, rows, 0, x) + 16) / 116;
        vf32 xyz[3] = {[1] = lab_uncurve(f)};
        if (channels == 3) {
            xyz[0] = lab_uncurve(f + load_value(coding, rows, 1, x) / 500);
            xyz[2] = lab_uncurve(f - load_value(coding, rows, 2, x) / 200);
        }
        for (int c = 0; c < channels; c++) {
            vf32 light = channels == 3 ? weigh(coding->to_rgb[c], xyz) : xyz[1];
            store_samples(out, x * channels + c, channels, MIN(N32, count - x),
                          srgb_curve(light) * coding->peak, coding->peak);
        }
    }
}

/* By how much a code's distance from its offset is too far, or 1. */
INLINE vf32 excess(const JpegLabCoding *coding, int c, vf32 distance) {
    vf32 above = distance / (coding->peak - coding->offsets[c]);
    return max_f32(max_f32(above, -distance / coding->offsets[c]), splat_f32(1));
}

static void from_srgb(const JpegLabCoding *coding, const float *linear, const Image *image, int y,
                      const Image *planes) {
    const int channels = image->channels, peak = (int)coding->peak;
    const uint8_t *pixels = image_row(image, y);
    for (int x = 0; x < image->width; x += N32) {
        const int count = MIN(N32, image->width - x);
        vf32 rgb[3] = {0}, f[3];
        for (int c = 0; c < 3; c++) {
            for (int i = 0; i < count; i++) {
                int sample = get_sample(pixels, (x + i) * channels + c % channels, peak > 255);
                rgb[c][i] = linear[MIN(sample, peak)];
            }
        }
        for (int c = 0; c < 3; c++) f[c] = lab_curve(weigh(FROM_RGB[c], rgb));
        const vf32 a = 500 * (f[0] - f[1]) / coding->units[1];
        const vf32 b = 200 * (f[1] - f[2]) / coding->units[2];
        const vf32 shrink = max_f32(excess(coding, 1, a), excess(coding, 2, b));
        const vf32 distances[3] = {(116 * f[1] - 16) / coding->units[0], a / shrink, b / shrink};
        for (int c = 0; c < channels; c++)
            store_samples(image_row(planes, c * image->height + y), x, 1, count,
                          distances[c] + coding->offsets[c], coding->peak);
    }
}

const JpegLabKernels TIERED(jpeg_lab) = {to_srgb, from_srgb};
