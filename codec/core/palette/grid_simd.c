/* Builds the grid and its lists. */
#include "base/memory.h"
#include "palette/grid.h"

enum {
    /* The base of an entry that must never win. Its xy and z are 0, so this is its score. */
    NEVER = 3 << 29,
    /* Cells beyond the box on each side, since dithering asks for colours outside it. */
    MARGIN = 4,
    /* The side of a cell in quarters, unless there would be too many cells. */
    LEAST_SIDE = 4,
    MOST_SIDE = 64,
    /* The room for lists at first, and its growth. */
    FIRST_LISTS = 2048,
    GROWTH = 4,
};

static bool make_room(PaletteGrid *grid) {
    int room = MAX(GROWTH * grid->pieces_room, FIRST_LISTS * PALETTE_LEAST_PIECES);
    PalettePiece *pieces = memory_allocate(grid->ctx, room, sizeof *pieces);
    if (!pieces) return false;
    if (grid->pieces) {
        memcpy(pieces, grid->pieces, grid->pieces_used * sizeof *pieces);
        memory_release(grid->ctx, grid->pieces);
    }
    grid->pieces = pieces;
    grid->pieces_room = room;
    return true;
}

static PaletteList store_list(PaletteGrid *grid, const uint8_t *entries, int count) {
    assert(count >= 1);
    /* A list has at most 64 pieces, and 2^16 cells at most 2^22, so both fit a PaletteList. */
    int piece_count = round_up(count, PALETTE_LIST_STEP) / N32;
    int start = grid->pieces_used;
    if (start + piece_count > grid->pieces_room && !make_room(grid)) return grid->whole_list;
    PalettePiece *pieces = grid->pieces + start;
    for (int i = 0; i < piece_count; i++) pieces[i] = (PalettePiece){.base = splat_i32(NEVER)};
    for (unsigned i = 0; i < (unsigned)count; i++) {
        PalettePiece *piece = &pieces[i / N32];
        piece->xy[i % N32] = grid->xy[entries[i]];
        piece->z[i % N32] = grid->z[entries[i]];
        piece->base[i % N32] = grid->base[entries[i]];
    }
    grid->pieces_used += piece_count;
    return (uint32_t)start << 8 | piece_count;
}

INLINE PalettePiece entries_from(const PaletteGrid *grid, int first) {
    return (PalettePiece){load_i32(grid->xy + first), load_i32(grid->z + first),
                          load_i32(grid->base + first)};
}

/* The most by which the scores of entries can fall against that of a rival, when a colour moves
 * by up to `reach` in each of a pair of coordinates. */
INLINE vi32 most_gained(vi32 entries, int32_t rival, vi16 reach) {
    vi16 ours = (vi16)entries;
    vi16 theirs = (vi16)splat_i32(rival);
    return madd(max_i16(ours, theirs), reach) - madd(min_i16(ours, theirs), reach);
}

/* The entries that somewhere in a cell beat the one that is nearest to its centre, and that one. */
static int find_candidates(const PaletteGrid *grid, PaletteInts center, uint8_t *candidates) {
    vi32 xy = splat_i32(PALETTE_PAIR(center[0], center[1]));
    vi32 z = splat_i32(PALETTE_PAIR(center[2], 0));
    int32_t scores[PALETTE_MAX_COLORS];
    vi32 best = splat_i32(INT32_MAX);
    for (int i = 0; i < grid->count; i += N32) {
        PalettePiece entries = entries_from(grid, i);
        vi32 score = palette_score(&entries, xy, z);
        store_i32(scores + i, score);
        best = min_i32(best, score);
    }
    int least = palette_lowest_score(best);
    int nearest = least & PALETTE_INDEX_BITS;

    /* One quarter more than half a cell, for the error of PALETTE_CELL_ALONG. */
    vi16 reach = splat_i16((grid->side / 2 + 1) * PALETTE_QUARTER);
    int count = 0;
    for (int i = 0; i < grid->count; i += N32) {
        PalettePiece entries = entries_from(grid, i);
        vi32 gain = most_gained(entries.xy, grid->xy[nearest], reach) +
                    most_gained(entries.z, grid->z[nearest], reach);
        vi32 can_win = load_i32(scores + i) - gain <= least;
        /* The mask has a bit for every 16 bits of the vector, so two for an entry. */
        uint64_t mask = nonzero_mask((vi16)(can_win & 1), (vi16){0});
        for (; mask; mask &= mask - 1) candidates[count++] = i + __builtin_ctzll(mask) / 2;
    }
    return count;
}

static PaletteList list_for(PaletteGrid *grid, PaletteInts place) {
    /* The outermost cells stand for all that lies beyond them. */
    for (int axis = 0; axis < 3; axis++)
        if (place[axis] == 0 || place[axis] == grid->last_cell[axis]) return grid->whole_list;
    PaletteInts center = grid->corner + place * grid->side + grid->side / 2;
    uint8_t candidates[PALETTE_MAX_COLORS];
    int count = find_candidates(grid, center, candidates);
    return store_list(grid, candidates, count);
}

PaletteList TIERED(palette_grid_make_list)(PaletteGrid *grid, int cell) {
    assert(cell >= 0 && cell < PALETTE_MAX_GRID_CELLS);
    PaletteInts strides = grid->strides;
    PaletteInts place = {cell / strides[0], cell % strides[0] / strides[1], cell % strides[1]};
    grid->lists[cell] = list_for(grid, place);
    return grid->lists[cell];
}

static PaletteInts cells_across(PaletteInts span, int side) { return span / side + 1 + 2 * MARGIN; }

static bool are_too_many(PaletteInts cells) {
    return cells[0] * cells[1] * cells[2] > PALETTE_MAX_GRID_CELLS;
}

void TIERED(palette_grid_cover)(PaletteGrid *grid, PaletteColor low, PaletteColor high,
                                float spacing) {
    assert(spacing >= 0);
    PaletteInts first = palette_to_quarters(grid, low);
    /* At most 3200 quarters, so no product of three counts of cells passes 2^30. */
    PaletteInts span = palette_to_quarters(grid, high) - first;
    int side = spacing != 0 ? (int)clampf(4 * spacing, LEAST_SIDE, MOST_SIDE) : MOST_SIDE;
    while (are_too_many(cells_across(span, side))) side++;
    PaletteInts cells = cells_across(span, side);
    grid->side = side;
    grid->inverse_side = (1 << PALETTE_INVERSE_BITS) / side + 1;
    grid->corner = first - MARGIN * side;
    grid->last_cell = cells - 1;
    grid->strides = (PaletteInts){cells[1] * cells[2], cells[2], 1};
}

Status TIERED(palette_grid_open)(Context *ctx, PaletteGrid *grid, PaletteColor origin,
                                 const PaletteColor *colors, int count) {
    assert(count <= PALETTE_MAX_COLORS);
    grid->ctx = ctx;
    grid->origin = origin;
    grid->count = count;
    uint8_t opaque[PALETTE_MAX_COLORS];
    int opaque_count = 0;
    for (int i = 0; i < PALETTE_MAX_COLORS; i++) {
        grid->base[i] = NEVER;
        if (i >= count || colors[i][PALETTE_ALPHA_AXIS] != 0) continue;
        PaletteInts at = palette_to_quarters(grid, colors[i]);
        int half_square = (at[0] * at[0] + at[1] * at[1] + at[2] * at[2]) / 2;
        grid->xy[i] = PALETTE_PAIR(at[0], at[1]);
        grid->z[i] = PALETTE_PAIR(at[2], 0);
        grid->base[i] = half_square * PALETTE_QUARTER * PALETTE_QUARTER + i;
        opaque[opaque_count++] = i;
    }
    grid->whole_list = store_list(grid, opaque, opaque_count);
    return ctx->status;
}
