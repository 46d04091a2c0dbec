/* Merges the pair of clusters that adds least error, again and again (Xiang and Joy 1994, with
 * the cost of Ward 1963).
 *
 * Each cluster remembers its cheapest partner. Merging never makes a cluster cheaper to join, so a
 * cost that is out of date is still a lower bound, and is renewed only when it comes out lowest. */
#include <math.h>

#include "palette/methods.h"

/* Clusters are stored in groups with one to each element, so that their costs come together. */
enum { GROUP = 4 };
typedef float GroupFloats __attribute__((vector_size(GROUP * sizeof(float))));
typedef int32_t GroupInts __attribute__((vector_size(GROUP * sizeof(int32_t))));

typedef struct {
    GroupFloats at[PALETTE_AXES];
    GroupFloats inverse_weights;
} ClusterGroup;

/* Times are counts of merges. */
typedef struct {
    int partner;
    int paired_at;  /* when that was found */
    int changed_at; /* when this cluster last grew or was merged away */
} Pairing;

typedef struct {
    PalettePoints *clusters; /* one that is merged away has a weight of 0 */
    ClusterGroup *groups;
    Pairing *pairings;
    GroupFloats *costs;   /* of each cluster's pairing */
    GroupFloats *scratch; /* as long as `costs` */
    int group_count, merges;
} Merger;

enum { SEARCHES_PER_POLL = 1024 };

/* The index of the lowest cost. Floats that are not negative order as their bits do. */
static int cheapest(const GroupFloats *costs, int group_count) {
    GroupInts least = (GroupInts)costs[0];
    GroupInts best_group = {0};
    for (int group = 1; group < group_count; group++) {
        GroupInts cost = (GroupInts)costs[group];
        GroupInts is_lower = cost < least;
        least ^= (least ^ cost) & is_lower; /* takes the new value where it is lower */
        best_group ^= (best_group ^ group) & is_lower;
    }
    int element = 0;
    for (int i = 1; i < GROUP; i++)
        if (least[i] < least[element]) element = i;
    return GROUP * best_group[element] + element;
}

static void place(Merger *merger, int index, PaletteColor at, float weight) {
    ClusterGroup *group = &merger->groups[index / GROUP];
    for (int axis = 0; axis < PALETTE_AXES; axis++) group->at[axis][index % GROUP] = at[axis];
    group->inverse_weights[index % GROUP] = 1 / weight;
}

/* Puts a cluster where nothing will choose it. */
static void retire(Merger *merger, int index) {
    place(merger, index, (PaletteColor){INFINITY}, 1);
    merger->costs[index / GROUP][index % GROUP] = INFINITY;
}

static void find_partner(Merger *merger, int index) {
    PaletteColor at = merger->clusters->at[index];
    float inverse_weight = 1 / merger->clusters->weights[index];
    for (int i = 0; i < merger->group_count; i++) {
        const ClusterGroup *group = &merger->groups[i];
        GroupFloats squared_distances = {0};
        UNROLL for (int axis = 0; axis < PALETTE_AXES; axis++) {
            GroupFloats steps = group->at[axis] - at[axis];
            squared_distances += steps * steps;
        }
        merger->scratch[i] = squared_distances / (group->inverse_weights + inverse_weight);
    }
    merger->scratch[index / GROUP][index % GROUP] = INFINITY;
    int partner = cheapest(merger->scratch, merger->group_count);
    merger->pairings[index].partner = partner;
    merger->pairings[index].paired_at = merger->merges;
    merger->costs[index / GROUP][index % GROUP] = merger->scratch[partner / GROUP][partner % GROUP];
}

static void merge(Merger *merger, int kept, int other) {
    PaletteColor *at = merger->clusters->at;
    float *weights = merger->clusters->weights;
    palette_merge_into(&at[kept], &weights[kept], at[other], weights[other]);
    weights[other] = 0;
    place(merger, kept, at[kept], weights[kept]);
    retire(merger, other);
    merger->merges++;
    merger->pairings[kept].changed_at = merger->merges;
    merger->pairings[other].changed_at = merger->merges;
}

static Status open_merger(Context *ctx, PalettePoints *points, Merger *merger) {
    int count = points->count;
    *merger = (Merger){.clusters = points, .group_count = ceil_div(count, GROUP)};
    ALLOCATE_ZEROED(ctx, merger->pairings, count);
    ALLOCATE(ctx, merger->groups, merger->group_count);
    ALLOCATE(ctx, merger->costs, merger->group_count);
    ALLOCATE(ctx, merger->scratch, merger->group_count);
    for (int i = 0; i < count; i++) place(merger, i, points->at[i], points->weights[i]);
    for (int i = count; i < GROUP * merger->group_count; i++) retire(merger, i);
    for (int i = 0; i < count; i++) {
        if (i % SEARCHES_PER_POLL == 0) TRY(context_poll(ctx));
        find_partner(merger, i);
    }
    return STATUS_OK;
}

Status palette_by_agglomerative(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    assert(centers->count >= 1); /* so while the loop runs, each cluster has a real partner */
    Merger merger;
    TRY(open_merger(ctx, points, &merger));
    for (int searches = 1; points->count - merger.merges > centers->count; searches++) {
        if (searches % SEARCHES_PER_POLL == 0) TRY(context_poll(ctx));
        int best = cheapest(merger.costs, merger.group_count);
        const Pairing *pairing = &merger.pairings[best];
        bool is_current = merger.pairings[pairing->partner].changed_at <= pairing->paired_at;
        if (is_current) merge(&merger, best, pairing->partner);
        find_partner(&merger, best);
    }
    centers->count = 0;
    for (int i = 0; i < points->count; i++)
        if (points->weights[i] > 0) centers->colors[centers->count++] = points->at[i];
    return STATUS_OK;
}
