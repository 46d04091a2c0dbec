/* Predicts each coefficient's bins from the values already coded. See "Prediction" in
 * docs/spec/wavelet.md.
 *
 * A row is coded in two passes, its even columns and then its odd ones. Nothing in a pass depends
 * on the pass itself, so all of it is predicted at once with vector code. Along a pass the columns
 * go up by two, so a plain load from a row of features gives each place a pair of neighbours for a
 * multiply-add. Such a pair is a tap.
 *
 * taps_simd.c keeps the rows of features and finds the taps, and predict_simd.c weighs them. */
#pragma once

#include "dsp/network.h"
#include "wavelet/layer.h"

/* Where features come from. Siblings are the bands before this one in its level and channel. */
typedef enum {
    WAVELET_OWN,
    WAVELET_EVEN_PASS,
    WAVELET_PARENT,
    WAVELET_SIBLING1,
    WAVELET_SIBLING2,
    WAVELET_CHANNEL1,
    WAVELET_CHANNEL2,
    WAVELET_SOURCES
} WaveletSource;

enum {
    WAVELET_KEPT_ROWS = 3,
    /* Places are predicted in batches, which on no tier are larger than this. */
    WAVELET_MAX_BATCH = 2 * NETWORK_GROUP,
};

/* The features of the last rows that were loaded from a source, each in a slot by its number. */
typedef struct {
    Plane plane; /* without rows if the band has no such source */
    int16_t *magnitudes[WAVELET_KEPT_ROWS], *signs[WAVELET_KEPT_ROWS];
    bool nonzero[WAVELET_KEPT_ROWS]; /* whether a row has anything but zeros */
    int16_t *around;                 /* the magnitudes above plus those below */
} WaveletFeatures;

typedef struct {
    const WaveletLayer *layer;
    const WaveletModel *model;
    uint64_t weighted_taps; /* a bit for each; a model saves time by giving some no weight */

    WaveletBand band;
    WaveletFeatures sources[WAVELET_SOURCES];
    int16_t *rows;   /* the memory of all their features */
    int kind, group; /* which of the model's weights apply */

    /* The taps of this pass, without those that are all zeros. The magnitudes come first. */
    int tap_count, magnitude_tap_count;
    uint8_t tap_numbers[WAVELET_TAPS];
    const int16_t *taps[WAVELET_TAPS]; /* each at the pass's first place */

    int16_t hidden[2][WAVELET_HIDDEN / 2][2 * NETWORK_GROUP]; /* the network's rows of pairs */
} WaveletPredictor;

Status wavelet_open_predictor(WaveletPredictor *predictor, const WaveletLayer *layer);

typedef struct {
    /* The bands before this one in the tile hold their quantised values. */
    void (*start_band)(WaveletPredictor *predictor, const WaveletBand *band);
    /* So do the rows above `y`. */
    void (*start_even_pass)(WaveletPredictor *predictor, int y);
    void (*start_odd_pass)(WaveletPredictor *predictor, int y, const int32_t *even_values);
} WaveletTapKernels;
DECLARE_KERNELS(WaveletTapKernels, wavelet_taps)

typedef struct {
    /* Fills in `count` bins, rounded up to a batch, from place `first` of the pass. */
    void (*predict)(WaveletPredictor *predictor, int first, int count, IndexBins *bins);
} WaveletPredictKernels;
DECLARE_KERNELS(WaveletPredictKernels, wavelet_predict)
