/* A layer is the colour, the grey or the alpha of one tile. Each is coded alone, as one record. */
#pragma once

#include "dpcm/dpcm.h"

enum { MAX_TILE_WIDTH = 2048, TILE_PIXELS = 1 << 19, MAX_CHANNELS = 3 };
enum { MARGIN = 4 }; /* pixels of zeros on both sides of the rows that models keep */

/* A record's first byte. */
typedef enum {
    KIND_STORED,
    KIND_HUFFMAN,
    KIND_MEDIAN,
    KIND_COARSE_FIT,
    KIND_FINE_FIT,
    KIND_LEVELS,  /* a palette of sample values, which the channels share */
    KIND_COLOURS, /* a palette of whole pixels */
    KIND_COUNT
} Kind;

/* Sizes, bounds and counts all take one field. */
enum { FIELD_BYTES = 3, RECORD_HEADER = 1 + FIELD_BYTES };

enum { STREAM_LOW_BITS = MAX_CHANNELS, STREAM_REPEATS, STREAMS };

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

typedef struct {
    Image image; /* one or three channels, in pixels that may hold more */
    Kind kind;
    int bound;
    bool repeats;
} Layer;

typedef struct {
    /* The streams start empty, and the caller releases them. */
    Status (*encode)(Context *ctx, const Layer *layer, Buffer streams[STREAMS]);
    Status (*decode)(Context *ctx, const Layer *layer, const Bytes streams[STREAMS]);
} PredictionKernels;

typedef struct {
    Status (*encode)(Context *ctx, const Image *image, Buffer *out); /* appends the record's body */
    Status (*decode)(Context *ctx, const Image *image, Bytes body);
} HuffmanLayerKernels;

DECLARE_KERNELS(PredictionKernels, dpcm_prediction)
DECLARE_KERNELS(HuffmanLayerKernels, dpcm_huffman)

INLINE int median_prediction(int west, int north, int corner) {
    return clamp(west + north - corner, MIN(west, north), MAX(west, north));
}

INLINE uint8_t *layer_pixel(const Image *image, int x, int y) {
    return image_row(image, y) + x * image->pixel_stride;
}

/* A pixel as one number, with 16 bits for each channel. */
INLINE uint64_t layer_colour(const Image *image, int x, int y) {
    uint64_t colour = 0;
    for (int c = 0; c < image->channels; c++)
        colour |= (uint64_t)get_sample(layer_pixel(image, x, y), c, image->bits > 8) << 16 * c;
    return colour;
}

INLINE int colour_sample(uint64_t colour, int channel) { return colour >> 16 * channel & 0xFFFF; }
INLINE uint64_t hash_step(uint64_t hash, uint64_t value) {
    return ((hash << 23 | hash >> 41) + value + 1) * 0x9E3779B97F4A7C15;
}

INLINE size_t stored_size(const Image *image) {
    return (image_pixels(image) * image->channels * image->bits + 7) / 8;
}

int64_t dpcm_layer_count(const Image *image);
bool dpcm_is_alpha(const Image *image, int64_t index);
/* A view of the layer's samples. Of an image without pixels it gives the shape alone. */
Image dpcm_layer(const Image *image, int64_t index);
Status dpcm_new_image(Context *ctx, int width, int height, int channels, int bits, Image *image);

/* A row of samples, with the layer's channels interleaved. */
void dpcm_load_row(const Image *image, int y, int32_t *samples);
void dpcm_store_row(const Image *image, int y, const int32_t *samples);

Status dpcm_damaged(Context *ctx, const char *what);
/* Decoders look for an overrun only between rows, so they read a copy with zeros to spare. */
Status dpcm_padded_copy(Context *ctx, Bytes bytes, size_t spare, uint8_t **copy);
