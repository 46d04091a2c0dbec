/* Predicted records: sets up the models and streams, and runs the loop that suits them. */
#include "dpcm/prediction.h"

DEFINE_LOOPS(TIERED(dpcm_plain_loops), false)

static const RowCoders *row_coders(const Predictor *coder) {
    const DpcmLoops *loops =
        coder->reference_count ? &TIERED(dpcm_referenced_loops) : &TIERED(dpcm_plain_loops);
    bool repeats = coder->method.repeats;
    switch (coder->method.kind) {
    case DPCM_KIND_MEDIAN: return repeats ? loops->median_with_repeats : loops->median;
    case DPCM_KIND_COARSE_FIT: return repeats ? loops->coarse_fit_with_repeats : loops->coarse_fit;
    default: return loops->fine_fit;
    }
}

static void init_distributions(Predictor *coder) {
    distribution_tables_init(&coder->tables);
    for (int spread_class = 0; spread_class < DPCM_SPREAD_CLASSES; spread_class++) {
        Distribution first;
        distribution_init(&first, spread_class, coder->layer.bits);
        for (int c = 0; c < coder->layer.channels; c++)
            for (int offset_class = 0; offset_class < DPCM_OFFSET_CLASSES; offset_class++)
                coder->distributions[offset_class][c][spread_class] = first;
    }
}

static Status open_references(Context *ctx, Predictor *coder, const DpcmReferences *references) {
    assert(dpcm_references_fit(references, &coder->layer));
    for (int r = 0; r < DPCM_REFERENCES; r++) {
        const Image *picture = references->pictures + r;
        if (picture->data)
            TRY(reference_rows_open(ctx, coder->references + coder->reference_count++, picture));
    }
    coder->fit.references = coder->references;
    coder->fit.reference_count = coder->reference_count;
    return STATUS_OK;
}

static Status open_predictor(Context *ctx, const Image *layer, const DpcmReferences *references,
                             DpcmMethod method, Predictor **result) {
    assert(dpcm_is_layer(layer));
    assert(method.kind >= DPCM_KIND_MEDIAN && method.kind <= DPCM_KIND_FINE_FIT);
    assert(method.bound >= 0 && method.bound <= image_peak(layer) * DPCM_BOUND_UNIT);
    ALLOCATE_ZEROED(ctx, *result, 1);
    Predictor *coder = *result;
    coder->layer = *layer;
    coder->method = method;
    init_distributions(coder);
    TRY(open_references(ctx, coder, references));
    bool referenced = coder->reference_count > 0;
    if (method.kind != DPCM_KIND_MEDIAN)
        TRY(fit_open(ctx, &coder->fit, fit_shape(method.kind, layer->channels, referenced), layer));
    if (method.kind == DPCM_KIND_FINE_FIT) {
        for (int c = 0; c < layer->channels; c++) learnt_spread_init(coder->spreads + c);
        TRY(candidates_open(ctx, &coder->candidates, layer));
    }
    if (method.repeats) TRY(dpcm_repeats_open(ctx, &coder->repeats, layer, referenced));
    return dpcm_rows_open(ctx, &coder->rows, layer);
}

static void close_predictor(Context *ctx, Predictor *coder) {
    for (int r = 0; r < coder->reference_count; r++)
        reference_rows_close(ctx, coder->references + r);
    fit_close(ctx, &coder->fit);
    dpcm_repeats_close(ctx, &coder->repeats);
    memory_release(ctx, coder->candidates.memories);
    memory_release(ctx, coder->rows.memory);
    memory_release(ctx, coder);
}

static Status start_row(Context *ctx, Predictor *coder, int y) {
    enum { ROWS_BETWEEN_POLLS = 16 }; /* of a tile's widest, some tens of milliseconds at most */
    if (coder->method.repeats) dpcm_repeats_next_row(&coder->repeats);
    for (int r = 0; r < coder->reference_count; r++)
        reference_rows_move_to(coder->references + r, y);
    return y % ROWS_BETWEEN_POLLS == 0 ? context_poll(ctx) : STATUS_OK;
}

/* The most bytes that so many pixels can add to a stream, with room for the coders' last words. A
 * symbol costs less than one bit more than the log of its total. */
static size_t stream_limit(int stream, size_t pixels) {
    enum { RANK_BITS = 23, TOKEN_BITS = TOTAL_BITS + 1, GUESS_BITS = PROBABILITY_BITS + 1 };
    enum { SPARE_BYTES = 32 };
    int bits = RANK_BITS + TOKEN_BITS;
    if (stream == DPCM_STREAM_LOW_BITS) bits = DPCM_MAX_CHANNELS * DPCM_MAX_RESIDUAL_BITS;
    if (stream == DPCM_STREAM_REPEATS) bits = DPCM_GUESSES * GUESS_BITS;
    return pixels * bits / 8 + SPARE_BYTES;
}

/* ---- Encoding ---- */

static Status start_streams(Context *ctx, Predictor *coder, Buffer streams[DPCM_STREAMS]) {
    size_t pixels = image_pixels(&coder->layer);
    for (int c = 0; c < coder->layer.channels; c++) {
        ALLOCATE(ctx, streams[c].data, stream_limit(c, pixels));
        coder->encoders[c] = range_start(streams[c].data);
    }
    Buffer *low_bits = streams + DPCM_STREAM_LOW_BITS, *repeats = streams + DPCM_STREAM_REPEATS;
    ALLOCATE(ctx, low_bits->data, stream_limit(DPCM_STREAM_LOW_BITS, pixels));
    coder->writer.at = low_bits->data;
    if (coder->method.repeats) {
        ALLOCATE(ctx, repeats->data, stream_limit(DPCM_STREAM_REPEATS, pixels));
        coder->repeats.encoder = range_start(repeats->data);
    }
    return STATUS_OK;
}

static void finish_streams(Predictor *coder, Buffer streams[DPCM_STREAMS]) {
    for (int c = 0; c < coder->layer.channels; c++)
        streams[c].size = range_finish(coder->encoders + c) - streams[c].data;
    Buffer *low_bits = streams + DPCM_STREAM_LOW_BITS, *repeats = streams + DPCM_STREAM_REPEATS;
    low_bits->size = coder->writer.at - low_bits->data + (coder->writer.count > 0);
    /* At least one byte, which is how the decoder knows that there are repeats. */
    if (coder->method.repeats)
        repeats->size = range_finish(&coder->repeats.encoder) - repeats->data;
}

static Status encode_layer(Context *ctx, const Image *layer, const DpcmReferences *references,
                           DpcmMethod method, Buffer streams[DPCM_STREAMS], const Image *decoded) {
    Predictor *coder;
    TRY(open_predictor(ctx, layer, references, method, &coder));
    TRY(start_streams(ctx, coder, streams));
    const RowCoders *coders = row_coders(coder);
    RowCoder encode_row = layer->channels == 1 ? coders->encode_grey : coders->encode_colour;
    for (int y = 0; y < layer->height; y++) {
        TRY(start_row(ctx, coder, y));
        dpcm_load_row(layer, y, coder->rows.samples);
        encode_row(coder, y);
        if (decoded->data) dpcm_store_row(decoded, y, coder->rows.samples);
    }
    finish_streams(coder, streams);
    close_predictor(ctx, coder);
    return STATUS_OK;
}

/* ---- Decoding ---- */

/* Decoders that are not in use are zeroed, which is no overrun. */
static bool has_overrun(const Predictor *coder) {
    for (int c = 0; c < DPCM_MAX_CHANNELS; c++)
        if (range_overrun(coder->decoders + c)) return true;
    return range_overrun(&coder->repeats.decoder) ||
           bits_left(&coder->reader, coder->low_bits_end) < 0;
}

static Status decode_layer(Context *ctx, const DpcmTarget *target, DpcmMethod method,
                           const DpcmBytes streams[DPCM_STREAMS]) {
    const Image *layer = &target->layer;
    Predictor *coder;
    TRY(open_predictor(ctx, layer, &target->references, method, &coder));
    for (int c = 0; c < layer->channels; c++)
        coder->decoders[c] = range_open(streams[c].data, streams[c].size);
    DpcmBytes low_bits = streams[DPCM_STREAM_LOW_BITS], repeats = streams[DPCM_STREAM_REPEATS];
    if (method.repeats) coder->repeats.decoder = range_open(repeats.data, repeats.size);
    uint8_t *padded;
    TRY(dpcm_padded_copy(ctx, low_bits, stream_limit(DPCM_STREAM_LOW_BITS, layer->width), &padded));
    coder->reader = bits_open(padded);
    coder->low_bits_end = padded + low_bits.size;

    const RowCoders *coders = row_coders(coder);
    RowCoder decode_row = layer->channels == 1 ? coders->decode_grey : coders->decode_colour;
    for (int y = 0; y < target->rows; y++) {
        TRY(start_row(ctx, coder, y));
        decode_row(coder, y);
        if (has_overrun(coder)) return dpcm_damaged(ctx, "a stream ends before its tile does");
        dpcm_store_row(layer, y, coder->rows.samples);
    }
    memory_release(ctx, padded);
    close_predictor(ctx, coder);
    return STATUS_OK;
}

const DpcmPredictionKernels TIERED(dpcm_prediction) = {encode_layer, decode_layer};
