/* Predicts each coefficient's distribution from those already coded.
 *
 * A row is coded in two passes, its even columns and then its odd ones. Nothing in a pass depends
 * on the pass itself, so all of it is predicted at once with vector code. Along a pass the columns
 * go up by two, so a plain load gives each place a pair of neighbours for a multiply-add. */
#pragma once

#include "dsp/network.h"
#include "wavelet/layer.h"

/* Passes go in segments of this many coefficients. */
enum { SEGMENT = 512 };

/* The first two are four times the logarithm of an expected magnitude, counted from 2^-8. */
typedef struct {
    uint8_t zero, tail;
    uint8_t sign, likely_negative;
} Bins;

typedef enum { OWN, EVEN_PASS, PARENT, SIBLING1, SIBLING2, CHANNEL1, CHANNEL2, SOURCES } Source;

typedef struct {
    Plane plane; /* without rows if the band has no such neighbour */
    /* The last three rows loaded, by row number, as 16-bit features. */
    int16_t *magnitudes[3], *signs[3];
    bool busy[3];    /* whether a row has anything but zeros */
    int16_t *around; /* the magnitudes above plus those below */
} SourceRows;

typedef struct {
    const WaveletModel *model;
    const NetworkKernels *network;
    Band band;
    SourceRows sources[SOURCES];
    uint64_t weighted_taps; /* a model saves time by giving some taps no weight */
    int kind, group;
    /* The taps of this pass that are not all zero. */
    int tap_count, magnitude_tap_count;
    uint8_t tap_numbers[TAPS];
    const int16_t *taps[TAPS];
    int16_t hidden[2][HIDDEN / 2][2 * NETWORK_GROUP];
} Predictor;

typedef struct {
    Status (*open)(Predictor *predictor, const Layer *layer);
    void (*start_band)(Predictor *predictor, const Layer *layer, int stripe, const Band *band);
    /* Starts the even pass of row `y`. The rows above it must hold their quantised values. */
    void (*start_row)(Predictor *predictor, int y);
    void (*start_odd_pass)(Predictor *predictor, int y, const int32_t *even_values);
    /* Fills in `count` bins, rounded up to NETWORK_GROUP, from place `first` of the pass. */
    void (*predict)(Predictor *predictor, int first, int count, Bins *bins);
} ContextKernels;
DECLARE_KERNELS(ContextKernels, wavelet_context)
