/* A level is one sweep down the plane: each vertical step trails the one before it by a row, so
 * that only a few rows are in use at a time. The rows are sorted into their bands afterwards. */
#include "dsp/lifting.h"

enum { HALF = 1 << 14, ONE = 1 << 15 };

/* Steps alternate, starting with the odd samples. */
static const LiftingStep STEPS_97[] = {{-51974, HALF}, {-1736, HALF}, {28931, HALF}, {14533, HALF}};
static const LiftingStep STEPS_53[] = {{-HALF, HALF}, {HALF / 2, HALF}};

/* Powers -2 to 2 of 1.1496, which 9/7 multiplies low samples by and divides high ones by. */
static const int32_t GAINS[5] = {24795, 28504, ONE, 37670, 43305};

typedef struct {
    const LiftingKernels *kernels;
    const LiftingStep *steps;
    int step_count;
    bool scaled, inverse;
    Plane band;
    int32_t *scratch;
    bool *moved;
} Level;

static int step_in_turn(const Level *l, int turn) {
    return l->inverse ? l->step_count - 1 - turn : turn;
}

static void transform_row(const Level *l, int32_t *row) {
    int width = l->band.width, lows = (width + 1) / 2, highs = width / 2;
    if (width < 2) return;
    int32_t *low = l->scratch, *high = low + round_up(lows + 2, MAX_VECTOR_BYTES / 4);
    if (l->inverse) {
        memcpy(low, row, lows * sizeof *row);
        memcpy(high, row + lows, highs * sizeof *row);
    } else {
        l->kernels->split(row, width, low, high);
    }
    for (int turn = 0; turn < l->step_count; turn++) {
        int step = step_in_turn(l, turn);
        low[lows] = low[lows - 1];
        high[-1] = high[0];
        high[highs] = high[highs - 1];
        if (step % 2) l->kernels->lift(low, high - 1, high, lows, l->steps[step], l->inverse);
        else l->kernels->lift(high, low, low + 1, highs, l->steps[step], l->inverse);
    }
    if (l->inverse) {
        l->kernels->merge(row, width, low, high);
    } else {
        memcpy(row, low, lows * sizeof *row);
        memcpy(row + lows, high, highs * sizeof *row);
    }
}

static void scale_row(const Level *l, int y) {
    int lows = (l->band.width + 1) / 2, sign = l->inverse ? -1 : 1;
    int down = l->band.height < 2 ? 0 : y % 2 ? -1 : 1, across = l->band.width > 1;
    int32_t *row = plane_row(&l->band, y);
    if (!l->scaled) return;
    if (down + across) l->kernels->scale(row, lows, GAINS[2 + sign * (down + across)]);
    if (down - across)
        l->kernels->scale(row + lows, l->band.width - lows, GAINS[2 + sign * (down - across)]);
}

static Status sweep(Context *ctx, const Level *l) {
    const Plane *band = &l->band;
    int last = band->height - 1;
    for (int front = 0; front <= last + l->step_count + 1; front++) {
        if (front <= last && l->inverse) scale_row(l, front);
        else if (front <= last) transform_row(l, plane_row(band, front));
        int y = front - 1;
        for (int turn = 0; turn < l->step_count; turn++, y--) {
            int step = step_in_turn(l, turn);
            if (!last || y < 0 || y > last || y % 2 == step % 2) continue;
            l->kernels->lift(plane_row(band, y), plane_row(band, y ? y - 1 : 1),
                             plane_row(band, y < last ? y + 1 : y - 1), band->width, l->steps[step],
                             l->inverse);
        }
        if (y >= 0 && l->inverse) transform_row(l, plane_row(band, y));
        else if (y >= 0) scale_row(l, y);
        if (front % 256 == 255) TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

/* Moves even rows to the top and odd ones to the bottom, or back, one cycle of rows at a time. */
static void sort_rows(const Level *l) {
    const Plane *band = &l->band;
    int lows = (band->height + 1) / 2;
    size_t bytes = band->width * sizeof *band->data;
    memset(l->moved, 0, band->height);
    for (int start = 1; start < band->height; start++) {
        if (l->moved[start]) continue;
        memcpy(l->scratch, plane_row(band, start), bytes);
        for (int to = start, from; !l->moved[to]; to = from) {
            from = l->inverse ? to / 2 + to % 2 * lows : to < lows ? 2 * to : 2 * (to - lows) + 1;
            memcpy(plane_row(band, to), from == start ? l->scratch : plane_row(band, from), bytes);
            l->moved[to] = true;
        }
    }
}

static Status transform(Context *ctx, const Plane *plane, Lifting lifting, int first, int end,
                        bool inverse) {
    bool is_97 = lifting == LIFTING_97;
    Level l = {KERNELS(ctx, lifting),
               is_97 ? STEPS_97 : STEPS_53,
               is_97 ? COUNT_OF(STEPS_97) : COUNT_OF(STEPS_53),
               is_97,
               inverse,
               *plane};
    ALLOCATE(ctx, l.scratch, (size_t)plane->width + MAX_VECTOR_BYTES);
    ALLOCATE(ctx, l.moved, plane->height);
    for (int i = first; i < end; i++) {
        int level = inverse ? first + end - 1 - i : i;
        l.band.width = low_band_side(plane->width, level);
        l.band.height = low_band_side(plane->height, level);
        if (inverse) sort_rows(&l);
        TRY(sweep(ctx, &l));
        if (!inverse) sort_rows(&l);
    }
    release(ctx, l.scratch);
    release(ctx, l.moved);
    return STATUS_OK;
}

Status dwt_forward(Context *ctx, Plane *plane, Lifting lifting, int levels) {
    return transform(ctx, plane, lifting, 0, levels, false);
}

Status dwt_inverse(Context *ctx, Plane *plane, Lifting lifting, int levels, int skipped_levels) {
    return transform(ctx, plane, lifting, skipped_levels, levels, true);
}
