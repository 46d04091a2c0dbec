#include "indices/trellis.h"
#include "wavelet/passes.h"

/* Reads `count` quantised values, and returns the state after them. */
INLINE int read_runs(WaveletBandCoder *coder, int32_t *values, int count, int state, bool trellis) {
    RangeDecoder decoder = coder->stream.decoder; /* a copy can stay in registers */
    int32_t *chances = wavelet_band_chances(coder);
    const IndexBins *bins = coder->bins;
    memset(values, 0, count * sizeof *values);
    for (ptrdiff_t i = 0; i < count;) {
        ptrdiff_t end = MIN(i + INDEX_RUN, count);
        int bin = wavelet_run_bin(bins + i, end - i);
        if (bin < INDEX_SPARSE_BINS) {
            if (LIKELY(!index_read_decision(&decoder, chances + index_run_chance(bin, state)))) {
                state = trellis_state_after_zeros(state, INDEX_RUN);
                i = end;
                continue;
            }
            /* Damaged data can give more bits; the remainder keeps `i` inside the run. */
            int zeros = range_decode_bits(&decoder, INDEX_RUN_BITS) % INDEX_RUN;
            state = trellis_state_after_zeros(state, zeros);
            i += zeros;
            goto nonzero; /* a flag would cost a test at every place */
        }
        for (; i < end; i++) {
            int zero_chance = index_zero_chance(bins[i], trellis_quantizer_of(state));
            if (!index_read_decision(&decoder, chances + zero_chance)) {
                if (trellis) state = trellis_next_state(state, 0);
                continue;
            }
        nonzero:;
            int quantizer = trellis_quantizer_of(state);
            int32_t index = index_read_nonzero(&decoder, chances, bins[i], quantizer);
            values[i] = trellis ? trellis_value(index, quantizer) : index;
            if (trellis) state = trellis_next_state(state, index);
        }
    }
    coder->stream.decoder = decoder;
    return state;
}

/* These are out of line, so that the range coder gets the registers. */
static NOINLINE int read_trellis(WaveletBandCoder *coder, int32_t *values, int count, int state) {
    return read_runs(coder, values, count, state, true);
}

static NOINLINE void read_plain(WaveletBandCoder *coder, int32_t *values, int count) {
    read_runs(coder, values, count, 0, false);
}

/* Stops once the stream has run out. */
INLINE Status read_pass(WaveletBandCoder *coder, const WaveletBand *band, int y, bool odd,
                        int *state) {
    int length = wavelet_pass_length(band, odd);
    wavelet_start_pass(coder, y, odd);
    for (int first = 0; first < length; first += INDEX_SEGMENT) {
        int count = MIN(INDEX_SEGMENT, length - first);
        int32_t *values = coder->passes[odd] + first;
        TRY(wavelet_start_segment(coder, first, count));
        if (wavelet_model_has_trellis(coder->layer->model))
            *state = read_trellis(coder, values, count, *state);
        else read_plain(coder, values, count);
        if (range_overrun(&coder->stream.decoder)) break;
    }
    return STATUS_OK;
}

static Status read_band(WaveletBandCoder *coder, const WaveletBand *band, int *rows) {
    assert(!coder->stream.writing);
    int state = 0;
    *rows = 0;
    TIERED(wavelet_taps).start_band(&coder->predictor, band);
    for (int y = 0; y < band->plane.height; y++) {
        for (int odd = 0; odd < 2; odd++) {
            TRY(read_pass(coder, band, y, odd, &state));
            if (range_overrun(&coder->stream.decoder)) return STATUS_OK;
        }
        wavelet_finish_row(coder, band, y);
        *rows = y + 1;
    }
    return STATUS_OK;
}

/* A magnitude with its fraction, times a step with its own, rounded to a whole number. It goes in
 * pieces so that 32 bits are enough. */
INLINE vi32 times_step(vi32 magnitude, vi32 step) {
    const int bits = WAVELET_SHRINK_BITS + INDEX_STEP_BITS, mask = (1 << bits) - 1;
    vi32 low_step = step & mask;
    vi32 lowest = ((magnitude & mask) * low_step + (1 << (bits - 1))) >> bits;
    return magnitude * (step >> bits) + (magnitude >> bits) * low_step + lowest;
}

/* Works on N32 values, in place. */
INLINE void dequantize_vector(int32_t *values, const int32_t *steps, int32_t shrink_one,
                              int32_t shrink_more) {
    vi32 quantized = load_i32(values);
    vi32 magnitude = abs_i32(quantized), negative = quantized >> 31;
    vi32 shrink = select_i32(magnitude == 1, splat_i32(shrink_one), (magnitude != 0) & shrink_more);
    vi32 size = times_step((magnitude << WAVELET_SHRINK_BITS) - shrink, load_i32(steps));
    store_i32(values, (size ^ negative) - negative);
}

static void dequantize(WaveletBandCoder *coder, const WaveletBand *band) {
    assert(wavelet_is_lossy(coder->layer));
    const int *shrink = coder->layer->header->shrink;
    const int shrink_one = band->orientation == DWT_LL ? 0 : shrink[0];
    const int shrink_more = band->orientation == DWT_LL ? 0 : shrink[1];
    const int rest = band->plane.width % N32, whole = band->plane.width - rest;
    int32_t *steps = coder->steps; /* a vector may overrun them */
    for (int y = 0; y < band->plane.height; y++) {
        wavelet_update_steps(coder->layer, band, y, steps);
        int32_t *row = plane_row(&band->plane, y);
        for (int x = 0; x < whole; x += N32)
            dequantize_vector(row + x, steps + x, shrink_one, shrink_more);
        if (rest == 0) continue;
        /* What follows the row may be another thread's. */
        int32_t last[N32] = {0};
        memcpy(last, row + whole, rest * sizeof *row);
        dequantize_vector(last, steps + whole, shrink_one, shrink_more);
        memcpy(row + whole, last, rest * sizeof *row);
    }
}

const WaveletBandDecodeKernels TIERED(wavelet_band_decode) = {read_band, dequantize};
