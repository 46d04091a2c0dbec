/* The order in which a decoder reads tiles and renders windows, and what it holds meanwhile.
 *
 * The transform reaches across tiles, so a window can be rendered only once those around it have
 * been read. Windows therefore lie up and to the left of the tiles, and each follows the last tile
 * that it needs. The finest levels are then held for little more than one row of tiles. */
#pragma once

#include "wavelet/file.h"
#include "wavelet/render.h"

/* One direction of the windows: `count` pieces from `start` on, which the request cuts short. */
typedef struct {
    int start, size, count;
} WaveletGrid;

typedef struct {
    Area area; /* of the request */
    WaveletGrid across, down;
    int tiles, windows; /* both are numbered row by row, among those of the request */
    int workers;
    int *tiles_before;  /* by window: how many must have been read; it never falls */
    int *windows_after; /* by a count of tiles, up to all: how many windows they make ready */
    WaveletHolding holdings[WAVELET_MAX_LEVELS + 1];
} WaveletPlan;

/* Reading a tile must wait until the one `workers` before it is done with, and all before that:
 * until the windows that those make ready have been rendered. */
Status wavelet_make_plan(WaveletPlan *plan, const WaveletLayer *layer,
                         const WaveletRequest *request);
void wavelet_close_plan(WaveletPlan *plan, Context *ctx);

Area wavelet_window(const WaveletPlan *plan, int number);
