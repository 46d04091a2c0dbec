#include "base/simd.h"
#include "wavelet/band.h"

INLINE int pass_length(const Band *band, int odd) { return (band->plane.width + 1 - odd) / 2; }

static void store_row(const BandCoder *coder, const Band *band, int y) {
    KERNELS(coder->layer->ctx, lifting)
        ->merge(plane_row(&band->plane, y), band->plane.width, coder->passes[0], coder->passes[1]);
}

static Status keep_samples(BandCoder *coder, int first, int count, int state,
                           const int32_t *indices) {
    const Predictor *p = &coder->predictor;
    for (int i = 0; i < count; state = next_state(state, indices[i++])) {
        coder->random = coder->random * 1664525 + 1013904223;
        if ((coder->random >> 12) % coder->sample_interval) continue;
        TrainingSample sample = {.index = indices[i],
                                 .bins = coder->bins[i],
                                 .kind = (uint8_t)p->kind,
                                 .group = (uint8_t)p->group,
                                 .quantizer =
                                     p->model->quantizer == QUANTIZER_TRELLIS && state & 1};
        for (int t = 0; t < p->tap_count; t++)
            memcpy(sample.taps[p->tap_numbers[t]], p->taps[t] + 2 * (first + i),
                   sizeof *sample.taps);
        TRY(buffer_append(coder->layer->ctx, coder->samples, &sample, sizeof sample));
    }
    return STATUS_OK;
}

/* `row` and `steps` are at the segment's first column. */
static void quantize_segment(const BandCoder *coder, const int32_t *row, const int32_t *steps,
                             int count, int state, int32_t *indices) {
    const Layer *layer = coder->layer;
    if (!layer_is_lossy(layer)) {
        for (ptrdiff_t i = 0; i < count; i++) indices[i] = row[2 * i];
        return;
    }
    float values[SEGMENT];
    for (ptrdiff_t i = 0; i < count; i++) values[i] = 16 * (float)row[2 * i] / (float)steps[2 * i];
    const QuantizeKernels *kernels = KERNELS(layer->ctx, wavelet_quantize);
    if (layer->model->quantizer == QUANTIZER_PLAIN)
        kernels->plain(coder->costs, values, coder->bins, count, indices);
    else kernels->trellis(coder->costs, values, coder->bins, count, state, indices);
}

/* Turns the indices into their values, and returns the state after them. */
INLINE int write_segment(BandCoder *coder, int32_t *indices, int count, int state, bool trellis) {
    RangeEncoder encoder = coder->stream.encoder;
    int32_t *chances = coder->stream.chances[coder->predictor.band.channel > 0];
    for (int i = 0; i < count; i++) {
        int32_t index = indices[i];
        encode_index(&encoder, chances, coder->bins[i], state & trellis, index);
        if (!trellis) continue;
        if (index) indices[i] = trellis_value(index, state & 1);
        state = next_state(state, index);
    }
    coder->stream.encoder = encoder;
    return state;
}

static Status encode_band(BandCoder *coder, int stripe, const Band *band) {
    const Layer *layer = coder->layer;
    const ContextKernels *context = KERNELS(layer->ctx, wavelet_context);
    int state = 0;
    context->start_band(&coder->predictor, layer, stripe, band);
    for (int y = 0; y < band->plane.height; y++) {
        if (layer_is_lossy(layer)) layer_steps(layer, band, y, coder->steps);
        for (int odd = 0; odd < 2; odd++) {
            if (odd) context->start_odd_pass(&coder->predictor, y, coder->passes[0]);
            else context->start_row(&coder->predictor, y);
            for (int first = 0; first < pass_length(band, odd); first += SEGMENT) {
                int count = MIN(SEGMENT, pass_length(band, odd) - first), column = 2 * first + odd;
                int32_t *indices = coder->passes[odd] + first;
                context->predict(&coder->predictor, first, count, coder->bins);
                quantize_segment(coder, plane_row(&band->plane, y) + column, coder->steps + column,
                                 count, state, indices);
                if (coder->samples) TRY(keep_samples(coder, first, count, state, indices));
                TRY(stream_reserve(&coder->stream, count));
                if (layer->model->quantizer == QUANTIZER_TRELLIS)
                    state = write_segment(coder, indices, count, state, true);
                else write_segment(coder, indices, count, 0, false);
            }
        }
        store_row(coder, band, y);
        if (y % 16 == 15) TRY(context_poll(layer->ctx));
    }
    return STATUS_OK;
}

INLINE int read_segment(BandCoder *coder, int32_t *values, int count, int state, bool trellis) {
    RangeDecoder decoder = coder->stream.decoder;
    int32_t *chances = coder->stream.chances[coder->predictor.band.channel > 0];
    for (int i = 0; i < count; i++) {
        int quantizer = state & trellis;
        if (!decode_decision(&decoder, chances + zero_context(coder->bins[i], quantizer))) {
            values[i] = 0;
            if (trellis) state = next_state(state, 0);
            continue;
        }
        int32_t index = decode_nonzero(&decoder, chances, coder->bins[i], quantizer);
        values[i] = trellis ? trellis_value(index, quantizer) : index;
        if (trellis) state = next_state(state, index);
    }
    coder->stream.decoder = decoder;
    return state;
}

static Status decode_band(BandCoder *coder, int stripe, const Band *band, int *rows) {
    const Layer *layer = coder->layer;
    const ContextKernels *context = KERNELS(layer->ctx, wavelet_context);
    int state = 0;
    context->start_band(&coder->predictor, layer, stripe, band);
    for (int y = *rows = 0; y < band->plane.height; *rows = ++y) {
        for (int odd = 0; odd < 2; odd++) {
            if (odd) context->start_odd_pass(&coder->predictor, y, coder->passes[0]);
            else context->start_row(&coder->predictor, y);
            for (int first = 0; first < pass_length(band, odd); first += SEGMENT) {
                int count = MIN(SEGMENT, pass_length(band, odd) - first);
                context->predict(&coder->predictor, first, count, coder->bins);
                if (layer->model->quantizer == QUANTIZER_TRELLIS)
                    state = read_segment(coder, coder->passes[odd] + first, count, state, true);
                else read_segment(coder, coder->passes[odd] + first, count, 0, false);
                if (range_overrun(&coder->stream.decoder)) return STATUS_OK;
            }
        }
        store_row(coder, band, y);
        if (y % 16 == 15) TRY(context_poll(layer->ctx));
    }
    return STATUS_OK;
}

static void dequantize(BandCoder *coder, const Band *band) {
    const int *shrink = coder->layer->header->shrink;
    const int of_one = band->orientation == BAND_LL ? 0 : shrink[0],
              of_more = band->orientation == BAND_LL ? 0 : shrink[1];
    const int width = band->plane.width;
    for (int y = 0; y < band->plane.height; y++) {
        layer_steps(coder->layer, band, y, coder->steps);
        int32_t *restrict row = plane_row(&band->plane, y);
        const int32_t *restrict steps = coder->steps;
        for (int x = 0; x < width; x++) {
            int32_t sign = row[x] >> 31, size = (row[x] ^ sign) - sign;
            uint32_t sixty_fourths = 64 * size - (size == 1 ? of_one : size ? of_more : 0);
            int32_t value = (int32_t)(((uint64_t)sixty_fourths * (uint32_t)steps[x] + 512) >> 10);
            row[x] = (value ^ sign) - sign;
        }
    }
}

const BandKernels TIERED(wavelet_band) = {encode_band, decode_band, dequantize};
