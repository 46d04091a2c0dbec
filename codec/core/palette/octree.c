/* The octree of Gervautz and Purgathofer (1988), with a fourth axis for alpha.
 *
 * No tree is built. Once the leaves are sorted by their path from the root, those under one node
 * lie side by side. Of the deepest nodes, those that cost least are folded into one leaf first. */
#include <stdlib.h>

#include "palette/methods.h"

typedef struct {
    PaletteColor mean;
    float weight;  /* 0 once it is merged away */
    uint32_t path; /* a bit of each axis for each of 8 levels, the deepest level lowest */
} Leaf;

/* The leaves under one node. */
typedef struct {
    int first, end;
    float cost; /* the error that folding them adds, for each leaf that it saves */
} Siblings;

/* Moves bit i of each byte-sized element to bit 4i. */
static PaletteInts spread_bits(PaletteInts bits) {
    bits = (bits | bits << 12) & 0x000F000F;
    bits = (bits | bits << 6) & 0x03030303;
    return (bits | bits << 3) & 0x11111111;
}

static void make_leaves(const PalettePoints *points, Leaf *leaves) {
    const float root_side = 255.9f; /* so that every coordinate truncates to a byte */
    PaletteBox box = palette_bounding_box(points->at, points->count);
    PaletteColor sides = box.high - box.low;
    float scale = root_side / MAX(sides[palette_largest_axis(sides)], 1);
    for (int i = 0; i < points->count; i++) {
        PaletteColor place = (points->at[i] - box.low) * scale;
        PaletteInts bits = spread_bits(__builtin_convertvector(place, PaletteInts));
        uint32_t path = bits[0] | bits[1] << 1 | bits[2] << 2 | (uint32_t)bits[3] << 3;
        leaves[i] = (Leaf){points->at[i], points->weights[i], path};
    }
}

static void sort_by_byte(const Leaf *from, Leaf *to, int count, int shift) {
    int starts[256 + 1] = {0};
    for (int i = 0; i < count; i++) starts[(from[i].path >> shift & 255) + 1]++;
    for (int byte = 0; byte < 256; byte++) starts[byte + 1] += starts[byte];
    for (int i = 0; i < count; i++) {
        int byte = from[i].path >> shift & 255;
        to[starts[byte]++] = from[i];
    }
}

/* A radix sort. */
static void sort_by_path(Leaf *leaves, Leaf *spare, int count) {
    for (int shift = 0; shift < 32; shift += 16) {
        sort_by_byte(leaves, spare, count, shift);
        sort_by_byte(spare, leaves, count, shift + 8);
    }
}

static Siblings siblings_from(const Leaf *leaves, int first, int count) {
    Leaf all = leaves[first];
    float cost = 0;
    int end = first + 1;
    for (; end < count && leaves[end].path == all.path; end++) {
        cost += palette_merge_cost(all.mean, all.weight, leaves[end].mean, leaves[end].weight);
        palette_merge_into(&all.mean, &all.weight, leaves[end].mean, leaves[end].weight);
    }
    int saved = end - first - 1;
    return (Siblings){first, end, cost / MAX(saved, 1)};
}

/* Goes one level up, and returns how many nodes that has. */
static int find_parents(Leaf *leaves, int count, Siblings *nodes) {
    for (int i = 0; i < count; i++) leaves[i].path >>= PALETTE_AXES;
    int found = 0;
    for (int first = 0; first < count; found++) {
        nodes[found] = siblings_from(leaves, first, count);
        first = nodes[found].end;
    }
    return found;
}

/* No two compare equal, so every qsort gives the same order. */
static int by_cost(const void *left, const void *right) {
    const Siblings *a = left, *b = right;
    if (a->cost == b->cost) return a->first - b->first;
    return a->cost < b->cost ? -1 : 1;
}

/* Merges up to `excess` leaves into the first of their node. Returns what is left of `excess`. */
static int fold(Leaf *leaves, Siblings node, int excess) {
    Leaf *kept = &leaves[node.first];
    for (int i = node.first + 1; i < node.end && excess > 0; i++) {
        palette_merge_into(&kept->mean, &kept->weight, leaves[i].mean, leaves[i].weight);
        leaves[i].weight = 0;
        excess--;
    }
    return excess;
}

/* Returns how many leaves are left. */
static int drop_merged(Leaf *leaves, int count) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
        leaves[kept] = leaves[i];
        kept += leaves[i].weight > 0; /* a branch here would be unpredictable */
    }
    return kept;
}

Status palette_by_octree(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    assert(points->count > centers->count);
    Leaf *leaves;
    Siblings *nodes;
    int count = points->count;
    ALLOCATE(ctx, leaves, 2 * count); /* half is for the sort */
    ALLOCATE(ctx, nodes, count);
    make_leaves(points, leaves);
    sort_by_path(leaves, leaves + count, count);
    /* This ends at the root at the latest, where all leaves are siblings. */
    while (count > centers->count) {
        int node_count = find_parents(leaves, count, nodes);
        bool only_some_fold = node_count < centers->count;
        if (only_some_fold) qsort(nodes, node_count, sizeof *nodes, by_cost);
        int excess = count - centers->count;
        for (int i = 0; i < node_count; i++) excess = fold(leaves, nodes[i], excess);
        count = drop_merged(leaves, count);
    }
    for (int i = 0; i < count; i++) centers->colors[i] = leaves[i].mean;
    return STATUS_OK;
}
