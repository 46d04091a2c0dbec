/* Floyd-Steinberg with a row in each element of a vector.
 *
 * Error diffusion makes each pixel wait for the one before it. But a row need only stay a few
 * pixels behind the row above, so a band of rows advances as one slanted front. The rows are stored
 * shifted against each other, which makes that front a column. The direction turns with each band.
 */
#include "base/memory.h"
#include "palette/dither.h"
#include "palette/words.h"

enum {
    BAND_ROWS = 32,           /* the same on every tier, as the result depends on it */
    GROUPS = BAND_ROWS / N32, /* the vectors in a column */
    LAG = 3,                  /* the pixels by which each row is behind the one above */
    SLANT = LAG * (BAND_ROWS - 1),
    BLOCK_COLUMNS = 16, /* transposed together: a whole vector on every tier */
    RING = 4,           /* errors are in flight for LAG - 1 columns; a power of two above that */
};

/* The shares of an error in sixteenths. The pixel below and ahead gets the one that is left. */
enum { AHEAD = 7, BELOW_BEHIND = 3, BELOW = 5, ALL_SHARES = 16 };

typedef struct {
    int32_t *words; /* pixels going in and indices coming out, in rows of `columns` */
    int width, columns, direction;
    /* By pixel, with room on both sides: what the band above handed down. As the front passes, it
     * is replaced by what this band hands down. */
    float (*between_bands)[3];
    /* For each row and axis: a sixteenth of its last error, and what it has gathered so far for
     * the pixel below that one. */
    vf32 last_error[GROUPS][3], gathered[GROUPS][3];
    /* By column of the ring, axis and row: what the row gets from the one above. */
    float from_above[RING][3][BAND_ROWS + 1];
} Wavefront;

/* The column in which a row has its first pixel. For an int or a vector of them. */
#define SHIFT_OF(front, row) ((front)->direction > 0 ? LAG * (row) : SLANT - LAG * (row))

/* The coordinates of entries. Those of a short palette fit two registers for each axis. */
INLINE void look_up(const PaletteFinder *finder, vi32 indices, vf32 out[3]) {
#if VECTOR_BYTES > 16
    if (finder->mapping->count <= 2 * N32) {
        UNROLL for (int axis = 0; axis < 3; axis++) {
            vf32 first = load_f32(finder->all[axis]);
            vf32 second = load_f32(finder->all[axis] + N32);
#if VECTOR_BYTES == 64
            out[axis] = _mm512_permutex2var_ps(first, (vraw)indices, second);
#else
            out[axis] = select_f32(indices < N32, _mm256_permutevar8x32_ps(first, (vraw)indices),
                                   _mm256_permutevar8x32_ps(second, (vraw)indices));
#endif
        }
        return;
    }
#endif
    vi32 entries;
    UNROLL for (int i = 0; i < N32; i++) entries[i] = finder->mapping->entries[indices[i]];
    palette_coordinates_of_each(finder->mapping->axes, entries, out);
}

/* What each column needs of the mapping. In this copy no store to the band can seem to change it.
 */
typedef struct {
    PaletteColor axes[3];
    float smooth_strength, busy_strength, knee, limit;
} Constants;

/* Replaces the words of one column by indices. */
INLINE void diffuse_column(PaletteFinder *finder, const Constants *constants, Wavefront *front,
                           int column, int32_t words[BAND_ROWS]) {
    /* The pixel below and behind has now had all its shares. Its row gets there in this column: */
    int later = column + (LAG - 1) * front->direction;
    float(*incoming)[BAND_ROWS + 1] = front->from_above[column & (RING - 1)];
    float(*outgoing)[BAND_ROWS + 1] = front->from_above[later & (RING - 1)];

    vf32 wanted[GROUPS][3], strength[GROUPS];
    UNROLL for (int g = 0; g < GROUPS; g++) {
        vi32 pixels = load_i32(words + g * N32);
        vi32 x = column - SHIFT_OF(front, palette_counting() + g * N32);
        vi32 is_inside = (vu32)x < (uint32_t)front->width;
        vf32 activity = to_f32((vi32)((vu32)pixels >> 24));
        vf32 one_share = PALETTE_STRENGTH(constants, activity) / (float)ALL_SHARES;
        strength[g] = select_f32(is_inside, one_share, (vf32){0});
        palette_coordinates_of_each(constants->axes, pixels, wanted[g]);
        UNROLL for (int axis = 0; axis < 3; axis++) {
            wanted[g][axis] += load_f32(incoming[axis] + g * N32);
            wanted[g][axis] += (float)AHEAD * front->last_error[g][axis];
        }
    }

    for (int g = 0; g < GROUPS; g++)
        store_i32(words + g * N32, palette_nearest_of_each(&finder->grid, wanted[g]));

    vf32 limit = splat_f32(constants->limit);
    UNROLL for (int g = 0; g < GROUPS; g++) {
        vf32 chosen[3];
        look_up(finder, load_i32(words + g * N32), chosen);
        UNROLL for (int axis = 0; axis < 3; axis++) {
            vf32 error = wanted[g][axis] - chosen[axis];
            error = min_f32(max_f32(error, -limit), limit) * strength[g];
            vf32 complete = front->gathered[g][axis] + (float)BELOW_BEHIND * error;
            store_f32(outgoing[axis] + g * N32 + 1, complete); /* one row down */
            front->gathered[g][axis] = front->last_error[g][axis] + (float)BELOW * error;
            front->last_error[g][axis] = error;
        }
    }

    int top_x = later - SHIFT_OF(front, 0);
    int bottom_x = column - SHIFT_OF(front, BAND_ROWS - 1) - front->direction;
    for (int axis = 0; axis < 3; axis++) {
        outgoing[axis][0] = front->between_bands[top_x][axis];
        front->between_bands[bottom_x][axis] = outgoing[axis][BAND_ROWS];
    }
}

/* Four rows of one vector each. Strides count words. */
INLINE void transpose_four_rows(const int32_t *from, ptrdiff_t from_stride, int32_t *restrict to,
                                ptrdiff_t to_stride) {
    vi16 rows[4];
    UNROLL for (int i = 0; i < 4; i++) rows[i] = (vi16)load_i32(from + i * from_stride);
    vi16 upper_left = zip_low32(rows[0], rows[1]);
    vi16 upper_right = zip_high32(rows[0], rows[1]);
    vi16 lower_left = zip_low32(rows[2], rows[3]);
    vi16 lower_right = zip_high32(rows[2], rows[3]);
    /* Each lane holds a block of 4x4, whose place is four rows of `to` after the last one's. */
    ptrdiff_t lane_stride = 4 * to_stride * sizeof *to;
    store_lanes(to, lane_stride, zip_low64(upper_left, lower_left));
    store_lanes(to + to_stride, lane_stride, zip_high64(upper_left, lower_left));
    store_lanes(to + 2 * to_stride, lane_stride, zip_low64(upper_right, lower_right));
    store_lanes(to + 3 * to_stride, lane_stride, zip_high64(upper_right, lower_right));
}

INLINE void transpose(const int32_t *from, ptrdiff_t from_stride, int32_t *restrict to,
                      ptrdiff_t to_stride, int rows, int columns) {
    for (int y = 0; y < rows; y += 4)
        for (int x = 0; x < columns; x += N32)
            transpose_four_rows(from + y * from_stride + x, from_stride, to + x * to_stride + y,
                                to_stride);
}

/* The front starts and ends LAG columns outside the picture, to let the errors in flight pass. */
static void advance(PaletteFinder *finder, Wavefront *front) {
    const PaletteMapping *mapping = finder->mapping;
    const Constants constants = {
        .axes = {mapping->axes[0], mapping->axes[1], mapping->axes[2]},
        .smooth_strength = mapping->smooth_strength,
        .busy_strength = mapping->busy_strength,
        .knee = mapping->knee,
        .limit = mapping->limit,
    };
    _Alignas(MAX_VECTOR_BYTES) int32_t block[BLOCK_COLUMNS][BAND_ROWS];
    for (int done = 0; done < front->columns; done += BLOCK_COLUMNS) {
        int first = front->direction > 0 ? done : front->columns - BLOCK_COLUMNS - done;
        int32_t *words = front->words + first;
        transpose(words, front->columns, block[0], BAND_ROWS, BAND_ROWS, BLOCK_COLUMNS);
        for (int i = 0; i < BLOCK_COLUMNS; i++) {
            int at = front->direction > 0 ? i : BLOCK_COLUMNS - 1 - i;
            diffuse_column(finder, &constants, front, first + at - LAG, block[at]);
        }
        transpose(block[0], BAND_ROWS, words, front->columns, BLOCK_COLUMNS, BAND_ROWS);
    }
}

Status TIERED(palette_wavefront)(Context *ctx, PaletteFinder *finder, const Image *image,
                                 uint8_t *indices) {
    assert(palette_takes_words(image, finder->mapping) && finder->has_grid);
    /* No x of the front is further outside the picture than SLANT + 2 * LAG + BLOCK_COLUMNS. */
    enum { ROOM = SLANT + 2 * LAG + BLOCK_COLUMNS };
    int width = image->width;
    Wavefront front = {
        .width = width,
        .columns = round_up(width + SLANT + 2 * LAG, BLOCK_COLUMNS),
        .direction = 1,
    };
    ALLOCATE_ZEROED(ctx, front.words, (size_t)BAND_ROWS * front.columns);
    ALLOCATE_ZEROED(ctx, front.between_bands, width + 2 * ROOM);
    front.between_bands += ROOM;
    for (int top = 0; top < image->height; top += BAND_ROWS) {
        TRY(context_poll(ctx));
        int count = MIN(BAND_ROWS, image->height - top);
        int32_t *rows[BAND_ROWS];
        for (int i = 0; i < count; i++) {
            rows[i] = front.words + (size_t)i * front.columns + LAG + SHIFT_OF(&front, i);
            palette_widen_row(palette_rows_around(image, top + i), true, rows[i]);
        }
        advance(finder, &front);
        for (int i = 0; i < count; i++)
            palette_narrow_row(rows[i], width, indices + (size_t)(top + i) * width);
        front.direction = -front.direction;
    }
    return ctx->status;
}
