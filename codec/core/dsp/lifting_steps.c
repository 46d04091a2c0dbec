#include "dsp/lifting_steps.h"

enum { ONE = 1 << LIFTING_WEIGHT_BITS };

/* The weights of the steps. The first changes the odd samples, the next the even ones, and so on.
 * Those of 9/7 are -1.5861, -0.0530, 0.8829 and 0.4435. */
static const int32_t WEIGHTS_97[] = {-51974, -1736, 28931, 14533};
static const int32_t WEIGHTS_53[] = {-ONE / 2, ONE / 4};

/* Powers -2 to 2 of 1.1496, which 9/7 multiplies low samples by and divides high ones by. */
static const int32_t GAINS[5] = {24795, 28504, ONE, 37670, 43305};

LiftingSteps lifting_steps(const Context *ctx, Lifting lifting, bool inverse) {
    return (LiftingSteps){.kernels = KERNELS(ctx, lifting),
                          .weights = lifting == LIFTING_97 ? WEIGHTS_97 : WEIGHTS_53,
                          .count = lifting_step_count(lifting),
                          .scaled = lifting == LIFTING_97,
                          .inverse = inverse};
}

/* The inverse takes the steps backwards. */
static int step_in_turn(const LiftingSteps *steps, int turn) {
    return steps->inverse ? steps->count - 1 - turn : turn;
}

static bool changes_odd_samples(int step) { return step % 2 == 0; }

void lifting_across(const LiftingSteps *steps, int32_t *padded, int width) {
    if (width == 1) return;
    const int lows = (width + 1) / 2, highs = width / 2;
    const int count = round_up(lows, LIFTING_VECTOR); /* whole vectors are quicker */
    int32_t *low = padded, *high = padded + lifting_high_start(width);
    for (int turn = 0; turn < steps->count; turn++) {
        int step = step_in_turn(steps, turn);
        /* Mirroring about the last sample repeats the last of the other half. */
        if (changes_odd_samples(step)) {
            low[lows] = low[lows - 1];
            steps->kernels->lift(high, low, low + 1, count, steps->weights[step], steps->inverse);
        } else {
            high[-1] = high[0];
            high[highs] = high[highs - 1];
            steps->kernels->lift(low, high - 1, high, count, steps->weights[step], steps->inverse);
        }
    }
}

void lifting_down(const LiftingSteps *steps, const LiftingRows *rows, int entering) {
    assert(rows->kept >= MIN(lifting_lag(steps) + 1, rows->height));
    const int last = rows->height - 1;
    if (last == 0) return;
    for (int turn = 0; turn < steps->count; turn++) {
        int y = entering - 1 - turn, step = step_in_turn(steps, turn);
        if (y < 0 || y > last || y % 2 != changes_odd_samples(step)) continue;
        const int32_t *above = lifting_row(rows, y > 0 ? y - 1 : 1);
        const int32_t *below = lifting_row(rows, y < last ? y + 1 : last - 1);
        steps->kernels->lift(lifting_row(rows, y), above, below, rows->length, steps->weights[step],
                             steps->inverse);
    }
}

static void scale_by_power(const LiftingSteps *steps, int32_t *samples, int count, int power) {
    if (power == 0) return;
    steps->kernels->scale(samples, count, GAINS[2 + (steps->inverse ? -power : power)]);
}

void lifting_scale(const LiftingSteps *steps, const LiftingRows *rows, int y) {
    if (!steps->scaled) return;
    /* A side of 1 is not split, and has no gain. */
    int across = rows->width > 1, down = rows->height > 1;
    if (y % 2) down = -down;
    int32_t *row = lifting_row(rows, y);
    scale_by_power(steps, row, (rows->width + 1) / 2, down + across);
    scale_by_power(steps, row + rows->high_start, rows->width / 2, down - across);
}
