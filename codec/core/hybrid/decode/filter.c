/* The network's inputs are differences between neighbours, measured in steps, so one set of weights
 * serves every quality and bit depth. It also learns where the edges of blocks are. */
#include "hybrid/decode/filter.h"

#include <inttypes.h>

enum {
    /* Bits of fraction. Inputs and outputs are in steps. */
    INPUT_BITS = 6,
    OUTPUT_BITS = 8,
    RECIPROCAL_BITS = 12,
    INPUT_LIMIT = (64 << INPUT_BITS) - 1,
    ONE = 1 << OUTPUT_BITS, /* of what the cells say */

    MAX_SQUARES = CONVOLUTION_MAX_PLACES + 2,
    ALWAYS_ALLOWED = 1 << 22, /* so many samples take less than a second */
};

struct HybridFilterScratch {
    Convolutions convolutions;
    int16_t filtered[3][HYBRID_FILTER_WINDOW_WIDTH];
    const HybridCanvas *canvas;
    const HybridFiltering *filtering;
    Area window, squares;
    int next_row; /* of squares, that goes in */
    const int16_t *changes;
    int32_t steps[3][MAX_SQUARES]; /* of the squares that the changes are for */
};

/* A plane's step in a cell, in whole samples. Tiny ones are raised, to keep products in 32 bits. */
static int step_in(const HybridPicture *picture, int plane, const HybridCell *cell) {
    const int32_t step = hybrid_step(&picture->header, plane > 0, cell->masking);
    return clamp(hybrid_plain_step(picture, plane, step) >> INDEX_STEP_BITS, 8, INT16_MAX);
}

/* Samples outside the canvas repeat its edge. */
static void load_row(const HybridCanvas *canvas, int plane, int left, int y, int count,
                     int16_t *out) {
    const int16_t *row = hybrid_sample(canvas, plane, 0, clamp(y, 0, canvas->height - 1));
    const int first = MAX(-left, 0), end = MIN(count, canvas->width - left);
    assert(first < end);
    memcpy(out + first, row + left + first, (end - first) * sizeof *out);
    for (int i = 0; i < first; i++) out[i] = out[first];
    for (int i = end; i < count; i++) out[i] = out[end - 1];
}

static const HybridCell *cell_of(const HybridCanvas *canvas, int plane, int column, int row) {
    return hybrid_cell(canvas, plane > 0, clamp(2 * column, 0, canvas->width - 1),
                       clamp(2 * row, 0, canvas->height - 1));
}

/* For each square, its step or else the reciprocal of that. */
static void load_steps(const HybridCanvas *canvas, int plane, int column, int row, int count,
                       bool reciprocal, int32_t *out) {
    const HybridCell *cells = cell_of(canvas, plane, 0, row);
    const int last = canvas->width / HYBRID_CELL - 1;
    int masking = -1, value = 0;
    for (int i = 0; i < count; i++) {
        const HybridCell *cell = &cells[clamp((column + i) >> 1, 0, last)];
        if (cell->masking != masking) {
            masking = cell->masking;
            value = step_in(canvas->picture, plane, cell);
            if (reciprocal) value = (1 << (RECIPROCAL_BITS + INPUT_BITS)) / value;
        }
        out[i] = value;
    }
}

INLINE int16_t to_input(int difference, int32_t reciprocal) {
    int32_t steps = (difference * reciprocal + (1 << (RECIPROCAL_BITS - 1))) >> RECIPROCAL_BITS;
    return (int16_t)clamp(steps, -INPUT_LIMIT, INPUT_LIMIT);
}

static void load_differences(const HybridCanvas *canvas, int plane, int column, int row, int count,
                             int16_t *restrict inside, int16_t *restrict between) {
    int16_t samples[3][2 * MAX_SQUARES + 1];
    int32_t reciprocals[MAX_SQUARES];
    for (int i = 0; i < 3; i++)
        load_row(canvas, plane, 2 * column - 1, 2 * row - 1 + i, 2 * count + 1, samples[i]);
    load_steps(canvas, plane, column, row, count, true, reciprocals);
    const int16_t *above = samples[0] + 1, *top = samples[1] + 1, *bottom = samples[2] + 1;
    /* Across and down inside the square, and then from the squares before it. */
    for (int i = 0, x = 0; i < count; i++, x += 2) {
        inside[x] = to_input(top[x + 1] - top[x], reciprocals[i]);
        inside[x + 1] = to_input(bottom[x] - top[x], reciprocals[i]);
        between[x] = to_input(bottom[x + 1] - bottom[x - 1], reciprocals[i]);
        between[x + 1] = to_input(bottom[x + 1] - above[x + 1], reciprocals[i]);
    }
}

void hybrid_filter_inputs(const HybridCanvas *canvas, int column, int row, int count,
                          int16_t *out) {
    assert(count <= MAX_SQUARES);
    for (int plane = 0; plane < 3; plane++, out += 2 * CONVOLUTION_ROW_LENGTH) {
        if (plane < canvas->picture->planes)
            load_differences(canvas, plane, column, row, count, out, out + CONVOLUTION_ROW_LENGTH);
        else memset(out, 0, 2 * CONVOLUTION_ROW_LENGTH * sizeof *out);
    }
    int16_t *edges = out, *blocks = out + CONVOLUTION_ROW_LENGTH;
    for (int i = 0; i < count; i++) {
        const HybridCell *cell = cell_of(canvas, 0, column + i, row);
        edges[2 * i] = (cell->edges & HYBRID_LEFT_EDGE) && (column + i) % 2 == 0 ? ONE : 0;
        edges[2 * i + 1] = (cell->edges & HYBRID_TOP_EDGE) && row % 2 == 0 ? ONE : 0;
        blocks[2 * i] = (int16_t)((cell->width_bits + cell->height_bits - 8) * ONE / 4);
        blocks[2 * i + 1] = (int16_t)(bit_length(cell->activity) * ONE / 4);
    }
}

Status hybrid_check_filter_work(Context *ctx, Area window) {
    /* Layers work on whole groups of squares, and on a margin above and below. */
    const uint64_t width = MAX(area_width(window), 2 * NETWORK_GROUP);
    const uint64_t samples = width * (area_height(window) + 2 * HYBRID_FILTER_LAYERS);
    if (samples <= ALWAYS_ALLOWED || samples / 2 <= ctx->max_pixels) return STATUS_OK;
    return context_fail(ctx, STATUS_LIMIT,
                        "filtering so thin a picture is too much work for max_pixels=%" PRIu64,
                        ctx->max_pixels);
}

Status hybrid_open_filter(Context *ctx, HybridFilterScratch **scratch) {
    ALLOCATE_ZEROED(ctx, *scratch, 1);
    return STATUS_OK;
}

void hybrid_start_filter(HybridFilterScratch *s, const HybridCanvas *canvas,
                         const HybridFiltering *filtering, Area window) {
    const HybridFilter *filter = &canvas->picture->model->filter;
    const ConvolutionStack stack = {HYBRID_FILTER_LAYERS, HYBRID_FILTER_INPUTS,
                                    HYBRID_FILTER_WIDTH,  HYBRID_FILTER_OUTPUTS,
                                    filter->biases,       filter->weights};
    s->canvas = canvas;
    s->filtering = filtering;
    s->window = window;
    s->squares = area_divided(window, 2, 2);
    s->next_row = s->squares.y.start - stack.layers;
    convolution_start(&s->convolutions, canvas->picture->ctx, &stack, area_width(s->squares));
}

void hybrid_filter_row(HybridFilterScratch *s, int y, const int16_t *rows[3]) {
    const HybridCanvas *canvas = s->canvas;
    const int layers = s->convolutions.stack.layers, left = s->squares.x.start;
    const int squares = area_width(s->squares);
    for (; s->next_row <= y / 2 + layers; s->next_row++) {
        hybrid_filter_inputs(canvas, left - layers, s->next_row, squares + 2 * layers,
                             convolution_input(&s->convolutions));
        s->changes = convolution_push(&s->convolutions);
    }
    for (int plane = 0; plane < canvas->picture->planes; plane++) {
        int32_t *steps = s->steps[plane];
        if (y % 2 == 0 || y == s->window.y.start)
            load_steps(canvas, plane, left, y / 2, squares, false, steps);
        /* The changes for the squares' top samples come first, and then those for the bottom. */
        const int16_t *restrict changes =
            s->changes + (3 * (y % 2) + plane) * CONVOLUTION_ROW_LENGTH;
        const int16_t *row = hybrid_sample(canvas, plane, 2 * left, y);
        const int strength = s->filtering->strengths[plane > 0];
        int16_t *restrict out = s->filtered[plane];
        for (int i = 0; i < squares; i++) {
            UNROLL for (int x = 2 * i; x < 2 * i + 2; x++) {
                int change =
                    (changes[x] * steps[i] >> OUTPUT_BITS) * strength >> HYBRID_STRENGTH_BITS;
                out[x] =
                    (int16_t)clamp(row[x] + change, HYBRID_LEAST_SAMPLE, HYBRID_LARGEST_SAMPLE);
            }
        }
        rows[plane] = out + s->window.x.start % 2;
    }
}
