#include "entropy/code_lengths.h"

#include <stdlib.h>

/* Ties go by symbol, so that the result does not depend on the C library's qsort. */
static int rarer_first(const void *left, const void *right) {
    const CodeLeaf *a = left;
    const CodeLeaf *b = right;
    if (a->count != b->count) return a->count < b->count ? -1 : 1;
    return (a->symbol < b->symbol) - (a->symbol > b->symbol);
}

/* Makes a level's list from the leaves and the pairs of the list below, and returns its size. */
static size_t merge_level(const CodeLeaf *leaves, size_t size, CodeScratch *list, size_t pairs,
                          int level) {
    int to = level & 1;
    int from = !to;
    size_t leaf = 0, pair = 0;
    while (leaf + pair < size + pairs) {
        /* A list has fewer than 2 * `size` items, since `pairs` is below `size`. */
        CodeScratch *item = &list[leaf + pair];
        unsigned __int128 package = ~(unsigned __int128)0; /* none is left */
        if (pair < pairs) package = list[2 * pair].weights[from] + list[2 * pair + 1].weights[from];
        bool packaged = leaf == size || package < leaves[leaf].count;
        item->weights[to] = packaged ? package : leaves[leaf].count;
        item->packaged |= (uint32_t)packaged << level;
        pair += packaged;
        leaf += !packaged;
    }
    return size + pairs;
}

void code_lengths_of_leaves(CodeLeaf *leaves, size_t size, int limit, CodeScratch *scratch) {
    assert(limit >= 1 && limit <= LONGEST_CODE_LIMIT && size <= (uint64_t)1 << limit);
    qsort(leaves, size, sizeof *leaves, rarer_first);
    for (size_t i = 0; i < size; i++) leaves[i].length = size == 1;
    if (size < 2) return;
    int levels = (int)MIN((size_t)limit, size - 1); /* no optimal code is longer */
    for (size_t i = 0; i < 2 * size; i++) scratch[i].packaged = 0;
    size_t items = 0;
    for (int level = 0; level < levels; level++)
        items = merge_level(leaves, size, scratch, items / 2, level);
    /* A leaf has one bit for every level at which it is among the lightest items: 2 * size - 2
     * at the top, and below it those that went into the packages taken so far. */
    items = 2 * size - 2;
    for (int level = levels - 1; level >= 0; level--) {
        size_t packages = 0;
        for (size_t i = 0; i < items; i++) packages += scratch[i].packaged >> level & 1;
        for (size_t i = 0; i < items - packages; i++) leaves[i].length++;
        items = 2 * packages;
    }
}

Status code_lengths_fit(Context *ctx, const uint64_t *counts, size_t size, int limit,
                        uint8_t *lengths) {
    size_t used = 0;
    for (size_t i = 0; i < size; i++) used += counts[i] > 0;
    if (limit < 1 || limit > LONGEST_CODE_LIMIT || used > 1ull << limit)
        return context_fail(ctx, STATUS_INVALID, "%zu symbols have no code of at most %d bits",
                            used, limit);
    CodeLeaf *leaves;
    CodeScratch *scratch;
    ALLOCATE(ctx, leaves, used);
    ALLOCATE(ctx, scratch, 2 * used);
    CodeLeaf *leaf = leaves;
    for (size_t i = 0; i < size; i++)
        if (counts[i]) *leaf++ = (CodeLeaf){.count = counts[i], .symbol = i};
    code_lengths_of_leaves(leaves, used, limit, scratch);
    memset(lengths, 0, size);
    for (size_t i = 0; i < used; i++) lengths[leaves[i].symbol] = (uint8_t)leaves[i].length;
    memory_release(ctx, scratch);
    memory_release(ctx, leaves);
    return STATUS_OK;
}
