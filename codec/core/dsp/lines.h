/* The transforms of dsp/lifting.h for any window of a plane, a row at a time and in the memory of a
 * few rows for each level. The results are exactly those of the whole plane's transform.
 *
 * Each level works on an area with a margin around what is wanted of it, and mirrors at the edges
 * of that area. Where those are not the plane's edges the mirroring is wrong, but each step carries
 * the error only one sample further, so it stays in the margin. */
#pragma once

#include "dsp/area.h"
#include "dsp/lifting_steps.h"

/* The levels are as many as JPEG 2000 allows. A coordinate leaves room for margins in an int. */
enum { DWT_MAX_LINE_LEVELS = 32, DWT_MAX_COORDINATE = INT32_MAX - 64 };

/* HL is high across, and LH is high down. */
typedef enum { DWT_HL, DWT_LH, DWT_HH, DWT_LL } DwtOrientation;
enum { DWT_DETAIL_BANDS = 3 /* in a level */ };

/* Level 0 is the finest, and LL counts as level `levels`. */
typedef struct {
    Lifting lifting;
    int width, height, levels;
    /* Where the plane starts. Windows, areas and rows count from the grid's origin, as in T.800
     * B.5, and a sample at an odd place is a high one. */
    int left, top;
    /* Whether analysis lifts down the columns first, as JPEG 2000 does. Rounding makes it matter.
     */
    bool down_first;
} DwtShape;

INLINE int dwt_halvings(int level, DwtOrientation orientation) {
    return orientation == DWT_LL ? level : level + 1;
}

/* The first coefficient of a band that lies at or after a sample (T.800, B-15). */
INLINE int dwt_coefficient_at(int sample, int halvings, bool high) {
    int64_t spacing = (int64_t)1 << halvings, offset = high ? spacing / 2 : 0;
    return (int)((sample - offset + spacing - 1) >> halvings);
}

INLINE Interval dwt_halved(Interval samples, int halvings, bool high) {
    return (Interval){dwt_coefficient_at(samples.start, halvings, high),
                      dwt_coefficient_at(samples.end, halvings, high)};
}

/* The coefficients of a band that lie in an area. */
INLINE Area dwt_band_area(Area samples, int level, DwtOrientation orientation) {
    int halvings = dwt_halvings(level, orientation);
    bool high_across = orientation == DWT_HL || orientation == DWT_HH;
    bool high_down = orientation == DWT_LH || orientation == DWT_HH;
    return (Area){dwt_halved(samples.x, halvings, high_across),
                  dwt_halved(samples.y, halvings, high_down)};
}

/* All the samples that a level splits. It may be empty, unless the plane starts at the origin. */
INLINE Area dwt_level_area(const DwtShape *shape, int level) {
    Area plane = {{shape->left, shape->left + shape->width},
                  {shape->top, shape->top + shape->height}};
    return dwt_band_area(plane, level, DWT_LL);
}

typedef struct {
    Area area; /* the level's samples that take part */
    LiftingRows rows;
    int entered; /* how far the sweep has come */
} DwtLevel;

/* The rows that the levels work on. It starts zeroed, and serves one window after another. */
typedef struct {
    LiftingSteps steps;
    int levels;
    bool down_first;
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

/* Takes some columns of row `y` of a band. Each band comes once, from the top down. A whole vector
 * may be read from any of the columns. */
typedef void (*DwtWriter)(void *owner, int level, DwtOrientation orientation, int y,
                          Interval columns, const int32_t *from);

typedef struct {
    DwtPart details[DWT_MAX_LINE_LEVELS][DWT_DETAIL_BANDS];
    DwtPart low;
    DwtWriter write; /* if there is one, it gets the parts' rows, and they need no `data` */
    void *owner;
} DwtParts;

/* For a writer that takes the coefficients of every band that lie in an area. */
DwtParts dwt_parts_for_writer(const DwtShape *shape, Area samples, DwtWriter write, void *owner);

/* Starts zeroed. */
typedef struct {
    DwtLines lines;
    DwtParts parts;
} DwtAnalysis;

/* Sets `input` to the samples that the parts depend on. */
Status dwt_start_analysis(Context *ctx, DwtAnalysis *analysis, const DwtShape *shape,
                          const DwtParts *parts, Area *input);
/* Takes the next row of the input. After the last one, all parts are filled. With no levels, a
 * writer is handed `samples` itself. */
void dwt_analyze_row(DwtAnalysis *analysis, const int32_t *samples);

/* ---- From bands to samples ---- */

/* Copies some columns of row `y` of a band. Each band is read once, from the top down. Unless there
 * are no levels, `to` has room for the last vector to be whole. */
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

/* Exactly what it reads of one band. */
Area dwt_synthesis_band(const DwtShape *shape, Area window, int level, DwtOrientation orientation);

Status dwt_start_synthesis(Context *ctx, DwtSynthesis *synthesis, const DwtShape *shape,
                           Area window, DwtReader read, void *owner);
/* Gives the next row of the window. */
void dwt_synthesize_row(DwtSynthesis *synthesis, int32_t *samples);
