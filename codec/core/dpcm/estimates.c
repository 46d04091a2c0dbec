#include "dpcm/estimates.h"

#include <stdlib.h>

/* The steps between sampled rows are prime, so as not to keep time with text or JPEG blocks. */
enum { REPEATS_ROW_STEP = 23, NOISE_ROW_STEP = 47 };

enum {
    LEAST_REPEATING_PERCENT = 35,
    SEEN_RUN_BITS = 13, /* a slot for about every third sampled pixel of a full tile */
};

/* Looks for runs of pixels that have occurred before: in the row above, or in any sampled row. */
bool dpcm_may_repeat(const Image *layer) {
    assert(dpcm_is_layer(layer));
    uint32_t seen_runs[1 << SEEN_RUN_BITS] = {0};
    const int run = layer->channels == 1 ? 8 : 4; /* pixels that seldom come again by chance */
    int found = 0, tried = 0;
    for (int y = MIN(REPEATS_ROW_STEP, layer->height) / 2; y < layer->height;
         y += REPEATS_ROW_STEP) {
        uint64_t run_hash = 0;
        int same_as_above = 0;
        for (int x = 0; x < layer->width; x++) {
            uint64_t colour = dpcm_colour(layer, x, y);
            bool same = y > 0 && colour == dpcm_colour(layer, x, y - 1);
            same_as_above = same ? same_as_above + 1 : 0;
            /* A pixel has been shifted out of the hash `run` pixels later. */
            run_hash = (run_hash << (64 / run)) + (dpcm_mix(0, colour) >> 16);
            uint64_t mixed = dpcm_mix(0, run_hash);
            uint32_t *slot = seen_runs + (mixed >> (64 - SEEN_RUN_BITS));
            uint32_t check = mixed >> (64 - SEEN_RUN_BITS - 32); /* the bits below the slot's */
            found += *slot == check || same_as_above >= run;
            *slot = check;
        }
        tried += layer->width;
    }
    return 100 * found >= LEAST_REPEATING_PERCENT * tried;
}

enum {
    /* In fewer pixels a record's fixed costs can decide, and there are too few to sample. */
    FEWEST_NOISY_PIXELS = 1 << 14,
    /* In most photographs half of the samples are rough, or more. In most patterns few are. */
    LEAST_ROUGH_PERCENT = 35,
    NOISE_COLUMN_STEP = 3,
};

/* The difference between the pixel's green or grey and that of the one above, or by how much that
 * of its red or blue differs from it. */
static int rise_of(const Image *layer, int x, int y, int channel) {
    int rise = dpcm_sample(layer, x, y, channel) - dpcm_sample(layer, x, y - 1, channel);
    if (layer->channels == 1 || channel == 1) return rise;
    return rise - (dpcm_sample(layer, x, y, 1) - dpcm_sample(layer, x, y - 1, 1));
}

/* A sample's roughness is its distance from the plane through W, N and NW. */
bool dpcm_is_noisy(const Image *layer, int max_error, size_t size) {
    assert(dpcm_is_layer(layer) && max_error >= 0);
    if (image_pixels(layer) < FEWEST_NOISY_PIXELS) return false;
    int64_t tried = 0, rough = 0, roughness_bits = 0;
    for (int y = 1 + MIN(NOISE_ROW_STEP, layer->height - 1) / 2; y < layer->height;
         y += NOISE_ROW_STEP)
        for (int x = 1; x < layer->width; x += NOISE_COLUMN_STEP)
            for (int c = 0; c < layer->channels; c++) {
                int roughness = abs(rise_of(layer, x, y, c) - rise_of(layer, x - 1, y, c));
                tried++;
                rough += roughness > 0;
                roughness_bits += bit_length(roughness);
            }
    if (!tried || 100 * rough < LEAST_ROUGH_PERCENT * tried) return false;
    /* Noise takes more bits than its roughness has, less those that the bound drops. What took
     * fewer is rough but predictable, as waves are. */
    int64_t coded_bits = 8 * (int64_t)size * tried / (int64_t)dpcm_sample_count(layer);
    return coded_bits >= roughness_bits - bit_length(max_error) * tried;
}

/* ---- References ---- */

enum {
    LIKENESS_ROW_STEP = 11,
    FEWEST_LIKENESS_PIXELS = 2048, /* smaller layers are sampled more densely */
    CHANCE_DEVIATIONS = 3,
    STILL_RUN = 8,
    LEAST_STILL_PERCENT = 50,
    MOST_CHANGE_PERCENT = 95,
};

static int sign_of(int value) { return (value > 0) - (value < 0); }

static int square_root(int value) {
    int root = 0;
    while ((root + 1) * (root + 1) <= value) root++;
    return root;
}

/* Green or grey stands for the whole pixel here. */
INLINE int green_at(const Image *layer, int x, int y) {
    return dpcm_sample(layer, x, y, layer->channels / 2);
}

DpcmLikeness dpcm_likeness(const Image *layer, const Image *reference, int max_error) {
    assert(dpcm_is_layer(layer) && max_error >= 0);
    const Image now = *layer, before = *reference;
    int row_step = clamp(image_pixels(layer) / FEWEST_LIKENESS_PIXELS, 1, LIKENESS_ROW_STEP);
    int details = 0, agreeing = 0, still = 0, own_bits = 0, change_bits = 0;
    for (int y = 1 + row_step / 2; y < now.height; y += row_step) {
        int last_rise = 0, last_rise_before = 0, run = 0;
        for (int x = 0; x < now.width; x++) {
            int sample = green_at(&now, x, y), sample_before = green_at(&before, x, y);
            int rise = sample - green_at(&now, x, y - 1);
            int rise_before = sample_before - green_at(&before, x, y - 1);
            int detail = rise - last_rise, detail_before = rise_before - last_rise_before;
            last_rise = rise;
            last_rise_before = rise_before;
            run = abs(sample - sample_before) <= max_error ? run + 1 : 0;
            /* Detail within the bound costs nothing, so nothing is gained by knowing it. */
            bool counts = abs(detail) > max_error;
            details += counts;
            agreeing += counts * sign_of(detail) * sign_of(detail_before);
            still += counts && run >= STILL_RUN;
            own_bits += bit_length(abs(detail));
            change_bits += bit_length(abs(detail - detail_before));
        }
    }
    if (!details) return (DpcmLikeness){0};
    int beyond_chance = MAX(abs(agreeing) - CHANCE_DEVIATIONS * square_root(details), 0);
    return (DpcmLikeness){.agreement = 100 * beyond_chance / details,
                          .smoother_changes =
                              100ll * change_bits < (int64_t)MOST_CHANGE_PERCENT * own_bits,
                          .mostly_still = 100 * still >= LEAST_STILL_PERCENT * details};
}
