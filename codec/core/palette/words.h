/* For the fast paths, which hold a pixel in each element of a vector. For *_simd.c files.
 *
 * A word has red, green and blue in its low bytes, and may have the pixel's activity above them. */
#pragma once

#include "palette/finder.h"

/* Whether the fast paths serve. A mapping with a curve always has a lattice too. */
INLINE bool palette_takes_words(const Image *image, const PaletteMapping *mapping) {
    return image->channels == 3 && !mapping->lattice;
}

INLINE int32_t palette_word_at(const PaletteRows *rows, int x) {
    uint32_t color = palette_pixel_at(rows->row, x, 3) & PALETTE_RGB_BITS;
    return color | (uint32_t)palette_activity_at(rows, x) << 24;
}

INLINE vi16 palette_load_greens(const uint8_t *from) {
    vi16 rgb[3];
    load_rgb(from, rgb);
    return rgb[1];
}

INLINE vi16 palette_join_bytes(vi16 low, vi16 high) { return low | (vi16)((vu16)high << 8); }

/* Makes N16 words from `x` on. There must be a pixel on either side of them. */
INLINE void palette_widen_vector(const PaletteRows *rows, int x, bool with_activity,
                                 int32_t *restrict words) {
    int at = 3 * x;
    vi16 rgb[3];
    load_rgb(rows->row + at, rgb);
    vi16 activity = {0};
    if (with_activity) { /* as palette_activity_at has it */
        vi16 left = palette_load_greens(rows->row + at - 3);
        vi16 right = palette_load_greens(rows->row + at + 3);
        vi16 above = palette_load_greens(rows->above + at);
        vi16 below = palette_load_greens(rows->below + at);
        activity = abs_i16(left + right - 2 * rgb[1]) + abs_i16(above + below - 2 * rgb[1]);
        activity = min_i16(activity, splat_i16(PALETTE_MAX_ACTIVITY));
    }
    vi16 halves[2];
    interleave_i16(palette_join_bytes(rgb[0], rgb[1]), palette_join_bytes(rgb[2], activity),
                   halves);
    store_i32(words + x, (vi32)halves[0]);
    store_i32(words + x + N32, (vi32)halves[1]);
}

/* Makes a row into words. Unless `with_activity`, their highest bytes mean nothing. */
INLINE void palette_widen_row(PaletteRows rows, bool with_activity, int32_t *restrict words) {
    int last_x = rows.last_x;
    if (last_x <= N16) {
        for (int x = 0; x <= last_x; x++) words[x] = palette_word_at(&rows, x);
        return;
    }
    words[0] = palette_word_at(&rows, 0);
    words[last_x] = palette_word_at(&rows, last_x);
    /* The last vector overlaps the one before it, so that it ends at the last pixel but one. */
    for (int x = 1; x < last_x; x += N16)
        palette_widen_vector(&rows, MIN(x, last_x - N16), with_activity, words);
}

/* Takes the lowest byte of each word. */
INLINE void palette_narrow_row(const int32_t *words, int count, uint8_t *restrict indices) {
    for (int x = 0; x < count; x++) indices[x] = words[x];
}

/* The same sums as palette_coordinates. */
INLINE void palette_coordinates_of_each(const PaletteColor *axes, vi32 words, vf32 out[3]) {
    vf32 red = to_f32(words & 255);
    vf32 green = to_f32(words >> 8 & 255);
    vf32 blue = to_f32(words >> 16 & 255);
    UNROLL for (int axis = 0; axis < 3; axis++) {
        out[axis] = red * axes[0][axis] + green * axes[1][axis] + blue * axes[2][axis];
    }
}

/* The minimum of each two neighbouring lanes: first those of `a`, and then those of `b`. */
#if VECTOR_BYTES == 64
INLINE vi32 palette_fold_lanes(vi32 a, vi32 b) {
    vi32 even = (vi32)_mm512_shuffle_i32x4((vraw)a, (vraw)b, _MM_SHUFFLE(2, 0, 2, 0));
    vi32 odd = (vi32)_mm512_shuffle_i32x4((vraw)a, (vraw)b, _MM_SHUFFLE(3, 1, 3, 1));
    return min_i32(even, odd);
}
#elif VECTOR_BYTES == 32
INLINE vi32 palette_fold_lanes(vi32 a, vi32 b) {
    vi32 even = (vi32)_mm256_permute2x128_si256((vraw)a, (vraw)b, 0x20); /* lanes 0 and 2 */
    vi32 odd = (vi32)_mm256_permute2x128_si256((vraw)a, (vraw)b, 0x31);  /* lanes 1 and 3 */
    return min_i32(even, odd);
}
#endif

/* In each lane, two candidates for the least of `a` in turn with two for that of `b`. */
INLINE vi16 palette_fold_elements(vi32 a, vi32 b) {
    return (vi16)min_i32((vi32)zip_low32((vi16)a, (vi16)b), (vi32)zip_high32((vi16)a, (vi16)b));
}

/* Element i is the least of scores[i]. */
INLINE vi32 palette_lowest_of_each(const vi32 scores[N32]) {
    vi32 folded[LANES]; /* in each lane, the least in that lane of four vectors */
    UNROLL for (int i = 0; i < LANES; i++) {
        vi16 first = palette_fold_elements(scores[4 * i], scores[4 * i + 1]);
        vi16 second = palette_fold_elements(scores[4 * i + 2], scores[4 * i + 3]);
        folded[i] = min_i32((vi32)zip_low64(first, second), (vi32)zip_high64(first, second));
    }
#if VECTOR_BYTES > 16
    UNROLL for (int count = LANES / 2; count > 0; count /= 2) {
        UNROLL for (int i = 0; i < count; i++) {
            folded[i] = palette_fold_lanes(folded[2 * i], folded[2 * i + 1]);
        }
    }
#endif
    return folded[0];
}

/* The lowest score for each colour, from all entries. */
INLINE vi32 palette_score_by_entry(const PaletteGrid *grid, vi32 xy, vi32 z) {
    /* Two minima do not wait for each other. The entries up to a multiple of 4 never win. */
    vi32 best[2] = {splat_i32(INT32_MAX), splat_i32(INT32_MAX)};
    for (int first = 0; first < grid->count; first += 4) {
        UNROLL for (int i = 0; i < 4; i++) {
            PalettePiece entry = {splat_i32(grid->xy[first + i]), splat_i32(grid->z[first + i]),
                                  splat_i32(grid->base[first + i])};
            best[i % 2] = min_i32(best[i % 2], palette_score(&entry, xy, z));
        }
    }
    return min_i32(best[0], best[1]);
}

/* The same from the list of each colour's cell. */
INLINE vi32 palette_score_by_list(PaletteGrid *grid, const vi32 quarters[3], vi32 xy, vi32 z) {
    vi32 cells = {0};
    UNROLL for (int axis = 0; axis < 3; axis++) {
        vi32 along = PALETTE_CELL_ALONG(grid, quarters[axis], axis);
        along = min_i32(max_i32(along, (vi32){0}), splat_i32(grid->last_cell[axis]));
        cells += along * grid->strides[axis];
    }
    int32_t each_cell[N32], each_xy[N32], each_z[N32];
    store_i32(each_cell, cells);
    store_i32(each_xy, xy);
    store_i32(each_z, z);
    /* Keeps these in memory, since loads are cheaper than extracting elements. */
    __asm__("" : "+m"(each_cell), "+m"(each_xy), "+m"(each_z));
    PaletteList lists[N32];
    for (int i = 0; i < N32; i++) lists[i] = palette_list_of(grid, each_cell[i]);
    vi32 scores[N32];
    UNROLL for (int i = 0; i < N32; i++) {
        scores[i] = palette_score_list(grid, lists[i], each_xy[i], each_z[i]);
    }
    return palette_lowest_of_each(scores);
}

/* The nearest opaque entry to each colour. Both ways give the same, so the tier may choose. */
INLINE vi32 palette_nearest_of_each(PaletteGrid *grid, const vf32 colors[3]) {
    vi32 quarters[3];
    UNROLL for (int axis = 0; axis < 3; axis++) {
        quarters[axis] = palette_round_quarters((colors[axis] - grid->origin[axis]) * 4);
    }
    vi32 xy = PALETTE_PAIR(quarters[0], quarters[1]);
    vi32 z = PALETTE_PAIR(quarters[2], 0);
    bool is_short = grid->count <= 4 * N32; /* then all entries take less time than the lists */
    vi32 best = is_short ? palette_score_by_entry(grid, xy, z)
                         : palette_score_by_list(grid, quarters, xy, z);
    return best & PALETTE_INDEX_BITS;
}
