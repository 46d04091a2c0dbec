#include "palette/design.h"

static const struct {
    const char *name;
    Method *design;
} METHODS[] = {
    {"auto", design_auto},
    {"popularity", design_popularity},
    {"median-cut", design_median_cut},
    {"variance", design_variance},
    {"greedy-tree", design_greedy_tree},
    {"binary-split", design_binary_split},
    {"wu", design_wu},
    {"octree", design_octree},
    {"agglomerative", design_agglomerative},
    {"scalar", design_scalar},
    {"kmeans", design_kmeans},
    {"fuzzy", design_fuzzy},
    {"genetic", design_genetic},
    {"kohonen", design_kohonen},
};

Status design_by_name(Context *ctx, const char *name, Points *points, Centers *centers) {
    if (points->count <= centers->count) {
        centers->count = points->count;
        memcpy(centers->colors, points->at, points->count * sizeof(Color));
        return STATUS_OK;
    }
    for (int i = 0; i < COUNT_OF(METHODS); i++)
        if (!strcmp(name, METHODS[i].name)) return METHODS[i].design(ctx, points, centers);
    return fail(ctx, STATUS_INVALID, "there is no palette method %s", name);
}
