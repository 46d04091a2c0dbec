/* Plain loops over bytes, which the compiler turns into the tier's vectors. */
#include "png/filters.h"

INLINE uint8_t lesser(uint8_t a, uint8_t b) { return a < b ? a : b; }
INLINE uint8_t greater(uint8_t a, uint8_t b) { return a < b ? b : a; }
INLINE uint8_t distance(uint8_t a, uint8_t b) { return greater(a, b) - lesser(a, b); }

/* With masks, since gcc makes no vectors of choices that depend on each other. */
INLINE uint8_t mask_of(bool condition) { return (uint8_t)-condition; }
INLINE uint8_t choose(uint8_t mask, uint8_t yes, uint8_t no) { return (yes & mask) | (no & ~mask); }

/* Clause 9.4, without leaving 8 bits. The corner can only win if it lies between the other two,
 * and its distance from left + above - corner is then the difference of theirs. */
INLINE uint8_t paeth(uint8_t left, uint8_t above, uint8_t corner) {
    uint8_t from_left = distance(above, corner);
    uint8_t from_above = distance(left, corner);
    uint8_t is_between = mask_of(left < corner) ^ mask_of(above < corner);
    uint8_t from_corner = choose(is_between, distance(from_left, from_above), UINT8_MAX);
    uint8_t nearer = choose(mask_of(from_left <= from_above), left, above);
    return choose(mask_of(lesser(from_left, from_above) <= from_corner), nearer, corner);
}

INLINE uint8_t predict(PngFilter filter, uint8_t left, uint8_t above, uint8_t corner) {
    if (filter == PNG_SUB) return left;
    if (filter == PNG_UP) return above;
    if (filter == PNG_AVERAGE) return (uint8_t)((left & above) + ((left ^ above) >> 1));
    return paeth(left, above, corner);
}

INLINE void subtract(const PngRows *rows, size_t y, PngFilter filter, uint8_t *restrict out) {
    const uint8_t *row = png_row(rows, y), *above = png_row_above(rows, y);
    size_t step = rows->pixel_bytes, size = rows->size;
    for (size_t x = 0; x < step; x++) out[x] = row[x] - predict(filter, 0, above[x], 0);
    for (size_t x = step; x < size; x++)
        out[x] = row[x] - predict(filter, row[x - step], above[x], above[x - step]);
}

static void filter_row(const PngRows *rows, size_t y, PngFilter filter, uint8_t *line) {
    assert(y < rows->count && rows->pixel_bytes <= rows->size && filter < PNG_FILTER_COUNT);
    line[0] = (uint8_t)filter;
    switch (filter) {
    case PNG_SUB: subtract(rows, y, PNG_SUB, line + 1); break;
    case PNG_UP: subtract(rows, y, PNG_UP, line + 1); break;
    case PNG_AVERAGE: subtract(rows, y, PNG_AVERAGE, line + 1); break;
    case PNG_PAETH: subtract(rows, y, PNG_PAETH, line + 1); break;
    default: memcpy(line + 1, png_row(rows, y), rows->size);
    }
}

static uint64_t magnitude(const uint8_t *bytes, size_t count) {
    enum { SPAN = 256 }; /* so many sizes, each at most 128, add up within 16 bits */
    uint64_t total = 0;
    for (size_t start = 0; start < count; start += SPAN) {
        size_t end = MIN(count, start + SPAN);
        uint16_t sum = 0;
        for (size_t i = start; i < end; i++) sum += MIN(bytes[i], (uint8_t)-bytes[i]);
        total += sum;
    }
    return total;
}

const PngFilterKernels TIERED(png_filter) = {filter_row, magnitude};
