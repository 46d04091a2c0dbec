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

enum { MAX_CELLS = 1 << 16, GRID_MARGIN = 4, LIST_STEP = 8 };
/* Quarters are stored times 16, which keeps the last 8 bits of every product clear. */
enum { QUARTER = 16, MAX_QUARTERS = 1600, NEVER = 3 << 29 };

/* A piece of a list. Lists are too short to fill the widest vectors. */
#if VECTOR_BYTES == 16
enum { PIECE = 4 };
typedef vi32 Scores;
INLINE Scores products(Scores a, int32_t b) { return madd((vi16)a, (vi16)splat_i32(b)); }
INLINE Scores lower(Scores a, Scores b) { return min_i32(a, b); }
INLINE Scores fold_pairs(Scores a, Scores b) {
    return lower(__builtin_shufflevector(a, b, 0, 2, 4, 6),
                 __builtin_shufflevector(a, b, 1, 3, 5, 7));
}
INLINE Scores lowest_of_each(const Scores s[PIECE]) {
    return fold_pairs(fold_pairs(s[0], s[1]), fold_pairs(s[2], s[3]));
}
#else
enum { PIECE = 8 };
typedef int32_t Scores __attribute__((vector_size(32), aligned(4)));
INLINE Scores products(Scores a, int32_t b) {
    return (Scores)_mm256_madd_epi16((__m256i)a, _mm256_set1_epi32(b));
}
INLINE Scores lower(Scores a, Scores b) { return (Scores)_mm256_min_epi32((__m256i)a, (__m256i)b); }
INLINE Scores fold_pairs(Scores a, Scores b) {
    return lower(__builtin_shufflevector(a, b, 0, 2, 8, 10, 4, 6, 12, 14),
                 __builtin_shufflevector(a, b, 1, 3, 9, 11, 5, 7, 13, 15));
}
INLINE Scores lowest_of_each(const Scores s[PIECE]) {
    Scores a = fold_pairs(fold_pairs(s[0], s[1]), fold_pairs(s[2], s[3]));
    Scores b = fold_pairs(fold_pairs(s[4], s[5]), fold_pairs(s[6], s[7]));
    return lower(__builtin_shufflevector(a, b, 0, 1, 2, 3, 8, 9, 10, 11),
                 __builtin_shufflevector(a, b, 4, 5, 6, 7, 12, 13, 14, 15));
}
#endif

typedef struct {
    Scores xy, z, base;
} Piece;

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
    Buffer pieces;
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

/* If memory runs out, the call has failed, and the whole list stands in. */
static uint32_t store_list(Grid *g, const uint8_t *entries, int count) {
    int pieces = round_up(count, LIST_STEP) / PIECE, first = g->pieces.size / sizeof(Piece);
    if (buffer_reserve(g->ctx, &g->pieces, pieces * sizeof(Piece)) != STATUS_OK) return g->whole;
    Piece *list = (Piece *)g->pieces.data + first;
    for (int i = 0; i < pieces; i++) list[i] = (Piece){.base = NEVER + (Scores){0}};
    for (unsigned i = 0; i < (unsigned)count; i++) {
        Piece *piece = &list[i / PIECE];
        piece->xy[i % PIECE] = g->xy[entries[i]], piece->z[i % PIECE] = g->z[entries[i]],
                      piece->base[i % PIECE] = g->base[entries[i]];
    }
    g->pieces.size += pieces * sizeof(Piece);
    return (uint32_t)first << 8 | pieces;
}

INLINE int32_t lowest_score(const int32_t *scores, int count) {
    int32_t least = INT32_MAX;
    for (int i = 0; i < count; i++) least = MIN(least, scores[i]);
    return least;
}

/* Lists the entries that beat the one nearest to a cell's centre somewhere in the cell. */
static NOINLINE uint32_t list_cell(Grid *g, int number) {
    ColorBits cell = {number / g->strides[0], number % g->strides[0] / g->strides[1],
                      number % g->strides[1]};
    /* The outermost cells stand for all that lies beyond them. */
    for (int c = 0; c < 3; c++)
        if (cell[c] == 0 || cell[c] == g->last[c]) return g->cells[number] = g->whole;
    ColorBits center = g->low + cell * g->side + g->side / 2;
    int32_t scores[MAX_COLORS], bests[N32];
    vi32 best = splat_i32(INT32_MAX);
    for (int i = 0; i < g->count; i += N32) {
        vi32 score = score_entries(g, i, PAIR(center[0], center[1]), PAIR(center[2], 0));
        store_i32(scores + i, score);
        best = min_i32(best, score);
    }
    store_i32(bests, best);
    int least = lowest_score(bests, N32), anchor = least & 255, count = 0;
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

INLINE Scores score_piece(const Piece *piece, int32_t xy, int32_t z) {
    return piece->base - products(piece->xy, xy) - products(piece->z, z);
}

INLINE Scores score_list(const Piece *pieces, uint32_t list, int32_t xy, int32_t z) {
    const Piece *piece = pieces + (list >> 8);
    Scores best = score_piece(piece, xy, z);
    for (uint32_t i = 1; i < (list & 255); i++) best = lower(best, score_piece(piece + i, xy, z));
    return best;
}

/* Dividing by multiplying may be off by one quarter, which the lists allow for. */
enum { INVERSE_BITS = 18 };
#define CELL_ALONG(g, quarters, axis)                                                              \
    (((quarters) - (g)->low[axis]) * (g)->inverse_side >> INVERSE_BITS)

INLINE int grid_nearest(Grid *g, Color color) {
    ColorBits at = color_to_quarters(g, color);
    uint32_t list = g->whole;
    if (g->count > 2 * LIST_STEP) {
        int cell = 0;
        UNROLL for (int c = 0; c < 3; c++) cell +=
            clamp(CELL_ALONG(g, at[c], c), 0, g->last[c]) * g->strides[c];
        list = list_of(g, cell);
    }
    Scores scores =
               score_list((const Piece *)g->pieces.data, list, PAIR(at[0], at[1]), PAIR(at[2], 0)),
           copies[PIECE];
    UNROLL for (int i = 0; i < PIECE; i++) copies[i] = scores;
    return lowest_of_each(copies)[0] & 255;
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
    int32_t lists[N32], xys[N32], zs[N32], found[N32];
    store_i32(lists, cell), store_i32(xys, xy), store_i32(zs, z);
    __asm__("" : "+m"(lists), "+m"(xys), "+m"(zs)); /* loads are cheaper than extracting elements */
    for (int i = 0; i < N32; i++) lists[i] = list_of(g, lists[i]);
    const Piece *pieces = (const Piece *)g->pieces.data;
    UNROLL for (int first = 0; first < N32; first += PIECE) {
        Scores scores[PIECE];
        UNROLL for (int i = 0; i < PIECE; i++) scores[i] =
            score_list(pieces, lists[first + i], xys[first + i], zs[first + i]);
        Scores lowest = lowest_of_each(scores);
        memcpy(found + first, &lowest, sizeof lowest);
    }
    return load_i32(found) & 255;
}

/* Covers a box with cells of about `spacing`, or larger if there would be too many. */
static void place_grid(Grid *g, Color low, Color high, float spacing) {
    ColorBits first = color_to_quarters(g, low), span = color_to_quarters(g, high) - first, cells;
    for (g->side = clamp(4 * spacing, 4, 64);; g->side++) {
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
