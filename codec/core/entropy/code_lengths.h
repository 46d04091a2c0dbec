/* The lengths of an optimal prefix code whose longest word is limited, by the package-merge method
 * of Larmore and Hirschberg (1990). */
#pragma once

#include "base/memory.h"

enum { LONGEST_CODE_LIMIT = 32 };

typedef struct {
    uint64_t count;
    size_t symbol;
    int length;
} CodeLeaf;

/* A package holds a count once for each level, so its weight can pass 64 bits. */
typedef struct {
    unsigned __int128 weights[2]; /* at the even levels and at the odd ones, which take turns */
    uint32_t packaged; /* by level, whether the item at this place of the list is a package */
} CodeScratch;

/* Sorts the leaves by rising count, which is by falling length, and sets their lengths. It needs
 * `size` <= 2^`limit`, and scratch for 2 * `size`. A lone leaf gets one bit. */
void code_lengths_of_leaves(CodeLeaf *leaves, size_t size, int limit, CodeScratch *scratch);

/* The same by symbol. One whose count is 0 gets no code, and the length 0. */
Status code_lengths_fit(Context *ctx, const uint64_t *counts, size_t size, int limit,
                        uint8_t *lengths);
