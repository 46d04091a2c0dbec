/* Each level sweeps the plane in place, and its rows are sorted into their bands afterwards. */
#include "dsp/lifting_steps.h"

enum { SAMPLES_PER_POLL = 1 << 18 };

typedef struct {
    LiftingSteps steps;
    LiftingRows rows; /* what the level splits */
    int32_t *scratch; /* a padded row */
    bool *moved;      /* for each row */
} Level;

/* From samples to their low half followed by their high half, or back. */
static void transform_row(const Level *l, int y) {
    int width = l->rows.width, lows = (width + 1) / 2, highs = width / 2;
    if (width == 1) return;
    int32_t *row = lifting_row(&l->rows, y);
    int32_t *low = l->scratch, *high = low + lifting_second_start(width);
    if (l->steps.inverse) {
        memcpy(low, row, lows * sizeof *row);
        memcpy(high, row + lows, highs * sizeof *row);
        lifting_across(&l->steps, &l->rows, l->scratch);
        l->steps.kernels->merge(row, width, low, high);
    } else {
        l->steps.kernels->split(row, width, low, high);
        lifting_across(&l->steps, &l->rows, l->scratch);
        memcpy(row, low, lows * sizeof *row);
        memcpy(row + lows, high, highs * sizeof *row);
    }
}

static Status sweep(Context *ctx, const Level *l) {
    const int height = l->rows.height, lag = lifting_lag(&l->steps);
    int unpolled = 0;
    for (int entering = 0; entering < height + lag; entering++) {
        if (entering < height) {
            if (l->steps.inverse) lifting_scale(&l->steps, &l->rows, entering);
            else transform_row(l, entering);
        }
        lifting_down(&l->steps, &l->rows, entering);
        int leaving = entering - lag;
        if (leaving >= 0) {
            if (l->steps.inverse) transform_row(l, leaving);
            else lifting_scale(&l->steps, &l->rows, leaving);
        }
        unpolled += l->rows.width;
        if (unpolled < SAMPLES_PER_POLL) continue;
        unpolled = 0;
        TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

/* The row that sort_rows moves to row `y`. */
static int source_row(const Level *l, int y) {
    int lows = (l->rows.height + 1) / 2;
    if (l->steps.inverse) return y % 2 ? lows + y / 2 : y / 2;
    return y < lows ? 2 * y : 2 * (y - lows) + 1;
}

/* Moves even rows to the top and odd ones to the bottom, or back, one cycle of rows at a time. */
static void sort_rows(const Level *l) {
    const LiftingRows *rows = &l->rows;
    size_t bytes = rows->width * sizeof *rows->data;
    memset(l->moved, 0, rows->height * sizeof *l->moved);
    for (int start = 1; start < rows->height; start++) {
        if (l->moved[start]) continue;
        memcpy(l->scratch, lifting_row(rows, start), bytes);
        int to = start;
        while (!l->moved[to]) {
            int from = source_row(l, to);
            const int32_t *source = from == start ? l->scratch : lifting_row(rows, from);
            memcpy(lifting_row(rows, to), source, bytes);
            l->moved[to] = true;
            to = from;
        }
    }
}

static LiftingRows rows_of_level(const Plane *plane, int level) {
    int width = low_band_side(plane->width, level), height = low_band_side(plane->height, level);
    return (LiftingRows){.width = width,
                         .height = height,
                         .data = plane->data,
                         .stride = plane->stride,
                         .kept = height,
                         .second_start = (width + 1) / 2,
                         .length = width};
}

/* Does levels `first` to `end - 1`, or undoes them. */
static Status transform(Context *ctx, const Plane *plane, Lifting lifting, int first, int end,
                        bool inverse) {
    assert(plane->width > 0 && plane->height > 0);
    assert(first >= 0 && end <= LIFTING_MAX_LEVELS);
    assert(lifting != LIFTING_97_FLOAT);
    Level l = {.steps = lifting_steps(ctx, lifting, inverse)};
    ALLOCATE_ZEROED(ctx, l.scratch, lifting_padded_length(plane->width));
    ALLOCATE(ctx, l.moved, plane->height);
    for (int i = 0; i < end - first; i++) {
        l.rows = rows_of_level(plane, inverse ? end - 1 - i : first + i);
        if (inverse) sort_rows(&l);
        TRY(sweep(ctx, &l));
        if (!inverse) sort_rows(&l);
    }
    memory_release(ctx, l.scratch);
    memory_release(ctx, l.moved);
    return STATUS_OK;
}

Status dwt_forward(Context *ctx, Plane *plane, Lifting lifting, int levels) {
    return transform(ctx, plane, lifting, 0, levels, false);
}

Status dwt_inverse(Context *ctx, Plane *plane, Lifting lifting, int levels, int skipped_levels) {
    return transform(ctx, plane, lifting, skipped_levels, levels, true);
}
