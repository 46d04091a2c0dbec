/* Slicing by 16 (Kounavis and Berry, 2005): a table for each byte of a stretch gives what that byte
 * adds to the remainder, so that the look-ups do not wait for each other. */
#include "entropy/crc32.h"

#define POLYNOMIAL UINT32_C(0xEDB88320) /* with the lowest power in the highest bit */

enum {
    SLICES = 16,
    /* The core has no mutable globals, so each call makes its tables. That takes as long as this
     * many bytes do without them. */
    TABLES_PAY_FROM = 256,
};

/* The remainder after eight more zero bits. */
static uint32_t shift_byte(uint32_t remainder) {
    for (int bit = 0; bit < 8; bit++) remainder = remainder >> 1 ^ (remainder & 1) * POLYNOMIAL;
    return remainder;
}

/* tables[n][byte] is the remainder of that byte and then n zero bytes. */
static void fill_tables(uint32_t tables[SLICES][256]) {
    for (int n = 0; n < SLICES; n++) {
        tables[n][0] = 0;
        /* Remainders add up, so only bytes of a single bit need working out. */
        for (int bit = 1; bit < 256; bit *= 2) {
            uint32_t remainder = shift_byte(n ? tables[n - 1][bit] : (uint32_t)bit);
            for (int lower = 0; lower < bit; lower++)
                tables[n][bit + lower] = tables[n][lower] ^ remainder;
        }
    }
}

uint32_t crc32_update(uint32_t checksum, const uint8_t *data, size_t size) {
    uint32_t remainder = ~checksum;
    if (size >= TABLES_PAY_FROM) {
        uint32_t tables[SLICES][256];
        fill_tables(tables);
        for (; size >= SLICES; size -= SLICES, data += SLICES) {
            /* Only the first four bytes meet the remainder so far, so they come last. */
            uint32_t first, next = 0;
            memcpy(&first, data, sizeof first);
            first ^= remainder;
            UNROLL for (int i = 4; i < SLICES; i++) next ^= tables[SLICES - 1 - i][data[i]];
            UNROLL for (int i = 0; i < 4; i++) next ^= tables[SLICES - 1 - i][first >> 8 * i & 255];
            remainder = next;
        }
    }
    for (size_t i = 0; i < size; i++) remainder = shift_byte(remainder ^ data[i]);
    return ~remainder;
}
