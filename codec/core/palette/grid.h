/* The nearest of a palette's opaque entries, in whole numbers, for *_simd.c files.
 *
 * The cells of a grid list the few entries that can be nearest anywhere in them. A list is made
 * when a pixel first needs it. Coordinates are rounded to quarters, which loses nothing of RGB. An
 * entry's score is half its square less its product with the colour, with its index in the last 8
 * bits, so that one minimum finds it. */
#pragma once

#include "base/memory.h"
#include "base/simd.h"
#include "palette/color.h"

enum { MAX_CELLS = 1 << 16, GRID_MARGIN = 4, LIST_STEP = 16, LEAST_PIECES = LIST_STEP / N32 };
/* Quarters are stored times 16, which keeps the last 8 bits of every product clear. */
enum { QUARTER = 16, MAX_QUARTERS = 1600, NEVER = 3 << 29 };

/* A vector's worth of a list. */
typedef struct {
    vi32 xy, z, base;
} Piece;

/* Halves the lanes of `a`, and then those of `b`, by the minimum of neighbouring lanes. */
#if VECTOR_BYTES == 64
INLINE vi32 fold_lanes(vi32 a, vi32 b) {
    return min_i32((vi32)_mm512_shuffle_i32x4((vraw)a, (vraw)b, 0x88),
                   (vi32)_mm512_shuffle_i32x4((vraw)a, (vraw)b, 0xDD));
}
#elif VECTOR_BYTES == 32
INLINE vi32 fold_lanes(vi32 a, vi32 b) {
    return min_i32((vi32)_mm256_permute2x128_si256((vraw)a, (vraw)b, 0x20),
                   (vi32)_mm256_permute2x128_si256((vraw)a, (vraw)b, 0x31));
}
#endif

/* Element i is the least of scores[i]. */
INLINE vi32 lowest_of_each(const vi32 scores[N32]) {
    vi32 folded[LANES];
    UNROLL for (int i = 0; i < LANES; i++) {
        vi16 s[4];
        UNROLL for (int j = 0; j < 4; j++) s[j] = (vi16)scores[4 * i + j];
        vi16 a = (vi16)min_i32((vi32)zip_low32(s[0], s[1]), (vi32)zip_high32(s[0], s[1]));
        vi16 b = (vi16)min_i32((vi32)zip_low32(s[2], s[3]), (vi32)zip_high32(s[2], s[3]));
        folded[i] = min_i32((vi32)zip_low64(a, b), (vi32)zip_high64(a, b));
    }
#if VECTOR_BYTES > 16
    UNROLL for (int count = LANES / 2; count; count /= 2) UNROLL for (int i = 0; i < count; i++)
        folded[i] = fold_lanes(folded[2 * i], folded[2 * i + 1]);
#endif
    return folded[0];
}

INLINE int32_t lowest_of(vi32 scores) {
    int32_t least = scores[0];
    for (int i = 1; i < N32; i++) least = MIN(least, scores[i]);
    return least;
}

typedef struct {
    Context *ctx;
    Color origin; /* mid grey */
    /* The entries, padded to whole vectors. */
    int32_t xy[MAX_COLORS], z[MAX_COLORS], base[MAX_COLORS];
    int count;
    /* In quarters: the grid's corner and its cells' side. Then its last cell and its strides. */
    ColorBits low, last, strides;
    int side, inverse_side;
    uint32_t cells[MAX_CELLS]; /* first piece << 8 | pieces; 0 until listed */
    uint32_t whole;            /* the list of all entries */
    Piece *pieces;
    int used, room;
} Grid;

INLINE vi32 to_quarters(const Grid *g, vf32 coordinate, int axis) {
    vf32 most = splat_f32(MAX_QUARTERS);
    return round_to_i32(min_f32(max_f32((coordinate - g->origin[axis]) * 4, -most), most));
}

INLINE ColorBits color_to_quarters(const Grid *g, Color color) {
    vf32 wide = {0}, most = splat_f32(MAX_QUARTERS);
    color = (color - g->origin) * 4;
    memcpy(&wide, &color, sizeof color);
    vi32 rounded = round_to_i32(min_f32(max_f32(wide, -most), most));
    return (ColorBits){rounded[0], rounded[1], rounded[2], rounded[3]};
}

#define PAIR(first, second) (((first)*QUARTER & 0xFFFF) | (second) * (QUARTER << 16))

INLINE vi32 score_entries(const Grid *g, int first, int32_t xy, int32_t z) {
    return load_i32(g->base + first) - madd((vi16)load_i32(g->xy + first), (vi16)splat_i32(xy)) -
           madd((vi16)load_i32(g->z + first), (vi16)splat_i32(z));
}

static bool make_room(Grid *g) {
    int room = MAX(4 * g->room, 2048 * LEAST_PIECES);
    Piece *pieces = allocate(g->ctx, room, sizeof(Piece));
    if (!pieces) return false;
    if (g->pieces) memcpy(pieces, g->pieces, g->used * sizeof(Piece)), release(g->ctx, g->pieces);
    g->pieces = pieces, g->room = room;
    return true;
}

/* If memory runs out, the call has failed, and the whole list stands in. */
static uint32_t store_list(Grid *g, const uint8_t *entries, int count) {
    int pieces = round_up(count, LIST_STEP) / N32, first = g->used;
    if (first + pieces > g->room && !make_room(g)) return g->whole;
    Piece *list = g->pieces + first;
    for (int i = 0; i < pieces; i++) list[i] = (Piece){.base = splat_i32(NEVER)};
    for (unsigned i = 0; i < (unsigned)count; i++) {
        Piece *piece = &list[i / N32];
        piece->xy[i % N32] = g->xy[entries[i]];
        piece->z[i % N32] = g->z[entries[i]];
        piece->base[i % N32] = g->base[entries[i]];
    }
    g->used += pieces;
    return (uint32_t)first << 8 | pieces;
}

/* Lists the entries that beat the one nearest to a cell's centre somewhere in the cell. */
static NOINLINE uint32_t list_cell(Grid *g, int number) {
    ColorBits cell = {number / g->strides[0], number % g->strides[0] / g->strides[1],
                      number % g->strides[1]};
    /* The outermost cells stand for all that lies beyond them. */
    for (int c = 0; c < 3; c++)
        if (cell[c] == 0 || cell[c] == g->last[c]) return g->cells[number] = g->whole;
    ColorBits center = g->low + cell * g->side + g->side / 2;
    int32_t scores[MAX_COLORS];
    vi32 best = splat_i32(INT32_MAX);
    for (int i = 0; i < g->count; i += N32) {
        vi32 score = score_entries(g, i, PAIR(center[0], center[1]), PAIR(center[2], 0));
        store_i32(scores + i, score);
        best = min_i32(best, score);
    }
    int least = lowest_of(best), anchor = least & 255, count = 0;
    vi16 reach = splat_i16((g->side / 2 + 1) * QUARTER);
    uint8_t entries[MAX_COLORS];
    for (int i = 0; i < g->count; i += N32) {
        vi16 xy = (vi16)load_i32(g->xy + i), z = (vi16)load_i32(g->z + i);
        vi16 anchor_xy = (vi16)splat_i32(g->xy[anchor]), anchor_z = (vi16)splat_i32(g->z[anchor]);
        vi32 gain = madd(max_i16(xy, anchor_xy), reach) - madd(min_i16(xy, anchor_xy), reach) +
                    madd(max_i16(z, anchor_z), reach) - madd(min_i16(z, anchor_z), reach);
        vi32 close = load_i32(scores + i) - gain <= least;
        for (uint64_t mask = nonzero_mask((vi16)(close & 1), (vi16){0}); mask; mask &= mask - 1)
            entries[count++] = i + __builtin_ctzll(mask) / 2;
    }
    return g->cells[number] = store_list(g, entries, count);
}

INLINE uint32_t list_of(Grid *g, int cell) {
    return LIKELY(g->cells[cell]) ? g->cells[cell] : list_cell(g, cell);
}

INLINE vi32 score_piece(const Piece *piece, int32_t xy, int32_t z) {
    return piece->base - madd((vi16)piece->xy, (vi16)splat_i32(xy)) -
           madd((vi16)piece->z, (vi16)splat_i32(z));
}

/* Nearly all lists have the least length, so the branch is predictable. */
INLINE vi32 score_list(const Piece *pieces, uint32_t list, int32_t xy, int32_t z) {
    const Piece *piece = pieces + (list >> 8);
    vi32 best = score_piece(piece, xy, z);
    UNROLL for (int i = 1; i < LEAST_PIECES; i++) best =
        min_i32(best, score_piece(piece + i, xy, z));
    for (uint32_t i = LEAST_PIECES; UNLIKELY(i < (list & 255)); i++)
        best = min_i32(best, score_piece(piece + i, xy, z));
    return best;
}

/* Dividing by multiplying may be off by one quarter, which the lists allow for. */
enum { INVERSE_BITS = 18 };
#define CELL_ALONG(g, quarters, axis)                                                              \
    (((quarters) - (g)->low[axis]) * (g)->inverse_side >> INVERSE_BITS)

INLINE int grid_nearest(Grid *g, Color color) {
    ColorBits at = color_to_quarters(g, color);
    uint32_t list = g->whole;
    if (g->count > LIST_STEP) {
        int cell = 0;
        UNROLL for (int c = 0; c < 3; c++) cell +=
            clamp(CELL_ALONG(g, at[c], c), 0, g->last[c]) * g->strides[c];
        list = list_of(g, cell);
    }
    return lowest_of(score_list(g->pieces, list, PAIR(at[0], at[1]), PAIR(at[2], 0))) & 255;
}

/* For a colour in each element. Both ways give the same, so the tier may choose between them. */
INLINE vi32 grid_nearest_each(Grid *g, const vf32 color[3]) {
    vi32 at[3], cell = {0};
    UNROLL for (int c = 0; c < 3; c++) at[c] = to_quarters(g, color[c], c);
    vi32 xy = PAIR(at[0], at[1]), z = PAIR(at[2], 0);
    if (g->count <= 4 * N32) {
        vi32 best[2] = {splat_i32(INT32_MAX), splat_i32(INT32_MAX)};
        for (int i = 0; i < g->count; i += 4) UNROLL for (int j = 0; j < 4; j++) {
                vi32 score = g->base[i + j] - madd((vi16)xy, (vi16)splat_i32(g->xy[i + j])) -
                             madd((vi16)z, (vi16)splat_i32(g->z[i + j]));
                best[j % 2] = min_i32(best[j % 2], score);
            }
        return min_i32(best[0], best[1]) & 255;
    }
    UNROLL for (int c = 0; c < 3; c++) cell +=
        min_i32(max_i32(CELL_ALONG(g, at[c], c), (vi32){0}), splat_i32(g->last[c])) * g->strides[c];
    int32_t lists[N32], xys[N32], zs[N32];
    store_i32(lists, cell), store_i32(xys, xy), store_i32(zs, z);
    __asm__("" : "+m"(lists), "+m"(xys), "+m"(zs)); /* loads are cheaper than extracting elements */
    for (int i = 0; i < N32; i++) lists[i] = list_of(g, lists[i]);
    vi32 scores[N32];
    UNROLL for (int i = 0; i < N32; i++) scores[i] = score_list(g->pieces, lists[i], xys[i], zs[i]);
    return lowest_of_each(scores) & 255;
}

/* Covers a box with cells of about `spacing`, or larger if there would be too many. */
static void place_grid(Grid *g, Color low, Color high, float spacing) {
    ColorBits first = color_to_quarters(g, low), span = color_to_quarters(g, high) - first, cells;
    for (g->side = spacing ? clamp(4 * spacing, 4, 64) : 64;; g->side++) {
        cells = span / g->side + 2 * GRID_MARGIN + 1;
        if (cells[0] * cells[1] * cells[2] <= MAX_CELLS) break;
    }
    g->inverse_side = (1 << INVERSE_BITS) / g->side + 1;
    g->low = first - GRID_MARGIN * g->side, g->last = cells - 1;
    g->strides = (ColorBits){cells[1] * cells[2], cells[2], 1};
}

/* Takes the colours whose last coordinate is 0, of which there must be one. `g` starts zeroed. */
static Status fill_grid(Context *ctx, Grid *g, Color origin, const Color *colors, int count) {
    uint8_t entries[MAX_COLORS];
    int opaque = 0;
    g->ctx = ctx, g->origin = origin, g->count = count;
    for (int i = 0; i < MAX_COLORS; i++) {
        g->base[i] = NEVER;
        if (i >= count || colors[i][3] != 0) continue;
        ColorBits at = color_to_quarters(g, colors[i]), square = at * at;
        g->xy[i] = PAIR(at[0], at[1]), g->z[i] = PAIR(at[2], 0);
        g->base[i] = (square[0] + square[1] + square[2]) / 2 * QUARTER * QUARTER + i;
        entries[opaque++] = i;
    }
    g->whole = store_list(g, entries, opaque);
    return ctx->status;
}
