/* The steps are those of the xxHash specification, version 0.1.1. */
#include "entropy/xxh64.h"

static const uint64_t PRIME_1 = 0x9E3779B185EBCA87, PRIME_2 = 0xC2B2AE3D27D4EB4F,
                      PRIME_3 = 0x165667B19E3779F9, PRIME_4 = 0x85EBCA77C2B2AE63,
                      PRIME_5 = 0x27D4EB2F165667C5;

enum { WORD_BYTES = 8, LANES = 4, STRIPE_BYTES = LANES * WORD_BYTES };

INLINE uint64_t rotated(uint64_t value, int count) {
    return value << count | value >> (64 - count);
}

INLINE uint64_t load_little(const uint8_t *from, size_t size) {
    uint64_t value = 0;
    memcpy(&value, from, size);
    return value;
}

INLINE uint64_t mixed(uint64_t lane, uint64_t word) {
    return rotated(lane + word * PRIME_2, 31) * PRIME_1;
}

/* Steps 1 to 3. */
static uint64_t hash_of_stripes(const uint8_t *data, size_t stripes) {
    if (!stripes) return PRIME_5;
    uint64_t lanes[LANES] = {PRIME_1 + PRIME_2, PRIME_2, 0, -PRIME_1};
    for (; stripes; stripes--)
        for (int i = 0; i < LANES; i++, data += WORD_BYTES)
            lanes[i] = mixed(lanes[i], load_little(data, WORD_BYTES));
    uint64_t hash =
        rotated(lanes[0], 1) + rotated(lanes[1], 7) + rotated(lanes[2], 12) + rotated(lanes[3], 18);
    for (int i = 0; i < LANES; i++) hash = (hash ^ mixed(0, lanes[i])) * PRIME_1 + PRIME_4;
    return hash;
}

uint64_t xxh64_of(const uint8_t *data, size_t size) {
    uint64_t hash = hash_of_stripes(data, size / STRIPE_BYTES) + size;
    /* Step 5: what the stripes leave. */
    size_t at = size - size % STRIPE_BYTES;
    for (; size - at >= WORD_BYTES; at += WORD_BYTES)
        hash = rotated(hash ^ mixed(0, load_little(data + at, WORD_BYTES)), 27) * PRIME_1 + PRIME_4;
    for (; size - at >= 4; at += 4)
        hash = rotated(hash ^ load_little(data + at, 4) * PRIME_1, 23) * PRIME_2 + PRIME_3;
    for (; at < size; at++) hash = rotated(hash ^ data[at] * PRIME_5, 11) * PRIME_1;
    /* Step 6. */
    hash = (hash ^ hash >> 33) * PRIME_2;
    hash = (hash ^ hash >> 29) * PRIME_3;
    return hash ^ hash >> 32;
}
