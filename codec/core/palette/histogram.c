#include "palette/histogram.h"

#include "base/memory.h"

enum { LIST_BITS = 12, SLOT_BITS = 17 };

/* The slot that holds 1 + the place of `key` in `keys`, or the empty one where that belongs. */
INLINE uint16_t *find_slot(uint16_t *slots, int bits, const uint32_t *keys, uint32_t key) {
    uint32_t at = hash_bits(key, bits);
    while (slots[at] && UNLIKELY(keys[slots[at] - 1] != key)) at = (at + 1) & ((1 << bits) - 1);
    return &slots[at];
}

Status list_colors(Context *ctx, const Image *image, uint32_t *colors, int *count,
                   uint8_t *indices) {
    uint16_t slots[1 << LIST_BITS] = {0};
    int limit = *count, found = 0;
    *count = 0;
    for (int y = 0; y < image->height; y++) {
        if (y % 64 == 0) TRY(context_poll(ctx));
        for (int x = 0; x < image->width; x++) {
            uint32_t pixel = pixel_at(image_row(image, y), x, image->channels);
            uint16_t *slot = find_slot(slots, LIST_BITS, colors, pixel);
            if (!*slot) {
                if (found == limit) return STATUS_OK;
                colors[found] = pixel;
                *slot = ++found;
            }
            *indices++ = *slot - 1;
        }
    }
    *count = found;
    return STATUS_OK;
}

typedef struct {
    uint16_t *slots;
    uint32_t *keys, *weights; /* a key is the lowest corner of its cell */
    ColorBits *sums;          /* of the weighted offsets from it */
    int count;
} Cells;

INLINE ColorBits unpack(uint32_t pixel) {
    return (ColorBits){pixel & 255, pixel >> 8 & 255, pixel >> 16 & 255, pixel >> 24};
}

INLINE bool count_row(Cells *cells, const Histogram *histogram, const Rows *rows, int x,
                      int channels) {
    uint32_t mask = histogram->mask;
    for (; x <= rows->last; x += histogram->step) {
        uint32_t pixel = pixel_at(rows->row, x, channels), alpha = pixel >> 24;
        if (!alpha) continue;
        uint32_t key = pixel & (alpha == OPAQUE ? mask | 0xFF000000 : mask);
        int weight = histogram->by_activity ? histogram->by_activity[activity_at(rows, x)] : 1;
        uint16_t *slot = find_slot(cells->slots, SLOT_BITS, cells->keys, key);
        if (UNLIKELY(!*slot)) {
            if (cells->count == histogram->count) return false;
            cells->keys[cells->count] = key;
            cells->weights[cells->count] = 0;
            cells->sums[cells->count] = (ColorBits){0};
            *slot = ++cells->count;
        }
        cells->weights[*slot - 1] += weight;
        cells->sums[*slot - 1] += unpack(pixel - key) * weight;
    }
    return true;
}

Status count_colors(Context *ctx, const Image *image, Histogram *histogram) {
    Cells cells = {0};
    ALLOCATE_ZEROED(ctx, cells.slots, 1 << SLOT_BITS);
    ALLOCATE(ctx, cells.keys, histogram->count);
    ALLOCATE(ctx, cells.weights, histogram->count);
    ALLOCATE(ctx, cells.sums, histogram->count);
    for (int y = 0; y < image->height; y++) {
        Rows rows = rows_around(image, y);
        /* Each row starts elsewhere, so that no pattern of stripes escapes the sample. */
        int x = hash_bits(y * (y + 1u), 24) % histogram->step;
        if (!(image->channels == 3 ? count_row(&cells, histogram, &rows, x, 3)
                                   : count_row(&cells, histogram, &rows, x, 4))) {
            histogram->count = -1;
            return STATUS_OK;
        }
    }
    for (int i = 0; i < cells.count; i++) {
        float weight = histogram->weights[i] = cells.weights[i];
        histogram->means[i] = __builtin_convertvector(unpack(cells.keys[i]), Color) +
                              __builtin_convertvector(cells.sums[i], Color) / weight;
    }
    histogram->count = cells.count;
    return STATUS_OK;
}
