/* A layer is the colour, the grey or the alpha of one tile: an Image of one or three channels,
 * whose pixels may hold more.
 *
 * Another thread may write to a layer while it is encoded. So no code counts on reading the same
 * sample twice, and whatever is coded or used as an index is first cut to the layer's bits. */
#pragma once

#include "dpcm/dpcm.h"

/* GCC does not vectorise a short sum once it has unrolled it. */
#define KEEP_LOOP _Pragma("GCC unroll 1")

enum {
    DPCM_MAX_TILE_PIXELS = 1 << 19, /* enough for the models to learn, few enough for threads */
    DPCM_MAX_CHANNELS = 3,
    DPCM_MARGIN = 4, /* pixels on both sides of the rows that models keep: the farthest neighbour */
    DPCM_COLOUR_SAMPLE_BITS = 16,
};

Status dpcm_allocate_layer(Context *ctx, int width, int height, int channels, int bits,
                           Image *layer);
void dpcm_copy_layer(const Image *to, const Image *from);

/* A set of references has a bit for each. */
enum { DPCM_FROM_FRAME = 1 << DPCM_FRAME_BEFORE, DPCM_FROM_BAND = 1 << DPCM_BAND_BEFORE };

int dpcm_reference_set(const DpcmReferences *references);
DpcmReferences dpcm_only_references(const DpcmReferences *references, int set);
/* NULL if there is none. */
const Image *dpcm_first_reference(const DpcmReferences *references);
bool dpcm_references_fit(const DpcmReferences *references, const Image *image);

/* A row of samples, with the layer's channels interleaved. */
void dpcm_load_row(const Image *layer, int y, int32_t *samples);
void dpcm_store_row(const Image *layer, int y, const int32_t *samples);

/* What the kernels assume. A palette's entries are a layer too, of one row of any width. */
INLINE bool dpcm_is_layer(const Image *image) {
    return (image->channels == 1 || image->channels == DPCM_MAX_CHANNELS) && image->bits >= 1 &&
           image->bits <= IMAGE_MAX_BITS && image->width > 0 && image->height > 0 &&
           image_pixels(image) <= DPCM_MAX_TILE_PIXELS;
}

INLINE size_t dpcm_sample_count(const Image *layer) {
    return image_pixels(layer) * layer->channels;
}

INLINE uint8_t *dpcm_pixel(const Image *layer, int x, int y) {
    return image_row(layer, y) + x * layer->pixel_stride;
}

INLINE int dpcm_sample(const Image *layer, int x, int y, int channel) {
    return get_sample(dpcm_pixel(layer, x, y), channel, layer->bits > 8) & image_peak(layer);
}

INLINE void dpcm_set_sample(const Image *layer, int x, int y, int channel, int sample) {
    set_sample(dpcm_pixel(layer, x, y), channel, layer->bits > 8, sample);
}

/* A colour is a pixel as one number, with red or grey lowest. */
INLINE uint64_t dpcm_colour(const Image *layer, int x, int y) {
    uint64_t colour = 0;
    for (int c = 0; c < layer->channels; c++) {
        uint64_t sample = get_sample(dpcm_pixel(layer, x, y), c, layer->bits > 8);
        colour |= sample << (DPCM_COLOUR_SAMPLE_BITS * c);
    }
    return colour;
}

INLINE int dpcm_colour_sample(uint64_t colour, int channel) {
    return (uint16_t)(colour >> (DPCM_COLOUR_SAMPLE_BITS * channel));
}

/* Adds a value to a hash, whose top bits are the well-mixed ones. The factor is 2^64 over the
 * golden ratio (Knuth's multiplicative hashing), and the 1 keeps a run of zeros from hashing to 0.
 */
INLINE uint64_t dpcm_mix(uint64_t hash, uint64_t value) {
    uint64_t rotated = hash << 23 | hash >> (64 - 23);
    return (rotated + value + 1) * 0x9E3779B97F4A7C15;
}
