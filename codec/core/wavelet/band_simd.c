#include "base/simd.h"
#include "wavelet/band.h"

INLINE int pass_length(const Band *band, int odd) { return (band->plane.width + 1 - odd) / 2; }

/* The largest of a run's zero bins. The run is calm if that is below CALM_BINS. */
INLINE int run_bin(const Bins *bins) {
    vi16 largest = max_i16((vi16)splat_lane(bins) & 255, (vi16)splat_lane(bins + RUN / 2) & 255);
    largest = max_i16(largest, zip_high64(largest, largest));
    return MAX(largest[0], largest[2]);
}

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
    for (int i = 0; i < count;) {
        int end = MIN(i + RUN, count), bin = end - i == RUN ? run_bin(coder->bins + i) : CALM_BINS;
        bool known_nonzero = bin < CALM_BINS;
        if (known_nonzero) {
            int32_t any = 0, zeros = 0;
            UNROLL for (int n = 0; n < RUN; n++) any |= indices[i + n];
            encode_decision(&encoder, chances + run_context(bin, state), any);
            if (LIKELY(!any)) zeros = RUN;
            while (any && !indices[i + zeros]) zeros++;
            if (any) range_encode_bits(&encoder, zeros, RUN_BITS);
            state = state_after_zeros(state, zeros);
            i += zeros;
        }
        for (; i < end; i++, known_nonzero = false) {
            int32_t index = indices[i];
            if (known_nonzero) encode_nonzero(&encoder, chances, coder->bins[i], state & 1, index);
            else encode_index(&encoder, chances, coder->bins[i], state & 1, index);
            if (!trellis) continue;
            if (index) indices[i] = trellis_value(index, state & 1);
            state = next_state(state, index);
        }
    }
    coder->stream.encoder = encoder;
    return state;
}

static NOINLINE int write_indices(BandCoder *coder, int32_t *indices, int count, int state) {
    if (coder->layer->model->quantizer == QUANTIZER_TRELLIS)
        return write_segment(coder, indices, count, state, true);
    return write_segment(coder, indices, count, 0, false);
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
                state = write_indices(coder, indices, count, state);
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
    const Bins *bins = coder->bins;
    memset(values, 0, count * sizeof *values);
    for (ptrdiff_t i = 0; i < count;) {
        ptrdiff_t end = MIN(i + RUN, count);
        int bin = end - i == RUN ? run_bin(bins + i) : CALM_BINS;
        if (bin < CALM_BINS) {
            if (LIKELY(!decode_decision(&decoder, chances + run_context(bin, state)))) {
                state = state_after_zeros(state, RUN);
                i = end;
                continue;
            }
            int zeros = range_decode_bits(&decoder, RUN_BITS) % RUN;
            state = state_after_zeros(state, zeros);
            i += zeros;
            goto nonzero;
        }
        for (; i < end; i++) {
            if (!decode_decision(&decoder, chances + zero_context(bins[i], state & 1))) {
                if (trellis) state = next_state(state, 0);
                continue;
            }
        nonzero:
            values[i] = decode_nonzero(&decoder, chances, bins[i], state & 1);
            if (!trellis) continue;
            int32_t index = values[i];
            values[i] = trellis_value(index, state & 1);
            state = next_state(state, index);
        }
    }
    coder->stream.decoder = decoder;
    return state;
}

/* Out of line, so that the coder's state gets the registers. */
static NOINLINE int read_trellis(BandCoder *coder, int32_t *values, int count, int state) {
    return read_segment(coder, values, count, state, true);
}

static NOINLINE void read_plain(BandCoder *coder, int32_t *values, int count) {
    read_segment(coder, values, count, 0, false);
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
                int32_t *values = coder->passes[odd] + first;
                if (layer->model->quantizer == QUANTIZER_TRELLIS)
                    state = read_trellis(coder, values, count, state);
                else read_plain(coder, values, count);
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
        for (int x = 0; x < width; x += N32) {
            vi32 quantized = load_i32(row + x), size = abs_i32(quantized), sign = quantized >> 31;
            vi32 parts =
                64 * size - select_i32(size == 1, splat_i32(of_one), (size != 0) & of_more);
            /* (parts * step + 512) >> 10, from the step's two halves. */
            vi32 step = load_i32(steps + x), low = step & 1023;
            vi32 value = ((parts * (step >> 10) + (parts >> 10) * low +
                           (((parts & 1023) * low + 512) >> 10)) ^
                          sign) -
                         sign;
            if (x + N32 <= width) store_i32(row + x, value);
            else
                for (int i = 0; i < width - x; i++) row[x + i] = value[i];
        }
    }
}

const BandKernels TIERED(wavelet_band) = {encode_band, decode_band, dequantize};
