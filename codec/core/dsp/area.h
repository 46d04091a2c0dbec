/* Rectangles of samples, or of anything else on a grid. */
#pragma once

#include "base/base.h"

/* From `start` to `end - 1`. */
typedef struct {
    int start, end;
} Interval;

typedef struct {
    Interval x, y;
} Area;

INLINE int interval_length(Interval a) { return MAX(a.end - a.start, 0); }
INLINE bool interval_holds(Interval a, int at) { return at >= a.start && at < a.end; }

INLINE Interval interval_overlap(Interval a, Interval b) {
    return (Interval){MAX(a.start, b.start), MIN(a.end, b.end)};
}

/* With `margin` more at both ends, as far as that lies on a side of length `side`. */
INLINE Interval interval_grown(Interval a, int margin, int side) {
    return (Interval){MAX(a.start - margin, 0), MIN(a.end + margin, side)};
}

/* The pieces of length `piece` that it touches. It starts at 0 or later. */
INLINE Interval interval_divided(Interval a, int piece) {
    return (Interval){a.start / piece, ceil_div(a.end, piece)};
}

INLINE Interval interval_times(Interval a, int factor) {
    return (Interval){a.start * factor, a.end * factor};
}

INLINE Area area_of_size(int width, int height) { return (Area){{0, width}, {0, height}}; }
INLINE int area_width(Area a) { return interval_length(a.x); }
INLINE int area_height(Area a) { return interval_length(a.y); }
INLINE size_t area_size(Area a) { return (size_t)area_width(a) * area_height(a); }

INLINE bool area_holds(Area a, int x, int y) {
    return interval_holds(a.x, x) && interval_holds(a.y, y);
}

/* How many of its places come before one of them, row by row. */
INLINE size_t area_index(Area a, int x, int y) {
    assert(area_holds(a, x, y));
    return (size_t)(y - a.y.start) * area_width(a) + (x - a.x.start);
}

INLINE Area area_overlap(Area a, Area b) {
    return (Area){interval_overlap(a.x, b.x), interval_overlap(a.y, b.y)};
}

/* The smallest that holds both. Either may be empty. */
INLINE Area area_around(Area a, Area b) {
    if (area_size(a) == 0) return b;
    if (area_size(b) == 0) return a;
    return (Area){{MIN(a.x.start, b.x.start), MAX(a.x.end, b.x.end)},
                  {MIN(a.y.start, b.y.start), MAX(a.y.end, b.y.end)}};
}

INLINE Area area_grown(Area a, int margin, int width, int height) {
    return (Area){interval_grown(a.x, margin, width), interval_grown(a.y, margin, height)};
}

INLINE Area area_divided(Area a, int piece_width, int piece_height) {
    return (Area){interval_divided(a.x, piece_width), interval_divided(a.y, piece_height)};
}

INLINE Area area_times(Area a, int factor) {
    return (Area){interval_times(a.x, factor), interval_times(a.y, factor)};
}
