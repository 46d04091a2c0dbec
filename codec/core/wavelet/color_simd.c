#include "base/simd.h"
#include "wavelet/color.h"

static void split_channels(const Layer *layer, const Image *image, int y) {
    const uint8_t *pixels = image_row(image, y);
    const int width = image->width, channels = image->channels, middle = 1 << (image->bits - 1);
    int done = 0;
    for (; image->bits <= 8 && channels == 3 && done + N16 <= width; done += N16) {
        vi16 rgb[3];
        int16_t samples[N16];
        load_rgb(pixels + 3 * done, rgb);
        UNROLL for (int c = 0; c < 3; c++) {
            store_i16(samples, rgb[c] - (int16_t)middle);
            store_i32(plane_row(&layer->planes[c], y) + done, load_i16_as_i32(samples));
            store_i32(plane_row(&layer->planes[c], y) + done + N32, load_i16_as_i32(samples + N32));
        }
    }
    for (int c = 0; c < layer->channels; c++) {
        int32_t *row = plane_row(&layer->planes[c], y);
        for (size_t x = done, at = layer->first_channel + c; x < (size_t)width; x++)
            row[x] = get_sample(pixels, x * channels + at, image->bits > 8) - middle;
    }
}

static void to_planes(const Layer *layer, const Image *image, int y, const float analysis[3][3]) {
    const int width = image->width, shift = SAMPLE_BITS - image->bits;
    split_channels(layer, image, y);
    int32_t *restrict a = plane_row(&layer->planes[0], y);
    if (layer->channels == 1) {
        if (layer_is_lossy(layer))
            for (int x = 0; x < width; x++) a[x] *= 1 << shift;
        return;
    }
    int32_t *restrict b = plane_row(&layer->planes[1], y), *restrict c =
                                                               plane_row(&layer->planes[2], y);
    if (!layer_is_lossy(layer)) {
        /* JPEG 2000's reversible transform. */
        for (int x = 0; x < width; x++) {
            int32_t red = a[x] - b[x], blue = c[x] - b[x];
            a[x] = b[x] + ((red + blue) >> 2);
            b[x] = blue;
            c[x] = red;
        }
        return;
    }
    float m[3][3];
    for (int i = 0; i < 9; i++) m[i / 3][i % 3] = analysis[i / 3][i % 3] * (float)(1 << shift);
    for (int x = 0; x < width; x++) {
        float red = (float)a[x], green = (float)b[x], blue = (float)c[x];
        a[x] = (int32_t)(m[0][0] * red + m[0][1] * green + m[0][2] * blue);
        b[x] = (int32_t)(m[1][0] * red + m[1][1] * green + m[1][2] * blue);
        c[x] = (int32_t)(m[2][0] * red + m[2][1] * green + m[2][2] * blue);
    }
}

static void to_colors(const Layer *layer, int y) {
    const int width = layer->planes[0].width, half = 1 << (MATRIX_BITS - 1);
    int m[3][3];
    memcpy(m, layer->header->matrix, sizeof m);
    if (layer->channels == 1) return;
    int32_t *restrict a = plane_row(&layer->planes[0], y);
    int32_t *restrict b = plane_row(&layer->planes[1], y), *restrict c =
                                                               plane_row(&layer->planes[2], y);
    if (!layer_is_lossy(layer)) {
        for (int x = 0; x < width; x++) {
            int32_t green = a[x] - ((b[x] + c[x]) >> 2), blue = b[x] + green;
            a[x] = c[x] + green;
            b[x] = green;
            c[x] = blue;
        }
        return;
    }
    for (int x = 0; x < width; x++) {
        int32_t p = a[x], q = b[x], r = c[x];
        a[x] = (m[0][0] * p + m[0][1] * q + m[0][2] * r + half) >> MATRIX_BITS;
        b[x] = (m[1][0] * p + m[1][1] * q + m[1][2] * r + half) >> MATRIX_BITS;
        c[x] = (m[2][0] * p + m[2][1] * q + m[2][2] * r + half) >> MATRIX_BITS;
    }
}

static void to_pixels(const Layer *layer, int32_t *const colors[3], int count, const Image *image,
                      int x, int y) {
    const int shift = layer_is_lossy(layer) ? SAMPLE_BITS - image->bits : 0,
              channels = image->channels, peak = image_peak(image);
    const int32_t offset = (1 << (image->bits - 1 + shift)) + (1 << shift >> 1);
    uint8_t *pixels = image_row(image, y) + (size_t)x * image_pixel_bytes(image);
    int done = 0;
    for (; image->bits == 8 && channels == 3 && done + N8 <= count; done += N8) {
        vu8 rgb[3];
        UNROLL for (int c = 0; c < 3; c++) {
            vi32 v[4];
            UNROLL for (int i = 0; i < 4; i++) v[i] =
                (load_i32(colors[c] + done + i * N32) + offset) >> shift;
            rgb[c] = pack_to_u8(narrow_i32(v[0], v[1]), narrow_i32(v[2], v[3]));
        }
        store_packed_rgb(pixels + 3 * done, rgb[0], rgb[1], rgb[2]);
    }
    for (int c = 0; c < layer->channels; c++) {
        const int32_t *row = colors[c];
        for (size_t i = done, at = layer->first_channel + c; i < (size_t)count; i++)
            set_sample(pixels, i * channels + at, image->bits > 8,
                       clamp((row[i] + offset) >> shift, 0, peak));
    }
}

const WaveletColorKernels TIERED(wavelet_color) = {to_planes, to_colors, to_pixels};
