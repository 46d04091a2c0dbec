/* The nearest of a palette's opaque entries, found in whole numbers. For *_simd.c files.
 *
 * The cells of a grid list the few entries that can be nearest anywhere in them. A list is made
 * when a pixel first needs it (Heckbert 1982). Coordinates are rounded to quarters, which loses
 * nothing of RGB.
 *
 * An entry's score is half its square less its product with the colour, which orders entries as
 * their distance does. It has the entry's index in its last 8 bits, so that one minimum finds
 * both. */
#pragma once

#include "base/context.h"
#include "palette/color.h"
#include "simd/simd.h"

enum {
    PALETTE_INDEX_BITS = 255, /* of a score */
    /* Quarters are stored times 16, which keeps those bits clear in every product of two. */
    PALETTE_QUARTER = 16,
    PALETTE_MAX_QUARTERS = 1600, /* well outside the gamut, and times 16 it fits an int16_t */
    PALETTE_MAX_GRID_CELLS = 1 << 16,
    /* Lists are padded to a multiple of this length, which is one vector of the widest tier. */
    PALETTE_LIST_STEP = 16,
    PALETTE_LEAST_PIECES = PALETTE_LIST_STEP / N32,
    PALETTE_INVERSE_BITS = 18, /* the fraction of `inverse_side` */
};

/* Two coordinates in quarters, as the halves of a word that `madd` takes. For ints or vectors. */
#define PALETTE_PAIR(first, second)                                                                \
    ((PALETTE_QUARTER * (first)&0xFFFF) | (PALETTE_QUARTER << 16) * (second))

/* A vector's worth of entries: x and y as a pair, z paired with 0, and their score for the origin.
 */
typedef struct {
    vi32 xy, z, base;
} PalettePiece;

/* The place of a list's first piece, above a byte that counts its pieces. It is never 0. */
typedef uint32_t PaletteList;

INLINE uint32_t palette_list_start(PaletteList list) { return list >> 8; }
INLINE uint32_t palette_list_pieces(PaletteList list) { return list & 255; }

typedef struct {
    Context *ctx;
    PaletteColor origin; /* mid grey, so that coordinates stay small */
    /* Every entry, as in a piece. Those that are not opaque, or past `count`, never win. */
    int32_t xy[PALETTE_MAX_COLORS], z[PALETTE_MAX_COLORS], base[PALETTE_MAX_COLORS];
    int count;

    PaletteInts corner; /* in quarters, like `side` */
    int side, inverse_side;
    PaletteInts last_cell, strides;
    PaletteList lists[PALETTE_MAX_GRID_CELLS]; /* by cell; 0 until it is needed */
    PaletteList whole_list;                    /* all opaque entries */

    PalettePiece *pieces; /* they move when a list is added */
    int pieces_used, pieces_room;
} PaletteGrid;

/* Takes those of `colors` that are opaque, of which there must be one. `grid` starts zeroed. */
Status TIERED(palette_grid_open)(Context *ctx, PaletteGrid *grid, PaletteColor origin,
                                 const PaletteColor *colors, int count);
/* Then covers a box with cells of about `spacing`, or with large ones if that is 0. */
void TIERED(palette_grid_cover)(PaletteGrid *grid, PaletteColor low, PaletteColor high,
                                float spacing);
/* If memory runs out, the context has failed, and the whole list stands in. */
PaletteList TIERED(palette_grid_make_list)(PaletteGrid *grid, int cell);

INLINE PaletteList palette_list_of(PaletteGrid *grid, int cell) {
    if (LIKELY(grid->lists[cell])) return grid->lists[cell];
    return TIERED(palette_grid_make_list)(grid, cell);
}

INLINE vi32 palette_round_quarters(vf32 quarters) {
    vf32 most = splat_f32(PALETTE_MAX_QUARTERS);
    return round_to_i32(min_f32(max_f32(quarters, -most), most));
}

INLINE PaletteInts palette_to_quarters(const PaletteGrid *grid, PaletteColor color) {
    PaletteColor quarters = (color - grid->origin) * 4;
    vf32 wide = {0};
    memcpy(&wide, &quarters, sizeof quarters);
    vi32 rounded = palette_round_quarters(wide);
    return (PaletteInts){rounded[0], rounded[1], rounded[2], rounded[3]};
}

/* Not yet clamped to the grid. For ints or vectors. Dividing by multiplying may be off by one
 * quarter, which the lists allow for. */
#define PALETTE_CELL_ALONG(grid, quarters, axis)                                                   \
    (((quarters) - (grid)->corner[axis]) * (grid)->inverse_side >> PALETTE_INVERSE_BITS)

INLINE vi32 palette_score(const PalettePiece *entries, vi32 xy, vi32 z) {
    return entries->base - madd((vi16)entries->xy, (vi16)xy) - madd((vi16)entries->z, (vi16)z);
}

/* The lowest scores of a list for one colour, element by element. */
INLINE vi32 palette_score_list(const PaletteGrid *grid, PaletteList list, int32_t xy, int32_t z) {
    const PalettePiece *pieces = grid->pieces + palette_list_start(list);
    vi32 best = palette_score(pieces, splat_i32(xy), splat_i32(z));
    UNROLL for (int i = 1; i < PALETTE_LEAST_PIECES; i++) {
        best = min_i32(best, palette_score(pieces + i, splat_i32(xy), splat_i32(z)));
    }
    /* Nearly all lists have the least length, so this branch is predictable. */
    for (uint32_t i = PALETTE_LEAST_PIECES; UNLIKELY(i < palette_list_pieces(list)); i++)
        best = min_i32(best, palette_score(pieces + i, splat_i32(xy), splat_i32(z)));
    return best;
}

INLINE int32_t palette_lowest_score(vi32 scores) {
    int32_t least = scores[0];
    for (int i = 1; i < N32; i++) least = MIN(least, scores[i]);
    return least;
}

INLINE int palette_grid_nearest(PaletteGrid *grid, PaletteColor color) {
    PaletteInts at = palette_to_quarters(grid, color);
    PaletteList list = grid->whole_list;
    if (grid->count > PALETTE_LIST_STEP) {
        int cell = 0;
        UNROLL for (int axis = 0; axis < 3; axis++) {
            int along = PALETTE_CELL_ALONG(grid, at[axis], axis);
            cell += clamp(along, 0, grid->last_cell[axis]) * grid->strides[axis];
        }
        list = palette_list_of(grid, cell);
    }
    vi32 best = palette_score_list(grid, list, PALETTE_PAIR(at[0], at[1]), PALETTE_PAIR(at[2], 0));
    return palette_lowest_score(best) & PALETTE_INDEX_BITS;
}
