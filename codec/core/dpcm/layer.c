#include "dpcm/layer.h"

typedef struct {
    int across, down, layers;
} Tiling;

static Tiling tiling_of(const Image *image) {
    int across = ceil_div(image->width, MAX_TILE_WIDTH);
    int rows = TILE_PIXELS / ceil_div(image->width, across);
    return (Tiling){across, ceil_div(image->height, rows), 2 - image->channels % 2};
}

int64_t dpcm_layer_count(const Image *image) {
    Tiling tiling = tiling_of(image);
    return (int64_t)tiling.across * tiling.down * tiling.layers;
}

bool dpcm_is_alpha(const Image *image, int64_t index) { return index % tiling_of(image).layers; }

Image dpcm_layer(const Image *image, int64_t index) {
    Tiling tiling = tiling_of(image);
    int64_t tile = index / tiling.layers, column = tile % tiling.across, row = tile / tiling.across;
    int left = column * image->width / tiling.across, top = row * image->height / tiling.down;
    int colours = image->channels < 3 ? 1 : 3, alpha = dpcm_is_alpha(image, index);
    Image layer = *image;
    layer.width = (column + 1) * image->width / tiling.across - left;
    layer.height = (row + 1) * image->height / tiling.down - top;
    layer.channels = alpha ? 1 : colours;
    if (image->data)
        layer.data = layer_pixel(image, left, top) + (alpha * colours << (image->bits > 8));
    return layer;
}

Status dpcm_new_image(Context *ctx, int width, int height, int channels, int bits, Image *image) {
    *image = (Image){NULL, width, height, channels, bits};
    image->pixel_stride = image_pixel_bytes(image);
    image->row_stride = width * image->pixel_stride;
    ALLOCATE(ctx, image->data, height * image->row_stride);
    return STATUS_OK;
}

INLINE void load_samples(const uint8_t *restrict row, bool wide, size_t count,
                         int32_t *restrict samples) {
    for (size_t i = 0; i < count; i++) samples[i] = get_sample(row, i, wide);
}

INLINE void store_samples(uint8_t *restrict row, bool wide, size_t count,
                          const int32_t *restrict samples) {
    for (size_t i = 0; i < count; i++) set_sample(row, i, wide, samples[i]);
}

void dpcm_load_row(const Image *image, int y, int32_t *samples) {
    int channels = image->channels;
    if (image->pixel_stride == image_pixel_bytes(image))
        load_samples(image_row(image, y), image->bits > 8, image->width * channels, samples);
    else
        for (int x = 0; x < image->width; x++)
            load_samples(layer_pixel(image, x, y), image->bits > 8, MIN(channels, MAX_CHANNELS),
                         samples + x * channels);
}

void dpcm_store_row(const Image *image, int y, const int32_t *samples) {
    int channels = image->channels;
    if (image->pixel_stride == image_pixel_bytes(image))
        store_samples(image_row(image, y), image->bits > 8, image->width * channels, samples);
    else
        for (int x = 0; x < image->width; x++)
            store_samples(layer_pixel(image, x, y), image->bits > 8, MIN(channels, MAX_CHANNELS),
                          samples + x * channels);
}

Status dpcm_damaged(Context *ctx, const char *what) {
    return fail(ctx, STATUS_CORRUPT, "damaged dpcm file: %s", what);
}

Status dpcm_padded_copy(Context *ctx, Bytes bytes, size_t spare, uint8_t **copy) {
    ALLOCATE(ctx, *copy, bytes.size + spare);
    memcpy(*copy, bytes.data, bytes.size);
    memset(*copy + bytes.size, 0, spare);
    return STATUS_OK;
}
