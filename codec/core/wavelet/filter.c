/* The network works on squares of 2x2 pixels, in brightness and two colour differences. Its inputs
 * are differences between neighbours, measured in steps, so one set of weights serves every quality
 * and bit depth. Each tile streams through all the layers with three rows kept between them. */
#include "wavelet/filter.h"

#include "base/threads.h"
#include "dsp/network.h"
#include "wavelet/color.h"

enum {
    LAYERS = FILTER_MIDDLE_LAYERS + 2,
    /* Sizes are in squares. Each layer uses up one square on every side. */
    SPAN = 5 * NETWORK_GROUP + 2,
    TILE_WIDTH = SPAN - 2 * LAYERS,
    TILE_HEIGHT = 128,
    ROW = 2 * (SPAN - 2 + NETWORK_GROUP / 2),
    INPUT_BITS = 6, /* of fraction, in a step */
    OUTPUT_BITS = 8,
    INPUT_LIMIT = 4095,
};

typedef struct {
    int16_t rows[LAYERS + 1][3][FILTER_WIDTH / 2]
                [ROW];                     /* the inputs of each layer, then the result */
    int32_t opponents[3][3][2 * SPAN + 2]; /* by row of pixels, then component */
    int32_t colors[3][2 * SPAN];
} Scratch;

typedef struct {
    const Layer *layer;
    const Image *out;
    int tiles_across;
    int64_t step; /* with four bits of fraction */
    Scratch *scratch;
} Filter;

/* `count` pixels from `left`, with those outside the picture repeating its edge. */
static void load_opponents(const Layer *layer, int left, int y, int count,
                           int32_t out[3][2 * SPAN + 2]) {
    int first = MAX(-left, 0), end = MIN(count, layer->width - left);
    const int32_t *rgb[3];
    for (int c = 0; c < 3; c++)
        rgb[c] = plane_row(&layer->planes[c % layer->channels], clamp(y, 0, layer->height - 1));
    for (int i = first; i < end; i++) {
        int32_t red = rgb[0][left + i], green = rgb[1][left + i], blue = rgb[2][left + i];
        out[0][i] = red + green + blue;
        out[1][i] = red - blue;
        out[2][i] = 2 * green - red - blue;
    }
    for (int c = 0; c < 3; c++) {
        for (int i = 0; i < first; i++) out[c][i] = out[c][first];
        for (int i = end; i < count; i++) out[c][i] = out[c][end - 1];
    }
}

INLINE int16_t to_input(int32_t difference, int64_t reciprocal) {
    return (int16_t)MIN(MAX((difference * reciprocal + (1 << 23)) >> 24, -INPUT_LIMIT),
                        INPUT_LIMIT);
}

/* For a square a b / c d, with l left of c and u above b: b - a, c - a, then d - l and d - u. */
static void load_inputs(const Filter *f, Scratch *s, int left, int y, int count,
                        int16_t out[][ROW]) {
    const int64_t reciprocal = ((int64_t)16 << (24 + INPUT_BITS)) / f->step;
    for (int i = 0; i < 3; i++)
        load_opponents(f->layer, 2 * left - 1, 2 * y - 1 + i, 2 * count + 1, s->opponents[i]);
    for (int c = 0; c < 3; c++) {
        const int32_t *above = s->opponents[0][c] + 1, *top = s->opponents[1][c] + 1,
                      *bottom = s->opponents[2][c] + 1;
        for (int x = 0; x < 2 * count; x += 2) {
            out[2 * c][x] = to_input(top[x + 1] - top[x], reciprocal);
            out[2 * c][x + 1] = to_input(bottom[x] - top[x], reciprocal);
            out[2 * c + 1][x] = to_input(bottom[x + 1] - bottom[x - 1], reciprocal);
            out[2 * c + 1][x + 1] = to_input(bottom[x + 1] - above[x + 1], reciprocal);
        }
    }
}

/* Makes row `index` of a layer's output from the rows up to `index + 2` of its input. */
static void convolve(const Filter *f, Scratch *s, int number, int index, int count) {
    const FilterWeights *model = &f->layer->model->filter;
    bool last = number == LAYERS - 1;
    int pairs = (number ? FILTER_WIDTH : FILTER_EDGE) / 2;
    const int16_t *taps[9 * FILTER_WIDTH / 2], *weights[9 * FILTER_WIDTH / 2];
    for (int place = 0, t = 0; place < 9; place++) {
        for (int pair = 0; pair < pairs; pair++, t++) {
            taps[t] = s->rows[number][(index + place / 3) % 3][pair] + 2 * (place % 3);
            weights[t] = !number ? model->first[t][0]
                         : last  ? model->last[t][0]
                                 : model->middle[number - 1][t][0];
        }
    }
    NetworkLayer layer = {
        9 * pairs, last ? FILTER_EDGE : FILTER_WIDTH, taps, weights, model->biases[number],
        !last,     s->rows[number + 1][index % 3][0], ROW};
    KERNELS(f->layer->ctx, network)->apply(&layer, 0, count);
}

/* `changes` has brightness and the two differences for the top row of pixels, then for the bottom.
 */
static void write_squares(const Filter *f, Scratch *s, int left, int y, int count,
                          int16_t changes[][ROW]) {
    const Layer *layer = f->layer;
    const int64_t bright = f->step * layer->header->strengths[0],
                  colorful = layer->channels == 3 ? f->step * layer->header->strengths[1] : 0;
    int pixels = MIN(2 * count, layer->width - 2 * left);
    for (int half = 0; half < 2 && 2 * y + half < layer->height; half++, changes += 3) {
        for (int c = 0; c < layer->channels; c++) {
            const int32_t *row = plane_row(&layer->planes[c], 2 * y + half) + 2 * left;
            const int red_blue = 1 - c, green = c == 1 ? 2 : -1;
            for (int x = 0; x < pixels; x++)
                s->colors[c][x] =
                    row[x] +
                    (int32_t)((bright * changes[0][x] +
                               colorful * (red_blue * changes[1][x] + green * changes[2][x])) >>
                              (OUTPUT_BITS + 8));
        }
        KERNELS(layer->ctx, wavelet_color)
            ->to_pixels(layer, (int32_t *const[]){s->colors[0], s->colors[1], s->colors[2]}, pixels,
                        f->out, 2 * left, 2 * y + half);
    }
}

static Status filter_tile(void *shared, int tile, int worker) {
    const Filter *f = shared;
    Scratch *s = &f->scratch[worker];
    int left = tile % f->tiles_across * TILE_WIDTH, top = tile / f->tiles_across * TILE_HEIGHT;
    int width = MIN(TILE_WIDTH, (f->layer->width + 1) / 2 - left),
        height = MIN(TILE_HEIGHT, (f->layer->height + 1) / 2 - top);
    for (int front = 0; front < height + 2 * LAYERS; front++) {
        load_inputs(f, s, left - LAYERS, top - LAYERS + front, width + 2 * LAYERS,
                    s->rows[0][front % 3]);
        for (int number = 0; number < LAYERS && front >= 2 * (number + 1); number++)
            convolve(f, s, number, front - 2 * (number + 1), width + 2 * (LAYERS - 1 - number));
        int done = front - 2 * LAYERS;
        if (done >= 0) write_squares(f, s, left, top + done, width, s->rows[LAYERS][done % 3]);
    }
    return STATUS_OK;
}

Status write_filtered(const Layer *layer, const Image *out) {
    /* Grey goes in as three equal colours, whose brightness has sqrt(3) times the step. */
    Filter f = {layer, out, ceil_div(layer->width, 2 * TILE_WIDTH),
                step_from_log(layer->header->step + (layer->channels == 1) * 203)};
    int tiles = f.tiles_across * ceil_div(layer->height, 2 * TILE_HEIGHT),
        workers = worker_count(layer->ctx, tiles / 2);
    ALLOCATE_ZEROED(layer->ctx, f.scratch, workers);
    return run_jobs(layer->ctx, workers, tiles, filter_tile, &f);
}
