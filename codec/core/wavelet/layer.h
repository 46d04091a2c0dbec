/* A layer is the colour channels of a picture, or its alpha, as planes of subbands. */
#pragma once

#include "base/image.h"
#include "dsp/lifting.h"
#include "wavelet/model.h"

enum {
    MAX_LEVELS = 8,
    MAX_SKIPPED_LEVELS = 3,
    SAMPLE_BITS = 18, /* lossy layers scale samples of any depth to this */
    MATRIX_BITS = 8,  /* of fraction */
    CELL_BITS = 5,    /* the masking map has a value for each square of 32 pixels */
    MAX_MASKING = 15,
};

/* HL is high across, LH is high down. */
typedef enum { BAND_HL, BAND_LH, BAND_HH, BAND_LL } Orientation;

/* What a file says before its coefficients. Steps are logarithms, in 256ths of an octave. */
typedef struct {
    int levels;
    int step;
    int matrix[3][3];                     /* from planes to colours */
    int band_steps[3][MAX_LEVELS + 1][2]; /* in 32s, by channel, level and HH; LL is a last level */
    int masking_gains[2][MAX_LEVELS + 1]; /* in 4s per unit of the map; for channel 0, and others */
    int shrink[2];    /* 64ths taken off a magnitude of 1, and off larger ones */
    int strengths[2]; /* 16ths of the filter, for brightness and for colour */
} WaveletHeader;

typedef struct {
    Context *ctx;
    const WaveletModel *model;
    const WaveletHeader *header;
    int width, height, first_channel, channels;
    int skipped_levels; /* the planes hold only the low band of these */
    Plane planes[3];
    /* Stripes of the picture are coded apart, so that threads can share them. */
    int stripe_rows, stripes;
    uint8_t *masking; /* NULL if all gains are 0 */
    int cells_x, cells_y;
} Layer;

/* One stripe's rows of a subband. */
typedef struct {
    Plane plane; /* row 0 is the stripe's first */
    int top;     /* that row's number in the whole band */
    int channel, level;
    Orientation orientation;
} Band;

INLINE bool layer_is_lossy(const Layer *layer) { return layer->model->quantizer != QUANTIZER_NONE; }
INLINE int layer_count(const Image *image) { return image->channels % 2 ? 1 : 2; }

/* Lays out layer 0 or 1 of a picture, and allocates its planes. `models` has one for each layer. */
Status layer_open(Layer *layer, Context *ctx, const WaveletModel *const models[2],
                  const WaveletHeader *header, const Image *picture, int index, int skipped_levels);
void layer_close(Layer *layer);
/* Runs the transform on every plane. */
Status layer_transform(Layer *layer, bool inverse);
/* How many workers the layer is worth. */
int layer_workers(const Layer *layer);

/* LL is the band of level `levels`. A band that does not exist has no rows. */
Band layer_band(const Layer *layer, int stripe, int channel, int level, Orientation orientation);
/* The bands of a stripe in the order of the stream. Returns false after the last. */
bool layer_nth_band(const Layer *layer, int stripe, int index, Band *band);

/* A step from its logarithm, with four bits of fraction. */
int32_t step_from_log(int log_step);
/* Brings `steps`, which holds those of the row before, to the steps of row `y` of a band. */
void layer_steps(const Layer *layer, const Band *band, int y, int32_t *steps);
