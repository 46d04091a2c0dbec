#include "dpcm/layer.h"

Status dpcm_allocate_layer(Context *ctx, int width, int height, int channels, int bits,
                           Image *layer) {
    *layer = (Image){.width = width, .height = height, .channels = channels, .bits = bits};
    assert(dpcm_is_layer(layer));
    layer->pixel_stride = image_pixel_bytes(layer);
    layer->row_stride = width * layer->pixel_stride;
    ALLOCATE(ctx, layer->data, height * layer->row_stride);
    return STATUS_OK;
}

INLINE void load_samples(const uint8_t *restrict from, int bits, size_t count,
                         int32_t *restrict samples) {
    if (bits == 8) {
        for (size_t i = 0; i < count; i++) samples[i] = from[i];
    } else if (bits < 8) {
        uint8_t peak = (1 << bits) - 1;
        for (size_t i = 0; i < count; i++) samples[i] = from[i] & peak;
    } else {
        uint16_t peak = (1 << bits) - 1;
        for (size_t i = 0; i < count; i++) samples[i] = ((const uint16_t *)from)[i] & peak;
    }
}

INLINE void store_samples(uint8_t *restrict to, int bits, size_t count,
                          const int32_t *restrict samples) {
    for (size_t i = 0; i < count; i++) set_sample(to, i, bits > 8, samples[i]);
}

static bool has_gaps_between_pixels(const Image *layer) {
    return layer->pixel_stride != image_pixel_bytes(layer);
}

void dpcm_load_row(const Image *layer, int y, int32_t *samples) {
    assert(y >= 0 && y < layer->height);
    const int width = layer->width, bits = layer->bits;
    if (!has_gaps_between_pixels(layer)) {
        load_samples(image_row(layer, y), bits, width * layer->channels, samples);
    } else if (layer->channels == 1) {
        for (int x = 0; x < width; x++) load_samples(dpcm_pixel(layer, x, y), bits, 1, samples + x);
    } else {
        for (int x = 0; x < width; x++)
            load_samples(dpcm_pixel(layer, x, y), bits, 3, samples + 3 * x);
    }
}

void dpcm_store_row(const Image *layer, int y, const int32_t *samples) {
    assert(y >= 0 && y < layer->height);
    const int width = layer->width, bits = layer->bits;
    if (!has_gaps_between_pixels(layer)) {
        store_samples(image_row(layer, y), bits, width * layer->channels, samples);
    } else if (layer->channels == 1) {
        for (int x = 0; x < width; x++)
            store_samples(dpcm_pixel(layer, x, y), bits, 1, samples + x);
    } else {
        for (int x = 0; x < width; x++)
            store_samples(dpcm_pixel(layer, x, y), bits, 3, samples + 3 * x);
    }
}

void dpcm_copy_layer(const Image *to, const Image *from) {
    assert(to->width == from->width && to->height == from->height);
    assert(to->channels == from->channels && to->bits == from->bits);
    const size_t pixel_bytes = image_pixel_bytes(to);
    bool gaps = has_gaps_between_pixels(to) || has_gaps_between_pixels(from);
    for (int y = 0; y < to->height; y++) {
        if (!gaps) memcpy(image_row(to, y), image_row(from, y), to->width * pixel_bytes);
        for (int x = 0; gaps && x < to->width; x++)
            memcpy(dpcm_pixel(to, x, y), dpcm_pixel(from, x, y), pixel_bytes);
    }
}

/* ---- References ---- */

int dpcm_reference_set(const DpcmReferences *references) {
    int set = 0;
    for (int r = 0; r < DPCM_REFERENCES; r++) set |= (references->pictures[r].data != NULL) << r;
    return set;
}

DpcmReferences dpcm_only_references(const DpcmReferences *references, int set) {
    DpcmReferences kept = {0};
    for (int r = 0; r < DPCM_REFERENCES; r++)
        if (set >> r & 1) kept.pictures[r] = references->pictures[r];
    return kept;
}

const Image *dpcm_first_reference(const DpcmReferences *references) {
    for (int r = 0; r < DPCM_REFERENCES; r++)
        if (references->pictures[r].data) return references->pictures + r;
    return NULL;
}

bool dpcm_references_fit(const DpcmReferences *references, const Image *image) {
    for (int r = 0; r < DPCM_REFERENCES; r++) {
        const Image *picture = references->pictures + r;
        if (!picture->data) continue;
        if (picture->width != image->width || picture->height != image->height) return false;
        if (picture->channels != image->channels || picture->bits != image->bits) return false;
    }
    return image->channels == 1 || !references->pictures[DPCM_BAND_BEFORE].data;
}
