/* The order in which a block is coded (D.1), and a grid of bytes that lie in that order.
 *
 * A stripe has four rows, and is scanned column by column. Each sample has a *cell* of one byte, so
 * a column is 32 bits with its top row lowest. A *group* of 16 columns fills the widest vector, or
 * a mask of 64 bits. A margin of one group parts the stripes, and there is an empty stripe above
 * and below the block, so every sample has all its neighbours. */
#pragma once

#include "jpeg2000/ebcot/ebcot.h"

enum {
    EBCOT_ROWS = 4,
    EBCOT_GROUP_COLUMNS = LIFTING_VECTOR,
    EBCOT_GROUP = EBCOT_ROWS * EBCOT_GROUP_COLUMNS,
    /* The narrowest block has the most stripes, and so the most margin. */
    EBCOT_MAX_CELLS = (JPEG2000_MAX_BLOCK_SIDE / EBCOT_ROWS + 2) * 2 * EBCOT_GROUP + EBCOT_GROUP,
};

/* In the order of a plane. */
typedef enum { EBCOT_SIGNIFICANCE_PASS, EBCOT_REFINEMENT_PASS, EBCOT_CLEANUP_PASS } EbcotPassKind;

INLINE EbcotPassKind ebcot_pass_kind(int pass) {
    return (pass + EBCOT_CLEANUP_PASS) % EBCOT_PLANE_PASSES;
}

/* The bit of the words that a pass codes. */
INLINE int ebcot_pass_bit(int zero_planes, int pass) {
    return JPEG2000_TOP_BIT - zero_planes - (pass + EBCOT_CLEANUP_PASS) / EBCOT_PLANE_PASSES;
}

typedef struct {
    int width, height;
    int stride; /* of the words */
    int pitch;  /* from a cell to that of the next stripe */
    int cells;  /* with all margins */
} EbcotGrid;

/* The cell at the top of column `x`, in the stripe that starts at row `y`. */
INLINE int ebcot_cell(const EbcotGrid *grid, int x, int y) {
    return EBCOT_GROUP + (y / EBCOT_ROWS + 1) * grid->pitch + EBCOT_ROWS * x;
}

INLINE EbcotGrid ebcot_grid(const Jpeg2000BlockShape *shape) {
    EbcotGrid grid = {shape->width, shape->height, jpeg2000_block_stride(shape->width)};
    int rows = round_up(grid.height, EBCOT_ROWS);
    grid.pitch = EBCOT_ROWS * grid.stride + EBCOT_GROUP;
    grid.cells = ebcot_cell(&grid, 0, rows + EBCOT_ROWS);
    assert(grid.width >= 1 && grid.height >= 1);
    assert(grid.width * grid.height <= JPEG2000_MAX_BLOCK_SAMPLES);
    assert(grid.stride * rows <= JPEG2000_BLOCK_WORDS && grid.cells <= EBCOT_MAX_CELLS);
    return grid;
}
