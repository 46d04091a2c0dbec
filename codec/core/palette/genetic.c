/* Genetic c-means (Scheunders 1997): each child of two palettes takes a few Lloyd steps, and may
 * then oust the worst palette. */
#include "palette/methods.h"

enum { POPULATION = 6, CHILDREN = 40, ROUNDS_PER_CHILD = 4 };

/* The first palettes come from methods that err in different ways. */
static PaletteMethod *const FOUNDERS[POPULATION] = {
    palette_by_auto,     palette_by_kmeans,       palette_by_wu,
    palette_by_variance, palette_by_binary_split, palette_by_greedy_tree,
};

typedef struct {
    PaletteCenters palettes[POPULATION]; /* all with the same count */
    double errors[POPULATION];
} Population;

static int random_below(uint64_t *random, int count) {
    return (int)(palette_random(random) * count);
}

/* An insertion sort, which keeps equals in their order on every system. */
static void sort_along(PaletteCenters *centers, PaletteColor direction) {
    PaletteColor *colors = centers->colors;
    for (int i = 1; i < centers->count; i++) {
        PaletteColor moved = colors[i];
        float along = palette_dot(moved, direction);
        int to = i;
        for (; to > 0 && palette_dot(colors[to - 1], direction) > along; to--)
            colors[to] = colors[to - 1];
        colors[to] = moved;
    }
}

/* One parent's colours up to a random plane, the other's beyond it, and one colour mutated. */
static void breed(const PalettePoints *points, PaletteCenters *mother, PaletteCenters *father,
                  PaletteCenters *child, uint64_t *random) {
    PaletteColor direction;
    for (int axis = 0; axis < PALETTE_AXES; axis++) direction[axis] = palette_random(random) - 0.5;
    sort_along(mother, direction);
    sort_along(father, direction);
    *child = *father;
    int from_mother = random_below(random, child->count);
    memcpy(child->colors, mother->colors, from_mother * sizeof(PaletteColor));
    int mutated = random_below(random, child->count);
    child->colors[mutated] = points->at[random_below(random, points->count)];
}

static Status found(Context *ctx, PalettePoints *points, int colors, Population *population) {
    for (int i = 0; i < POPULATION; i++) {
        PaletteCenters *palette = &population->palettes[i];
        palette->count = colors;
        TRY(FOUNDERS[i](ctx, points, palette));
        /* Lloyd steps find a use for the copies that fill a short palette. */
        while (palette->count < colors) palette->colors[palette->count++] = points->at[0];
        TRY(palette_refine(ctx, points, palette, ROUNDS_PER_CHILD, &population->errors[i]));
    }
    return STATUS_OK;
}

static Status try_child(Context *ctx, const PalettePoints *points, Population *population,
                        uint64_t *random) {
    PaletteCenters *mother = &population->palettes[random_below(random, POPULATION)];
    PaletteCenters *father = &population->palettes[random_below(random, POPULATION)];
    PaletteCenters child;
    double error;
    breed(points, mother, father, &child, random);
    TRY(palette_refine(ctx, points, &child, ROUNDS_PER_CHILD, &error));
    int worst = 0;
    for (int i = 1; i < POPULATION; i++)
        if (population->errors[i] > population->errors[worst]) worst = i;
    if (error < population->errors[worst]) {
        population->palettes[worst] = child;
        population->errors[worst] = error;
    }
    return STATUS_OK;
}

Status palette_by_genetic(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    Population *population;
    ALLOCATE(ctx, population, 1);
    TRY(found(ctx, points, centers->count, population));
    uint64_t random = 1;
    for (int i = 0; i < CHILDREN; i++) TRY(try_child(ctx, points, population, &random));
    int best = 0;
    for (int i = 1; i < POPULATION; i++)
        if (population->errors[i] < population->errors[best]) best = i;
    *centers = population->palettes[best];
    return palette_refine(ctx, points, centers, PALETTE_FULL_ROUNDS, NULL);
}
