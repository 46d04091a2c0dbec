/* Most of these loops are plain, for the compiler to vectorise. */
#include "jpeg/analysis_rows.h"
#include "jpeg/zigzag_store.h"

INLINE float sample_unit(const Image *image) { return 256.0f / (float)(1 << image->bits); }

static void repeat_ends(int16_t *row, int inside, int width) {
    for (int x = -SPLIT_MARGIN; x < 0; x++) row[x] = row[0];
    for (int x = inside; x < width + SPLIT_MARGIN; x++) row[x] = row[inside - 1];
}

static void split(const Image *image, int y, int width, SplitRow out) {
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

static void luma(const Image *image, SplitRow row, int width, float *out) {
    const float unit = sample_unit(image);
    if (image->channels == 1)
        for (int x = 0; x < width; x++) out[x] = row.green[x] * unit - 128;
    else
        for (int x = 0; x < width; x++)
            out[x] = (row.green[x] + 0.299f * row.red[x] + 0.114f * row.blue[x]) * unit - 128;
}

/* Each of R, G and B asks for its own luminance, given the chrominance. This is their mean. */
static void fitted_luma(const Image *image, SplitRow row, const int16_t *cb, const int16_t *cr,
                        const LumaFit *given, int width, float *out) {
    const LumaFit fit = *given;
    const float unit = sample_unit(image);
    for (int x = 0; x < width; x++) {
        float g = row.green[x] * unit, r = g + row.red[x] * unit, b = g + row.blue[x] * unit;
        float u = cb[x] * unit - 128, v = cr[x] * unit - 128;
        float of_r = fit.weights[0] + fit.slopes[0] / 256 * r,
              of_g = fit.weights[1] + fit.slopes[1] / 256 * g,
              of_b = fit.weights[2] + fit.slopes[2] / 256 * b;
        float sum = of_r * (r - 1.402f * v) + of_g * (g + 0.344136f * u + 0.714136f * v) +
                    of_b * (b - 1.772f * u);
        out[x] = sum / (of_r + of_g + of_b) - 128;
    }
}

/* The least-squares inverse of the triangle filter has the taps 2/3, 0, -2/9, 0, 2/27 ... on each
 * side. The last one kept here takes in the rest. */
INLINE float halve(float sharpness, float inner, float middle, float outer) {
    return (0.5f + sharpness / 6) * inner - sharpness * (2.0f / 9) * middle +
           sharpness / 18 * outer;
}

INLINE void shrink_plane(const SplitRow *rows, bool blue, int width, int h, int v, float sharpness,
                         float *restrict full, float *restrict out) {
    const int16_t *near[6];
    const int offsets[6] = {0, 1, -2, 3, -4, 5};
    for (int i = 0; i < (v == 1 ? 1 : 6); i++)
        near[i] = blue ? rows[offsets[i]].blue : rows[offsets[i]].red;
    if (v == 1)
        for (int x = -16; x < width + 16; x++) full[x] = near[0][x];
    else
        for (int x = -16; x < width + 16; x++)
            full[x] = halve(sharpness, (int16_t)(near[0][x] + near[1][x]),
                            (int16_t)(near[2][x] + near[3][x]), (int16_t)(near[4][x] + near[5][x]));
    if (h == 1) memcpy(out, full, width * sizeof *out);
    for (ptrdiff_t x = 0; h == 2 && x < width / 2; x++) {
        const float *at = full + 2 * x;
        out[x] = halve(sharpness, at[0] + at[1], at[-2] + at[3], at[-4] + at[5]);
    }
    /* Decoders repeat samples by factors other than 2, and then the mean is best. */
    for (ptrdiff_t x = 0; h == 4 && x < width / 4; x++)
        out[x] = (full[4 * x] + full[4 * x + 1] + full[4 * x + 2] + full[4 * x + 3]) / 4;
}

static void chroma(const Image *image, const SplitRow *rows, int width, int h, int v,
                   float sharpness, float *scratch, float *restrict cb, float *restrict cr) {
    const float unit = sample_unit(image);
    shrink_plane(rows, true, width, h, v, sharpness, scratch + SPLIT_MARGIN, cb);
    shrink_plane(rows, false, width, h, v, sharpness, scratch + SPLIT_MARGIN, cr);
    for (int x = 0; x < width / h; x++) {
        float blue = cb[x] * unit, red = cr[x] * unit;
        cb[x] = 0.5f * blue - 0.168736f * red;
        cr[x] = 0.5f * red - 0.081312f * blue;
    }
}

/* One dimension of the orthonormal DCT, times `scale`. */
INLINE void dct_pass(vf32 v[8], float scale) {
    const float c1 = 0.490392640f * scale, c2 = 0.461939766f * scale, c3 = 0.415734806f * scale,
                c4 = 0.353553391f * scale, c5 = 0.277785117f * scale, c6 = 0.191341716f * scale,
                c7 = 0.097545161f * scale;
    vf32 s0 = v[0] + v[7], s1 = v[1] + v[6], s2 = v[2] + v[5], s3 = v[3] + v[4];
    vf32 d0 = v[0] - v[7], d1 = v[1] - v[6], d2 = v[2] - v[5], d3 = v[3] - v[4];
    vf32 outer = s0 + s3, inner = s1 + s2, outer_step = s0 - s3, inner_step = s1 - s2;
    v[0] = (outer + inner) * c4;
    v[4] = (outer - inner) * c4;
    v[2] = outer_step * c2 + inner_step * c6;
    v[6] = outer_step * c6 - inner_step * c2;

    vf32 sum = (d1 + d2) * 0.707106781f, difference = (d1 - d2) * 0.707106781f;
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

INLINE Energies transform_rows(vi16 columns[8], vi32 place_in_lane) {
    const vi16 zero = {0};
    Energies found = {0};
    vi32 halves[2][8];
    UNROLL for (int half = 0; half < 2; half++) {
        vf32 v[8];
        UNROLL for (int x = 0; x < 8; x++) v[x] =
            to_f32((vi32)(half ? zip_high16(zero, columns[x]) : zip_low16(zero, columns[x])));
        dct_pass(v, COEFFICIENT_SCALE / HALFWAY_SCALE / 65536);
        if (!half) found.dc = v[0];
        UNROLL for (int u = 0; u < 8; u++) {
            vf32 square = v[u] * v[u];
            halves[half][u] = truncate_to_i32(v[u]);
            if (!half && u < 3) {
                vi32 order = place_in_lane + u;
                found.coarse += (vf32)((vi32)square & (order > 0) & (order < 3));
                square = (vf32)((vi32)square & (order > 2));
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
    return sum / (64 * COEFFICIENT_SCALE * COEFFICIENT_SCALE);
}

static void transform(const float *samples, ptrdiff_t stride, int count, int16_t *blocks,
                      const BlockMaps *maps, size_t at) {
    ZigzagShuffle shuffle;
    zigzag_shuffle_init(&shuffle);
    const vi32 place_in_lane = (vi32)splat_lane((const int32_t[]){0, 1, 2, 3});
    for (int first = 0; first < count; first += LANES) {
        vi16 columns[8];
        transform_columns(samples + 8 * first, stride, columns);
        Energies found = transform_rows(columns, place_in_lane);
        store_zigzag(columns, &shuffle, blocks + 64 * first);
        UNROLL for (int lane = 0; lane < LANES; lane++) {
            if (!maps || first + lane >= count) break;
            maps->mean[at + first + lane] = found.dc[4 * lane] / (8 * COEFFICIENT_SCALE);
            maps->coarse[at + first + lane] = lane_variance(found.coarse, lane);
            maps->fine[at + first + lane] = lane_variance(found.fine, lane);
        }
    }
}

const AnalysisKernels TIERED(analysis_rows) = {split, luma, fitted_luma, chroma, transform};
