/* The nearest entry of a palette, for *_simd.c files.
 *
 * Opaque pixels look in a grid, whose cells list the few entries that can be nearest anywhere in
 * them. A list is made when a pixel first needs it. Other pixels try every entry. */
#pragma once

#include "base/memory.h"
#include "base/simd.h"
#include "palette/map.h"

enum { MAX_CELLS = 1 << 16, SHORT_LIST = 16 };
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
    int opaque_count;
    int32_t numbers[MAX_COLORS]; /* 0, 1, 2...: a vector of one of them is cheaper from memory */
    /* The grid: its corner, its last cell and the steps between cells along each axis. */
    Color low, last, strides;
    float cells_per_unit;
    uint32_t cells[MAX_CELLS]; /* first quad << 8 | quads; 0 until listed */
    uint32_t whole;            /* the list of all opaque entries */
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

/* Stores a list, padded to an even number of quads. If memory runs out, the call has failed, and the whole list stands in. */
static uint32_t store_list(Finder *f, const uint8_t *indices, int count) {
    int quads = 2 * ceil_div(count, 8), first = f->quads.size / sizeof(Quad);
    if (buffer_reserve(f->ctx, &f->quads, quads * sizeof(Quad)) != STATUS_OK) return f->whole;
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
static NOINLINE uint32_t list_cell(Finder *f, int number) {
    int row = f->strides[1], plane = f->strides[0];
    Color cell = {number / plane, number % plane / row, number % row};
    /* The outermost cells stand for all that lies beyond them. */
    for (int c = 0; c < 3; c++)
        if (cell[c] == 0 || cell[c] == f->last[c]) return f->cells[number] = f->whole;
    float side = 1 / f->cells_per_unit, distances[MAX_COLORS];
    Color center = f->low + (cell + 0.5f) * side;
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
    return f->cells[number] = store_list(f, indices, count);
}

INLINE uint32_t list_of(Finder *f, int cell) {
    return LIKELY(f->cells[cell]) ? f->cells[cell] : list_cell(f, cell);
}

INLINE Color rank_quad(const Quad *quad, float x, float y, float z) {
    Color a = quad->at[0] - x, b = quad->at[1] - y, c = quad->at[2] - z;
    return (Color)RANK(ColorBits, (a * a + b * b) + (c * c + 1), quad->indices);
}

INLINE int search_list(const Finder *f, uint32_t list, float x, float y, float z) {
    const Quad *quads = (const Quad *)f->quads.data + (list >> 8);
    Color best = min_color(rank_quad(quads, x, y, z), rank_quad(quads + 1, x, y, z));
    for (uint32_t i = 2; UNLIKELY(i < (list & 255)); i += 2)
        best = min_color(best, min_color(rank_quad(quads + i, x, y, z), rank_quad(quads + i + 1, x, y, z)));
    return lowest_index(best);
}

INLINE int search_grid(Finder *f, Color color) {
    uint32_t list = f->whole;
    if (f->opaque_count > SHORT_LIST) {
        Color place = clamp_color((color - f->low) * f->cells_per_unit, (Color){0}, f->last);
        ColorBits cell = __builtin_convertvector(place, ColorBits) * __builtin_convertvector(f->strides, ColorBits);
        list = list_of(f, cell[0] + cell[1] + cell[2]);
    }
    return search_list(f, list, color[0], color[1], color[2]);
}

/* The entry nearest to `color`, of those that `pixel` may take. */
INLINE int nearest(Finder *f, Color color, uint32_t pixel) {
    if (LIKELY(pixel >> 24 == OPAQUE && !f->mapping->lattice)) return search_grid(f, color);
    return pixel >> 24 == 0 && f->invisible >= 0 ? f->invisible : search_all(f, color, pixel);
}

/* The grid covers the entries, or all of sRGB if the pixels may lie far from them. */
static void place_grid(Finder *f, const uint8_t *opaque) {
    Color low = f->colors[opaque[0]], high = low;
    for (int i = 0; i < f->opaque_count + 8 * !f->mapping->spacing; i++) {
        int corner = i - f->opaque_count;
        Color color = corner < 0 ? f->colors[opaque[i]] : coordinates(f, 0xFF000000 | ((corner & 1) | (corner & 2) << 7 | (corner & 4) << 14) * 255);
        low = min_color(low, color), high = max_color(high, color);
    }
    enum { MARGIN = 4 };
    for (float side = MAX(f->mapping->spacing, 1);; side *= 1.1f) {
        ColorBits cells = __builtin_convertvector((high - low) / side, ColorBits) + 2 * MARGIN + 1;
        if ((int64_t)cells[0] * cells[1] * cells[2] > MAX_CELLS) continue;
        f->low = low - MARGIN * side, f->cells_per_unit = 1 / side;
        f->last = __builtin_convertvector(cells - 1, Color);
        f->strides = (Color){cells[1] * cells[2], cells[2], 1};
        return;
    }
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
        f->numbers[i] = i;
    }
    if (!(f->opaque_count = count)) return STATUS_OK;
    place_grid(f, opaque);
    f->whole = store_list(f, opaque, count);
    return ctx->status;
}
