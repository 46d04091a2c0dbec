/* The fast paths, for RGB pixels and Euclidean metrics: a pixel in each element of a vector.
 *
 * Error diffusion makes each pixel wait for the one before it. But a row need only stay a few
 * pixels behind the row above, so a swath of rows advances as one slanted front. The direction
 * turns with each swath. */
#pragma once

#include "palette/nearest.h"

enum { SWATH = 32, LAG = 3, SLANT = LAG * (SWATH - 1), GROUPS = SWATH / N32, STRIDE = 16 };

INLINE bool is_plain(const Image *image, const Mapping *m) {
    return image->channels == 3 && !m->lattice;
}

/* The same sums as `coordinates`, of the low three bytes. */
INLINE void vector_coordinates(const Color *axes, vi32 pixels, vf32 out[3]) {
    vf32 r = to_f32(pixels & 255), g = to_f32(pixels >> 8 & 255), b = to_f32(pixels >> 16 & 255);
    UNROLL for (int c = 0; c < 3; c++) out[c] = r * axes[0][c] + g * axes[1][c] + b * axes[2][c];
}

INLINE void look_up(const Finder *f, vi32 indices, vf32 out[3]) {
#if VECTOR_BYTES == 64
    if (f->mapping->count <= 2 * N32) {
        UNROLL for (int c = 0; c < 3; c++) out[c] =
            _mm512_permutex2var_ps(load_f32(f->all[c]), (vraw)indices, load_f32(f->all[c] + N32));
        return;
    }
#elif VECTOR_BYTES == 32
    if (f->mapping->count <= 2 * N32) {
        UNROLL for (int c = 0; c < 3; c++) out[c] =
            select_f32(indices < N32, _mm256_permutevar8x32_ps(load_f32(f->all[c]), (vraw)indices),
                       _mm256_permutevar8x32_ps(load_f32(f->all[c] + N32), (vraw)indices));
        return;
    }
#endif
    vi32 pixels;
    UNROLL for (int i = 0; i < N32; i++) pixels[i] = f->mapping->palette[indices[i]];
    vector_coordinates(f->mapping->axes, pixels, out);
}

INLINE vi16 greens(const uint8_t *from) {
    vi16 rgb[3];
    load_rgb(from, rgb);
    return rgb[1];
}

/* A row as words of red, green, blue and, if wanted, `activity_at`. */
INLINE void widen_row(Rows rows, bool with_activity, int32_t *restrict words) {
    bool is_wide = rows.last > N16;
    for (int x = 0; x <= rows.last; x += is_wide ? rows.last : 1)
        words[x] = (pixel_at(rows.row, x, 3) & 0xFFFFFF) | (uint32_t)activity_at(&rows, x) << 24;
    for (int next = 1; is_wide && next < rows.last; next += N16) {
        int x = MIN(next, rows.last - N16), at = 3 * x;
        vi16 rgb[3], out[2], activity = {0};
        load_rgb(rows.row + at, rgb);
        if (with_activity)
            activity = abs_i16(greens(rows.row + at - 3) + greens(rows.row + at + 3) - 2 * rgb[1]) +
                       abs_i16(greens(rows.above + at) + greens(rows.below + at) - 2 * rgb[1]);
        interleave_i16(rgb[0] | (vi16)((vu16)rgb[1] << 8),
                       rgb[2] | (vi16)((vu16)min_i16(activity, splat_i16(255)) << 8), out);
        store_i32(words + x, (vi32)out[0]), store_i32(words + x + N32, (vi32)out[1]);
    }
}

INLINE void narrow_row(const int32_t *words, int count, uint8_t *restrict indices) {
    for (int x = 0; x < count; x++) indices[x] = words[x];
}

/* What mapping without dithering keeps from row to row. Pictures repeat their colours, so for a
 * long palette it pays to remember the answers. */
enum { MEMO_BITS = 16 };
typedef struct {
    int32_t *words, *places;
    uint32_t *memo; /* colour << 8 | index, by the hash of the colour */
} RowMapper;

static Status open_row_mapper(Context *ctx, int width, RowMapper *mapper) {
    ALLOCATE_ZEROED(ctx, mapper->words, width);
    ALLOCATE(ctx, mapper->places, width);
    ALLOCATE_ZEROED(ctx, mapper->memo, 1 << MEMO_BITS);
    mapper->memo[hash_bits(0, MEMO_BITS)] = UINT32_MAX; /* zero would pass for black's answer */
    return STATUS_OK;
}

/* Replaces each word's colour by colour << 8 | index. */
INLINE void search_words(Finder *f, int32_t *words, int count) {
    const Color axes[3] = {f->mapping->axes[0], f->mapping->axes[1], f->mapping->axes[2]};
    for (int x = 0; x < count; x += N32) {
        vf32 color[3];
        vi32 pixels = load_i32(words + x);
        vector_coordinates(axes, pixels, color);
        store_i32(words + x, (vi32)((vu32)pixels << 8) | grid_nearest_each(&f->grid, color));
    }
}

static void map_plain_row(Finder *f, Rows rows, RowMapper mapper, uint8_t *restrict indices) {
    int32_t *words = mapper.words;
    int width = rows.last + 1;
    widen_row(rows, false, words);
    if (f->mapping->count <= 2 * N32) {
        search_words(f, words, width);
        return narrow_row(words, width, indices);
    }
    size_t unknown = 0;
    for (int x = 0; x < width; x++) {
        uint32_t color = words[x] & 0xFFFFFF, answer = mapper.memo[hash_bits(color, MEMO_BITS)];
        indices[x] = answer;
        mapper.places[unknown] = x;
        unknown += answer >> 8 != color;
    }
    for (size_t i = 0; i < unknown; i++) words[i] = words[mapper.places[i]];
    /* The last vector is filled with copies, as stale words would have lists made for nothing. */
    if (unknown) store_i32(words + unknown, splat_i32(words[0]));
    search_words(f, words, unknown);
    for (size_t i = 0; i < unknown; i++) {
        mapper.memo[hash_bits((uint32_t)words[i] >> 8, MEMO_BITS)] = words[i];
        indices[mapper.places[i]] = words[i];
    }
}

INLINE void transpose(const int32_t *from, ptrdiff_t from_stride, int32_t *restrict to,
                      ptrdiff_t to_stride, int rows, int columns) {
    for (int y = 0; y < rows; y += 4)
        for (int x = 0; x < columns; x += N32) {
            vi16 in[4], pairs[4];
            UNROLL for (int i = 0; i < 4; i++) in[i] =
                (vi16)load_i32(from + (y + i) * from_stride + x);
            UNROLL for (int i = 0; i < 4; i += 2) pairs[i] = zip_low32(in[i], in[i + 1]),
                                                  pairs[i + 1] = zip_high32(in[i], in[i + 1]);
            UNROLL for (int i = 0; i < 4; i++) {
                vi16 column = i % 2 ? zip_high64(pairs[i / 2], pairs[i / 2 + 2])
                                    : zip_low64(pairs[i / 2], pairs[i / 2 + 2]);
                store_lanes(to + (x + i) * to_stride + y, 4 * to_stride * sizeof *to, column);
            }
        }
}

/* The rows of a swath are shifted against each other, so that the front is a column. */
typedef struct {
    int32_t *words;     /* pixels going in and indices coming out, in rows of `columns` */
    float (*handed)[3]; /* by pixel, with room on both sides: the errors from the swath above */
    int width, columns, direction;
    /* For each row: the last error, and what it has gathered for the pixel below that one. */
    vf32 last[GROUPS][3], pending[GROUPS][3];
    /* What each row gets from the one above, for the next few columns. */
    float down[4][3][SWATH + 1];
} Swath;

#define SHIFT_OF(s, row) ((s)->direction > 0 ? LAG * (row) : SLANT - LAG * (row))

INLINE void diffuse_column(Finder *f, const Mapping *m, const Color *axes, Swath *s, int column,
                           int32_t *words) {
    int later = column + (LAG - 1) * s->direction;
    float(*from)[SWATH + 1] = s->down[column & 3], (*to)[SWATH + 1] = s->down[later & 3];
    vf32 limit = splat_f32(m->limit), wanted[GROUPS][3], strength[GROUPS];
    UNROLL for (int g = 0; g < GROUPS; g++) {
        vi32 pixels = load_i32(words + g * N32), x = column - SHIFT_OF(s, counting() + g * N32);
        vf32 activity = to_f32((vi32)((vu32)pixels >> 24));
        strength[g] =
            select_f32((vu32)x < (uint32_t)s->width, STRENGTH(m, activity) / 16, (vf32){0});
        vector_coordinates(axes, pixels, wanted[g]);
        UNROLL for (int c = 0; c < 3; c++) wanted[g][c] =
            (wanted[g][c] + load_f32(from[c] + g * N32)) + 7 * s->last[g][c];
    }
    for (int g = 0; g < GROUPS; g++)
        store_i32(words + g * N32, grid_nearest_each(&f->grid, wanted[g]));
    UNROLL for (int g = 0; g < GROUPS; g++) {
        vf32 chosen[3];
        look_up(f, load_i32(words + g * N32), chosen);
        UNROLL for (int c = 0; c < 3; c++) {
            vf32 error = min_f32(max_f32(wanted[g][c] - chosen[c], -limit), limit) * strength[g];
            store_f32(to[c] + g * N32 + 1, s->pending[g][c] + 3 * error);
            s->pending[g][c] = s->last[g][c] + 5 * error;
            s->last[g][c] = error;
        }
    }
    for (int c = 0; c < 3; c++) {
        to[c][0] = s->handed[later - SHIFT_OF(s, 0)][c];
        s->handed[column - SHIFT_OF(s, SWATH - 1) - s->direction][c] = to[c][SWATH];
    }
}

/* The front starts and ends a little outside the picture, which lets the errors in flight pass. */
static void advance_front(Finder *f, Swath *s) {
    const Mapping m = *f->mapping;
    const Color axes[3] = {m.axes[0], m.axes[1], m.axes[2]};
    _Alignas(MAX_VECTOR_BYTES) int32_t block[STRIDE][SWATH];
    for (int done = 0; done < s->columns; done += STRIDE) {
        int first = s->direction > 0 ? done : s->columns - STRIDE - done;
        transpose(s->words + first, s->columns, block[0], SWATH, SWATH, STRIDE);
        for (int i = 0; i < STRIDE; i++) {
            int at = s->direction > 0 ? i : STRIDE - 1 - i;
            diffuse_column(f, &m, axes, s, first + at - LAG, block[at]);
        }
        transpose(block[0], SWATH, s->words + first, s->columns, STRIDE, SWATH);
    }
}

static Status diffuse_swaths(Finder *f, const Image *image, uint8_t *indices) {
    enum { ROOM = SLANT + 2 * STRIDE };
    Swath s = {.width = image->width,
               .columns = round_up(image->width + SLANT + 2 * LAG, STRIDE),
               .direction = 1};
    ALLOCATE_ZEROED(f->grid.ctx, s.words, (size_t)SWATH * s.columns);
    ALLOCATE_ZEROED(f->grid.ctx, s.handed, s.width + 2 * ROOM);
    s.handed += ROOM;
    for (int top = 0; top < image->height; top += SWATH, s.direction = -s.direction) {
        TRY(context_poll(f->grid.ctx));
        int count = MIN(SWATH, image->height - top);
        int32_t *rows[SWATH];
        for (int i = 0; i < count; i++) {
            rows[i] = s.words + (size_t)i * s.columns + LAG + SHIFT_OF(&s, i);
            widen_row(rows_around(image, top + i), true, rows[i]);
        }
        advance_front(f, &s);
        for (int i = 0; i < count; i++, indices += s.width) narrow_row(rows[i], s.width, indices);
    }
    return f->grid.ctx->status;
}
