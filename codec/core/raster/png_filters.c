#include <stdlib.h>

#include "raster/png.h"

typedef enum { NONE, SUB, UP, AVERAGE, PAETH } Filter;
enum { MAX_PIXEL_BYTES = 8 };

/* Clause 9.4: the neighbour that is nearest to left + above - corner. */
INLINE int paeth(int left, int above, int corner) {
    int from_left = abs(above - corner), from_above = abs(left - corner);
    int from_corner = abs(left + above - 2 * corner);
    int other = from_above <= from_corner ? above : corner;
    return from_left <= MIN(from_above, from_corner) ? left : other;
}

/* With a constant filter and pixel size, the neighbours stay in registers. */
INLINE void add_predictions(uint8_t *row, const uint8_t *above, size_t size, int pixel_bytes,
                            Filter filter) {
    int left[MAX_PIXEL_BYTES] = {0}, corner[MAX_PIXEL_BYTES] = {0};
    for (size_t x = 0; x < size; x += pixel_bytes) {
        UNROLL for (int i = 0; i < pixel_bytes; i++) {
            int up = above[x + i], prediction = left[i];
            if (filter == AVERAGE) prediction = (left[i] + up) / 2;
            if (filter == PAETH) prediction = paeth(left[i], up, corner[i]);
            left[i] = (row[x + i] + prediction) & 255;
            corner[i] = up;
            row[x + i] = left[i];
        }
    }
}

INLINE bool unfilter_rows(uint8_t *rows, size_t count, size_t size, int pixel_bytes,
                          const uint8_t *above) {
    for (size_t y = 0; y < count; y++) {
        uint8_t *row = rows + y * (1 + size) + 1;
        switch (row[-1]) {
        case NONE: break;
        case SUB: add_predictions(row, above, size, pixel_bytes, SUB); break;
        case UP:
            for (size_t x = 0; x < size; x++) row[x] += above[x];
            break;
        case AVERAGE: add_predictions(row, above, size, pixel_bytes, AVERAGE); break;
        case PAETH: add_predictions(row, above, size, pixel_bytes, PAETH); break;
        default: return false;
        }
        above = row;
    }
    return true;
}

bool png_unfilter(uint8_t *rows, size_t count, size_t row_bytes, int pixel_bytes,
                  const uint8_t *above) {
    assert(pixel_bytes > 0 && row_bytes % pixel_bytes == 0);
    switch (pixel_bytes) {
    case 1: return unfilter_rows(rows, count, row_bytes, 1, above);
    case 2: return unfilter_rows(rows, count, row_bytes, 2, above);
    case 3: return unfilter_rows(rows, count, row_bytes, 3, above);
    case 4: return unfilter_rows(rows, count, row_bytes, 4, above);
    case 6: return unfilter_rows(rows, count, row_bytes, 6, above);
    default:
        assert(pixel_bytes == MAX_PIXEL_BYTES);
        return unfilter_rows(rows, count, row_bytes, MAX_PIXEL_BYTES, above);
    }
}
