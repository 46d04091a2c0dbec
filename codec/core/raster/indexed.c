#include "raster/indexed.h"

/* With a constant depth and number of channels, each pixel is a load or two and a store or two. */
INLINE int look_up(const uint8_t *packed, size_t count, int depth, const uint8_t *table,
                   int channels, uint8_t *out, ptrdiff_t stride) {
    int per_byte = 8 / depth, mask = (1 << depth) - 1, largest = 0;
    for (size_t x = 0; x < count; x += per_byte) {
        int byte = *packed++;
        UNROLL for (int i = 0; i < per_byte; i++) {
            if (x + i >= count) break;
            int index = byte >> (8 - depth * (i + 1)) & mask;
            memcpy(out + (ptrdiff_t)(x + i) * stride, table + index * channels, channels);
            largest = MAX(largest, index);
        }
    }
    return largest;
}

INLINE int look_up_at_depth(const uint8_t *packed, size_t count, int depth, const uint8_t *table,
                            int channels, uint8_t *out, ptrdiff_t stride) {
    switch (channels) {
    case 1: return look_up(packed, count, depth, table, 1, out, stride);
    case 2: return look_up(packed, count, depth, table, 2, out, stride);
    case 3: return look_up(packed, count, depth, table, 3, out, stride);
    default: return look_up(packed, count, depth, table, 4, out, stride);
    }
}

int raster_look_up(const uint8_t *packed, size_t count, int depth, const uint8_t *table,
                   int channels, uint8_t *out, ptrdiff_t stride) {
    assert(depth == 1 || depth == 2 || depth == 4 || depth == 8);
    assert(channels >= 1 && channels <= 4);
    switch (depth) {
    case 1: return look_up_at_depth(packed, count, 1, table, channels, out, stride);
    case 2: return look_up_at_depth(packed, count, 2, table, channels, out, stride);
    case 4: return look_up_at_depth(packed, count, 4, table, channels, out, stride);
    default: return look_up_at_depth(packed, count, 8, table, channels, out, stride);
    }
}
