/* A palette takes two passes: one lists the entries, and one looks each pixel up. If another thread
 * has written something new in between, the layer goes without. */
#include "dpcm/palette.h"

#include <stdlib.h>

Status dpcm_palette_open(Context *ctx, const Image *layer, DpcmKind kind, int count,
                         DpcmPalette *palette) {
    assert(dpcm_is_layer(layer) && dpcm_is_palette(kind));
    assert(count >= 1 && count <= DPCM_MAX_LEVELS);
    int entry_channels = kind == DPCM_KIND_COLOURS ? layer->channels : 1;
    int index_bits = MAX(bit_length(count - 1), 1);
    *palette = (DpcmPalette){kind, count};
    TRY(dpcm_allocate_layer(ctx, count, 1, entry_channels, layer->bits, &palette->entries));
    return dpcm_allocate_layer(ctx, layer->width, layer->height, layer->channels / entry_channels,
                               index_bits, &palette->indices);
}

void dpcm_palette_close(Context *ctx, DpcmPalette *palette) {
    memory_release(ctx, palette->entries.data);
    memory_release(ctx, palette->indices.data);
    for (int r = 0; r < DPCM_REFERENCES; r++)
        memory_release(ctx, palette->references.pictures[r].data);
    *palette = (DpcmPalette){0};
}

/* ---- Colours ---- */

/* At most an eighth full, so searches end soon. */
enum { SET_BITS = 11, SET_SLOTS = 1 << SET_BITS };

typedef struct {
    uint64_t keys[SET_SLOTS]; /* a colour plus one, so that 0 is an empty slot */
    uint8_t places[SET_SLOTS];
    uint64_t colours[DPCM_MAX_COLOURS];
    int count;
} ColourSet;

/* The slot that holds the colour, or else the empty one where it belongs. */
static int slot_of(const ColourSet *set, uint64_t colour) {
    int slot = dpcm_mix(0, colour) >> (64 - SET_BITS);
    while (set->keys[slot] && set->keys[slot] != colour + 1) slot = (slot + 1) % SET_SLOTS;
    return slot;
}

/* Returns false if there are too many. */
static bool list_colours(const Image *layer, ColourSet *set) {
    for (int y = 0; y < layer->height; y++)
        for (int x = 0; x < layer->width; x++) {
            uint64_t colour = dpcm_colour(layer, x, y);
            int slot = slot_of(set, colour);
            if (set->keys[slot]) continue;
            if (set->count == DPCM_MAX_COLOURS) return false;
            set->keys[slot] = colour + 1;
            set->colours[set->count++] = colour;
        }
    return true;
}

/* In order of brightness, indices are about as predictable as a grey picture. */
static int by_luma(const void *first, const void *second) {
    static const int luma_tenths[DPCM_MAX_CHANNELS] = {3, 6, 1};
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    int lead = 0;
    for (int c = 0; c < DPCM_MAX_CHANNELS; c++)
        lead += luma_tenths[c] * (dpcm_colour_sample(a, c) - dpcm_colour_sample(b, c));
    return lead ? lead : (a > b) - (a < b);
}

/* Returns false on meeting a colour that is not in the set. */
static bool index_colours(const Image layer, const ColourSet *set, const Image indices) {
    for (int y = 0; y < layer.height; y++)
        for (int x = 0; x < layer.width; x++) {
            int slot = slot_of(set, dpcm_colour(&layer, x, y));
            if (!set->keys[slot]) return false;
            *dpcm_pixel(&indices, x, y) = set->places[slot];
        }
    return true;
}

static Status find_colours(Context *ctx, const Image *layer, DpcmPalette *palette) {
    ColourSet set = {0};
    if (!list_colours(layer, &set)) return STATUS_OK;
    qsort(set.colours, set.count, sizeof *set.colours, by_luma);
    TRY(dpcm_palette_open(ctx, layer, DPCM_KIND_COLOURS, set.count, palette));
    for (int place = 0; place < set.count; place++) {
        uint64_t colour = set.colours[place];
        set.places[slot_of(&set, colour)] = place;
        for (int c = 0; c < layer->channels; c++)
            dpcm_set_sample(&palette->entries, place, 0, c, dpcm_colour_sample(colour, c));
    }
    if (!index_colours(*layer, &set, palette->indices)) dpcm_palette_close(ctx, palette);
    return STATUS_OK;
}

/* ---- Levels ---- */

/* With this many pixels for each level, one row in so many shows which levels are in use. */
enum { SAMPLED_PIXELS_PER_LEVEL = 256, SAMPLED_ROW_STEP = 16 };
enum { FEWEST_SAMPLES_PER_LEVEL = 4 }; /* with fewer, the gaps may be chance */

static void count_levels(const Image layer, int row_step, uint32_t *counts) {
    for (int y = 0; y < layer.height; y += row_step)
        for (int x = 0; x < layer.width; x++)
            for (int c = 0; c < layer.channels; c++) counts[dpcm_sample(&layer, x, y, c)]++;
}

/* Whether the layer is flat, or over a quarter of its samples have an unused level just below or
 * above theirs. The ends of the range in use do not count: clipped samples gather there. */
static bool has_gaps(const uint32_t *counts, int peak) {
    int low = 0, high = peak; /* some count is not 0, so both searches end */
    while (!counts[low]) low++;
    while (!counts[high]) high--;
    uint32_t samples = 0, beside_gaps = 0, levels = 0;
    for (int level = low + 1; level < high; level++) {
        samples += counts[level];
        levels += counts[level] > 0;
        if (!counts[level - 1] || !counts[level + 1]) beside_gaps += counts[level];
    }
    if (!samples) return high != low + 1;
    return beside_gaps > samples / 4 && samples > FEWEST_SAMPLES_PER_LEVEL * levels;
}

static bool suits_levels(const Image *layer, uint32_t *counts) {
    int peak = image_peak(layer);
    /* A few rows are enough to rule out most photographs. */
    if (image_pixels(layer) > (size_t)SAMPLED_PIXELS_PER_LEVEL * peak) {
        count_levels(*layer, SAMPLED_ROW_STEP, counts);
        if (!has_gaps(counts, peak)) return false;
    }
    count_levels(*layer, 1, counts);
    return has_gaps(counts, peak);
}

/* `numbers` has each level's place plus one. Returns false on meeting a level that has 0. */
static bool index_levels(const Image layer, const uint32_t *numbers, const Image indices) {
    for (int y = 0; y < layer.height; y++)
        for (int x = 0; x < layer.width; x++)
            for (int c = 0; c < layer.channels; c++) {
                uint32_t number = numbers[dpcm_sample(&layer, x, y, c)];
                if (!number) return false;
                dpcm_set_sample(&indices, x, y, c, number - 1);
            }
    return true;
}

static Status find_levels(Context *ctx, const Image *layer, DpcmPalette *palette) {
    int levels = image_peak(layer) + 1;
    uint32_t *counts;
    ALLOCATE_ZEROED(ctx, counts, levels);
    if (suits_levels(layer, counts)) {
        uint32_t *numbers = counts;
        int used = 0;
        for (int level = 0; level < levels; level++)
            if (counts[level]) numbers[level] = ++used;
        TRY(dpcm_palette_open(ctx, layer, DPCM_KIND_LEVELS, used, palette));
        for (int level = 0; level < levels; level++)
            if (numbers[level]) dpcm_set_sample(&palette->entries, numbers[level] - 1, 0, 0, level);
        if (!index_levels(*layer, numbers, palette->indices)) dpcm_palette_close(ctx, palette);
    }
    memory_release(ctx, counts);
    return STATUS_OK;
}

/* A sample's index is the number of entries below it, or else the last. */
Status dpcm_palette_index_references(Context *ctx, DpcmPalette *palette,
                                     const DpcmReferences *references) {
    if (!dpcm_reference_set(references)) return STATUS_OK;
    assert(palette->kind == DPCM_KIND_LEVELS);
    const Image *indices = &palette->indices;
    int levels = image_peak(&palette->entries) + 1;
    uint32_t *numbers, below = 0;
    ALLOCATE_ZEROED(ctx, numbers, levels);
    count_levels(palette->entries, 1, numbers);
    for (int level = 0; level < levels; level++) {
        uint32_t equal = numbers[level];
        numbers[level] = MIN(below + 1, (uint32_t)palette->count);
        below += equal;
    }
    for (int r = 0; r < DPCM_REFERENCES; r++) {
        if (!references->pictures[r].data) continue;
        Image *indexed = palette->references.pictures + r;
        TRY(dpcm_allocate_layer(ctx, indices->width, indices->height, indices->channels,
                                indices->bits, indexed));
        index_levels(references->pictures[r], numbers, *indexed);
    }
    memory_release(ctx, numbers);
    return STATUS_OK;
}

bool dpcm_palette_index_levels(const DpcmPalette *palette, const Image *layer,
                               const uint32_t *numbers) {
    return index_levels(*layer, numbers, palette->indices);
}

/* ---- Any kind ---- */

Status dpcm_palette_find(Context *ctx, const Image *layer, DpcmPalette *palette) {
    assert(dpcm_is_layer(layer));
    *palette = (DpcmPalette){0};
    if (layer->channels > 1) TRY(find_colours(ctx, layer, palette));
    if (!palette->count) TRY(find_levels(ctx, layer, palette));
    return STATUS_OK;
}

Status dpcm_palette_expand(Context *ctx, const DpcmPalette *palette, const Image *layer) {
    const Image entries = palette->entries, indices = palette->indices, out = *layer;
    assert(indices.channels * entries.channels == out.channels); /* so one of them is 1 */
    for (int y = 0; y < out.height; y++)
        for (int x = 0; x < out.width; x++)
            for (int i = 0; i < indices.channels; i++) {
                int place = dpcm_sample(&indices, x, y, i);
                if (place >= entries.width)
                    return dpcm_damaged(ctx, "an index is outside its palette");
                for (int c = 0; c < entries.channels; c++)
                    dpcm_set_sample(&out, x, y, i + c, dpcm_sample(&entries, place, 0, c));
            }
    return STATUS_OK;
}
