/* The inverse transform of a window of a layer, a row at a time. */
#pragma once

#include "wavelet/store.h"

typedef struct WaveletRows WaveletRows;

typedef struct {
    const WaveletRows *rows;
    int channel;
    DwtSynthesis synthesis;
} WaveletRowsChannel;

/* A worker's. It starts zeroed, and serves one window after another. */
struct WaveletRows {
    /* The caller sets these. */
    const WaveletLayer *layer;
    const WaveletStore *store;
    int skipped_levels; /* the samples are the low band of these */
    int kept;           /* how many of the latest rows can be asked for */
    bool as_colors;     /* and not as planes: see wavelet/color.h */

    Area area;
    int next; /* the row that is made next */
    WaveletRowsChannel channels[3];
    int32_t *samples;
    ptrdiff_t stride;
};

/* No area will be wider than `max_width`. */
Status wavelet_open_rows(WaveletRows *rows, int max_width);
void wavelet_close_rows(WaveletRows *rows);

/* The tiles, by column and row, that an area reads in a level. */
Area wavelet_tiles_read(const WaveletLayer *layer, int skipped_levels, Area area, int level);

/* The store holds the coefficients of those tiles. */
Status wavelet_start_rows(WaveletRows *rows, Area area);

/* Points at each channel's row `y`, or at the nearest row of the area, from its first column. */
void wavelet_get_row(WaveletRows *rows, int y, int32_t *channels[3]);
