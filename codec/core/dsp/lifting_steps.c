#include "dsp/lifting_steps.h"

enum { ONE = 1 << LIFTING_WEIGHT_BITS };

/* The weights of the steps. The first changes the high samples, the next the low ones, and so on.
 * The floats are those of T.800 table F.4, and WEIGHTS_97 are the same in fixed point. */
static const float FLOAT_WEIGHTS[] = {-1.586134342f, -0.052980119f, 0.882911076f, 0.443506852f};
static const int32_t WEIGHTS_97[] = {-51974, -1736, 28931, 14533};
static const int32_t WEIGHTS_53[] = {-ONE / 2, ONE / 4};

/* Powers -2 to 2 of what 9/7 multiplies low samples by and divides high ones by: 1.1496 in fixed
 * point, and 1 / K of table F.4 in floats. */
static const int32_t GAINS[5] = {24795, 28504, ONE, 37670, 43305};
static const float FLOAT_GAINS[5] = {1.513328328f, 1.230174105f, 1, 0.812893066f, 0.660795137f};

LiftingSteps lifting_steps(const Context *ctx, Lifting lifting, bool inverse) {
    return (LiftingSteps){.kernels = KERNELS(ctx, lifting),
                          .lifting = lifting,
                          .count = lifting_step_count(lifting),
                          .inverse = inverse};
}

/* The inverse takes the steps backwards. */
static int step_in_turn(const LiftingSteps *steps, int turn) {
    return steps->inverse ? steps->count - 1 - turn : turn;
}

static bool changes_high_samples(int step) { return step % 2 == 0; }

INLINE void lift(const LiftingSteps *steps, int step, int32_t *to, const int32_t *a,
                 const int32_t *b, int count) {
    if (steps->lifting == LIFTING_97_FLOAT) {
        float weight = FLOAT_WEIGHTS[step];
        steps->kernels->lift_floats(to, a, b, count, steps->inverse ? -weight : weight);
    } else {
        int32_t weight = steps->lifting == LIFTING_97 ? WEIGHTS_97[step] : WEIGHTS_53[step];
        steps->kernels->lift(to, a, b, count, weight, steps->inverse);
    }
}

/* A side of 1 is not split. If its sample is a high one, that is doubled (F.4.8). */
static void double_lone_samples(const LiftingSteps *steps, int32_t *samples, int count) {
    if (steps->lifting == LIFTING_97_FLOAT) {
        float factor = steps->inverse ? 0.5f : 2;
        steps->kernels->scale_floats(samples, round_up(count, LIFTING_VECTOR), factor);
        return;
    }
    for (int i = 0; i < count; i++) samples[i] = steps->inverse ? samples[i] / 2 : samples[i] * 2;
}

void lifting_across(const LiftingSteps *steps, const LiftingRows *rows, int32_t *padded) {
    if (rows->width == 1) {
        if (rows->odd_left) double_lone_samples(steps, padded, 1);
        return;
    }
    const int firsts = (rows->width + 1) / 2, seconds = rows->width / 2;
    const int count = round_up(firsts, LIFTING_VECTOR); /* whole vectors are quicker */
    int32_t *first = padded, *second = padded + lifting_second_start(rows->width);
    for (int turn = 0; turn < steps->count; turn++) {
        int step = step_in_turn(steps, turn);
        /* Mirroring about the last sample repeats the last of the other half. */
        if (changes_high_samples(step) != rows->odd_left) {
            first[firsts] = first[firsts - 1];
            lift(steps, step, second, first, first + 1, count);
        } else {
            second[-1] = second[0];
            second[seconds] = second[seconds - 1];
            lift(steps, step, first, second - 1, second, count);
        }
    }
}

void lifting_down(const LiftingSteps *steps, const LiftingRows *rows, int entering) {
    assert(rows->kept >= MIN(lifting_lag(steps) + 1, rows->height));
    const int last = rows->height - 1;
    if (last == 0) {
        if (rows->odd_top && entering == 0) double_lone_samples(steps, rows->data, rows->length);
        return;
    }
    for (int turn = 0; turn < steps->count; turn++) {
        int y = entering - 1 - turn, step = step_in_turn(steps, turn);
        if (y < 0 || y > last) continue;
        if (lifting_is_high_row(rows, y) != changes_high_samples(step)) continue;
        const int32_t *above = lifting_row(rows, y > 0 ? y - 1 : 1);
        const int32_t *below = lifting_row(rows, y < last ? y + 1 : last - 1);
        lift(steps, step, lifting_row(rows, y), above, below, rows->length);
    }
}

static void scale_by_power(const LiftingSteps *steps, int32_t *samples, int count, int power) {
    if (power == 0) return;
    const int gain = 2 + (steps->inverse ? -power : power);
    if (steps->lifting == LIFTING_97) steps->kernels->scale(samples, count, GAINS[gain]);
    else steps->kernels->scale_floats(samples, round_up(count, LIFTING_VECTOR), FLOAT_GAINS[gain]);
}

void lifting_scale(const LiftingSteps *steps, const LiftingRows *rows, int y) {
    if (steps->lifting == LIFTING_53) return;
    /* A side of 1 is not split, and has no gain. */
    int across = rows->width > 1, down = rows->height > 1;
    if (lifting_is_high_row(rows, y)) down = -down;
    if (rows->odd_left) across = -across;
    int32_t *row = lifting_row(rows, y);
    scale_by_power(steps, row, (rows->width + 1) / 2, down + across);
    scale_by_power(steps, row + rows->second_start, rows->width / 2, down - across);
}
