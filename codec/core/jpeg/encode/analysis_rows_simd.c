/* Most of these loops are plain, for the compiler to vectorise. */
#include "jpeg/common/ycbcr.h"
#include "jpeg/encode/analysis_rows.h"
#include "jpeg/encode/zigzag_store.h"

/* One level of the image, in levels of 8 bits. */
INLINE float sample_unit(const Image *image) { return 256.0f / (float)(1 << image->bits); }

static void repeat_ends(int16_t *row, int inside, int width) {
    for (int x = -JPEG_SPLIT_MARGIN; x < 0; x++) row[x] = row[0];
    for (int x = inside; x < width + JPEG_SPLIT_MARGIN; x++) row[x] = row[inside - 1];
}

static void split(const Image *image, int y, int width, JpegSplitRow out) {
    assert(y >= 0 && y < image->height && width >= image->width);
    const uint8_t *pixels = image_row(image, y);
    const bool wide = image->bits > 8;
    const int inside = image->width;
    int x = 0;
    if (image->channels == 1) {
        for (; x < inside; x++) out.green[x] = (int16_t)get_sample(pixels, x, wide);
        repeat_ends(out.green, inside, width);
        return;
    }
    for (; !wide && x + N16 <= inside; x += N16) {
        vi16 rgb[3];
        load_rgb(pixels + 3 * x, rgb);
        store_i16(out.green + x, rgb[1]);
        store_i16(out.red + x, rgb[0] - rgb[1]);
        store_i16(out.blue + x, rgb[2] - rgb[1]);
    }
    for (; x < inside; x++) {
        out.green[x] = (int16_t)get_sample(pixels, 3 * x + 1, wide);
        out.red[x] = (int16_t)(get_sample(pixels, 3 * x, wide) - out.green[x]);
        out.blue[x] = (int16_t)(get_sample(pixels, 3 * x + 2, wide) - out.green[x]);
    }
    repeat_ends(out.green, inside, width);
    repeat_ends(out.red, inside, width);
    repeat_ends(out.blue, inside, width);
}

static void luma(const Image *image, JpegSplitRow row, int width, float *out) {
    const float unit = sample_unit(image);
    if (image->channels == 1) {
        for (int x = 0; x < width; x++) out[x] = row.green[x] * unit - 128;
        return;
    }
    for (int x = 0; x < width; x++)
        out[x] = jpeg_y_of(row.green[x], row.red[x], row.blue[x]) * unit - 128;
}

/* Each of R, G and B asks for its own luminance, given the chrominance. This is their mean. */
static void fitted_luma(const Image *image, JpegSplitRow row, const int16_t *cb, const int16_t *cr,
                        const JpegLumaFit *given, int width, float *out) {
    const JpegLumaFit fit = *given;
    const float unit = sample_unit(image);
    for (int x = 0; x < width; x++) {
        float g = row.green[x] * unit;
        float r = g + row.red[x] * unit;
        float b = g + row.blue[x] * unit;
        float u = cb[x] * unit - 128, v = cr[x] * unit - 128;
        float for_r = r - (float)JPEG_R_FROM_CR * v;
        float for_g = g - (float)JPEG_G_FROM_CB * u - (float)JPEG_G_FROM_CR * v;
        float for_b = b - (float)JPEG_B_FROM_CB * u;
        float weight_r = fit.weights[0] + fit.slopes[0] / 256 * r;
        float weight_g = fit.weights[1] + fit.slopes[1] / 256 * g;
        float weight_b = fit.weights[2] + fit.slopes[2] / 256 * b;
        float sum = weight_r * for_r + weight_g * for_g + weight_b * for_b;
        out[x] = sum / (weight_r + weight_g + weight_b) - 128;
    }
}

/* The least-squares inverse of the triangle filter has the taps 2/3, 0, -2/9, 0, 2/27 ... on each
 * side. The last one kept here takes in the rest. Each argument sums a tap's two samples. */
INLINE float halve(float sharpness, float inner, float middle, float outer) {
    return (0.5f + sharpness / 6) * inner - sharpness * (2.0f / 9) * middle +
           sharpness / 18 * outer;
}

/* One row of B - G or R - G for `v` rows of pixels, with enough of its margins for the filter. */
INLINE void shrink_down(const JpegSplitRow *rows, bool blue, int width, int v, float sharpness,
                        float *restrict out) {
    enum { MARGIN = JPEG_SPLIT_MARGIN / 2 };
    const int taps[6] = {0, 1, -2, 3, -4, 5}; /* in pairs, from the inside out */
    const int16_t *near[6];
    for (int i = 0; i < (v == 1 ? 1 : 6); i++)
        near[i] = blue ? rows[taps[i]].blue : rows[taps[i]].red;
    if (v == 1) {
        for (int x = -MARGIN; x < width + MARGIN; x++) out[x] = near[0][x];
        return;
    }
    for (int x = -MARGIN; x < width + MARGIN; x++)
        out[x] = halve(sharpness, (int16_t)(near[0][x] + near[1][x]),
                       (int16_t)(near[2][x] + near[3][x]), (int16_t)(near[4][x] + near[5][x]));
}

INLINE void shrink_across(const float *restrict full, int width, int h, float sharpness,
                          float *restrict out) {
    if (h == 1) {
        memcpy(out, full, width * sizeof *out);
    } else if (h == 2) {
        for (ptrdiff_t x = 0; x < width / 2; x++) {
            const float *at = full + 2 * x;
            out[x] = halve(sharpness, at[0] + at[1], at[-2] + at[3], at[-4] + at[5]);
        }
    } else {
        /* Decoders repeat samples by factors other than 2, and then the mean is best. */
        for (ptrdiff_t x = 0; x < width / 4; x++)
            out[x] = (full[4 * x] + full[4 * x + 1] + full[4 * x + 2] + full[4 * x + 3]) / 4;
    }
}

static void chroma(const Image *image, const JpegSplitRow *rows, int width, int h, int v,
                   float sharpness, float *scratch, float *restrict cb, float *restrict cr) {
    const float unit = sample_unit(image);
    assert((h == 1 || h == 2 || h == 4) && (v == 1 || v == 2));
    /* The equations are linear, so they can wait until there are fewer samples. */
    float *full = scratch + JPEG_SPLIT_MARGIN;
    shrink_down(rows, true, width, v, sharpness, full);
    shrink_across(full, width, h, sharpness, cb);
    shrink_down(rows, false, width, v, sharpness, full);
    shrink_across(full, width, h, sharpness, cr);
    for (int x = 0; x < width / h; x++) {
        float blue = cb[x] * unit, red = cr[x] * unit;
        cb[x] = jpeg_cb_of(red, blue);
        cr[x] = jpeg_cr_of(red, blue);
    }
}

/* One dimension of the orthonormal DCT, times `scale`. It is the transform of dsp/dct.h, but
 * factorised and with several blocks across each vector, and so differs in its last bits. */
INLINE void dct_pass(vf32 v[8], float scale) {
    const float c1 = DCT_C1 * scale, c2 = DCT_C2 * scale, c3 = DCT_C3 * scale, c4 = DCT_C4 * scale,
                c5 = DCT_C5 * scale, c6 = DCT_C6 * scale, c7 = DCT_C7 * scale;
    /* Sums of mirrored samples make the even frequencies, and differences the odd ones. */
    vf32 s0 = v[0] + v[7], s1 = v[1] + v[6], s2 = v[2] + v[5], s3 = v[3] + v[4];
    vf32 d0 = v[0] - v[7], d1 = v[1] - v[6], d2 = v[2] - v[5], d3 = v[3] - v[4];
    vf32 outer = s0 + s3, inner = s1 + s2, outer_step = s0 - s3, inner_step = s1 - s2;
    v[0] = (outer + inner) * c4;
    v[4] = (outer - inner) * c4;
    v[2] = outer_step * c2 + inner_step * c6;
    v[6] = outer_step * c6 - inner_step * c2;

    vf32 sum = (d1 + d2) * (2 * DCT_C4), difference = (d1 - d2) * (2 * DCT_C4);
    vf32 a = d0 + sum, b = d3 + difference, c = d0 - sum, d = d3 - difference;
    v[1] = a * c1 + b * c7;
    v[7] = a * c7 - b * c1;
    v[3] = c * c3 - d * c5;
    v[5] = c * c5 + d * c3;
}

/* Between the passes, values are 16-bit integers on this scale, which are cheap to transpose. */
static const float HALFWAY_SCALE = 64;

INLINE void transform_columns(const float *samples, ptrdiff_t stride, vi16 out[8]) {
    vi32 halves[2][8];
    UNROLL for (int half = 0; half < 2; half++) {
        vf32 v[8];
        UNROLL for (int y = 0; y < 8; y++) v[y] = load_f32(samples + y * stride + half * N32);
        dct_pass(v, HALFWAY_SCALE);
        UNROLL for (int y = 0; y < 8; y++) halves[half][y] = round_to_i32(v[y]);
    }
    UNROLL for (int y = 0; y < 8; y++) out[y] = narrow_i32(halves[0][y], halves[1][y]);
    transpose_lanes(out);
}

/* Each lane holds one block, whose energies add up over the lane's four elements. */
typedef struct {
    vf32 dc, coarse, fine;
} Energies;

/* Frequencies whose two indices add up to less than this are coarse, but for the DC. */
enum { FIRST_FINE_ORDER = 3 };

/* Each half holds four vertical frequencies of each block: in the first, `place_in_lane`. */
INLINE Energies transform_rows(vi16 columns[8], vi32 place_in_lane) {
    const vi16 zero = {0};
    Energies found = {0};
    vi32 halves[2][8];
    UNROLL for (int half = 0; half < 2; half++) {
        vf32 v[8];
        UNROLL for (int x = 0; x < 8; x++) {
            /* Zipping with zeros widens a value and keeps its sign, but multiplies it by 65536. */
            vi16 widened = half ? zip_high16(zero, columns[x]) : zip_low16(zero, columns[x]);
            v[x] = to_f32((vi32)widened);
        }
        dct_pass(v, JPEG_COEFFICIENT_SCALE / HALFWAY_SCALE / 65536);
        if (!half) found.dc = v[0];
        UNROLL for (int u = 0; u < 8; u++) {
            vf32 square = v[u] * v[u];
            halves[half][u] = truncate_to_i32(v[u]);
            if (!half && u < FIRST_FINE_ORDER) {
                vi32 order = place_in_lane + u;
                found.coarse +=
                    (vf32)((vi32)square & (order > 0) & (order < (int)FIRST_FINE_ORDER));
                square = (vf32)((vi32)square & (order >= (int)FIRST_FINE_ORDER));
            }
            found.fine += square;
        }
    }
    UNROLL for (int u = 0; u < 8; u++) columns[u] = pack_i32(halves[0][u], halves[1][u]);
    return found;
}

INLINE float lane_variance(vf32 energy, int lane) {
    float sum =
        (energy[4 * lane] + energy[4 * lane + 1]) + (energy[4 * lane + 2] + energy[4 * lane + 3]);
    return sum / (64 * JPEG_COEFFICIENT_SCALE * JPEG_COEFFICIENT_SCALE);
}

static void transform(const float *samples, ptrdiff_t stride, int count, int16_t *blocks,
                      const JpegBlockMaps *maps, size_t at) {
    JpegZigzagShuffle shuffle;
    jpeg_zigzag_shuffle_init(&shuffle);
    const vi32 place_in_lane = (vi32)splat_lane((const int32_t[]){0, 1, 2, 3});
    for (int first = 0; first < count; first += LANES) {
        vi16 columns[8];
        transform_columns(samples + 8 * first, stride, columns);
        Energies found = transform_rows(columns, place_in_lane);
        jpeg_store_zigzag(columns, &shuffle, blocks + 64 * first);
        UNROLL for (int lane = 0; lane < LANES; lane++) {
            if (!maps || first + lane >= count) break;
            maps->mean[at + first + lane] = found.dc[4 * lane] / (8 * JPEG_COEFFICIENT_SCALE);
            maps->coarse[at + first + lane] = lane_variance(found.coarse, lane);
            maps->fine[at + first + lane] = lane_variance(found.fine, lane);
        }
    }
}

const JpegAnalysisKernels TIERED(jpeg_analysis_rows) = {split, luma, fitted_luma, chroma,
                                                        transform};
