#include "zerotree/bands.h"

#include <stdlib.h>

enum { BANDS_PER_LEVEL = 3, FLOAT_EXPONENT_MASK = 0x7F800000 };

/* `index` counts a channel's bands from the low one. */
static ZerotreeBand lay_out(const ZerotreeParameters *p, int index, int channel) {
    ZerotreeBand band = {
        .channel = channel,
        .level = p->levels,
        .orientation = ZEROTREE_LL,
        .scale = p->scales[channel][index],
    };
    if (index > 0) {
        band.level -= (index - 1) / BANDS_PER_LEVEL;
        band.orientation = ZEROTREE_HL + (index - 1) % BANDS_PER_LEVEL;
    }
    band.lowest_plane = p->lossless ? band.scale : 0;
    int by_level = clamp(band.level, 1, ZEROTREE_LEVEL_GROUPS) - 1;
    band.group = ZEROTREE_LEVEL_GROUPS * (channel > 0) + by_level;
    band.width = low_band_side(p->width, band.level);
    band.height = low_band_side(p->height, band.level);
    /* High samples follow the low ones, up to the size of the level before. */
    if (band.orientation & ZEROTREE_HL) {
        band.origin += band.width;
        band.width = low_band_side(p->width, band.level - 1) - band.width;
    }
    if (band.orientation & ZEROTREE_LH) {
        band.origin += (size_t)band.height * p->width;
        band.height = low_band_side(p->height, band.level - 1) - band.height;
    }
    if (!band.width || !band.height) band.width = band.height = 0;
    band.stride = band.width + 1; /* one zero frames both the end of a row and the next's start */
    return band;
}

/* A row of zeros above and below, and the zero before the first of them. */
static size_t framed_size(const ZerotreeBand *band) {
    return (band->height + 2) * band->stride + 1;
}

static const ZerotreeBand *companion_of(const ZerotreeBand *band, int channels) {
    if (band->channel > 0) return band - 1;
    return channels > 1 ? band + 1 : band;
}

/* A band whose parent is empty, as happens in thin images, is the root of its trees. */
static void link_to_parent(ZerotreeBand *band, int index, int channels) {
    if (index == 0) return;
    ZerotreeBand *parent = band - MIN(index, BANDS_PER_LEVEL) * channels;
    if (!parent->width) return;
    band->parent = parent;
    band->halved_parent = parent->orientation != ZEROTREE_LL;
    if (band->halved_parent) parent->child = band;
}

Status zerotree_forest_open(Context *ctx, const ZerotreeParameters *p, ZerotreeForest *forest) {
    assert(p->levels <= ZEROTREE_MAX_LEVELS && p->channels <= ZEROTREE_MAX_CHANNELS);
    forest->count = zerotree_bands_per_channel(p) * p->channels;
    forest->plane_stride = p->width;
    size_t size = 0;
    for (int i = 0; i < forest->count; i++) {
        forest->bands[i] = lay_out(p, i / p->channels, i % p->channels);
        forest->bands[i].place = i;
        size += framed_size(&forest->bands[i]);
    }
    ALLOCATE_ZEROED(ctx, forest->states, size + sizeof(ZerotreeStateWord));
    uint8_t *frame = forest->states;
    for (int i = 0; i < forest->count; i++) {
        ZerotreeBand *band = &forest->bands[i];
        band->states = frame + band->stride + 1;
        frame += framed_size(band);
    }
    for (int i = 0; i < forest->count; i++) {
        ZerotreeBand *band = &forest->bands[i];
        band->companion = companion_of(band, p->channels)->states;
        link_to_parent(band, i / p->channels, p->channels);
    }
    return STATUS_OK;
}

/* The highest set bit of a magnitude: a float without its mantissa, which vectorises. */
INLINE uint32_t top_bit(int32_t value) {
    int32_t magnitude = abs(value);
    /* Without its second bit, a magnitude cannot round up to the next power of two. */
    int32_t thinned = magnitude & ~(magnitude >> 1);
    union {
        float real;
        uint32_t bits;
    } top = {(float)thinned};
    top.bits &= FLOAT_EXPONENT_MASK;
    return (int32_t)top.real;
}

/* Fills `tops` with the top bits of each coefficient of a row and of its descendants. Returns those
 * of the row's own coefficients, or-ed. */
static uint32_t row_tops(const ZerotreeBand *band, int y, ptrdiff_t stride,
                         uint32_t *restrict tops) {
    const int32_t *values = band->values + y * stride;
    uint32_t all = 0;
    for (int x = 0; x < band->width; x++) {
        tops[x] = top_bit(values[x]);
        all |= tops[x];
    }
    if (!band->descendants) return all;
    const uint32_t *descendants = band->descendants + (size_t)y * band->width;
    for (int x = 0; x < band->width; x++) tops[x] |= descendants[x];
    return all;
}

static void tell_parents(const ZerotreeBand *band, int y, const uint32_t *restrict tops) {
    const ZerotreeBand *parent = band->parent;
    int row = band->halved_parent ? MIN(y / 2, parent->height - 1) : y;
    uint32_t *parents = parent->descendants + (size_t)row * parent->width;
    ptrdiff_t width = band->width;
    if (!band->halved_parent) {
        /* No band is larger than the low band of its level. */
        for (ptrdiff_t x = 0; x < width; x++) parents[x] |= tops[x];
        return;
    }
    ptrdiff_t last = parent->width - 1; /* it takes the one to three children that are left */
    for (ptrdiff_t x = 0; x < last; x++) parents[x] |= tops[2 * x] | tops[2 * x + 1];
    for (ptrdiff_t x = 2 * last; x < width; x++) parents[last] |= tops[x];
}

Status zerotree_forest_attach(Context *ctx, ZerotreeForest *forest, const Plane *planes,
                              int *plane_count) {
    assert(planes->stride == forest->plane_stride);
    for (int i = 0; i < forest->count; i++) {
        ZerotreeBand *band = &forest->bands[i];
        band->values = planes[band->channel].data + band->origin;
        if (zerotree_has_children(band))
            ALLOCATE_ZEROED(ctx, band->descendants, (size_t)band->width * band->height);
    }
    uint32_t *tops;
    ALLOCATE(ctx, tops, planes->width);
    uint32_t all = 0;
    /* From the finest band up, so that each has heard from its children before it reports. */
    for (int i = forest->count - 1; i >= 0; i--) {
        const ZerotreeBand *band = &forest->bands[i];
        for (int y = 0; y < band->height; y++) {
            all |= row_tops(band, y, forest->plane_stride, tops);
            if (band->parent) tell_parents(band, y, tops);
        }
        TRY(context_poll(ctx));
    }
    memory_release(ctx, tops);
    *plane_count = bit_length(all);
    return STATUS_OK;
}
