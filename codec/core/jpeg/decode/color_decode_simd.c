/* The colour equations of JFIF, rounded as libjpeg rounds them. */
#include "base/image.h"
#include "jpeg/decode/color_decode.h"
#include "simd/simd.h"

/* The weights of ycbcr.h with 16 bits of fraction, but from libjpeg's five decimals: 1.402,
 * 0.34414, 0.71414 and 1.772. The sixth would change some pixels. */
enum { CR_TO_R = 91881, CB_TO_G = 22554, CR_TO_G = 46802, CB_TO_B = 116130, ONE = 65536 };

typedef enum { FROM_GREY, FROM_RGB, FROM_YCBCR } Source;

/* Whole parts are split off and the rest halved, so that the constants fit 16 bits. Every pair of
 * 8-bit chroma values still gives the same result. */
INLINE void to_rgb(const int16_t *const rows[], int x, Source source, vi16 rgb[3]) {
    UNROLL for (int c = 0; c < 3; c++) rgb[c] = load_i16(rows[source == FROM_GREY ? 0 : c] + x);
    if (source != FROM_YCBCR) return;
    vi16 y = rgb[0], cb = rgb[1] - 128, cr = rgb[2] - 128;
    const vi16 to_green = splat_pair(-CB_TO_G / 2, (ONE - CR_TO_G) / 2);
    const int rounding = ONE / 4; /* one half, halved like the weights */
    vi32 low = madd(zip_low16(cb, cr), to_green) + rounding;
    vi32 high = madd(zip_high16(cb, cr), to_green) + rounding;
    rgb[0] = y + cr + mul_q15(cr, splat_i16((CR_TO_R - ONE) / 2));
    rgb[1] = y - cr + pack_i32(low >> 15, high >> 15);
    rgb[2] = y + cb + mul_q15(cb, splat_i16((CB_TO_B - ONE) / 2));
}

INLINE void convert_vector(const int16_t *const rows[], int x, Source source, uint8_t *out) {
    vi16 a[3], b[3];
    to_rgb(rows, x, source, a);
    to_rgb(rows, x + N16, source, b);
    if (source == FROM_GREY) store_u8(out, narrow_to_u8(a[0], b[0]));
    else
        store_packed_rgb(out, pack_to_u8(a[0], b[0]), pack_to_u8(a[1], b[1]),
                         pack_to_u8(a[2], b[2]));
}

INLINE void convert_8bit(const int16_t *const given[], int count, Source source, uint8_t *out) {
    const int16_t *const rows[3] = {given[0], given[1], given[2]};
    const int channels = source == FROM_GREY ? 1 : 3;
    int x = 0;
    for (; x + N8 <= count; x += N8) convert_vector(rows, x, source, out + x * channels);
    if (x == count) return;
    uint8_t tail[3 * N8];
    convert_vector(rows, x, source, tail);
    memcpy(out + x * channels, tail, (size_t)(count - x) * channels);
}

static void ycbcr_to_rgb(int pixel[], int peak) {
    const int centre = (peak + 1) / 2;
    int64_t y = (int64_t)pixel[0] * ONE + ONE / 2;
    int64_t cb = pixel[1] - centre, cr = pixel[2] - centre;
    pixel[0] = clamp((int)((y + CR_TO_R * cr) >> 16), 0, peak);
    pixel[1] = clamp((int)((y - CB_TO_G * cb - CR_TO_G * cr) >> 16), 0, peak);
    pixel[2] = clamp((int)((y + CB_TO_B * cb) >> 16), 0, peak);
}

static void convert_inks(const JpegColorConversion *how, int pixel[], int peak) {
    for (int c = 0; c < 4; c++) {
        /* The first three of YCCK came out as R, G and B, which are inks inverted once more. */
        bool is_light = how->color == JPEG_YCCK && c < 3;
        if (how->inverted != is_light) pixel[c] = peak - pixel[c];
    }
    if (how->target != JPEG_TO_RGB) return;
    for (int c = 0; c < 3; c++) {
        uint32_t light = (uint32_t)(peak - pixel[c]) * (peak - pixel[3]);
        pixel[c] = (int)((light + peak / 2) / peak);
    }
}

static void convert_any(const JpegColorConversion *how, const int16_t *const rows[], int count,
                        uint8_t *out) {
    int peak = (1 << how->bits) - 1;
    bool converted = how->target == JPEG_TO_RGB || how->target == JPEG_TO_CMYK;
    bool inks = converted && (how->color == JPEG_CMYK || how->color == JPEG_YCCK);
    for (int x = 0; x < count; x++) {
        int pixel[JPEG_MAX_COMPONENTS] = {0};
        for (int c = 0; c < (inks ? 4 : how->channels); c++)
            pixel[c] = MIN((uint16_t)rows[c][x], peak);
        if (converted && (how->color == JPEG_YCBCR || how->color == JPEG_YCCK))
            ycbcr_to_rgb(pixel, peak);
        if (inks) convert_inks(how, pixel, peak);
        for (int c = 0; c < how->channels; c++)
            set_sample(out, x * how->channels + c, how->bits > 8, pixel[c]);
    }
}

/* Plain loops, which the compiler turns into vector code for each constant `channels`. */
INLINE void interleave_wide(const int16_t *const given[], int channels, int peak, int count,
                            uint16_t *restrict out) {
    const int16_t *const rows[3] = {given[0], given[1], given[2]};
    for (int x = 0; x < count; x++) {
        UNROLL for (int c = 0; c < channels; c++) {
            out[x * channels + c] = MIN((uint16_t)rows[c][x], (uint16_t)peak);
        }
    }
}

/* The same as ycbcr_to_rgb, but within 32 bits, so that it too becomes vector code. */
static void convert_12bit(const int16_t *const given[], int count, uint16_t *restrict out) {
    enum { CENTRE = 1 << 11, PEAK = (1 << 12) - 1 };
    const int16_t *luma = given[0], *blue = given[1], *red = given[2];
    for (int x = 0; x < count; x++) {
        int y = luma[x] * ONE + ONE / 2, cb = blue[x] - CENTRE, cr = red[x] - CENTRE;
        out[3 * x] = (uint16_t)clamp((y + CR_TO_R * cr) >> 16, 0, PEAK);
        out[3 * x + 1] = (uint16_t)clamp((y - CB_TO_G * cb - CR_TO_G * cr) >> 16, 0, PEAK);
        out[3 * x + 2] = (uint16_t)clamp((y + CB_TO_B * cb) >> 16, 0, PEAK);
    }
}

static void convert(const JpegColorConversion *how, const int16_t *const rows[], int count,
                    uint8_t *out) {
    assert(how->channels >= 1 && how->channels <= JPEG_MAX_COMPONENTS && rows[how->channels - 1]);
    const int peak = (1 << how->bits) - 1;
    bool unchanged = how->target == JPEG_TO_COMPONENTS || how->color == JPEG_RGB;
    bool grey = how->channels == 1;
    bool rgb = how->channels == 3 && unchanged;
    bool ycbcr = how->color == JPEG_YCBCR && !unchanged;
    bool lab = (how->color == JPEG_LAB || how->color == JPEG_LIGHTNESS) && !unchanged;
    if (lab) TIERED(jpeg_lab).to_srgb(&how->lab, rows, how->channels, count, out);
    else if (how->bits == 8 && grey) convert_8bit(rows, count, FROM_GREY, out);
    else if (how->bits == 8 && rgb) convert_8bit(rows, count, FROM_RGB, out);
    else if (how->bits == 8 && ycbcr) convert_8bit(rows, count, FROM_YCBCR, out);
    else if (how->bits > 8 && grey) interleave_wide(rows, 1, peak, count, (uint16_t *)out);
    else if (how->bits > 8 && rgb) interleave_wide(rows, 3, peak, count, (uint16_t *)out);
    else if (how->bits == 12 && ycbcr) convert_12bit(rows, count, (uint16_t *)out);
    else convert_any(how, rows, count, out);
}

const JpegColorDecodeKernels TIERED(jpeg_color_decode) = {convert};
