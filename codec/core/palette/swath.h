/* The fast paths, for opaque palettes and Euclidean metrics: a pixel in each element of a vector.
 *
 * Error diffusion makes each pixel wait for the one before it. But a row need only stay a few
 * pixels behind the row above, so a swath of rows advances as one slanted front. The direction
 * turns with each swath. */
#pragma once

#include "palette/nearest.h"

enum { SWATH = 16, LAG = 3, GROUPS = SWATH / N32, TRY_ALL_UP_TO = 3 * N32 };

INLINE bool is_plain(const Finder *f) { return !f->mapping->lattice && f->opaque_count == f->mapping->count; }

/* The same sums as `coordinates`, of the low three bytes. */
INLINE void vector_coordinates(const Color *axes, vi32 pixels, vf32 out[3]) {
    vf32 r = to_f32(pixels & 255), g = to_f32(pixels >> 8 & 255), b = to_f32(pixels >> 16 & 255);
    UNROLL for (int c = 0; c < 3; c++) out[c] = r * axes[0][c] + g * axes[1][c] + b * axes[2][c];
}

/* The nearest entry of each colour. Both ways rank alike, so the tier may choose between them. */
INLINE vi32 vector_nearest(Finder *f, const vf32 color[3]) {
    if (f->opaque_count <= TRY_ALL_UP_TO) {
        vf32 best = splat_f32(__builtin_inff());
        for (int i = 0; i < f->opaque_count; i++) {
            vf32 a = color[0] - f->opaque[0][i], b = color[1] - f->opaque[1][i], c = color[2] - f->opaque[2][i];
            best = min_f32(best, (vf32)RANK(vi32, (a * a + b * b) + (c * c + 1), f->numbers[i]));
        }
        return (vi32)best & 255;
    }
    vf32 number = {0};
    float at[3][N32];
    int32_t found[N32];
    UNROLL for (int c = 0; c < 3; c++) {
        vf32 place = max_f32((color[c] - f->low[c]) * f->cells_per_unit, (vf32){0});
        number += to_f32(truncate_to_i32(min_f32(place, splat_f32(f->last[c])))) * f->strides[c];
        store_f32(at[c], color[c]);
    }
    store_i32(found, truncate_to_i32(number));
    for (int i = 0; i < N32; i++) found[i] = list_of(f, found[i]);
    _Pragma("GCC unroll 1") for (int i = 0; i < N32; i++) found[i] = search_list(f, found[i], at[0][i], at[1][i], at[2][i]);
    return load_i32(found);
}

INLINE vi32 look_up(const uint32_t *table, vi32 indices) {
    vi32 values;
    UNROLL for (int i = 0; i < N32; i++) values[i] = table[indices[i]];
    return values;
}

/* The three bytes at `at`, and whatever follows them unless the row ends there. */
INLINE uint32_t loose_pixel(const uint8_t *at, bool is_last) {
    uint32_t pixel;
    if (UNLIKELY(is_last)) return pixel_at(at, 0, 3);
    memcpy(&pixel, at, 4);
    return pixel;
}

static void map_plain_row(Finder *f, const Image *image, int y, uint8_t *restrict indices) {
    enum { PIECE = 256 };
    int32_t values[PIECE] = {0};
    int width = image->width, channels = image->channels;
    for (int first = 0; first < width; first += PIECE) {
        const uint8_t *row = image_row(image, y) + (size_t)first * channels;
        int count = MIN(PIECE, width - first);
        for (int x = 0; x < count - 1; x++) values[x] = loose_pixel(row + x * channels, false);
        values[count - 1] = loose_pixel(row + (count - 1) * channels, true);
        for (int x = 0; x < count; x += N32) {
            vf32 color[3];
            vector_coordinates(f->mapping->axes, load_i32(values + x), color);
            store_i32(values + x, vector_nearest(f, color));
        }
        for (int x = 0; x < count; x++) indices[first + x] = values[x];
    }
}

typedef struct {
    int32_t (*front)[SWATH]; /* by step: RGB and activity going in, indices coming out */
    float (*handed)[3];      /* by step: the errors from the last row of the swath above */
    uint8_t *activity;       /* of one row, at the place of green */
    int width, steps;
} Swath;

/* `activity_at` for a whole row. Doing all channels lets the compiler use vectors. */
static void row_activity(const Rows *rows, uint8_t *restrict activity) {
    const uint8_t *row = rows->row, *above = rows->above, *below = rows->below;
    ptrdiff_t step = rows->channels, end = rows->last * step;
    for (ptrdiff_t i = step; i < end; i++) {
        int16_t across = row[i - step] + row[i + step] - 2 * row[i], down = above[i] + below[i] - 2 * row[i];
        int16_t sum = (int16_t)MAX(across, (int16_t)-across) + (int16_t)MAX(down, (int16_t)-down);
        activity[i] = MIN(sum, 255);
    }
    activity[1] = activity_at(rows, 0), activity[end + 1] = activity_at(rows, rows->last);
}

/* Where the first pixel of a row stands in the front, and the way to the next. */
INLINE int32_t *place_in_front(const Swath *s, int lane, bool backwards, ptrdiff_t *stride) {
    *stride = backwards ? -SWATH : SWATH;
    return &s->front[LAG * lane + (backwards ? s->width - 1 : 0)][lane];
}

static void load_lane(const Swath *s, Rows rows, int lane, bool backwards) {
    ptrdiff_t stride, end = (ptrdiff_t)rows.last * rows.channels;
    int32_t *to = place_in_front(s, lane, backwards, &stride);
    const uint8_t *activity = s->activity + 1;
    row_activity(&rows, s->activity);
    for (ptrdiff_t at = 0; at < end; at += rows.channels, to += stride)
        *to = (loose_pixel(rows.row + at, false) & 0xFFFFFF) | (uint32_t)activity[at] << 24;
    *to = loose_pixel(rows.row + end, true) | (uint32_t)activity[end] << 24;
}

static void advance_front(Finder *f, const Swath *s) {
    const Mapping m = *f->mapping;
    const Color axes[3] = {m.axes[0], m.axes[1], m.axes[2]};
    /* What each row hands down, for the last steps; place 0 is that of the row above the swath. */
    float down[4][3][SWATH + 1] = {{{0}}};
    vf32 last[GROUPS][3] = {{{0}}}, pending[GROUPS][3] = {{{0}}}, limit = splat_f32(m.limit);
    for (int c = 0; c < 3; c++) down[0][c][0] = s->handed[0][c], down[1][c][0] = s->handed[1][c];
    for (int step = 0; step < s->steps; step++) {
        float(*from)[SWATH + 1] = down[step % 4], (*to)[SWATH + 1] = down[(step + LAG - 1) % 4];
        UNROLL for (int g = 0; g < GROUPS; g++) {
            vi32 pixels = load_i32(s->front[step] + g * N32), x = step - LAG * (counting() + g * N32);
            vf32 wanted[3], chosen[3], activity = to_f32(pixels >> 24 & 255);
            vf32 strength = select_f32((vu32)x < (uint32_t)s->width, STRENGTH(&m, activity) / 16, (vf32){0});
            vector_coordinates(axes, pixels, wanted);
            UNROLL for (int c = 0; c < 3; c++) wanted[c] = (wanted[c] + load_f32(from[c] + g * N32)) + 7 * last[g][c];
            vi32 indices = vector_nearest(f, wanted);
            store_i32(s->front[step] + g * N32, indices);
            vector_coordinates(axes, look_up(m.palette, indices), chosen);
            UNROLL for (int c = 0; c < 3; c++) {
                vf32 error = min_f32(max_f32(wanted[c] - chosen[c], -limit), limit) * strength;
                store_f32(to[c] + g * N32 + 1, pending[g][c] + 3 * error);
                pending[g][c] = last[g][c] + 5 * error;
                last[g][c] = error;
            }
        }
        int done = step - LAG * (SWATH - 1) - 1;
        for (int c = 0; c < 3; c++) {
            to[c][0] = s->handed[step + LAG - 1][c];
            if (done >= 0) s->handed[done][c] = to[c][SWATH];
        }
    }
}

static void turn_around(const Swath *s) {
    for (int left = 0, right = s->width - 1; left < right; left++, right--)
        for (int c = 0; c < 3; c++) {
            float kept = s->handed[left][c];
            s->handed[left][c] = s->handed[right][c], s->handed[right][c] = kept;
        }
}

static Status diffuse_swaths(Finder *f, const Image *image, uint8_t *restrict indices) {
    Swath s = {.width = image->width, .steps = image->width + LAG * (SWATH - 1) + 1};
    ALLOCATE_ZEROED(f->ctx, s.front, s.steps);
    ALLOCATE_ZEROED(f->ctx, s.handed, s.steps + LAG);
    ALLOCATE(f->ctx, s.activity, (size_t)s.width * image->channels);
    for (int top = 0; top < image->height; top += SWATH) {
        TRY(context_poll(f->ctx));
        int lanes = MIN(SWATH, image->height - top);
        bool backwards = top / SWATH % 2;
        for (int lane = 0; lane < lanes; lane++) load_lane(&s, rows_around(image, top + lane), lane, backwards);
        advance_front(f, &s);
        turn_around(&s);
        for (int lane = 0; lane < lanes; lane++) {
            ptrdiff_t stride;
            const int32_t *from = place_in_front(&s, lane, backwards, &stride);
            for (int x = 0; x < image->width; x++, from += stride) *indices++ = *from;
        }
    }
    return f->ctx->status;
}
