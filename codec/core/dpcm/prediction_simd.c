/* The loop that predicts and codes a layer. Both directions share it, so they cannot drift apart.
 *
 * Green is coded first. Red and blue are predicted as their differences from it. */
#include "dpcm/candidates.h"
#include "dpcm/least_squares.h"
#include "dpcm/repeats.h"
#include "dpcm/spread.h"
#include <stdlib.h>

#include "base/base.h"

/* Under a sanitiser, a copy of every model for every loop takes minutes to compile. */
#ifdef __has_feature
#if __has_feature(address_sanitizer)
#undef INLINE
#undef UNROLL
#define INLINE static __attribute__((unused))
#define UNROLL
#endif
#endif

/* Constant wherever it is used, so that each combination gets a loop of its own. */
typedef struct {
    Kind kind;
    int channels;
    bool decoding;
    bool split; /* a row's residuals are coded in a pass of their own, which repeats rule out */
} Mode;

enum { WEIGHT_UNIT = 1 << WEIGHT_BITS, NOISE_FLOOR = 1 << (SPREAD_BITS - 1) };

typedef struct {
    TokenTables tables;
    Distribution distributions[OFFSET_CLASSES][MAX_CHANNELS][SPREAD_CLASSES];
    Fit fit;
    LearntSpread spreads[MAX_CHANNELS];
    Candidates candidates;
    Repeats repeats;
    Sizes sizes;
    int32_t *pixels;          /* one row of the image */
    int32_t *current, *above; /* rows of green and the differences from it */
    RangeEncoder encoders[MAX_CHANNELS];
    RangeDecoder decoders[MAX_CHANNELS];
    BitWriter writer;
    BitReader reader;
    const uint8_t *low_bits_end;
    int32_t *row_memory;
    Layer layer;
} Coder;

/* What stays the same along a row. */
typedef struct {
    int y, peak, max_error;
} Row;

INLINE int coded_channel(Mode mode, int c) { return mode.channels == 1 || c == 2 ? c : 1 - c; }

INLINE int slopes_around(const Fit *fit, int i, int c) {
    return abs(fit->across[1][i]) + abs(fit->across[1][i + c]) + abs(fit->down[0][i - c]) +
           abs(fit->down[1][i]);
}

INLINE Forecast forecast(Coder *coder, Mode mode, Row row, int x, int c) {
    int i = x * mode.channels + c, north = coder->above[i], green = c ? coder->current[i - c] : 0;
    Forecast result = {
        .spread = fixed_spread(coder->sizes.far + i, coder->sizes.current + i, mode.channels)};
    if (mode.kind == KIND_MEDIAN) {
        result.value = median_prediction(coder->current[i - mode.channels], north,
                                         coder->above[i - mode.channels]);
        if (c) result.value = clamp(result.value + green, 0, row.peak);
        return result;
    }
    int32_t change = fit_predict(&coder->fit, fit_shape(mode.kind, mode.channels), x, c);
    int rounded = (change + WEIGHT_UNIT / 2) >> WEIGHT_BITS, rest = change - rounded * WEIGHT_UNIT;
    result.value = clamp(north + green + rounded, 0, row.peak);
    bool at_end = (unsigned)(result.value - 1) >= (unsigned)(row.peak - 1);
    result.sign = at_end ? -(result.value > 0) : rest >> 31;
    if (mode.kind == KIND_FINE_FIT) {
        result.offset =
            at_end ? OFFSET_CLASSES - 1 : abs(rest) * (OFFSET_CLASSES - 1) / (WEIGHT_UNIT / 2u + 1);
        int step = 2 * row.max_error + 1, west = coder->current[i - mode.channels];
        int shift = abs(2 * rounded + north - west) * 4;
        result.spread =
            learnt_spread(coder->spreads + c, &coder->sizes, i, mode.channels, c,
                          slopes_around(&coder->fit, i, mode.channels) / step, shift / step);
    }
    return result;
}

INLINE int code_residual(Coder *coder, Mode mode, int c, Forecast expected, int folded) {
    Distribution *distribution =
        &coder->distributions[expected.offset][c][spread_class(expected.spread)];
    if (mode.decoding)
        return residual_finish(&coder->reader, distribution, &coder->tables,
                               token_decode(coder->decoders + c, distribution->tails));
    residual_encode(coder->encoders + c, &coder->writer, distribution, &coder->tables, folded);
    return folded;
}

/* A residual that is none of the candidates goes on as a token. */
INLINE int code_candidate(Coder *coder, Mode mode, Row row, int x, int c, Forecast expected,
                          int folded) {
    Candidates *model = &coder->candidates;
    if (spread_class(expected.spread) >= (c ? CANDIDATE_CLASSES : GREEN_CANDIDATE_CLASSES))
        return code_residual(coder, mode, c, expected, folded);
    candidates_weigh(model, coder->current + x * mode.channels, coder->above + x * mode.channels,
                     mode.channels, c, expected, 2 * row.max_error + 1, row.peak);
    int rank =
        mode.decoding ? candidates_decode(model, coder->decoders + c) : MIN(folded, model->count);
    if (!mode.decoding) candidates_encode(model, coder->encoders + c, rank);
    candidates_learn(model, rank);
    return rank < model->count ? rank
                               : rank + code_residual(coder, mode, c, expected, folded - rank);
}

/* Codes a whole row of residuals, with fixed spreads. */
INLINE void code_residual_row(Coder *coder, const int channels, const bool decoding) {
    RangeEncoder encoders[MAX_CHANNELS];
    RangeDecoder decoders[MAX_CHANNELS];
    BitWriter writer = coder->writer;
    BitReader reader = coder->reader;
    UNROLL for (int c = 0; c < channels; c++) encoders[c] = coder->encoders[c],
                                              decoders[c] = coder->decoders[c];
    int32_t *at = coder->sizes.current, *end = at + coder->layer.image.width * channels;
    for (const int32_t *far = coder->sizes.far; at < end; at += channels, far += channels) {
        Distribution *chosen[MAX_CHANNELS];
        int tokens[MAX_CHANNELS];
        UNROLL for (int c = 0; c < channels; c++) chosen[c] =
            coder->distributions[0][c] + spread_class(fixed_spread(far + c, at + c, channels));
        if (decoding) {
            bits_refill(&reader);
            UNROLL for (int c = 0; c < channels; c++) tokens[c] =
                token_decode(decoders + c, chosen[c]->tails);
            UNROLL for (int c = 0; c < channels; c++) at[c] =
                residual_finish(&reader, chosen[c], &coder->tables, tokens[c]);
        } else {
            UNROLL for (int c = 0; c < channels; c++)
                residual_encode(encoders + c, &writer, chosen[c], &coder->tables, at[c]);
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

static NOINLINE void code_residuals(Coder *coder, bool decoding) {
    if (coder->layer.image.channels == 1)
        decoding ? code_residual_row(coder, 1, true) : code_residual_row(coder, 1, false);
    else decoding ? code_residual_row(coder, 3, true) : code_residual_row(coder, 3, false);
}

/* A `known` sample has been given by a repeat, and the models only take note of it. Returns how
 * noisy the sample is, in units of the spread. */
INLINE int code_sample(Coder *coder, Mode mode, Row row, int x, int c, bool known) {
    int i = x * mode.channels + c, folded = 0;
    int32_t *pixel = coder->pixels + x * mode.channels + coded_channel(mode, c), sample = *pixel;
    Forecast expected = forecast(coder, mode, row, x, c);
    if (mode.kind == KIND_FINE_FIT)
        choose_memories(&coder->candidates, coder->current + i - c, coder->above + i - c,
                        mode.channels, c);
    if (known || !mode.decoding)
        folded = fold((quantize(sample - expected.value, row.max_error) ^ expected.sign) -
                      expected.sign);
    if (!known) {
        if (mode.kind == KIND_FINE_FIT)
            folded = code_candidate(coder, mode, row, x, c, expected, folded);
        else if (!mode.split) folded = code_residual(coder, mode, c, expected, folded);
        else if (mode.decoding) folded = coder->sizes.current[i];
        if (mode.decoding || row.max_error) {
            int residual = (unfold(folded) ^ expected.sign) - expected.sign;
            *pixel = sample =
                clamp(expected.value + residual * (2 * row.max_error + 1), 0, row.peak);
        }
        if (mode.kind == KIND_FINE_FIT)
            learnt_spread_update(coder->spreads + c, expected.spread, folded);
    }
    if (mode.kind == KIND_FINE_FIT) candidates_remember(&coder->candidates, sample);
    int value = sample - (c ? coder->current[i - c] : 0);
    if (mode.kind != KIND_MEDIAN) {
        coder->fit.down[0][i] = saturate(value - coder->above[i]);
        coder->fit.across[0][i] = saturate(value - coder->current[i - mode.channels]);
    }
    coder->current[i] = value;
    coder->sizes.current[i] = folded;
    return expected.spread + (folded << SPREAD_BITS) / 4;
}

INLINE uint64_t pack_colour(const int32_t *pixel, int channels) {
    uint64_t colour = 0;
    UNROLL for (int c = 0; c < channels; c++) colour |= (uint64_t)pixel[c] << 16 * c;
    return colour;
}

INLINE bool code_repeat(Coder *coder, Mode mode, Row row, int x) {
    int32_t *pixel = coder->pixels + x * mode.channels;
    uint64_t colour = pack_colour(pixel, mode.channels);
    bool found = mode.decoding ? repeats_decode(&coder->repeats, x, &colour)
                               : repeats_encode(&coder->repeats, x, row.max_error, &colour);
    UNROLL for (int c = 0; c < mode.channels; c++) pixel[c] = colour_sample(colour, c);
    return found;
}

INLINE void code_pixel(Coder *coder, Mode mode, Row row, int x) {
    const int channels = mode.channels;
    bool repeats = !mode.split && coder->layer.repeats;
    bool known = repeats && code_repeat(coder, mode, row, x);
    /* The first row has nothing above it, so the pixel to the left stands in. */
    if (UNLIKELY(row.y == 0))
        memcpy(coder->above + x * channels, coder->current + (x - 1) * channels,
               channels * sizeof(int32_t));
    if (mode.decoding && !mode.split) bits_refill(&coder->reader);
    int64_t spread = 0;
    UNROLL for (int c = 0; c < channels; c++) spread += code_sample(coder, mode, row, x, c, known);
    if (!mode.decoding && !mode.split) bits_flush(&coder->writer);
    if (repeats)
        repeats_learn(&coder->repeats, x, pack_colour(coder->pixels + x * channels, channels));
    if (mode.kind == KIND_MEDIAN) return;
    int64_t noise = (spread / channels + NOISE_FLOOR) * (2 * row.max_error + 1) / 4;
    coder->fit.noise[(unsigned)x % fit_shape(mode.kind, channels).block] = MIN(noise, 1 << 24);
}

INLINE void predict_row(Coder *coder, Mode mode, Row row) {
    int width = coder->layer.image.width;
    if (mode.kind == KIND_MEDIAN) {
        for (int x = 0; x < width; x++) code_pixel(coder, mode, row, x);
        return;
    }
    const FitShape shape = fit_shape(mode.kind, mode.channels);
    fit_next_row(&coder->fit);
    for (int start = 0; start < width; start += shape.block) {
        int count = MIN(shape.block, width - start);
        fit_open_block(&coder->fit, shape, start, count);
        for (int x = start; x < start + count; x++) code_pixel(coder, mode, row, x);
        fit_close_block(&coder->fit, shape, start, count, row.y);
    }
}

INLINE void code_row(Coder *coder, Mode mode, int y) {
    const Image *image = &coder->layer.image;
    int width = image->width,
        bound = coder->layer.bound + (int64_t)y * DPCM_BOUND_UNIT / image->height;
    Row row = {y, image_peak(image), bound / DPCM_BOUND_UNIT};
    int32_t *above = coder->current;
    coder->current = coder->above, coder->above = above;
    for (int c = 0; c < mode.channels; c++)
        coder->current[c - mode.channels] = above[c - mode.channels] = above[c];
    sizes_next_row(&coder->sizes, width, mode.channels);
    if (mode.split && mode.decoding) code_residuals(coder, true);
    if (mode.split && !row.max_error) predict_row(coder, mode, (Row){y, row.peak, 0});
    else predict_row(coder, mode, row);
    if (mode.split && !mode.decoding) code_residuals(coder, false);
}

typedef void (*RowCoder)(Coder *coder, int y);

#define ROW_CODER(name, ...)                                                                       \
    static void name(Coder *restrict coder, int y) { code_row(coder, (Mode){__VA_ARGS__}, y); }
#define ROW_CODERS(name, kind, split)                                                              \
    ROW_CODER(name##_encode_grey, kind, 1, false, split)                                           \
    ROW_CODER(name##_decode_grey, kind, 1, true, split)                                            \
    ROW_CODER(name##_encode_colour, kind, 3, false, split)                                         \
    ROW_CODER(name##_decode_colour, kind, 3, true, split)                                          \
    static const RowCoder name[] = {name##_encode_grey, name##_decode_grey, name##_encode_colour,  \
                                    name##_decode_colour};

ROW_CODERS(split_median, KIND_MEDIAN, true)
ROW_CODERS(median, KIND_MEDIAN, false)
ROW_CODERS(split_coarse_fit, KIND_COARSE_FIT, true)
ROW_CODERS(coarse_fit, KIND_COARSE_FIT, false)
ROW_CODERS(fine_fit, KIND_FINE_FIT, false)

static RowCoder row_coder(const Layer *layer, bool decoding) {
    static const RowCoder *const coders[][2] = {[KIND_MEDIAN] = {split_median, median},
                                                [KIND_COARSE_FIT] = {split_coarse_fit, coarse_fit},
                                                [KIND_FINE_FIT] = {fine_fit, fine_fit}};
    return coders[layer->kind][layer->repeats][layer->image.channels - 1 + decoding];
}

static Status allocate_rows(Context *ctx, Coder *coder) {
    Sizes *sizes = &coder->sizes;
    Fit *fit = &coder->fit;
    int32_t **wide[] = {&coder->pixels, &coder->current, &coder->above, &sizes->current,
                        &sizes->above,  &sizes->history, &sizes->far};
    int16_t **narrow[] = {fit->down, fit->down + 1, fit->down + 2, fit->across, fit->across + 1};
    int channels = coder->layer.image.channels,
        length = (coder->layer.image.width + 2 * MARGIN) * channels;
    ALLOCATE_ZEROED(ctx, coder->row_memory, length * (COUNT_OF(wide) + COUNT_OF(narrow)));
    int32_t *row = coder->row_memory + MARGIN * channels;
    for (int i = 0; i < COUNT_OF(wide); i++) *wide[i] = row + i * length;
    for (int i = 0; i < COUNT_OF(narrow); i++)
        *narrow[i] = (int16_t *)(row + (COUNT_OF(wide) + i) * length);
    return STATUS_OK;
}

static Status open_fit(Context *ctx, Fit *fit, FitShape shape, int width) {
    int blocks = ceil_div(width, shape.block);
    ALLOCATE_ZEROED(ctx, fit->products, (blocks + 2) * shape.terms * shape.terms);
    ALLOCATE_ZEROED(ctx, fit->block_weights, blocks);
    return STATUS_OK;
}

static Status open_coder(Context *ctx, const Layer *layer, Coder **result) {
    ALLOCATE_ZEROED(ctx, *result, 1);
    Coder *coder = *result;
    coder->layer = *layer;
    token_tables_init(&coder->tables);
    for (int class = 0; class < SPREAD_CLASSES; class ++) {
        Distribution first;
        distribution_init(&first, class, layer->image.bits);
        for (int c = 0; c < layer->image.channels; c++)
            for (int offset = 0; offset < OFFSET_CLASSES; offset++)
                coder->distributions[offset][c][class] = first;
    }
    for (int c = 0; c < MAX_CHANNELS; c++) learnt_spread_init(coder->spreads + c);
    if (layer->kind == KIND_FINE_FIT) TRY(candidates_open(ctx, &coder->candidates, &layer->image));
    if (layer->repeats) TRY(repeats_open(ctx, &coder->repeats, &layer->image));
    if (layer->kind != KIND_MEDIAN)
        TRY(open_fit(ctx, &coder->fit, fit_shape(layer->kind, layer->image.channels),
                     layer->image.width));
    return allocate_rows(ctx, coder);
}

static void close_coder(Context *ctx, Coder *coder) {
    repeats_close(ctx, &coder->repeats);
    release(ctx, coder->fit.products);
    release(ctx, coder->fit.block_weights);
    release(ctx, coder->candidates.memories);
    release(ctx, coder->row_memory);
    release(ctx, coder);
}

static bool has_overrun(const Coder *coder) {
    bool overrun = bits_left(&coder->reader, coder->low_bits_end) < 0 ||
                   range_overrun(&coder->repeats.decoder);
    for (int c = 0; c < MAX_CHANNELS; c++) overrun |= range_overrun(coder->decoders + c);
    return overrun;
}

static Status code_rows(Context *ctx, Coder *coder, bool decoding) {
    const Image *image = &coder->layer.image;
    RowCoder code = row_coder(&coder->layer, decoding);
    for (int y = 0; y < image->height; y++) {
        if (y % 16 == 0) TRY(context_poll(ctx));
        if (!decoding) dpcm_load_row(image, y, coder->pixels);
        if (coder->layer.repeats) repeats_next_row(&coder->repeats);
        code(coder, y);
        if (!decoding) continue;
        if (has_overrun(coder)) return dpcm_damaged(ctx, " a stream ends before its tile does");
        dpcm_store_row(image, y, coder->pixels);
    }
    return STATUS_OK;
}

/* The most that so many pixels can add to a stream. */
static size_t stream_limit(int stream, size_t pixels) {
    int bits = stream == STREAM_REPEATS    ? 17 * GUESSES
               : stream == STREAM_LOW_BITS ? MAX_CHANNELS * MAX_RESIDUAL_BITS
                                           : 23 + TOTAL_BITS + 1; /* a rank and a token */
    return pixels * bits / 8 + 32;
}

static Status encode_layer(Context *ctx, const Layer *layer, Buffer streams[STREAMS]) {
    Coder *coder;
    TRY(open_coder(ctx, layer, &coder));
    for (int s = 0; s < STREAMS; s++) {
        bool used = s == STREAM_REPEATS ? layer->repeats
                                        : s == STREAM_LOW_BITS || s < layer->image.channels;
        if (used) ALLOCATE(ctx, streams[s].data, stream_limit(s, image_pixels(&layer->image)));
    }
    for (int c = 0; c < MAX_CHANNELS; c++) coder->encoders[c] = range_start(streams[c].data);
    coder->writer.at = streams[STREAM_LOW_BITS].data;
    coder->repeats.encoder = range_start(streams[STREAM_REPEATS].data);
    TRY(code_rows(ctx, coder, false));
    for (int c = 0; c < layer->image.channels; c++)
        streams[c].size = range_finish(coder->encoders + c) - streams[c].data;
    streams[STREAM_LOW_BITS].size =
        coder->writer.at - streams[STREAM_LOW_BITS].data + (coder->writer.count > 0);
    if (layer->repeats)
        streams[STREAM_REPEATS].size =
            range_finish(&coder->repeats.encoder) - streams[STREAM_REPEATS].data;
    close_coder(ctx, coder);
    return STATUS_OK;
}

static Status decode_layer(Context *ctx, const Layer *layer, const Bytes streams[STREAMS]) {
    Coder *coder;
    TRY(open_coder(ctx, layer, &coder));
    Bytes low_bits = streams[STREAM_LOW_BITS];
    uint8_t *padded;
    TRY(dpcm_padded_copy(ctx, low_bits, stream_limit(STREAM_LOW_BITS, layer->image.width),
                         &padded));
    coder->reader = bits_open(padded);
    coder->low_bits_end = padded + low_bits.size;
    for (int c = 0; c < layer->image.channels; c++)
        coder->decoders[c] = range_open(streams[c].data, streams[c].size);
    if (layer->repeats)
        coder->repeats.decoder =
            range_open(streams[STREAM_REPEATS].data, streams[STREAM_REPEATS].size);
    TRY(code_rows(ctx, coder, true));
    release(ctx, padded);
    close_coder(ctx, coder);
    return STATUS_OK;
}

const PredictionKernels TIERED(dpcm_prediction) = {encode_layer, decode_layer};
