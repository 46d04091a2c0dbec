#include "indices/trellis.h"
#include "wavelet/passes.h"

/* Chooses the indices of `count` coefficients. They lie in every other column from `row`, and so do
 * their `steps`. */
static void quantize_segment(const WaveletBandCoder *coder, const int32_t *row,
                             const int32_t *steps, int count, int state, int32_t *indices) {
    const WaveletModel *model = coder->layer->model;
    if (!wavelet_model_is_lossy(model)) {
        for (ptrdiff_t i = 0; i < count; i++) indices[i] = row[2 * i];
        return;
    }
    float values[INDEX_SEGMENT];
    for (ptrdiff_t i = 0; i < count; i++)
        values[i] = (1 << INDEX_STEP_BITS) * (float)row[2 * i] / (float)steps[2 * i];
    const WaveletQuantizeKernels *kernels = &TIERED(wavelet_quantize);
    if (wavelet_model_has_trellis(model))
        kernels->trellis(coder->costs, values, coder->bins, count, state, indices);
    else kernels->plain(coder->costs, values, coder->bins, count, indices);
}

/* Writes how many zeros a sparse run starts with, and returns that. */
INLINE int write_leading_zeros(RangeEncoder *encoder, int32_t *chance, const int32_t *indices) {
    int32_t any = 0;
    UNROLL for (int i = 0; i < INDEX_RUN; i++) { any |= indices[i]; }
    index_write_decision(encoder, chance, any != 0);
    if (LIKELY(any == 0)) return INDEX_RUN;
    int zeros = 0;
    while (indices[zeros] == 0) zeros++;
    range_encode_bits(encoder, zeros, INDEX_RUN_BITS);
    return zeros;
}

INLINE int write_runs(WaveletBandCoder *coder, int32_t *indices, int count, int state,
                      bool trellis) {
    RangeEncoder encoder = coder->stream.encoder; /* a copy can stay in registers */
    int32_t *chances = wavelet_band_chances(coder);
    const IndexBins *bins = coder->bins;
    for (int i = 0; i < count;) {
        int end = MIN(i + INDEX_RUN, count);
        int bin = wavelet_run_bin(bins + i, end - i);
        bool known_nonzero = false;
        if (bin < INDEX_SPARSE_BINS) {
            int32_t *chance = chances + index_run_chance(bin, state);
            int zeros = write_leading_zeros(&encoder, chance, indices + i);
            state = trellis_state_after_zeros(state, zeros);
            i += zeros;
            known_nonzero = true;
        }
        for (; i < end; i++) {
            int32_t index = indices[i];
            int quantizer = trellis_quantizer_of(state);
            if (known_nonzero) index_write_nonzero(&encoder, chances, bins[i], quantizer, index);
            else index_write(&encoder, chances, bins[i], quantizer, index);
            known_nonzero = false;
            if (!trellis) continue;
            if (index != 0) indices[i] = trellis_value(index, quantizer);
            state = trellis_next_state(state, index);
        }
    }
    coder->stream.encoder = encoder;
    return state;
}

/* Writes indices, turns them into their quantised values, and returns the state after them. It is
 * out of line, so that the range coder gets the registers. */
static NOINLINE int write_segment(WaveletBandCoder *coder, int32_t *indices, int count, int state) {
    if (wavelet_model_has_trellis(coder->layer->model))
        return write_runs(coder, indices, count, state, true);
    return write_runs(coder, indices, count, 0, false);
}

INLINE Status write_pass(WaveletBandCoder *coder, const WaveletBand *band, int y, bool odd,
                         int *state) {
    const int32_t *row = plane_row(&band->plane, y);
    int length = wavelet_pass_length(band, odd);
    wavelet_start_pass(coder, y, odd);
    for (int first = 0; first < length; first += INDEX_SEGMENT) {
        int count = MIN(INDEX_SEGMENT, length - first), x = 2 * first + odd;
        int32_t *indices = coder->passes[odd] + first;
        TRY(wavelet_start_segment(coder, first, count));
        quantize_segment(coder, row + x, coder->steps + x, count, *state, indices);
        if (coder->sampler)
            TRY(wavelet_keep_samples(coder->sampler, &coder->predictor, first, count, coder->bins,
                                     indices, *state));
        TRY(index_reserve(&coder->stream, count));
        *state = write_segment(coder, indices, count, *state);
    }
    return STATUS_OK;
}

static Status write_band(WaveletBandCoder *coder, const WaveletBand *band) {
    assert(coder->stream.writing);
    const WaveletLayer *layer = coder->layer;
    int state = 0;
    TIERED(wavelet_taps).start_band(&coder->predictor, band);
    for (int y = 0; y < band->plane.height; y++) {
        if (wavelet_is_lossy(layer)) wavelet_update_steps(layer, band, y, coder->steps);
        for (int odd = 0; odd < 2; odd++) TRY(write_pass(coder, band, y, odd, &state));
        wavelet_finish_row(coder, band, y);
    }
    return STATUS_OK;
}

const WaveletBandEncodeKernels TIERED(wavelet_band_encode) = {write_band};
