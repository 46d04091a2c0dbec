/* What the band encoder and the band decoder share, for their *_simd.c files. */
#pragma once

#include "simd/simd.h"
#include "wavelet/band.h"

/* About a millisecond's work for the slowest model. */
enum { WAVELET_POLL_COEFFICIENTS = 1 << 14 };

INLINE int wavelet_pass_length(const WaveletBand *band, bool odd) {
    return (band->plane.width + !odd) / 2;
}

INLINE void wavelet_start_pass(WaveletBandCoder *coder, int y, bool odd) {
    const WaveletTapKernels *kernels = &TIERED(wavelet_taps);
    if (odd) kernels->start_odd_pass(&coder->predictor, y, coder->passes[0]);
    else kernels->start_even_pass(&coder->predictor, y);
}

/* Fills in the coder's bins for `count` places of the pass. */
INLINE Status wavelet_start_segment(WaveletBandCoder *coder, int first, int count) {
    TIERED(wavelet_predict).predict(&coder->predictor, first, count, coder->bins);
    coder->unpolled += count;
    if (LIKELY(coder->unpolled < WAVELET_POLL_COEFFICIENTS)) return STATUS_OK;
    coder->unpolled = 0;
    return context_poll(coder->layer->ctx);
}

/* Puts the values of both passes into the band's row. */
INLINE void wavelet_finish_row(const WaveletBandCoder *coder, const WaveletBand *band, int y) {
    int32_t *row = plane_row(&band->plane, y);
    TIERED(lifting).merge(row, band->plane.width, coder->passes[0], coder->passes[1]);
}

INLINE int32_t *wavelet_band_chances(WaveletBandCoder *coder) {
    return coder->stream.chances[coder->predictor.band.channel > 0];
}

/* The largest zero bin of a run of `count` places. It is below INDEX_SPARSE_BINS only if the run
 * is sparse, which a short one never is. */
INLINE int wavelet_run_bin(const IndexBins *bins, ptrdiff_t count) {
    if (count != INDEX_RUN) return INDEX_SPARSE_BINS;
    /* A lane holds four places, with their zero bins in the low bytes of the even elements. */
    vi16 first = (vi16)splat_lane(bins) & 255;
    vi16 second = (vi16)splat_lane(bins + INDEX_RUN / 2) & 255;
    vi16 of_two = max_i16(first, second);
    vi16 of_four = max_i16(of_two, zip_high64(of_two, of_two));
    return MAX(of_four[0], of_four[2]);
}
