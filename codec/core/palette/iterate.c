/* Improves a whole palette step by step: by Lloyd steps, by fuzzy ones, and for dithering. */
#include <math.h>

#include "dsp/lbg.h"
#include "palette/methods.h"

/* Centres as dsp/lbg.h takes them: without the alpha axis where the points have none. */
typedef float CenterCodebook[PALETTE_AXES * PALETTE_MAX_COLORS];

static LbgVectors as_vectors(const PalettePoints *points) {
    return (LbgVectors){
        .values = (const float *)points->at,
        .weights = points->weights,
        .count = points->count,
        .dimensions = points->dimensions,
        .stride = PALETTE_AXES,
    };
}

static void to_codebook(const PaletteCenters *centers, int dimensions, float *codebook) {
    assert(centers->count <= PALETTE_MAX_COLORS);
    for (int i = 0; i < centers->count; i++)
        for (int axis = 0; axis < dimensions; axis++)
            codebook[i * dimensions + axis] = centers->colors[i][axis];
}

static void from_codebook(PaletteCenters *centers, int dimensions, const float *codebook) {
    for (int i = 0; i < centers->count; i++)
        for (int axis = 0; axis < PALETTE_AXES; axis++)
            centers->colors[i][axis] = axis < dimensions ? codebook[i * dimensions + axis] : 0;
}

Status palette_refine(Context *ctx, const PalettePoints *points, PaletteCenters *centers,
                      int rounds, double *error) {
    CenterCodebook codebook;
    LbgVectors set = as_vectors(points);
    to_codebook(centers, set.dimensions, codebook);
    TRY(lbg_refine(ctx, &set, codebook, centers->count, rounds, error));
    from_codebook(centers, set.dimensions, codebook);
    return STATUS_OK;
}

static Status find_nearest(Context *ctx, const PalettePoints *points, const PaletteCenters *centers,
                           int32_t *labels, float *distances) {
    CenterCodebook codebook;
    LbgVectors set = as_vectors(points);
    to_codebook(centers, set.dimensions, codebook);
    return lbg_assign(ctx, &set, codebook, centers->count, labels, distances);
}

Status palette_mean_error(Context *ctx, const PalettePoints *points, const PaletteCenters *centers,
                          double *error) {
    /* A Lloyd step reports the error that it starts from. */
    PaletteCenters copy = *centers;
    TRY(palette_refine(ctx, points, &copy, 1, error));
    double total_weight = 0;
    for (int i = 0; i < points->count; i++) total_weight += points->weights[i];
    *error /= total_weight;
    return STATUS_OK;
}

/* Splitting too far and merging back undoes the early cuts that turned out badly, which Lloyd
 * steps cannot do. */
Status palette_by_auto(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    /* Merging takes time in the square of the clusters, and leaves little for Lloyd steps. */
    enum { MAX_SURPLUS = 80, ROUNDS = 4 };
    PaletteCenters many = {.count = centers->count + MIN(centers->count, MAX_SURPLUS)};
    TRY(palette_by_principal_cuts(ctx, points, &many));
    PalettePoints clusters = {many.colors, many.weights, many.count, points->dimensions};
    TRY(palette_by_agglomerative(ctx, &clusters, centers));
    return palette_refine(ctx, points, centers, ROUNDS, NULL);
}

Status palette_by_kmeans(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    CenterCodebook codebook;
    LbgVectors set = as_vectors(points);
    TRY(lbg_design(ctx, &set, codebook, &centers->count, PALETTE_FULL_ROUNDS));
    from_codebook(centers, set.dimensions, codebook);
    return STATUS_OK;
}

/* The weighted sum of the moves that the points ask of each centre. */
typedef struct {
    PaletteColor sums[PALETTE_MAX_COLORS];
    float weights[PALETTE_MAX_COLORS];
} Pulls;

static void add_pull(Pulls *pulls, int center, PaletteColor move, float weight) {
    pulls->sums[center] += move * weight;
    pulls->weights[center] += weight;
}

static void apply_pulls(const Pulls *pulls, PaletteCenters *centers) {
    for (int i = 0; i < centers->count; i++)
        if (pulls->weights[i] > 0) centers->colors[i] += pulls->sums[i] / pulls->weights[i];
}

/* With the exponent 1.5, a point's membership of a cluster falls with the fourth power of its
 * distance, and the point pulls with its membership to the power of 1.5. */
static void add_fuzzy_pulls(Pulls *pulls, const PaletteCenters *centers, PaletteColor point,
                            float weight) {
    const float least_square = 1e-3f; /* for a point that lies on a centre */
    float nearness[PALETTE_MAX_COLORS];
    for (int i = 0; i < centers->count; i++)
        nearness[i] = 1 / (palette_squared_distance(point, centers->colors[i]) + least_square);
    float total = 0;
    for (int i = 0; i < centers->count; i++) total += nearness[i] * nearness[i];
    float scale = 1 / sqrtf(total);
    for (int i = 0; i < centers->count; i++) {
        float root = nearness[i] * scale; /* of the membership */
        add_pull(pulls, i, point - centers->colors[i], weight * root * root * root);
    }
}

/* Fuzzy c-means (Bezdek 1981). */
Status palette_by_fuzzy(Context *ctx, PalettePoints *points, PaletteCenters *centers) {
    enum { ROUNDS = 20 };
    TRY(palette_by_binary_split(ctx, points, centers));
    for (int round = 0; round < ROUNDS; round++) {
        TRY(context_poll(ctx));
        Pulls pulls = {0};
        for (int i = 0; i < points->count; i++)
            add_fuzzy_pulls(&pulls, centers, points->at[i], points->weights[i]);
        apply_pulls(&pulls, centers);
    }
    return STATUS_OK;
}

/* A trial of dithering, in which each point stands for a run of so many pixels of its colour. */
enum { TRIAL_PIXELS = 4 };

typedef struct {
    PalettePoints wanted; /* each point plus the error that its run has gathered */
    int32_t *labels;      /* the centre that each pixel took, by pixel of the run and then point */
    float *distances;     /* scratch */
} DitherTrial;

static Status run_trial(Context *ctx, const PalettePoints *points, const PaletteCenters *centers,
                        const DitherTrial *trial) {
    int count = points->count;
    PaletteColor *wanted = trial->wanted.at;
    memcpy(wanted, points->at, count * sizeof(PaletteColor));
    for (int pixel = 0; pixel < TRIAL_PIXELS; pixel++) {
        int32_t *labels = trial->labels + pixel * count;
        TRY(find_nearest(ctx, &trial->wanted, centers, labels, trial->distances));
        for (int i = 0; i < count; i++) wanted[i] += points->at[i] - centers->colors[labels[i]];
    }
    return STATUS_OK;
}

/* What a run still lacks pulls at the centres in it, which moves those on the hull outwards until
 * they span the points. The grain pulls each centre back towards the point. */
static void follow_trial(const PalettePoints *points, const DitherTrial *trial, float noise,
                         PaletteCenters *centers) {
    int count = points->count;
    Pulls pulls = {0};
    for (int i = 0; i < count; i++) {
        PaletteColor point = points->at[i];
        PaletteColor lacking = (trial->wanted.at[i] - point) * ((1 - noise) / TRIAL_PIXELS);
        for (int pixel = 0; pixel < TRIAL_PIXELS; pixel++) {
            int label = trial->labels[pixel * count + i];
            PaletteColor grain = (point - centers->colors[label]) * noise;
            add_pull(&pulls, label, lacking + grain, points->weights[i]);
        }
    }
    apply_pulls(&pulls, centers);
}

Status palette_fit_to_dithering(Context *ctx, const PalettePoints *points, PaletteCenters *centers,
                                float noise, int rounds) {
    assert(noise >= 0 && noise <= 1);
    DitherTrial trial = {.wanted = *points};
    ALLOCATE(ctx, trial.wanted.at, points->count);
    ALLOCATE(ctx, trial.labels, TRIAL_PIXELS * points->count);
    ALLOCATE(ctx, trial.distances, points->count);
    for (int round = 0; round < rounds; round++) {
        TRY(run_trial(ctx, points, centers, &trial));
        follow_trial(points, &trial, noise, centers);
    }
    return STATUS_OK;
}
