/* The encoder's cells, a vector of columns at a time.
 *
 * A cell is a byte of flags. A vector of *truths* has 0 or 1 in each byte. Sums of them stay within
 * their bytes, so all of the arithmetic is on whole columns. */
#pragma once

#include "jpeg2000/ebcot/encoder.h"
#include "simd/simd.h"

/* The bits of a cell. The first four say from when on a sample is significant; each implies those
 * before it. */
typedef enum {
    AFTER_CLEANUP,
    AFTER_PROPAGATION,
    BEFORE_PLANE,
    BEFORE_LAST_PLANE,
    PLANE_BIT,
    VISITED, /* by this plane's significance pass */
    IN_BLOCK,
    NEGATIVE,
} CellFlag;

enum { EACH_ROW = 0x01010101, BOTTOM_ROW_SHIFT = 8 * (EBCOT_ROWS - 1) };

INLINE vu32 load_cells(const uint8_t *cells) { return (vu32)load_u8(cells); }
INLINE void store_cells(uint8_t *cells, vu32 v) { store_u8(cells, (vu8)v); }
INLINE vu32 flag_of(vu32 cells, CellFlag flag) { return cells >> (int)flag & EACH_ROW; }
INLINE vu32 flag_at(const uint8_t *cells, CellFlag flag) {
    return flag_of(load_cells(cells), flag);
}
INLINE bool any(vu32 v) { return nonzero_bytes((vu8)v); }

/* For bytes of at most 128. */
INLINE vu32 is_nonzero(vu32 v) { return (v + 0x7F * EACH_ROW) >> 7 & EACH_ROW; }
INLINE vu32 only_where(vu32 truths, vu32 v) { return v & (vu32)(-(vu8)truths); }

/* For each cell, the value of the one above it and of the one below it. */
INLINE vu32 from_above(vu32 stripe, vu32 above) { return stripe << 8 | above >> BOTTOM_ROW_SHIFT; }
INLINE vu32 from_below(vu32 stripe, vu32 below) { return stripe >> 8 | below << BOTTOM_ROW_SHIFT; }

/* What a pass takes for significant among the samples that it has passed, and those still ahead. */
typedef struct {
    CellFlag passed, ahead;
} View;

INLINE vu32 neighbourhoods_at(const uint8_t *at, int pitch, View view) {
    const uint8_t *above = at - pitch, *below = at + pitch;
    vu32 across = flag_at(at - EBCOT_ROWS, view.passed) + flag_at(at + EBCOT_ROWS, view.ahead);
    vu32 across_above =
        flag_at(above - EBCOT_ROWS, view.passed) + flag_at(above + EBCOT_ROWS, view.passed);
    vu32 across_below =
        flag_at(below - EBCOT_ROWS, view.ahead) + flag_at(below + EBCOT_ROWS, view.ahead);
    vu32 diagonal = from_above(across, across_above) + from_below(across, across_below);
    vu32 down = from_above(flag_at(at, view.passed), flag_at(above, view.passed)) +
                from_below(flag_at(at, view.ahead), flag_at(below, view.ahead));
    return across * EBCOT_ACROSS + down * EBCOT_DOWN + diagonal * EBCOT_DIAGONAL;
}

/* 2 for a positive sample, 0 for a negative one, and 1 for one that is not significant. */
INLINE vu32 sign_of(vu32 cells, CellFlag significant) {
    vu32 truths = flag_of(cells, significant);
    return EACH_ROW + truths - 2 * (truths & flag_of(cells, NEGATIVE));
}

INLINE vu32 leanings_at(const uint8_t *at, int pitch, View view) {
    vu32 across = sign_of(load_cells(at - EBCOT_ROWS), view.passed) +
                  sign_of(load_cells(at + EBCOT_ROWS), view.ahead);
    vu32 down = sign_of(from_above(load_cells(at), load_cells(at - pitch)), view.passed) +
                sign_of(from_below(load_cells(at), load_cells(at + pitch)), view.ahead);
    return across * EBCOT_SIGN_ACROSS + down * EBCOT_SIGN_DOWN;
}
