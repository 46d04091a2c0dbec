/* The nearest entry of a palette, for *_simd.c files.
 *
 * Opaque pixels look in a grid, whose cells list the few entries that can be nearest anywhere in
 * them. A list is made when a pixel first needs it. Other pixels try every entry. */
#pragma once

#include "base/memory.h"
#include "base/simd.h"
#include "palette/map.h"

enum { GRID_BITS = 5, GRID_SIDE = 1 << GRID_BITS, SHORT_LIST = 16 };
static const float FAR_AWAY = 1e9f;

/* Four candidates, by coordinate. */
typedef struct {
    Color at[3];
    ColorBits indices;
} Quad;

typedef struct {
    Context *ctx;
    const Mapping *mapping;
    Color by_sample[3][256], grey, colors[MAX_COLORS];
    /* The palette by coordinate, padded. In `opaque`, all other entries are far away. */
    float all[4][MAX_COLORS], opaque[3][MAX_COLORS];
    int padded, invisible; /* the entry for alpha 0, or -1 */
    Color low, high;       /* the box that the grid covers */
    float cells_per_unit;
    uint32_t cells[GRID_SIDE * GRID_SIDE * GRID_SIDE]; /* first quad << 8 | quads; 0 until listed */
    uint32_t whole; /* a list of the whole palette, if that is short */
    Buffer quads;
} Finder;

#ifdef __x86_64__
INLINE Color min_color(Color a, Color b) { return _mm_min_ps(a, b); }
INLINE Color max_color(Color a, Color b) { return _mm_max_ps(a, b); }
#else
INLINE Color min_color(Color a, Color b) { return (Color)min_f32(a, b); }
INLINE Color max_color(Color a, Color b) { return (Color)max_f32(a, b); }
#endif

INLINE Color clamp_color(Color color, Color low, Color high) {
    return min_color(max_color(color, low), high);
}

INLINE Color coordinates(const Finder *f, uint32_t pixel) {
    Color color = f->by_sample[0][pixel & 255] + f->by_sample[1][pixel >> 8 & 255] +
                  f->by_sample[2][pixel >> 16 & 255];
    if (LIKELY(pixel >> 24 == OPAQUE)) return color;
    float clear = OPAQUE - (pixel >> 24);
    return color + (f->grey - color) * (clear / OPAQUE) - f->mapping->axes[3] * clear;
}

/* A rank is a distance with an index in its last 8 bits, so that one minimum finds both. Adding 1
 * keeps it clear of the slow denormal numbers. */
#define RANK(Bits, distance, indices) (((Bits)(distance) & ~255) | (indices))

INLINE int lowest_index(Color ranks) {
    ranks = min_color(ranks, __builtin_shufflevector(ranks, ranks, 2, 3, 0, 1));
    ranks = min_color(ranks, __builtin_shufflevector(ranks, ranks, 1, 0, 3, 2));
    return ((ColorBits)ranks)[0] & 255;
}

INLINE int lowest_of_vector(vf32 ranks) {
    Color lanes[LANES];
    memcpy(lanes, &ranks, sizeof ranks);
    for (int i = 1; i < LANES; i++) lanes[0] = min_color(lanes[0], lanes[i]);
    return lowest_index(lanes[0]);
}

INLINE vi32 counting(void) {
    static const int32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_i32(numbers);
}

/* The matrix under which distances near `pixel` are Euclidean. */
INLINE void local_metric(const Mapping *m, uint32_t pixel, float metric[9]) {
    int point = 0;
    for (int c = 0; c < 3; c++)
        point = point * LATTICE_SIDE + ((pixel >> 8 * c & 255) + LATTICE_STEP / 2) / LATTICE_STEP;
    for (int i = 0; i < 9; i++)
        metric[i] = m->lattice ? m->lattice[9 * point + i] * m->slopes[pixel >> i % 3 * 8 & 255]
                               : i % 4 == 0;
}

static int search_all(const Finder *f, Color color, uint32_t pixel) {
    bool opaque = pixel >> 24 == OPAQUE;
    const float(*planes)[MAX_COLORS] = opaque ? f->opaque : f->all;
    float metric[9];
    local_metric(f->mapping, pixel, metric);
    vf32 best = splat_f32(__builtin_inff());
    for (int i = 0; i < f->padded; i += N32) {
        vf32 steps[3], alpha = load_f32(f->all[3] + i) - color[3], distance = alpha * alpha + 1;
        UNROLL for (int c = 0; c < 3; c++) steps[c] = load_f32(planes[c] + i) - color[c];
        UNROLL for (int row = 0; row < 9; row += 3) {
            vf32 step =
                steps[0] * metric[row] + steps[1] * metric[row + 1] + steps[2] * metric[row + 2];
            distance += step * step;
        }
        best = min_f32(best, (vf32)RANK(vi32, distance, counting() + i));
    }
    return lowest_of_vector(best);
}

/* Stores a list, padded to an even number of quads. Returns 0 if memory has run out. */
static uint32_t store_list(Finder *f, const uint8_t *indices, int count) {
    int quads = 2 * ceil_div(count, 8), first = f->quads.size / sizeof(Quad);
    if (buffer_reserve(f->ctx, &f->quads, quads * sizeof(Quad)) != STATUS_OK) return 0;
    Quad *list = (Quad *)f->quads.data + first;
    for (int i = 0; i < 4 * quads; i++) {
        int index = indices[MIN(i, count - 1)];
        for (int c = 0; c < 3; c++) list[i / 4].at[c][i % 4] = f->opaque[c][index];
        list[i / 4].indices[i % 4] = index;
    }
    f->quads.size += quads * sizeof(Quad);
    return (uint32_t)first << 8 | quads;
}

/* Lists the entries that beat the one nearest to a cell's centre somewhere in the cell. */
static NOINLINE uint32_t list_cell(Finder *f, ColorBits cell) {
    float side = 1 / f->cells_per_unit, distances[MAX_COLORS];
    Color center = f->low + (__builtin_convertvector(cell, Color) + 0.5f) * side;
    vf32 best = splat_f32(__builtin_inff());
    for (int i = 0; i < f->padded; i += N32) {
        vf32 distance = splat_f32(1);
        UNROLL for (int c = 0; c < 3; c++) {
            vf32 step = load_f32(f->opaque[c] + i) - center[c];
            distance += step * step;
        }
        store_f32(distances + i, distance);
        best = min_f32(best, (vf32)RANK(vi32, distance, counting() + i));
    }
    int anchor = lowest_of_vector(best), count = 0;
    uint8_t indices[MAX_COLORS];
    for (int i = 0; i < f->padded; i += N32) {
        vf32 apart = {0};
        UNROLL for (int c = 0; c < 3; c++) apart +=
            abs_f32(load_f32(f->opaque[c] + i) - f->opaque[c][anchor]);
        vi32 close = load_f32(distances + i) - distances[anchor] <= apart * (1.001f * side);
        for (uint64_t mask = nonzero_mask((vi16)(close & 1), (vi16){0}); mask; mask &= mask - 1)
            indices[count++] = i + __builtin_ctzll(mask) / 2;
    }
    return store_list(f, indices, count);
}

INLINE Color rank_quad(const Quad *quad, Color color) {
    Color x = quad->at[0] - color[0], y = quad->at[1] - color[1], z = quad->at[2] - color[2];
    return (Color)RANK(ColorBits, (x * x + y * y) + (z * z + 1), quad->indices);
}

INLINE int search_grid(Finder *f, Color color) {
    uint32_t list = f->whole;
    if (!list) {
        color = clamp_color(color, f->low, f->high);
        ColorBits cell = __builtin_convertvector((color - f->low) * f->cells_per_unit, ColorBits);
        uint32_t *slot = &f->cells[cell[0] << 2 * GRID_BITS | cell[1] << GRID_BITS | cell[2]];
        if (UNLIKELY(!*slot) && !(*slot = list_cell(f, cell))) return 0;
        list = *slot;
    }
    const Quad *quads = (const Quad *)f->quads.data + (list >> 8);
    Color best = min_color(rank_quad(quads, color), rank_quad(quads + 1, color));
    for (uint32_t i = 2; i < (list & 255); i += 2)
        best = min_color(best,
                         min_color(rank_quad(quads + i, color), rank_quad(quads + i + 1, color)));
    return lowest_index(best);
}

/* The entry nearest to `color`, of those that `pixel` may take. */
INLINE int nearest(Finder *f, Color color, uint32_t pixel) {
    if (LIKELY(pixel >> 24 == OPAQUE && !f->mapping->lattice)) return search_grid(f, color);
    return pixel >> 24 == 0 && f->invisible >= 0 ? f->invisible : search_all(f, color, pixel);
}

/* The grid covers sRGB, with a margin for the errors that dithering adds. */
static void place_grid(Finder *f) {
    f->low = f->high = coordinates(f, 0xFF000000);
    for (int corner = 1; corner < 8; corner++) {
        Color color = coordinates(
            f, 0xFF000000 | ((corner & 1) | (corner & 2) << 7 | (corner & 4) << 14) * 255);
        f->low = min_color(f->low, color), f->high = max_color(f->high, color);
    }
    Color span = f->high - f->low;
    float longest = MAX(MAX(span[0], span[1]), span[2]);
    Color margin = (longest - span) / 2;
    f->low -= margin, f->high += margin;
    f->cells_per_unit = (GRID_SIDE - 0.01f) / longest;
}

static Status open_finder(Context *ctx, const Mapping *m, Finder **finder) {
    ALLOCATE_ZEROED(ctx, *finder, 1);
    Finder *f = *finder;
    f->ctx = ctx, f->mapping = m, f->padded = round_up(m->count, N32), f->invisible = -1;
    for (int c = 0; c < 3; c++) {
        for (int sample = 0; sample < 256; sample++)
            f->by_sample[c][sample] = m->axes[c] * m->curve[sample];
        f->grey += f->by_sample[c][128];
    }
    uint8_t opaque[MAX_COLORS];
    int count = 0;
    for (int i = f->padded - 1; i >= 0; i--) {
        int alpha = i < m->count ? (int)(m->palette[i] >> 24) : -1;
        f->colors[i] = alpha < 0 ? FAR_AWAY + (Color){0} : coordinates(f, m->palette[i]);
        for (int c = 0; c < 4; c++) f->all[c][i] = f->colors[i][c];
        for (int c = 0; c < 3; c++) f->opaque[c][i] = alpha == OPAQUE ? f->colors[i][c] : FAR_AWAY;
        if (alpha == OPAQUE) opaque[count++] = i;
        if (alpha == 0) f->invisible = i;
    }
    place_grid(f);
    if (count && count <= SHORT_LIST) f->whole = store_list(f, opaque, count);
    return ctx->status;
}
