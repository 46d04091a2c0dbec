/* The methods that start from many clusters and merge them. */
#include <math.h>
#include <stdlib.h>

#include "palette/design.h"

enum { TREE_DEPTH = 8, BITS_PER_LEVEL = 4 };

typedef struct {
    Color mean;
    float weight;  /* 0 once it is merged away */
    uint32_t path; /* from the root: a bit of each coordinate per level */
} Leaf;

/* The leaves under one node. */
typedef struct {
    int first, end;
    float cost;
} Family;

/* A radix sort by path, which puts the leaves of each node side by side. */
static void sort_leaves(Leaf *leaves, Leaf *spare, int count) {
    for (int shift = 0; shift < 32; shift += 8) {
        int starts[257] = {0};
        for (int i = 0; i < count; i++) starts[(leaves[i].path >> shift & 255) + 1]++;
        for (int i = 0; i < 256; i++) starts[i + 1] += starts[i];
        for (int i = 0; i < count; i++) spare[starts[leaves[i].path >> shift & 255]++] = leaves[i];
        Leaf *sorted = spare;
        spare = leaves, leaves = sorted;
    }
}

static void plant(const Points *points, Leaf *leaves) {
    Color low, high;
    bounding_box(points->at, points->count, &low, &high);
    float scale = 255.9f / MAX((high - low)[largest_coordinate(high - low)], 1);
    for (int i = 0; i < points->count; i++) {
        ColorBits bits = __builtin_convertvector((points->at[i] - low) * scale, ColorBits);
        bits = (bits | bits << 12) & 0x000F000F;
        bits = (bits | bits << 6) & 0x03030303;
        bits = (bits | bits << 3) & 0x11111111;
        leaves[i] = (Leaf){points->at[i], points->weights[i],
                           bits[0] | bits[1] << 1 | bits[2] << 2 | (uint32_t)bits[3] << 3};
    }
}

static int find_families(Leaf *leaves, int count, Family *families) {
    int found = 0;
    for (int i = 0; i < count; i++) leaves[i].path >>= BITS_PER_LEVEL;
    for (int first = 0, end; first < count; first = end) {
        Leaf all = leaves[first];
        float cost = 0;
        for (end = first + 1; end < count && leaves[end].path == all.path; end++) {
            cost += merge_cost(all.mean, all.weight, leaves[end].mean, leaves[end].weight);
            merge_into(&all.mean, &all.weight, leaves[end].mean, leaves[end].weight);
        }
        families[found++] = (Family){first, end, cost / MAX(end - first - 1, 1)};
    }
    return found;
}

static int by_cost(const void *left, const void *right) {
    const Family *a = left, *b = right;
    return a->cost != b->cost ? (a->cost > b->cost) - (a->cost < b->cost) : a->first - b->first;
}

/* Folds the leaves of a node into one, or as many as `excess` says. Returns what is left of that.
 */
static int fold(Leaf *leaves, Family family, int excess) {
    Leaf *kept = &leaves[family.first];
    for (int i = family.first + 1; i < family.end && excess > 0; i++, excess--) {
        merge_into(&kept->mean, &kept->weight, leaves[i].mean, leaves[i].weight);
        leaves[i].weight = 0;
    }
    return excess;
}

/* Gervautz and Purgathofer (1988). Of the deepest nodes, those that cost least fold first. */
Status design_octree(Context *ctx, Points *points, Centers *centers) {
    Leaf *leaves;
    Family *families;
    int count = points->count;
    ALLOCATE(ctx, leaves, 2 * count);
    ALLOCATE(ctx, families, count);
    plant(points, leaves);
    sort_leaves(leaves, leaves + count, count);
    while (count > centers->count) {
        int found = find_families(leaves, count, families), excess = count - centers->count,
            kept = 0;
        if (found < centers->count) qsort(families, found, sizeof *families, by_cost);
        for (int i = 0; i < found; i++) excess = fold(leaves, families[i], excess);
        for (int i = 0; i < count; i++) leaves[kept] = leaves[i], kept += leaves[i].weight > 0;
        count = kept;
    }
    for (int i = 0; i < count; i++) centers->colors[i] = leaves[i].mean;
    return STATUS_OK;
}

/* Merging never makes a cluster cheaper to join, so a stale cost is still a lower bound. */
typedef struct {
    int partner, time; /* the count of merges when it was found */
    int changed;       /* the count of merges when this cluster last grew or went */
} Pairing;

/* Four clusters by coordinate, so that their costs are found together. */
typedef struct {
    Color at[4], inverse; /* 1 / weight */
} Four;

typedef struct {
    Points *points;
    Four *fours;
    Pairing *pairings;
    Color *costs, *trial; /* four to an element: of each cluster's pairing, and scratch */
    int groups, merges;
} Clusters;

static int cheapest(const Color *costs, int groups) {
    ColorBits least = (ColorBits)costs[0], best = {0};
    for (int i = 1; i < groups; i++) {
        ColorBits lower = (ColorBits)costs[i] < least;
        least ^= (least ^ (ColorBits)costs[i]) & lower;
        best ^= (best ^ i) & lower;
    }
    int lane = 0;
    for (int i = 1; i < 4; i++)
        if (least[i] < least[lane]) lane = i;
    return 4 * best[lane] + lane;
}

static void place(Clusters *c, int index, Color at, float weight) {
    for (int axis = 0; axis < 4; axis++) c->fours[index / 4].at[axis][index % 4] = at[axis];
    c->fours[index / 4].inverse[index % 4] = 1 / weight;
}

static void retire(Clusters *c, int index) {
    place(c, index, (Color){INFINITY}, 1);
    c->costs[index / 4][index % 4] = INFINITY;
}

static void find_partner(Clusters *c, int index) {
    Color at = c->points->at[index];
    float inverse = 1 / c->points->weights[index];
    for (int i = 0; i < c->groups; i++) {
        Color sum = {0};
        UNROLL for (int axis = 0; axis < 4; axis++) sum +=
            (c->fours[i].at[axis] - at[axis]) * (c->fours[i].at[axis] - at[axis]);
        c->trial[i] = sum / (c->fours[i].inverse + inverse);
    }
    c->trial[index / 4][index % 4] = INFINITY;
    int partner = c->pairings[index].partner = cheapest(c->trial, c->groups);
    c->pairings[index].time = c->merges;
    c->costs[index / 4][index % 4] = c->trial[partner / 4][partner % 4];
}

static void merge(Clusters *c, int kept, int other) {
    Points *points = c->points;
    merge_into(&points->at[kept], &points->weights[kept], points->at[other],
               points->weights[other]);
    points->weights[other] = 0;
    place(c, kept, points->at[kept], points->weights[kept]);
    retire(c, other);
    c->pairings[kept].changed = c->pairings[other].changed = ++c->merges;
}

/* Xiang and Joy (1994), with Ward's cost. */
Status design_agglomerative(Context *ctx, Points *points, Centers *centers) {
    Clusters c = {points, .groups = ceil_div(points->count, 4)};
    ALLOCATE_ZEROED(ctx, c.pairings, points->count);
    ALLOCATE(ctx, c.fours, c.groups);
    ALLOCATE(ctx, c.costs, c.groups);
    ALLOCATE(ctx, c.trial, c.groups);
    for (int i = 0; i < points->count; i++) place(&c, i, points->at[i], points->weights[i]);
    for (int i = points->count; i < 4 * c.groups; i++) retire(&c, i);
    for (int i = 0; i < points->count; i++) find_partner(&c, i);
    while (points->count - c.merges > centers->count) {
        int best = cheapest(c.costs, c.groups), other = c.pairings[best].partner;
        if (c.pairings[other].changed <= c.pairings[best].time) merge(&c, best, other);
        find_partner(&c, best);
    }
    centers->count = 0;
    for (int i = 0; i < points->count; i++)
        if (points->weights[i] > 0) centers->colors[centers->count++] = points->at[i];
    return STATUS_OK;
}
