/* The methods that improve a whole palette step by step. */
#include <math.h>
#include <stdlib.h>

#include "palette/design.h"

enum {
    AUTO_ROUNDS = 4,
    KMEANS_ROUNDS = 60,
    FUZZY_ROUNDS = 20,
    POPULATION = 6,
    CHILDREN = 40,
    ROUNDS_PER_CHILD = 4,
    MIXED = 4
};

static Vectors as_vectors(const Points *points) {
    return (Vectors){(const float *)points->at, points->weights, points->count, points->dimensions,
                     4};
}

static void to_codebook(const Centers *centers, int dimensions, float *codebook) {
    for (int i = 0; i < centers->count; i++)
        for (int c = 0; c < dimensions; c++) *codebook++ = centers->colors[i][c];
}

static void from_codebook(Centers *centers, int dimensions, const float *codebook) {
    for (int i = 0; i < centers->count; i++)
        for (int c = 0; c < 4; c++) centers->colors[i][c] = c < dimensions ? *codebook++ : 0;
}

static Status refine(Context *ctx, const Points *points, Centers *centers, int rounds,
                     double *error) {
    float codebook[4 * MAX_COLORS];
    Vectors set = as_vectors(points);
    to_codebook(centers, set.dimensions, codebook);
    TRY(lbg_refine(ctx, &set, codebook, centers->count, rounds, error));
    from_codebook(centers, set.dimensions, codebook);
    return STATUS_OK;
}

static Status assign(Context *ctx, const Points *points, const Centers *centers, int32_t *labels,
                     float *distances) {
    float codebook[4 * MAX_COLORS];
    Vectors set = as_vectors(points);
    to_codebook(centers, set.dimensions, codebook);
    return lbg_assign(ctx, &set, codebook, centers->count, labels, distances);
}

Status mean_error(Context *ctx, const Points *points, const Centers *centers, double *error) {
    Centers copy = *centers;
    double total = 0;
    TRY(refine(ctx, points, &copy, 1, error));
    for (int i = 0; i < points->count; i++) total += points->weights[i];
    *error /= total;
    return STATUS_OK;
}

/* Splitting too far and merging back undoes the early cuts that turned out badly, which Lloyd
 * steps cannot do. */
Status design_auto(Context *ctx, Points *points, Centers *centers) {
    Centers many = {.count = MIN(2 * centers->count, centers->count + 80)};
    TRY(design_principal(ctx, points, &many));
    TRY(design_agglomerative(ctx, &(Points){many.colors, many.weights, many.count}, centers));
    return refine(ctx, points, centers, AUTO_ROUNDS, NULL);
}

Status design_kmeans(Context *ctx, Points *points, Centers *centers) {
    float codebook[4 * MAX_COLORS];
    Vectors set = as_vectors(points);
    TRY(lbg_design(ctx, &set, codebook, &centers->count, KMEANS_ROUNDS));
    from_codebook(centers, set.dimensions, codebook);
    return STATUS_OK;
}

/* Sums of pulls on each centre. */
typedef struct {
    Color pulls[MAX_COLORS];
    float weights[MAX_COLORS];
} Forces;

static void add_pull(Forces *forces, int center, Color pull, float weight) {
    forces->pulls[center] += pull * weight;
    forces->weights[center] += weight;
}

static void apply_forces(const Forces *forces, Centers *centers) {
    for (int i = 0; i < centers->count; i++)
        if (forces->weights[i] > 0) centers->colors[i] += forces->pulls[i] / forces->weights[i];
}

/* Fuzzy c-means (Bezdek 1981) with exponent 1.5: membership falls with distance to the fourth. */
Status design_fuzzy(Context *ctx, Points *points, Centers *centers) {
    TRY(design_binary_split(ctx, points, centers));
    for (int round = 0; round < FUZZY_ROUNDS; round++) {
        TRY(context_poll(ctx));
        Forces forces = {0};
        for (int i = 0; i < points->count; i++) {
            float nearness[MAX_COLORS], total = 0;
            for (int j = 0; j < centers->count; j++)
                nearness[j] = 1 / (squared_distance(points->at[i], centers->colors[j]) + 1e-3f);
            for (int j = 0; j < centers->count; j++) total += nearness[j] * nearness[j];
            float scale = 1 / sqrtf(total);
            for (int j = 0; j < centers->count; j++) {
                float root = nearness[j] * scale; /* of the membership */
                add_pull(&forces, j, points->at[i] - centers->colors[j],
                         points->weights[i] * root * root * root);
            }
        }
        apply_forces(&forces, centers);
    }
    return STATUS_OK;
}

static int random_below(uint64_t *random, int count) { return (int)(next_random(random) * count); }

static void sort_along(Centers *centers, Color direction) {
    Color *colors = centers->colors;
    for (int i = 1; i < centers->count; i++) {
        Color moved = colors[i];
        int to = i;
        for (; to && dot(colors[to - 1], direction) > dot(moved, direction); to--)
            colors[to] = colors[to - 1];
        colors[to] = moved;
    }
}

/* One parent's colours up to a random plane, the other's beyond it, and one colour mutated. */
static void breed(const Points *points, Centers *mother, Centers *father, Centers *child,
                  uint64_t *random) {
    Color direction;
    for (int c = 0; c < 4; c++) direction[c] = next_random(random) - 0.5;
    sort_along(mother, direction);
    sort_along(father, direction);
    *child = *father;
    memcpy(child->colors, mother->colors, random_below(random, child->count) * sizeof(Color));
    int mutated = random_below(random, child->count);
    child->colors[mutated] = points->at[random_below(random, points->count)];
}

/* Genetic c-means (Scheunders 1997): each child takes Lloyd steps, and may oust the worst. */
Status design_genetic(Context *ctx, Points *points, Centers *centers) {
    Method *const founders[POPULATION] = {design_auto,     design_kmeans,       design_wu,
                                          design_variance, design_binary_split, design_greedy_tree};
    Centers *palettes, child;
    double errors[POPULATION], error;
    uint64_t random = 1;
    ALLOCATE(ctx, palettes, POPULATION);
    for (int i = 0; i < POPULATION; i++) {
        palettes[i].count = centers->count;
        TRY(founders[i](ctx, points, &palettes[i]));
        while (palettes[i].count < centers->count)
            palettes[i].colors[palettes[i].count++] = points->at[0];
        TRY(refine(ctx, points, &palettes[i], ROUNDS_PER_CHILD, &errors[i]));
    }
    int best = 0;
    for (int born = 0; born < CHILDREN; born++) {
        int mother = random_below(&random, POPULATION), father = random_below(&random, POPULATION),
            worst = 0;
        breed(points, &palettes[mother], &palettes[father], &child, &random);
        TRY(refine(ctx, points, &child, ROUNDS_PER_CHILD, &error));
        for (int i = 1; i < POPULATION; i++)
            if (errors[i] > errors[worst]) worst = i;
        if (error < errors[worst]) palettes[worst] = child, errors[worst] = error;
    }
    for (int i = 1; i < POPULATION; i++)
        if (errors[i] < errors[best]) best = i;
    *centers = palettes[best];
    return refine(ctx, points, centers, KMEANS_ROUNDS, NULL);
}

/* Each point is dithered on its own for a few pixels. What the mix still lacks pulls at the colours
 * in it, which moves those on the hull outwards until they span the points. */
Status fit_to_dithering(Context *ctx, const Points *points, Centers *centers, float noise,
                        int rounds) {
    Points wanted = *points;
    int32_t *labels;
    float *distances;
    int count = points->count;
    ALLOCATE(ctx, wanted.at, count);
    ALLOCATE(ctx, labels, MIXED * count);
    ALLOCATE(ctx, distances, count);
    for (int round = 0; round < rounds; round++) {
        memcpy(wanted.at, points->at, count * sizeof(Color));
        for (int step = 0; step < MIXED; step++) {
            TRY(assign(ctx, &wanted, centers, labels + step * count, distances));
            for (int i = 0; i < count; i++)
                wanted.at[i] += points->at[i] - centers->colors[labels[step * count + i]];
        }
        Forces forces = {0};
        for (int i = 0; i < count; i++) {
            Color lacking = (wanted.at[i] - points->at[i]) * ((1 - noise) / MIXED);
            for (int step = 0; step < MIXED; step++) {
                int label = labels[step * count + i];
                add_pull(&forces, label, lacking + (points->at[i] - centers->colors[label]) * noise,
                         points->weights[i]);
            }
        }
        apply_forces(&forces, centers);
    }
    return STATUS_OK;
}
