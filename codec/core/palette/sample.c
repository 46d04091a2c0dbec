/* The methods that follow how often each colour occurs. */
#include <math.h>

#include "palette/design.h"

enum { SAMPLES_PER_NEURON = 250, LEAST_SAMPLES = 20000 };

/* Braudaway (1987): the fullest cell, after damping those near the ones already taken. */
Status design_popularity(Context *ctx, Points *points, Centers *centers) {
    (void)ctx;
    Color low, high;
    bounding_box(points->at, points->count, &low, &high);
    /* About the squared spacing of so many colours on a sheet across the image's gamut. */
    float reach = MAX(squared_distance(low, high) / (4 * centers->count), 1e-3f);
    for (int chosen = 0; chosen < centers->count; chosen++) {
        int best = 0;
        for (int i = 1; i < points->count; i++)
            if (points->weights[i] > points->weights[best]) best = i;
        Color color = centers->colors[chosen] = points->at[best];
        for (int i = 0; i < points->count; i++)
            points->weights[i] *= MIN(squared_distance(points->at[i], color) / reach, 1);
    }
    return STATUS_OK;
}

static Color draw(const Points *points, const double *cumulative, uint64_t *random) {
    double goal = next_random(random) * cumulative[points->count - 1];
    int low = 0, high = points->count - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (cumulative[middle] > goal) high = middle;
        else low = middle + 1;
    }
    return points->at[low];
}

static void train(Centers *chain, Color sample, float rate, float radius) {
    int winner = 0;
    float least = INFINITY;
    for (int i = 0; i < chain->count; i++) {
        float distance = squared_distance(chain->colors[i], sample);
        if (distance < least) least = distance, winner = i;
    }
    for (int i = MAX(winner - (int)radius, 0); i <= MIN(winner + (int)radius, chain->count - 1);
         i++) {
        float away = (i - winner) / radius;
        chain->colors[i] += (sample - chain->colors[i]) * (rate * (1 - away * away));
    }
}

/* A self-organising chain (Kohonen 1982; Dekker 1994): a winner drags its neighbours along. */
Status design_kohonen(Context *ctx, Points *points, Centers *centers) {
    double *cumulative, total = 0;
    ALLOCATE(ctx, cumulative, points->count);
    for (int i = 0; i < points->count; i++) cumulative[i] = total += points->weights[i];
    Color low, high;
    bounding_box(points->at, points->count, &low, &high);
    for (int i = 0; i < centers->count; i++)
        centers->colors[i] = low + (high - low) * ((i + 0.5f) / centers->count);
    uint64_t random = 1;
    int samples = MAX(SAMPLES_PER_NEURON * centers->count, LEAST_SAMPLES);
    for (int i = 0; i < samples; i++) {
        float left = 1 - (float)i / samples, squared = left * left;
        float radius = 0.5f + (1 + centers->count / 8.0f) * squared * squared * squared;
        train(centers, draw(points, cumulative, &random), 0.005f + 0.3f * squared, radius);
    }
    return STATUS_OK;
}
