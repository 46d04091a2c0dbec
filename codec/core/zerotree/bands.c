#include "zerotree/bands.h"

#include <stdlib.h>

static Band lay_out(const ZerotreeParameters *p, int index, int channel) {
    Band band = {.channel = channel, .scale = p->scales[channel][index]};
    band.orientation = index ? BAND_HL + (index - 1) % 3 : BAND_LL;
    band.level = index ? p->levels - (index - 1) / 3 : p->levels;
    band.lowest_plane = p->lossless ? band.scale : 0;
    band.width = low_band_side(p->width, band.level);
    band.height = low_band_side(p->height, band.level);
    if (band.orientation & BAND_HL) {
        band.origin += band.width;
        band.width = low_band_side(p->width, band.level - 1) - band.width;
    }
    if (band.orientation & BAND_LH) {
        band.origin += (size_t)band.height * p->width;
        band.height = low_band_side(p->height, band.level - 1) - band.height;
    }
    if (!band.width || !band.height) band.width = band.height = 0;
    band.stride = band.width + 1;
    return band;
}

static size_t framed_size(const Band *band) { return (band->height + 2) * band->stride + 1; }

/* A band whose parent is empty, as happens in thin images, is the root of its trees. */
static void link_band(Band *band, int index, int channels) {
    int toward = band->channel ? -1 : channels > 1;
    band->companion = band[toward].states;
    if (index == 0) return;
    Band *parent = band - MIN(index, 3) * channels;
    if (!parent->width) return;
    band->parent = parent;
    band->parent_shift = index > 3;
    if (index > 3) parent->child = band;
}

Status forest_open(Context *ctx, const ZerotreeParameters *p, Forest *forest) {
    forest->count = (1 + 3 * p->levels) * p->channels;
    forest->plane_stride = p->width;
    size_t size = 0;
    for (int i = 0; i < forest->count; i++) {
        forest->bands[i] = lay_out(p, i / p->channels, i % p->channels);
        size += framed_size(&forest->bands[i]);
    }
    ALLOCATE_ZEROED(ctx, forest->states, size);
    uint8_t *frame = forest->states;
    for (Band *band = forest->bands; band < forest->bands + forest->count; band++) {
        band->states = frame + band->stride + 1;
        frame += framed_size(band);
    }
    for (int i = 0; i < forest->count; i++)
        link_band(&forest->bands[i], i / p->channels, p->channels);
    return STATUS_OK;
}

/* The highest set bit of a magnitude: a float without its mantissa, which vectorises. */
INLINE uint32_t top_bit(int32_t value) {
    int32_t magnitude = abs(value);
    union {
        float real;
        uint32_t bits;
    } top = {(float)(magnitude & ~(magnitude >> 1))};
    top.bits &= 0x7F800000;
    return (int32_t)top.real;
}

/* Fills `tops` with the top bits of each coefficient of a row and of its descendants. */
static uint32_t row_tops(const Band *band, int y, ptrdiff_t stride, uint32_t *restrict tops) {
    const int32_t *values = band->values + y * stride;
    uint32_t all = 0;
    for (int x = 0; x < band->width; x++) all |= tops[x] = top_bit(values[x]);
    if (band->descendants)
        for (int x = 0; x < band->width; x++)
            tops[x] |= band->descendants[(size_t)y * band->width + x];
    return all;
}

static void tell_parents(const Band *band, int y, const uint32_t *restrict tops) {
    int width = band->parent->width, row = MIN(y >> band->parent_shift, band->parent->height - 1);
    uint32_t *parents = band->parent->descendants + (size_t)row * width;
    ptrdiff_t pairs = band->parent_shift ? width - 1 : 0;
    for (ptrdiff_t x = 0; x < pairs; x++) parents[x] |= tops[2 * x] | tops[2 * x + 1];
    for (int x = 2 * pairs; x < band->width; x++)
        parents[band->parent_shift ? pairs : x] |= tops[x];
}

Status forest_attach(Context *ctx, Forest *forest, const Plane *planes, int *plane_count) {
    for (Band *band = forest->bands; band < forest->bands + forest->count; band++) {
        band->values = planes[band->channel].data + band->origin;
        if (has_children(band))
            ALLOCATE_ZEROED(ctx, band->descendants, (size_t)band->width * band->height);
    }
    uint32_t *tops, all = 0;
    ALLOCATE(ctx, tops, planes->width);
    for (int i = forest->count; i--;) {
        const Band *band = &forest->bands[i];
        for (int y = 0; y < band->height; y++) {
            all |= row_tops(band, y, forest->plane_stride, tops);
            if (band->parent) tell_parents(band, y, tops);
        }
        TRY(context_poll(ctx));
    }
    release(ctx, tops);
    *plane_count = bit_length(all);
    return STATUS_OK;
}
