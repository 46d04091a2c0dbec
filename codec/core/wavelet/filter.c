/* The network works on squares of 2x2 pixels, in brightness and two colour differences. Its inputs
 * are differences between neighbours, measured in steps, so one set of weights serves every quality
 * and bit depth. */
#include "wavelet/filter.h"

#include "wavelet/color.h"

enum {
    LAYERS = WAVELET_FILTER_LAYERS,

    INPUT_WIDTH = WAVELET_FILTER_WINDOW_WIDTH / 2 + 2 * LAYERS, /* in squares */
    INPUT_PIXELS = 2 * INPUT_WIDTH + 2, /* with the one before the first square, made even */

    /* Bits of fraction. Inputs and outputs are in steps. */
    INPUT_BITS = 6,
    OUTPUT_BITS = 8,
    RECIPROCAL_BITS = 24,
    INPUT_LIMIT = (64 << INPUT_BITS) - 1,

    /* Grey goes in as three equal colours, whose brightness has the root of 3 times its step. */
    LOG_ROOT_THREE = 203,
};

typedef int32_t OpponentRows[3][INPUT_PIXELS];

struct WaveletFilterScratch {
    Convolutions convolutions;
    OpponentRows opponents[3]; /* of the pixels above a row of squares, and of its own */
    int32_t colors[3][2 * INPUT_WIDTH];
};
typedef WaveletFilterScratch Scratch;

typedef struct {
    const WaveletLayer *layer;
    WaveletRows *colors;
    Area window;
    const Image *out;
    int64_t step;
} Filter;

/* Brightness and two colour differences of `count` pixels from `left`, of which some are inside the
 * picture. Those outside repeat its edge. */
static void load_opponents(const Filter *f, int left, int y, int count, OpponentRows out) {
    int first = MAX(-left, 0), end = MIN(count, f->layer->width - left);
    const Interval held = f->colors->area.x;
    assert(first < end && count <= INPUT_PIXELS);
    assert(left + first >= held.start && left + end <= held.end);
    int32_t *rgb[3];
    wavelet_get_row(f->colors, y, rgb);
    if (f->layer->channels == 1) rgb[1] = rgb[2] = rgb[0];
    const int from = left - held.start;
    for (int i = first; i < end; i++) {
        int32_t red = rgb[0][from + i], green = rgb[1][from + i], blue = rgb[2][from + i];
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
    int64_t steps = (difference * reciprocal + (1 << (RECIPROCAL_BITS - 1))) >> RECIPROCAL_BITS;
    return (int16_t)MIN(MAX(steps, -INPUT_LIMIT), INPUT_LIMIT);
}

/* The first layer's inputs for `count` squares from `left`, `y`. */
static void load_inputs(const Filter *f, Scratch *s, int left, int y, int count, int16_t *out) {
    const int64_t one = (int64_t)1 << (RECIPROCAL_BITS + INPUT_BITS + INDEX_STEP_BITS);
    const int64_t reciprocal = one / f->step;
    for (int i = 0; i < 3; i++)
        load_opponents(f, 2 * left - 1, 2 * y - 1 + i, 2 * count + 1, s->opponents[i]);
    for (int c = 0; c < 3; c++) {
        const int32_t *above = s->opponents[0][c] + 1;
        const int32_t *top = s->opponents[1][c] + 1;
        const int32_t *bottom = s->opponents[2][c] + 1;
        /* Across and down inside the square, and then from the squares before it. */
        int16_t *inside = out + 2 * c * CONVOLUTION_ROW_LENGTH;
        int16_t *between = inside + CONVOLUTION_ROW_LENGTH;
        for (int x = 0; x < 2 * count; x += 2) {
            inside[x] = to_input(top[x + 1] - top[x], reciprocal);
            inside[x + 1] = to_input(bottom[x] - top[x], reciprocal);
            between[x] = to_input(bottom[x + 1] - bottom[x - 1], reciprocal);
            between[x + 1] = to_input(bottom[x + 1] - above[x + 1], reciprocal);
        }
    }
}

/* Writes row `y` if the window has it, with changes to the three opponents of its pixels. */
static void write_row(const Filter *f, Scratch *s, int y, const int16_t *changes) {
    if (!interval_holds(f->window.y, y)) return;
    /* How red, green and blue follow the two colour differences. */
    static const int SHARES[3][2] = {{1, -1}, {0, 2}, {-1, -1}};
    const int fraction = OUTPUT_BITS + INDEX_STEP_BITS + WAVELET_STRENGTH_BITS;
    const WaveletLayer *layer = f->layer;
    const int *strengths = layer->header->strengths;
    const int64_t brightness_scale = f->step * strengths[0];
    const int64_t color_scale = layer->channels == 3 ? f->step * strengths[1] : 0;
    const int left = f->window.x.start, count = area_width(f->window);
    const int16_t *brightness = changes + left % 2; /* they start with the first square */
    const int16_t *first = brightness + CONVOLUTION_ROW_LENGTH,
                  *second = first + CONVOLUTION_ROW_LENGTH;
    int32_t *unfiltered[3];
    wavelet_get_row(f->colors, y, unfiltered);
    for (int c = 0; c < layer->channels; c++) {
        const int32_t *row = unfiltered[c] + (left - f->colors->area.x.start);
        const int first_share = SHARES[c][0], second_share = SHARES[c][1];
        for (int x = 0; x < count; x++) {
            int color = first_share * first[x] + second_share * second[x];
            int64_t change = brightness_scale * brightness[x] + color_scale * color;
            s->colors[c][x] = row[x] + (int32_t)(change >> fraction);
        }
    }
    int32_t *const colors[3] = {s->colors[0], s->colors[1], s->colors[2]};
    KERNELS(layer->ctx, wavelet_color)->to_pixels(layer, colors, f->out, y - f->window.y.start);
}

Status wavelet_open_filter(Context *ctx, Scratch **scratch) {
    ALLOCATE_ZEROED(ctx, *scratch, 1);
    return STATUS_OK;
}

void wavelet_filter(Scratch *s, WaveletRows *rows, Area window, const Image *out) {
    const WaveletLayer *layer = rows->layer;
    const Area squares = area_divided(window, 2, 2);
    assert(layer->model->has_network && rows->as_colors && rows->kept >= WAVELET_FILTER_ROWS);
    assert(2 * area_width(squares) <= WAVELET_FILTER_WINDOW_WIDTH);
    int log_step = layer->header->step + (layer->channels == 1 ? LOG_ROOT_THREE : 0);
    const Filter f = {layer, rows, window, out, index_step_size(log_step)};
    const int left = squares.x.start, top = squares.y.start;

    const WaveletFilter *model = &layer->model->filter;
    const ConvolutionStack stack = {LAYERS,
                                    WAVELET_FILTER_EDGE,
                                    WAVELET_FILTER_WIDTH,
                                    WAVELET_FILTER_EDGE,
                                    (const int32_t *)&model->biases,
                                    model->weights};
    convolution_start(&s->convolutions, layer->ctx, &stack, area_width(squares));

    for (int y = top - LAYERS; y < squares.y.end + LAYERS; y++) {
        load_inputs(&f, s, left - LAYERS, y, area_width(squares) + 2 * LAYERS,
                    convolution_input(&s->convolutions));
        const int16_t *changes = convolution_push(&s->convolutions);
        /* The changes for the squares' top pixels come first, and then those for the bottom. */
        for (int down = 0; changes && down < 2; down++)
            write_row(&f, s, 2 * (y - LAYERS) + down, changes + 3 * down * CONVOLUTION_ROW_LENGTH);
    }
}
