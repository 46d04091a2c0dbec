/* The transforms of dsp/lifting.h for any window of a plane, a row at a time and in the memory of a
 * few rows for each level. The results are exactly those of the whole plane's transform.
 *
 * Each level works on an area with a margin around what is wanted of it, and mirrors at the edges
 * of that area. Where those are not the plane's edges the mirroring is wrong, but each step carries
 * the error only one sample further, so it stays in the margin. */
#pragma once

#include "dsp/area.h"
#include "dsp/lifting_steps.h"

enum { DWT_MAX_LINE_LEVELS = 16 };

/* HL is high across, and LH is high down. */
typedef enum { DWT_HL, DWT_LH, DWT_HH, DWT_LL } DwtOrientation;
enum { DWT_DETAIL_BANDS = 3 /* in a level */ };

/* Level 0 is the finest, and LL counts as level `levels`. */
typedef struct {
    Lifting lifting;
    int width, height, levels;
} DwtShape;

INLINE int dwt_halvings(int level, DwtOrientation orientation) {
    return orientation == DWT_LL ? level : level + 1;
}

INLINE Interval dwt_halved(Interval samples, int halvings, bool high) {
    int end = low_band_side(samples.end, halvings);
    if (high) end = low_band_side(samples.end, halvings - 1) - end;
    return (Interval){samples.start >> halvings, end};
}

/* The coefficients of a band that stand for an area, which starts on one of them. */
INLINE Area dwt_band_area(Area samples, int level, DwtOrientation orientation) {
    int halvings = dwt_halvings(level, orientation);
    bool high_across = orientation == DWT_HL || orientation == DWT_HH;
    bool high_down = orientation == DWT_LH || orientation == DWT_HH;
    return (Area){dwt_halved(samples.x, halvings, high_across),
                  dwt_halved(samples.y, halvings, high_down)};
}

typedef struct {
    Area area; /* the level's samples that take part; except in LL, it starts on even ones */
    LiftingRows rows;
    int entered; /* how far the sweep has come */
} DwtLevel;

/* The rows that the levels work on. It starts zeroed, and serves one window after another. */
typedef struct {
    LiftingSteps steps;
    int levels;
    DwtLevel level[DWT_MAX_LINE_LEVELS + 1];
    int32_t *memory;
    size_t capacity;
} DwtLines;

/* For the two directions, once they have set the areas. */
Status dwt_start_lines(Context *ctx, DwtLines *lines, const DwtShape *shape, bool inverse);

INLINE void dwt_close_lines(Context *ctx, DwtLines *lines) { memory_release(ctx, lines->memory); }

/* ---- From samples to bands ---- */

/* Where an area of a band is to go. It is empty if nothing of the band is wanted. */
typedef struct {
    Area area;
    int32_t *data; /* its first coefficient */
    ptrdiff_t stride;
} DwtPart;

typedef struct {
    DwtPart details[DWT_MAX_LINE_LEVELS][DWT_DETAIL_BANDS];
    DwtPart low;
} DwtParts;

/* Starts zeroed. */
typedef struct {
    DwtLines lines;
    DwtParts parts;
} DwtAnalysis;

/* Sets `input` to the samples that the parts depend on. */
Status dwt_start_analysis(Context *ctx, DwtAnalysis *analysis, const DwtShape *shape,
                          const DwtParts *parts, Area *input);
/* Takes the next row of the input. After the last one, all parts are filled. */
void dwt_analyze_row(DwtAnalysis *analysis, const int32_t *samples);

/* ---- From bands to samples ---- */

/* Copies some columns of row `y` of a band. Each band is read once, from the top down. */
typedef void (*DwtReader)(void *owner, int level, DwtOrientation orientation, int y,
                          Interval columns, int32_t *to);

/* Starts zeroed. */
typedef struct {
    DwtLines lines;
    Area wanted[DWT_MAX_LINE_LEVELS + 1]; /* of each level; `y.start` moves on with every row */
    DwtReader read;
    void *owner;
} DwtSynthesis;

/* An area that holds all that a window reads of any band of a level, LL's too. */
Area dwt_synthesis_reads(const DwtShape *shape, Area window, int level);

Status dwt_start_synthesis(Context *ctx, DwtSynthesis *synthesis, const DwtShape *shape,
                           Area window, DwtReader read, void *owner);
/* Gives the next row of the window. */
void dwt_synthesize_row(DwtSynthesis *synthesis, int32_t *samples);
