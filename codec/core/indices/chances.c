#include "indices/chances.h"

/* A run starts with at least 1 in 16 of being all zeros. */
enum { LEAST_RUN_CHANCE = 1 << (INDEX_CHANCE_BITS - 4) };

static int32_t squared(int64_t chance) { return (int32_t)(chance * chance >> INDEX_CHANCE_BITS); }

void index_reset_chances(IndexChances chances, const uint16_t *priors) {
    for (int i = 0; i < INDEX_PRIORS; i++) chances[i] = priors[i] << INDEX_EXTRA_CHANCE_BITS;
    for (int i = 0; i < INDEX_RUN_CHANCES; i++) {
        /* Most of a run lies below its largest bin, so the fourth power of that bin's chance is
         * nearer than the eighth. */
        int32_t all_zeros = squared(squared(chances[INDEX_FIRST_ZERO_CHANCE + i]));
        chances[INDEX_FIRST_RUN_CHANCE + i] = MAX(all_zeros, LEAST_RUN_CHANCE);
    }
}
