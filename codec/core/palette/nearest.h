/* The nearest entry of a palette, for *_simd.c files.
 *
 * Opaque pixels under a Euclidean metric look in a grid. Other pixels try every entry. */
#pragma once

#include "palette/grid.h"
#include "palette/map.h"

static const float FAR_AWAY = 1e9f;

typedef struct {
    const Mapping *mapping;
    Color by_sample[3][256], grey, colors[MAX_COLORS];
    /* The palette by coordinate, padded. In `opaque`, all other entries are far away. */
    float all[4][MAX_COLORS], opaque[3][MAX_COLORS];
    int padded, invisible; /* the entry for alpha 0, or -1 */
    Grid grid;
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

/* The entry nearest to `color`, of those that `pixel` may take. */
INLINE int nearest(Finder *f, Color color, uint32_t pixel) {
    if (LIKELY(pixel >> 24 == OPAQUE && !f->mapping->lattice)) return grid_nearest(&f->grid, color);
    return pixel >> 24 == 0 && f->invisible >= 0 ? f->invisible : search_all(f, color, pixel);
}

/* The grid covers the entries, or all of sRGB if the pixels may lie far from them. */
static Status open_grid(Context *ctx, Finder *f) {
    const Mapping *m = f->mapping;
    Color low = FAR_AWAY + (Color){0}, high = -low;
    for (int i = 0; i < m->count; i++)
        if (m->palette[i] >> 24 == OPAQUE)
            low = min_color(low, f->colors[i]), high = max_color(high, f->colors[i]);
    if (m->lattice || low[0] > high[0]) return STATUS_OK;
    for (int corner = 0; corner < 8 && !m->spacing; corner++) {
        Color color = coordinates(
            f, 0xFF000000 | ((corner & 1) | (corner & 2) << 7 | (corner & 4) << 14) * 255);
        low = min_color(low, color), high = max_color(high, color);
    }
    TRY(fill_grid(ctx, &f->grid, f->grey, f->colors, m->count));
    place_grid(&f->grid, low, high, m->spacing);
    return STATUS_OK;
}

static Status open_finder(Context *ctx, const Mapping *m, Finder **finder) {
    ALLOCATE_ZEROED(ctx, *finder, 1);
    Finder *f = *finder;
    f->mapping = m, f->padded = round_up(m->count, N32), f->invisible = -1;
    for (int c = 0; c < 3; c++) {
        for (int sample = 0; sample < 256; sample++)
            f->by_sample[c][sample] = m->axes[c] * m->curve[sample];
        f->grey += f->by_sample[c][128];
    }
    for (int i = f->padded - 1; i >= 0; i--) {
        int alpha = i < m->count ? (int)(m->palette[i] >> 24) : -1;
        f->colors[i] = alpha < 0 ? FAR_AWAY + (Color){0} : coordinates(f, m->palette[i]);
        for (int c = 0; c < 4; c++) f->all[c][i] = f->colors[i][c];
        for (int c = 0; c < 3; c++) f->opaque[c][i] = alpha == OPAQUE ? f->colors[i][c] : FAR_AWAY;
        if (alpha == 0) f->invisible = i;
    }
    return open_grid(ctx, f);
}
