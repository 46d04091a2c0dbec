#include "hybrid/common/color.h"
#include "simd/simd.h"

INLINE int16_t to_sample(float value) {
    /* Shifted above 0, so that cutting the fraction off rounds. */
    float raised = clampf(value, HYBRID_LEAST_SAMPLE, HYBRID_LARGEST_SAMPLE) - HYBRID_LEAST_SAMPLE;
    return (int16_t)((int)(raised + 0.5f) + HYBRID_LEAST_SAMPLE);
}

INLINE vi32 to_samples(vf32 values) {
    const vf32 within =
        min_f32(max_f32(values, splat_f32(HYBRID_LEAST_SAMPLE)), splat_f32(HYBRID_LARGEST_SAMPLE));
    return truncate_to_i32(within - (float)HYBRID_LEAST_SAMPLE + 0.5f) + HYBRID_LEAST_SAMPLE;
}

/* A sample times the first, less the second, times the third, is a colour. */
typedef struct {
    float to_16_bits, center, scale;
} Scaling;

/* Takes whole vectors of RGB in bytes, and returns how many pixels that was. */
static int from_rgb(Scaling scaling, const float analysis[3][3], const uint8_t *pixels, int count,
                    int16_t *const planes[3]) {
    int x = 0;
    for (; x + N16 <= count; x += N16) {
        vi16 rgb[3];
        vf32 colors[2][3];
        load_rgb(pixels + 3 * x, rgb);
        UNROLL for (int c = 0; c < 3; c++) {
            colors[0][c] = to_f32((vi32)zip_low16(rgb[c], splat_i16(0)));
            colors[1][c] = to_f32((vi32)zip_high16(rgb[c], splat_i16(0)));
            UNROLL for (int i = 0; i < 2; i++) colors[i][c] =
                (colors[i][c] * scaling.to_16_bits - scaling.center) * scaling.scale;
        }
        UNROLL for (int p = 0; p < 3; p++) {
            vi32 halves[2];
            UNROLL for (int i = 0; i < 2; i++) halves[i] =
                to_samples(analysis[p][0] * colors[i][0] + analysis[p][1] * colors[i][1] +
                           analysis[p][2] * colors[i][2]);
            store_i16(planes[p] + x, pack_i32(halves[0], halves[1]));
        }
    }
    return x;
}

static void to_planes(const HybridPicture *picture, const float analysis[3][3],
                      const uint8_t *pixels, int count, int16_t *const planes[3]) {
    const Image *shape = &picture->shape;
    const bool wide = shape->bits > 8;
    const Scaling scaling = {(float)(1 << (16 - shape->bits)),
                             (float)(picture->header.center - INT16_MIN),
                             (float)(1 << picture->header.zoom) / (1 << (16 - HYBRID_SAMPLE_BITS))};
    const int done =
        !wide && shape->channels == 3 ? from_rgb(scaling, analysis, pixels, count, planes) : 0;
    for (int x = done; x < count; x++) {
        float colors[3];
        for (int c = 0; c < picture->planes; c++) {
            float sample = (float)get_sample(pixels, (size_t)x * shape->channels + c, wide);
            colors[c] = (sample * scaling.to_16_bits - scaling.center) * scaling.scale;
        }
        if (picture->planes == 1) planes[0][x] = to_sample(colors[0]);
        for (int p = 0; picture->planes == 3 && p < 3; p++)
            planes[p][x] = to_sample(analysis[p][0] * colors[0] + analysis[p][1] * colors[1] +
                                     analysis[p][2] * colors[2]);
    }
}

/* A colour is a sum of products, plus `offset`, shifted down. */
typedef struct {
    int matrix[3][3];
    int32_t offset;
    int shift;
} Mix;

INLINE vi16 mixed(const Mix *mix, int color, const vi16 planes[3]) {
    const vi16 first = splat_pair(mix->matrix[color][0], mix->matrix[color][1]);
    const vi16 third = splat_pair(mix->matrix[color][2], 0);
    vi32 low =
        madd(zip_low16(planes[0], planes[1]), first) + madd(zip_low16(planes[2], planes[2]), third);
    vi32 high = madd(zip_high16(planes[0], planes[1]), first) +
                madd(zip_high16(planes[2], planes[2]), third);
    return pack_i32((low + mix->offset) >> mix->shift, (high + mix->offset) >> mix->shift);
}

/* Writes whole vectors of 8-bit RGB, and returns how many pixels that was. The packs clamp. */
static int to_rgb(const Mix *mix, const int16_t *const planes[3], int count, uint8_t *pixels) {
    int x = 0;
    for (; x + N8 <= count; x += N8) {
        vi16 halves[2][3];
        vu8 rgb[3];
        UNROLL for (int i = 0; i < 6; i++) halves[i / 3][i % 3] =
            load_i16(planes[i % 3] + x + i / 3 * N16);
        UNROLL for (int c = 0; c < 3; c++) rgb[c] =
            pack_to_u8(mixed(mix, c, halves[0]), mixed(mix, c, halves[1]));
        store_packed_rgb(pixels + 3 * x, rgb[0], rgb[1], rgb[2]);
    }
    return x;
}

static void to_pixels(const Image *shape, const HybridHeader *header,
                      const int16_t *const planes[3], int count, uint8_t *pixels) {
    const int colors = hybrid_color_channels(shape);
    const int sum_bits = HYBRID_SAMPLE_BITS + HYBRID_MATRIX_BITS + header->zoom; /* at most 29 */
    Mix mix = {.matrix = {{1 << HYBRID_MATRIX_BITS}}, .shift = sum_bits - shape->bits};
    mix.offset = ((header->center - INT16_MIN) << (sum_bits - 16)) + (1 << (mix.shift - 1));
    if (colors == 3) memcpy(mix.matrix, header->matrix, sizeof mix.matrix);

    const bool wide = shape->bits > 8;
    const int done =
        shape->bits == 8 && shape->channels == 3 ? to_rgb(&mix, planes, count, pixels) : 0;
    const int last = colors - 1; /* grey has zeros in the matrix for the others */
    const int16_t *first = planes[0], *second = planes[MIN(1, last)], *third = planes[last];
    for (int c = 0; c < colors; c++) {
        const int *row = mix.matrix[c];
        for (int x = done; x < count; x++) {
            int32_t sum = row[0] * first[x] + row[1] * second[x] + row[2] * third[x] + mix.offset;
            set_sample(pixels, (size_t)x * shape->channels + c, wide,
                       clamp(sum >> mix.shift, 0, image_peak(shape)));
        }
    }
}

const HybridColorKernels TIERED(hybrid_color) = {to_planes, to_pixels};
