/* The loop that predicts and codes a row. Both directions share it, so they cannot drift apart.
 * See "Pixels" in the spec.
 *
 * Green is coded first. Red and blue are predicted as their differences from it. */
#pragma once

#include <stdlib.h>

#include "dpcm/candidates.h"
#include "dpcm/distribution.h"
#include "dpcm/learnt_spread.h"
#include "dpcm/least_squares.h"
#include "dpcm/repeats.h"

/* Under a sanitiser, a copy of every model for every loop takes minutes to compile. */
#ifdef __has_feature
#if __has_feature(address_sanitizer) || __has_feature(memory_sanitizer) ||                         \
    __has_feature(thread_sanitizer)
#undef INLINE
#undef UNROLL
#define INLINE static __attribute__((unused))
#define UNROLL
#endif
#endif

/* Constant wherever it is used, so that each combination gets a loop of its own. */
typedef struct {
    DpcmKind kind;
    int channels;
    bool decoding;
    /* A row's residuals are coded in a pass of their own, which is faster. That needs spreads that
     * do not depend on the samples, and so rules out repeats and the fine fit. */
    bool two_passes;
    bool referenced;
} LoopMode;

INLINE FitShape shape_of(LoopMode mode) {
    return fit_shape(mode.kind, mode.channels, mode.referenced);
}

typedef struct {
    DistributionTables tables;
    Distribution distributions[DPCM_OFFSET_CLASSES][DPCM_MAX_CHANNELS][DPCM_SPREAD_CLASSES];
    Fit fit;
    LearntSpread spreads[DPCM_MAX_CHANNELS];
    Candidates candidates;
    DpcmRepeats repeats;
    DpcmRows rows;
    ReferenceRows references[DPCM_REFERENCES]; /* those that there are; all but the fit use one */
    int reference_count;

    RangeEncoder encoders[DPCM_MAX_CHANNELS];
    RangeDecoder decoders[DPCM_MAX_CHANNELS];
    BitWriter writer; /* of the low bits */
    BitReader reader;
    const uint8_t *low_bits_end;

    Image layer;
    DpcmMethod method;
} Predictor;

/* What stays the same along a row. */
typedef struct {
    int y, peak, max_error;
} RowSettings;

/* ---- Forecasts ---- */

/* The size of the four differences between W, NW, N, NE and NN. `i` is the sample's place. */
INLINE int edges_around(const Fit *fit, int i, int channels) {
    int across = abs(fit->across[1][i]) + abs(fit->across[1][i + channels]);
    return across + abs(fit->down[0][i - channels]) + abs(fit->down[1][i]);
}

/* With a reference, the median predicts how far a value has changed from this one. */
INLINE int median_base(const Predictor *coder, LoopMode mode, int i) {
    return mode.referenced && mode.kind == DPCM_KIND_MEDIAN ? coder->references->values[0][i] : 0;
}

/* What a channel's value leaves out of its sample. `pixel` is the place of the pixel's first. */
INLINE int green_of_pixel(const Predictor *coder, LoopMode mode, int pixel, int c) {
    return c ? coder->rows.current[pixel] + median_base(coder, mode, pixel) : 0;
}

/* How rough the reference is at the sample, and how ill it has matched beside it. */
INLINE void set_reference_features(Predictor *coder, int i, int channels, int c, int change,
                                   int step) {
    const ReferenceRows *rows = coder->references;
    const Fit *fit = &coder->fit;
    const int16_t *down = rows->down[THIS_ROW] + i, *across = rows->across[THIS_ROW] + i;
    int edges = abs(*down) + abs(*across) + abs(across[channels]) + abs(rows->down[ROW_BELOW][i]);
    int mismatch = abs(fit->down[0][i - channels] - down[-channels]) +
                   abs(fit->across[1][i] - rows->across[ROW_ABOVE][i]);
    int32_t *feature = coder->spreads[c].features + LAYER_FEATURES;
    feature[0] = 2 * edges / step;
    feature[1] = 8 * abs(*down - down[-channels]) / step;
    feature[2] = 4 * mismatch / step;
    feature[3] = 8 * abs(change - *down) / step;
}

INLINE DpcmForecast forecast_sample(Predictor *coder, LoopMode mode, RowSettings row, int x,
                                    int c) {
    const DpcmRows *rows = &coder->rows;
    const int channels = mode.channels, i = x * channels + c;
    const int north = rows->above[i], west = rows->current[i - channels];
    const int green = green_of_pixel(coder, mode, i - c, c);
    DpcmForecast forecast = {0};
    forecast.spread =
        dpcm_fixed_spread(rows->residuals.from_above + i, rows->residuals.current + i, channels);
    if (mode.kind == DPCM_KIND_MEDIAN) {
        int median = dpcm_median_prediction(west, north, rows->above[i - channels]);
        int prediction = median + green + median_base(coder, mode, i);
        forecast.prediction = c || mode.referenced ? clamp(prediction, 0, row.peak) : prediction;
        return forecast;
    }

    enum { UNIT = 1 << WEIGHT_BITS };
    int32_t exact_change = fit_predict(&coder->fit, shape_of(mode), x, c);
    int change = (exact_change + UNIT / 2) >> WEIGHT_BITS;
    int rest = exact_change - change * UNIT; /* from -UNIT / 2 to UNIT / 2 - 1 */
    forecast.prediction = clamp(north + green + change, 0, row.peak);
    /* Whether it is 0 or the peak, in one comparison. The likelier side is then the only one. */
    bool at_end = (unsigned)(forecast.prediction - 1) >= (unsigned)(row.peak - 1);
    forecast.flip = at_end ? -(forecast.prediction > 0) : rest >> 31;
    if (mode.kind == DPCM_KIND_COARSE_FIT) return forecast;

    enum { END_CLASS = DPCM_OFFSET_CLASSES - 1 };
    forecast.offset_class = at_end ? END_CLASS : abs(rest) * END_CLASS / (UNIT / 2u + 1);
    int step = dpcm_step(row.max_error);
    int edges = edges_around(&coder->fit, i, channels) / step;
    int departure = 4 * abs(2 * change + north - west) / step;
    if (mode.referenced) set_reference_features(coder, i, channels, c, change, step);
    forecast.spread = learnt_spread(coder->spreads + c, &rows->residuals, i, channels, c, edges,
                                    departure, mode.referenced);
    return forecast;
}

/* ---- Residuals: each function returns the folded one, which only an encoder passes in ---- */

INLINE int code_token(Predictor *coder, LoopMode mode, int c, DpcmForecast forecast, int folded) {
    int spread_class = dpcm_spread_class(forecast.spread);
    Distribution *distribution = &coder->distributions[forecast.offset_class][c][spread_class];
    if (mode.decoding) {
        int token = token_decode(coder->decoders + c, distribution->tails);
        return residual_finish(&coder->reader, distribution, &coder->tables, token);
    }
    residual_encode(coder->encoders + c, &coder->writer, distribution, &coder->tables, folded);
    return folded;
}

/* A residual that is none of the candidates goes on as a token. */
INLINE int code_rank(Predictor *coder, LoopMode mode, RowSettings row, Neighbourhood around,
                     DpcmForecast forecast, int folded) {
    Candidates *model = &coder->candidates;
    const int c = around.channel;
    if (!has_candidates(c, forecast)) return code_token(coder, mode, c, forecast, folded);
    candidates_weigh(model, around, forecast, row.max_error, row.peak);
    int rank = MIN(folded, model->count);
    if (mode.decoding) rank = candidates_decode(model, coder->decoders + c);
    else candidates_encode(model, coder->encoders + c, rank);
    candidates_learn(model, rank);
    if (rank < model->count) return rank;
    return rank + code_token(coder, mode, c, forecast, folded - rank);
}

/* The pass over a row's residuals alone. It works on copies of the coders, which stay in registers,
 * and takes the channels side by side, so that their divisions overlap. */
INLINE void code_residual_row(Predictor *coder, const int channels, const bool decoding) {
    RangeEncoder encoders[DPCM_MAX_CHANNELS];
    RangeDecoder decoders[DPCM_MAX_CHANNELS];
    BitWriter writer = coder->writer;
    BitReader reader = coder->reader;
    UNROLL for (int c = 0; c < channels; c++) {
        encoders[c] = coder->encoders[c];
        decoders[c] = coder->decoders[c];
    }
    int32_t *at = coder->rows.residuals.current;
    const int32_t *end = at + coder->layer.width * channels;
    const int32_t *from_above = coder->rows.residuals.from_above;
    for (; at < end; at += channels, from_above += channels) {
        Distribution *chosen[DPCM_MAX_CHANNELS];
        UNROLL for (int c = 0; c < channels; c++) {
            int spread = dpcm_fixed_spread(from_above + c, at + c, channels);
            chosen[c] = &coder->distributions[0][c][dpcm_spread_class(spread)];
        }
        if (decoding) {
            int tokens[DPCM_MAX_CHANNELS];
            bits_refill(&reader);
            UNROLL for (int c = 0; c < channels; c++) {
                tokens[c] = token_decode(decoders + c, chosen[c]->tails);
            }
            UNROLL for (int c = 0; c < channels; c++) {
                at[c] = residual_finish(&reader, chosen[c], &coder->tables, tokens[c]);
            }
        } else {
            UNROLL for (int c = 0; c < channels; c++) {
                residual_encode(encoders + c, &writer, chosen[c], &coder->tables, at[c]);
            }
            bits_flush(&writer);
        }
    }
    UNROLL for (int c = 0; c < channels; c++) {
        if (decoding) coder->decoders[c] = decoders[c];
        else coder->encoders[c] = encoders[c];
    }
    if (decoding) coder->reader = reader;
    else coder->writer = writer;
}

static NOINLINE void encode_residual_row(Predictor *coder) {
    if (coder->layer.channels == 1) code_residual_row(coder, 1, false);
    else code_residual_row(coder, 3, false);
}

static NOINLINE void decode_residual_row(Predictor *coder) {
    if (coder->layer.channels == 1) code_residual_row(coder, 1, true);
    else code_residual_row(coder, 3, true);
}

/* ---- Samples, pixels and rows ---- */

/* Channels are coded as green, red and blue, and lie in a pixel as red, green and blue. */
INLINE int place_in_pixel(LoopMode mode, int c) { return mode.channels == 1 || c == 2 ? c : 1 - c; }

/* A `guessed` sample has been given by a repeat, and the models only take note of it. Returns how
 * noisy the sample is, in the units of a spread. */
INLINE int code_sample(Predictor *coder, LoopMode mode, RowSettings row, int x, int c,
                       bool guessed) {
    DpcmRows *rows = &coder->rows;
    const bool fine = mode.kind == DPCM_KIND_FINE_FIT;
    const int pixel = x * mode.channels, i = pixel + c;
    Neighbourhood around = {rows->current + pixel, rows->above + pixel, mode.channels, c};
    around.before =
        mode.referenced ? coder->references->values[0] + pixel : around.above + 2 * mode.channels;
    int32_t *place = rows->samples + pixel + place_in_pixel(mode, c);
    int sample = *place, folded = 0;

    if (fine) {
        candidates_locate(&coder->candidates, around);
        candidates_prefetch(&coder->candidates, around);
    }
    DpcmForecast forecast = forecast_sample(coder, mode, row, x, c);
    if (guessed || !mode.decoding) folded = dpcm_residual_for(forecast, sample, row.max_error);
    if (!guessed) {
        if (fine) folded = code_rank(coder, mode, row, around, forecast, folded);
        else if (!mode.two_passes) folded = code_token(coder, mode, c, forecast, folded);
        else if (mode.decoding) folded = rows->residuals.current[i];
        /* An encoder too goes on from what the decoder will see. */
        if (mode.decoding || row.max_error) {
            sample = clamp(dpcm_sample_for(forecast, folded, row.max_error), 0, row.peak);
            *place = sample;
        }
        if (fine)
            learnt_spread_update(coder->spreads + c, forecast.spread, folded, mode.referenced);
    }
    if (fine) candidates_remember(&coder->candidates, sample);

    int value = sample - green_of_pixel(coder, mode, pixel, c) - median_base(coder, mode, i);
    if (mode.kind != DPCM_KIND_MEDIAN)
        fit_set_differences(&coder->fit, i, value - rows->above[i],
                            value - rows->current[i - mode.channels]);
    rows->current[i] = value;
    rows->residuals.current[i] = folded;
    return forecast.spread + (folded << DPCM_SPREAD_BITS) / 4;
}

INLINE uint64_t colour_of(const int32_t *pixel, int channels) {
    uint64_t colour = 0;
    UNROLL for (int c = 0; c < channels; c++) {
        colour |= (uint64_t)pixel[c] << (DPCM_COLOUR_SAMPLE_BITS * c);
    }
    return colour;
}

/* Returns whether a guess was taken, and then leaves it in the pixel. */
INLINE bool code_guess(Predictor *coder, LoopMode mode, RowSettings row, int x) {
    int32_t *pixel = coder->rows.samples + x * mode.channels;
    uint64_t colour = colour_of(pixel, mode.channels);
    if (mode.referenced)
        coder->repeats.before =
            colour_of(coder->references->samples[0] + x * mode.channels, mode.channels);
    bool taken = mode.decoding ? dpcm_repeats_decode(&coder->repeats, x, &colour)
                               : dpcm_repeats_encode(&coder->repeats, x, row.max_error, &colour);
    UNROLL for (int c = 0; c < mode.channels; c++) pixel[c] = dpcm_colour_sample(colour, c);
    return taken;
}

/* What the fit divides a pixel's terms by. The floor keeps flat areas from counting without end. */
INLINE int pixel_noise(int64_t sum_over_channels, int channels, int max_error) {
    enum { FLOOR = 1 << (DPCM_SPREAD_BITS - 1), CEILING = 1 << 24 };
    int64_t noise = (sum_over_channels / channels + FLOOR) * dpcm_step(max_error) / 4;
    return MIN(noise, CEILING);
}

INLINE void code_pixel(Predictor *coder, LoopMode mode, RowSettings row, int x) {
    DpcmRows *rows = &coder->rows;
    const int channels = mode.channels, pixel = x * channels;
    const bool one_pass = !mode.two_passes;
    bool repeats = one_pass && coder->method.repeats;
    bool guessed = repeats && code_guess(coder, mode, row, x);
    /* The first row has nothing above it, so the pixel to the left stands in. */
    if (UNLIKELY(row.y == 0))
        memcpy(rows->above + pixel, rows->current + pixel - channels, channels * sizeof(int32_t));

    int64_t noise = 0;
    if (one_pass && mode.decoding) bits_refill(&coder->reader);
    UNROLL for (int c = 0; c < channels; c++) noise += code_sample(coder, mode, row, x, c, guessed);
    if (one_pass && !mode.decoding) bits_flush(&coder->writer);

    if (repeats) dpcm_repeats_learn(&coder->repeats, x, colour_of(rows->samples + pixel, channels));
    if (mode.kind != DPCM_KIND_MEDIAN) {
        unsigned in_block = (unsigned)x % shape_of(mode).block;
        coder->fit.noise[in_block] = pixel_noise(noise, channels, row.max_error);
    }
}

INLINE void code_pixels(Predictor *coder, LoopMode mode, RowSettings row) {
    int width = coder->layer.width;
    if (mode.kind == DPCM_KIND_MEDIAN) {
        for (int x = 0; x < width; x++) code_pixel(coder, mode, row, x);
        return;
    }
    const FitShape shape = shape_of(mode);
    fit_next_row(&coder->fit);
    for (int start = 0; start < width; start += shape.block) {
        int count = MIN(shape.block, width - start);
        fit_start_block(&coder->fit, shape, start, count, row.y);
        for (int x = start; x < start + count; x++) code_pixel(coder, mode, row, x);
        fit_end_block(&coder->fit, shape, start, count, row.y);
    }
}

/* Codes the row in `rows.samples`, or decodes into it. */
INLINE void code_row(Predictor *coder, LoopMode mode, int y) {
    const Image *layer = &coder->layer;
    DpcmRows *rows = &coder->rows;
    assert(layer->channels == mode.channels && coder->method.kind == mode.kind);
    int bound = coder->method.bound + (int64_t)y * DPCM_BOUND_UNIT / layer->height;
    RowSettings row = {y, image_peak(layer), bound / DPCM_BOUND_UNIT};

    dpcm_swap_rows(&rows->current, &rows->above);
    /* The first column has nothing to its left, so the pixel above stands in. */
    for (int c = 0; c < mode.channels; c++) {
        rows->current[c - mode.channels] = rows->above[c];
        rows->above[c - mode.channels] = rows->above[c];
    }
    dpcm_residuals_next_row(&rows->residuals, layer->width, mode.channels);

    if (mode.two_passes && mode.decoding) decode_residual_row(coder);
    /* With a constant 0, the commonest case gets a loop without divisions. */
    if (mode.two_passes && !row.max_error) code_pixels(coder, mode, (RowSettings){y, row.peak, 0});
    else code_pixels(coder, mode, row);
    if (mode.two_passes && !mode.decoding) encode_residual_row(coder);
}

/* ---- A loop for each mode ---- */

typedef void (*RowCoder)(Predictor *coder, int y);

typedef struct {
    RowCoder encode_grey, decode_grey, encode_colour, decode_colour;
} RowCoders;

typedef struct {
    const RowCoders *median, *median_with_repeats, *coarse_fit, *coarse_fit_with_repeats, *fine_fit;
} DpcmLoops;

#define ROW_CODER(name, ...)                                                                       \
    static void name(Predictor *restrict coder, int y) {                                           \
        code_row(coder, (LoopMode){__VA_ARGS__}, y);                                               \
    }
#define ROW_CODERS(name, kind, ...)                                                                \
    ROW_CODER(name##_encode_grey, kind, 1, false, __VA_ARGS__)                                     \
    ROW_CODER(name##_decode_grey, kind, 1, true, __VA_ARGS__)                                      \
    ROW_CODER(name##_encode_colour, kind, 3, false, __VA_ARGS__)                                   \
    ROW_CODER(name##_decode_colour, kind, 3, true, __VA_ARGS__)                                    \
    static const RowCoders name = {name##_encode_grey, name##_decode_grey, name##_encode_colour,   \
                                   name##_decode_colour};
#define DEFINE_LOOPS(name, referenced)                                                             \
    ROW_CODERS(median, DPCM_KIND_MEDIAN, true, referenced)                                         \
    ROW_CODERS(median_with_repeats, DPCM_KIND_MEDIAN, false, referenced)                           \
    ROW_CODERS(coarse_fit, DPCM_KIND_COARSE_FIT, true, referenced)                                 \
    ROW_CODERS(coarse_fit_with_repeats, DPCM_KIND_COARSE_FIT, false, referenced)                   \
    ROW_CODERS(fine_fit, DPCM_KIND_FINE_FIT, false, referenced)                                    \
    const DpcmLoops name = {&median, &median_with_repeats, &coarse_fit, &coarse_fit_with_repeats,  \
                            &fine_fit};

extern const DpcmLoops TIERED(dpcm_plain_loops), TIERED(dpcm_referenced_loops);
