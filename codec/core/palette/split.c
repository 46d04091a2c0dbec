/* The methods that divide the points by planes. They differ in which cluster they cut, and where.
 */
#include <math.h>

#include "palette/design.h"

enum { BINS = 64, FINE_BINS = 256, MAX_SLABS = 8, LLOYD_MAX_ROUNDS = 30 };

/* A run of the points, and the cut that is planned for it. */
typedef struct {
    int first, end;
    float weight;
    Color mean, scatter[4];
    Color normal;
    float offset, priority; /* a priority of 0 means that it cannot be cut */
} Cluster;

typedef void Planner(const Points *points, Cluster *cluster);

/* A cluster's points, in equal bins along a direction. */
typedef struct {
    Color sums[FINE_BINS]; /* weighted, about the cluster's mean */
    float weights[FINE_BINS], low, width;
    int count;
} Profile;

static Cluster measure(const Points *points, int first, int end) {
    Cluster cluster = {first, end};
    Color sum = {0}, origin = points->at[first];
    for (int i = first; i < end; i++) {
        Color step = points->at[i] - origin, weighted = step * points->weights[i];
        cluster.weight += points->weights[i];
        sum += weighted;
        UNROLL for (int c = 0; c < 4; c++) cluster.scatter[c] += weighted * step[c];
    }
    for (int c = 0; c < 4; c++) cluster.scatter[c] -= sum * (sum[c] / cluster.weight);
    cluster.mean = origin + sum / cluster.weight;
    return cluster;
}

static Color variances(const Cluster *c) {
    return (Color){c->scatter[0][0], c->scatter[1][1], c->scatter[2][2], c->scatter[3][3]};
}

static float error_of(const Cluster *cluster) {
    return MAX(dot(variances(cluster), (Color){1, 1, 1, 1}), 0);
}

static Color unit(int axis) { return (Color){axis == 0, axis == 1, axis == 2, axis == 3}; }

/* By power iteration. Returns the eigenvalue. */
static float principal_axis(const Cluster *cluster, Color *axis) {
    float length = 0;
    *axis = unit(largest_coordinate(variances(cluster)));
    for (int round = 0; round < 8; round++) {
        Color next = {0};
        for (int c = 0; c < 4; c++) next += cluster->scatter[c] * (*axis)[c];
        if ((length = sqrtf(dot(next, next))) == 0) break;
        *axis = next / length;
    }
    return length;
}

static void take_profile(const Points *points, const Cluster *cluster, Color normal, int bins,
                         Profile *profile) {
    float low = INFINITY, high = -INFINITY;
    for (int i = cluster->first; i < cluster->end; i++) {
        float along = dot(points->at[i], normal);
        low = MIN(low, along), high = MAX(high, along);
    }
    profile->low = low, profile->width = MAX(high - low, 0.01f) / bins, profile->count = bins;
    memset(profile->sums, 0, bins * sizeof(Color));
    memset(profile->weights, 0, bins * sizeof(float));
    float scale = 1 / profile->width;
    for (int i = cluster->first; i < cluster->end; i++) {
        int bin = MIN((int)((dot(points->at[i], normal) - low) * scale), bins - 1);
        profile->sums[bin] += (points->at[i] - cluster->mean) * points->weights[i];
        profile->weights[bin] += points->weights[i];
    }
}

static float edge_of(const Profile *profile, int bin) {
    return profile->low + bin * profile->width;
}

static int last_filled(const Profile *profile) {
    int bin = profile->count - 1;
    while (bin && profile->weights[bin] == 0) bin--;
    return bin;
}

/* Plans the cut across `normal` that lowers the error most, if it beats the plan so far. */
static void try_direction(const Points *points, Cluster *cluster, Color normal) {
    Profile profile;
    take_profile(points, cluster, normal, clamp(cluster->end - cluster->first, 16, BINS), &profile);
    Color sum = {0};
    float weight = 0;
    for (int bin = 0, last = last_filled(&profile); bin < last; bin++) {
        sum += profile.sums[bin], weight += profile.weights[bin];
        float rest = cluster->weight - weight;
        float gain = rest > 0 ? dot(sum, sum) * cluster->weight / (weight * rest) : 0;
        if (gain > cluster->priority)
            cluster->priority = gain, cluster->normal = normal,
            cluster->offset = edge_of(&profile, bin + 1);
    }
}

static void plan_median(const Points *points, Cluster *cluster) {
    Color low, high;
    Profile profile;
    bounding_box(points->at + cluster->first, cluster->end - cluster->first, &low, &high);
    cluster->normal = unit(largest_coordinate(high - low));
    take_profile(points, cluster, cluster->normal, BINS, &profile);
    int bin = 1, last = last_filled(&profile);
    for (float below = profile.weights[0];
         bin < last && 2 * below + profile.weights[bin] < cluster->weight;)
        below += profile.weights[bin++];
    cluster->offset = edge_of(&profile, bin);
    cluster->priority = last ? cluster->weight : 0;
}

static void plan_greedy(const Points *points, Cluster *cluster) {
    for (int axis = 0; axis < points->dimensions; axis++)
        try_direction(points, cluster, unit(axis));
}

static void plan_variance(const Points *points, Cluster *cluster) {
    plan_greedy(points, cluster);
    if (cluster->priority > 0) cluster->priority = error_of(cluster);
}

static void plan_binary(const Points *points, Cluster *cluster) {
    (void)points;
    cluster->priority = principal_axis(cluster, &cluster->normal);
    cluster->offset = dot(cluster->mean, cluster->normal);
}

static void plan_principal(const Points *points, Cluster *cluster) {
    Color axis;
    principal_axis(cluster, &axis);
    try_direction(points, cluster, axis);
}

/* Moves the points below the plane to the front, and returns where the others start. */
static int partition(Points *points, int first, int end, Color normal, float offset) {
    for (int i = first; i < end; i++) {
        Color color = points->at[i];
        float weight = points->weights[i];
        points->at[i] = points->at[first], points->weights[i] = points->weights[first];
        points->at[first] = color, points->weights[first] = weight;
        first += dot(color, normal) < offset;
    }
    return first;
}

typedef struct {
    Points *points;
    Planner *plan;
    Cluster clusters[2 * MAX_COLORS];
    int count;
} Division;

static void set_cluster(Division *division, int index, int first, int end) {
    division->clusters[index] = measure(division->points, first, end);
    if (end - first > 1) division->plan(division->points, &division->clusters[index]);
}

/* Makes the planned cuts, most urgent first, until there are enough clusters. */
static Status finish(Division *division, Centers *centers) {
    Cluster *clusters = division->clusters;
    if (!division->count) set_cluster(division, division->count++, 0, division->points->count);
    while (division->count < centers->count) {
        int best = 0;
        float highest = 0;
        for (int i = 0; i < division->count; i++)
            if (clusters[i].priority > highest) best = i, highest = clusters[i].priority;
        if (highest == 0) break;
        int first = clusters[best].first, end = clusters[best].end;
        int middle =
            partition(division->points, first, end, clusters[best].normal, clusters[best].offset);
        clusters[best].priority = 0;
        if (middle == first || middle == end) continue;
        set_cluster(division, best, first, middle);
        set_cluster(division, division->count++, middle, end);
    }
    centers->count = division->count;
    for (int i = 0; i < division->count; i++)
        centers->colors[i] = clusters[i].mean, centers->weights[i] = clusters[i].weight;
    return STATUS_OK;
}

static Division *new_division(Context *ctx, Points *points, Planner *plan) {
    Division *division = allocate(ctx, 1, sizeof *division);
    if (division) division->points = points, division->plan = plan, division->count = 0;
    return division;
}

static Status divide(Context *ctx, Points *points, Centers *centers, Planner *plan) {
    Division *division = new_division(ctx, points, plan);
    return division ? finish(division, centers) : ctx->status;
}

/* Heckbert (1982). */
Status design_median_cut(Context *ctx, Points *points, Centers *centers) {
    return divide(ctx, points, centers, plan_median);
}

/* Wan, Prusinkiewicz and Wong (1990). */
Status design_variance(Context *ctx, Points *points, Centers *centers) {
    return divide(ctx, points, centers, plan_variance);
}

/* Liu and Chang (1995). */
Status design_greedy_tree(Context *ctx, Points *points, Centers *centers) {
    return divide(ctx, points, centers, plan_greedy);
}

/* Orchard and Bouman (1991). */
Status design_binary_split(Context *ctx, Points *points, Centers *centers) {
    return divide(ctx, points, centers, plan_binary);
}

/* The best cut across a principal axis, again and again. */
Status design_principal(Context *ctx, Points *points, Centers *centers) {
    return divide(ctx, points, centers, plan_principal);
}

/* Cuts a cluster at rising `edges`, of which there are `count` - 1. Returns how many of the slabs
 * have points; slab i runs from bounds[i] to bounds[i + 1]. */
static int cut_slabs(Points *points, const Cluster *cluster, Color normal, const float *edges,
                     int count, int *bounds) {
    int slabs = 0;
    bounds[0] = cluster->first;
    for (int i = 0; i < count; i++) {
        int end = i + 1 < count ? partition(points, bounds[slabs], cluster->end, normal, edges[i])
                                : cluster->end;
        if (end > bounds[slabs]) bounds[++slabs] = end;
    }
    return slabs;
}

/* The edges of the `count` slabs that leave the least error, by dynamic programming. */
static void optimal_edges(const Profile *profile, int count, float *edges) {
    float gains[MAX_SLABS + 1][FINE_BINS + 1] = {{0}};
    int starts[MAX_SLABS + 1][FINE_BINS + 1] = {{0}};
    for (int slabs = 1; slabs <= count; slabs++)
        for (int end = 1; end <= FINE_BINS; end++) {
            Color sum = {0};
            float weight = 0;
            for (int start = end - 1; start >= 0; start--) {
                sum += profile->sums[start], weight += profile->weights[start];
                float gain = gains[slabs - 1][start] + (weight > 0 ? dot(sum, sum) / weight : 0);
                if ((slabs > 1 || !start) && gain >= gains[slabs][end])
                    gains[slabs][end] = gain, starts[slabs][end] = start;
            }
        }
    for (int slabs = count, end = FINE_BINS; slabs > 1; slabs--)
        edges[slabs - 2] = edge_of(profile, end = starts[slabs][end]);
}

/* Wu (1992): parallel cuts, until the slabs are about as thick as they are wide, and then splits.
 */
Status design_wu(Context *ctx, Points *points, Centers *centers) {
    Division *division = new_division(ctx, points, plan_principal);
    if (!division) return ctx->status;
    Cluster all = measure(points, 0, points->count);
    Color axis;
    Profile profile;
    float along = principal_axis(&all, &axis), across = MAX(error_of(&all) - along, 1),
          edges[MAX_SLABS];
    int count = MIN((int)clampf(1 + sqrtf(along / across), 2, MAX_SLABS), centers->count),
        bounds[MAX_SLABS + 1];
    take_profile(points, &all, axis, FINE_BINS, &profile);
    optimal_edges(&profile, count, edges);
    count = cut_slabs(points, &all, axis, edges, count, bounds);
    for (int i = 0; i < count; i++)
        set_cluster(division, division->count++, bounds[i], bounds[i + 1]);
    return finish(division, centers);
}

/* The edges of a scalar quantiser: each lies halfway between the centroids on its two sides. */
static void lloyd_max_edges(const Profile *profile, const Cluster *cluster, int axis, int count,
                            float *edges) {
    float levels[MAX_COLORS];
    for (int i = 0; i < count; i++)
        levels[i] = profile->low + (i + 0.5f) * FINE_BINS * profile->width / count;
    for (int round = 0; round < LLOYD_MAX_ROUNDS; round++) {
        for (int i = 0; i < count; i++)
            edges[i] = i + 1 < count ? (levels[i] + levels[i + 1]) / 2 : INFINITY;
        for (int i = 0, bin = 0; i < count; i++) {
            float sum = 0, weight = 0;
            for (; bin < FINE_BINS && edge_of(profile, bin) + profile->width / 2 < edges[i]; bin++)
                sum += profile->sums[bin][axis], weight += profile->weights[bin];
            if (weight > 0) levels[i] = cluster->mean[axis] + sum / weight;
        }
    }
}

/* How many levels `axis` gets if the axes from there on share `budget` with equal steps. */
static int levels_for(const Cluster *cluster, int axis, int dimensions, int budget) {
    Color spread = variances(cluster);
    for (int levels = 1; levels < budget; levels++) {
        float cells = levels;
        for (int c = axis + 1; c < dimensions; c++)
            cells *= MAX(1, levels * sqrtf(MAX(spread[c], 0) / MAX(spread[axis], 1e-3f)));
        if (cells >= budget) return levels;
    }
    return budget;
}

static void quantize_axis(Division *division, int first, int end, int axis, int budget) {
    Points *points = division->points;
    if (axis == points->dimensions || budget == 1)
        return set_cluster(division, division->count++, first, end);
    Cluster cluster = measure(points, first, end);
    Profile profile;
    float edges[MAX_COLORS], errors[MAX_COLORS];
    int count = levels_for(&cluster, axis, points->dimensions, budget), bounds[MAX_COLORS + 1],
        shares[MAX_COLORS];
    take_profile(points, &cluster, unit(axis), FINE_BINS, &profile);
    lloyd_max_edges(&profile, &cluster, axis, count, edges);
    count = cut_slabs(points, &cluster, unit(axis), edges, count, bounds);
    for (int i = 0; i < count; i++) {
        Cluster slab = measure(points, bounds[i], bounds[i + 1]);
        errors[i] = error_of(&slab), shares[i] = 1;
    }
    /* With n colours a slab keeps about 1/n of its error; each goes where it saves the most. */
    for (int spare = budget - count; spare > 0; spare--) {
        int best = 0;
        for (int i = 1; i < count; i++)
            if (errors[i] / (shares[i] * (shares[i] + 1)) >
                errors[best] / (shares[best] * (shares[best] + 1)))
                best = i;
        shares[best]++;
    }
    for (int i = 0; i < count; i++)
        quantize_axis(division, bounds[i], bounds[i + 1], axis + 1, shares[i]);
}

/* Balasubramanian, Bouman and Allebach (1994). Splits use up the levels that stayed empty. */
Status design_scalar(Context *ctx, Points *points, Centers *centers) {
    Division *division = new_division(ctx, points, plan_greedy);
    if (!division) return ctx->status;
    quantize_axis(division, 0, points->count, 0, centers->count);
    return finish(division, centers);
}
