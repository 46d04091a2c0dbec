#include "dpcm/palette.h"

#include <stdlib.h>

Status palette_open(Context *ctx, const Image *layer, Kind kind, int count, Palette *palette) {
    int channels = kind == KIND_COLOURS ? layer->channels : 1, bits = MAX(bit_length(count - 1), 1);
    TRY(dpcm_new_image(ctx, count, 1, channels, layer->bits, &palette->entries));
    return dpcm_new_image(ctx, layer->width, layer->height, layer->channels / channels, bits,
                          &palette->indices);
}

void palette_close(Context *ctx, Palette *palette) {
    release(ctx, palette->entries.data);
    release(ctx, palette->indices.data);
}

enum { SET_BITS = 11 };

/* Open addressing. A key is a colour plus one, so that 0 is an empty slot. */
static int slot_of(const uint64_t *keys, uint64_t colour) {
    int slot = hash_step(0, colour) >> (64 - SET_BITS);
    while (keys[slot] && keys[slot] != colour + 1) slot = (slot + 1) % (1 << SET_BITS);
    return slot;
}

static int by_luma(const void *first, const void *second) {
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    static const int weights[] = {3, 6, 1};
    int lead = 0;
    for (int c = 0; c < 3; c++) lead += weights[c] * (colour_sample(a, c) - colour_sample(b, c));
    return lead ? lead : (a > b) - (a < b);
}

Status palette_of_colours(Context *ctx, const Image *layer, Palette *palette) {
    uint64_t keys[1 << SET_BITS] = {0}, colours[MAX_COLOURS];
    uint8_t places[1 << SET_BITS];
    int count = 0;
    for (int y = 0; y < layer->height; y++)
        for (int x = 0; x < layer->width; x++) {
            uint64_t colour = layer_colour(layer, x, y), *key = keys + slot_of(keys, colour);
            if (*key) continue;
            if (count == MAX_COLOURS) return STATUS_OK;
            *key = colour + 1;
            colours[count++] = colour;
        }
    qsort(colours, count, sizeof *colours, by_luma);
    TRY(palette_open(ctx, layer, KIND_COLOURS, count, palette));
    for (int i = 0; i < count; i++) {
        places[slot_of(keys, colours[i])] = i;
        for (int c = 0; c < layer->channels; c++)
            set_sample(layer_pixel(&palette->entries, i, 0), c, layer->bits > 8,
                       colour_sample(colours[i], c));
    }
    for (int y = 0; y < layer->height; y++)
        for (int x = 0; x < layer->width; x++)
            *layer_pixel(&palette->indices, x, y) =
                places[slot_of(keys, layer_colour(layer, x, y))];
    return STATUS_OK;
}

static void count_levels(const Image *layer, int row_step, uint32_t *counts) {
    const Image image = *layer;
    for (int y = 0; y < image.height; y += row_step)
        for (int x = 0; x < image.width; x++)
            for (int c = 0; c < image.channels; c++)
                counts[get_sample(layer_pixel(&image, x, y), c, image.bits > 8)]++;
}

/* Whether the layer is flat, or over a quarter of its samples have an unused level just below or
 * above theirs. The ends of the range in use do not count: clipped samples gather there. */
static bool has_gaps(const uint32_t *counts, int peak) {
    int low = 0, high = peak;
    while (!counts[low]) low++;
    while (!counts[high]) high--;
    uint32_t all = 0, beside_gaps = 0, levels = 0;
    for (int level = low + 1; level < high; level++) {
        all += counts[level];
        levels += counts[level] > 0;
        if (!counts[level - 1] || !counts[level + 1]) beside_gaps += counts[level];
    }
    return all ? beside_gaps > all / 4 && all > 4 * levels : high != low + 1;
}

static Status index_levels(Context *ctx, const Image *layer, uint32_t *counts, Palette *palette) {
    int count = 0;
    bool wide = layer->bits > 8;
    for (int level = 0; level <= image_peak(layer); level++) count += counts[level] > 0;
    TRY(palette_open(ctx, layer, KIND_LEVELS, count, palette));
    for (int level = 0, place = 0; level <= image_peak(layer); level++) {
        if (!counts[level]) continue;
        set_sample(palette->entries.data, place, wide, level);
        counts[level] = place++;
    }
    const Image *indices = &palette->indices;
    for (int y = 0; y < layer->height; y++)
        for (int x = 0; x < layer->width; x++)
            for (int c = 0; c < layer->channels; c++)
                set_sample(layer_pixel(indices, x, y), c, indices->bits > 8,
                           counts[get_sample(layer_pixel(layer, x, y), c, wide)]);
    return STATUS_OK;
}

Status palette_of_levels(Context *ctx, const Image *layer, Palette *palette) {
    uint32_t *counts;
    int peak = image_peak(layer);
    ALLOCATE_ZEROED(ctx, counts, peak + 1);
    /* A few rows are enough to rule out most photographs. */
    bool sampled = image_pixels(layer) > 256u * peak;
    if (sampled) count_levels(layer, 16, counts);
    if (!sampled || has_gaps(counts, peak)) {
        count_levels(layer, 1, counts);
        if (has_gaps(counts, peak)) TRY(index_levels(ctx, layer, counts, palette));
    }
    release(ctx, counts);
    return STATUS_OK;
}

Status palette_expand(Context *ctx, const Palette *palette, const Image *layer) {
    const Image entries = palette->entries, indices = palette->indices;
    bool wide = layer->bits > 8;
    for (int y = 0; y < layer->height; y++)
        for (int x = 0; x < layer->width; x++)
            for (int i = 0; i < indices.channels; i++) {
                int place = get_sample(layer_pixel(&indices, x, y), i, indices.bits > 8);
                if (place >= entries.width)
                    return dpcm_damaged(ctx, " an index is outside its palette");
                for (int c = 0; c < entries.channels; c++)
                    set_sample(layer_pixel(layer, x, y), i + c, wide,
                               get_sample(layer_pixel(&entries, place, 0), c, wide));
            }
    return STATUS_OK;
}
