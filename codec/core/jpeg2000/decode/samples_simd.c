#include "base/image.h"
#include "dsp/reversible_color.h"
#include "jpeg2000/decode/samples.h"
#include "simd/simd.h"

INLINE vi32 coefficients_of(const uint32_t *words, int fraction_bits, float unit, bool reversible) {
    const vi32 word = load_i32((const int32_t *)words), magnitude = word & INT32_MAX;
    if (!reversible) return (vi32)(to_f32(magnitude) * unit) | (word ^ magnitude);
    const vi32 sign = word >> 31;
    return ((magnitude >> fraction_bits) ^ sign) - sign;
}

/* Writes whole vectors, the last of which may run over into the place of the next block. */
INLINE void dequantize_block(const Jpeg2000DecodedBlock *block, int y, int first, int count,
                             bool reversible, int32_t *to) {
    if (!block->words) {
        for (int x = 0; x < count; x += N32) store_i32(to + x, (vi32){0});
        return;
    }
    const int stride = block->stride;
    const uint32_t *words = block->words + y * stride + (first - block->columns.start);
    const int fraction_bits = block->fraction_bits;
    const float unit = block->unit;
    for (int x = 0; x < count; x += N32) {
        /* The blocks outgrow the cache, in more streams than the processor follows. */
        __builtin_prefetch(words + stride + x);
        store_i32(to + x, coefficients_of(words + x, fraction_bits, unit, reversible));
    }
}

/* For the few coefficients whose vector would pass the end of the room. */
static NOINLINE void dequantize_tail(const Jpeg2000DecodedBlock *block, int y, int first, int count,
                                     bool reversible, int32_t *to) {
    const int whole = count - count % N32;
    int32_t rest[N32];
    dequantize_block(block, y, first, whole, reversible, to);
    dequantize_block(block, y, first + whole, 1, reversible, rest);
    memcpy(to + whole, rest, (count - whole) * sizeof *rest);
}

INLINE int in_whole_vectors(int count) { return (count + N32 - 1) & -N32; }

INLINE void dequantize_as(const Jpeg2000DecodedBlock *block, int y, Interval columns,
                          bool reversible, int32_t *to) {
    const int room_end = columns.start + in_whole_vectors(columns.end - columns.start);
    for (int first = columns.start, count; first < columns.end;
         first += count, to += count, block++) {
        assert(interval_holds(block->columns, first));
        count = MIN(block->columns.end, columns.end) - first;
        if (LIKELY(first + in_whole_vectors(count) <= room_end))
            dequantize_block(block, y, first, count, reversible, to);
        else dequantize_tail(block, y, first, count, reversible, to);
    }
}

static void dequantize(const Jpeg2000DecodedBlock *blocks, int y, Interval columns, bool reversible,
                       int32_t *to) {
    if (reversible) dequantize_as(blocks, y, columns, true, to);
    else dequantize_as(blocks, y, columns, false, to);
}

static void to_rgb(const Jpeg2000Row rows[3], int width) {
    int32_t *first = rows[0].samples, *second = rows[1].samples, *third = rows[2].samples;
    if (!rows[0].is_float) {
        reversible_color_inverse(first, second, third, round_up(width, N32));
        return;
    }
    for (int x = 0; x < width; x += N32) { /* G-9 to G-11 */
        const vf32 luma = (vf32)load_i32(first + x);
        const vf32 blue = (vf32)load_i32(second + x), red = (vf32)load_i32(third + x);
        store_i32(first + x, (vi32)(luma + 1.402f * red));
        store_i32(second + x, (vi32)(luma - 0.344136f * blue - 0.714136f * red));
        store_i32(third + x, (vi32)(luma + 1.772f * blue));
    }
}

/* Rounded, clamped, and with half their range added (G.1.2). */
INLINE vi32 samples_at(Jpeg2000Row row, int x) {
    const int half = 1 << (row.bits - 1);
    vi32 v = load_i32(row.samples + x);
    /* All back ends turn a float that is too low into the lowest integer. */
    if (row.is_float) v = round_to_i32(min_f32((vf32)v, splat_f32((float)(half - 1))));
    else v = min_i32(v, splat_i32(half - 1));
    return max_i32(v, splat_i32(-half)) + half;
}

INLINE vi16 shorts_at(Jpeg2000Row row, int x) {
    return narrow_i32(samples_at(row, x), samples_at(row, x + N32));
}

/* These two write whole vectors of bytes, and return how many pixels that was. */
static int write_gray(Jpeg2000Row row, int width, uint8_t *pixels) {
    int x = 0;
    for (; x + N8 <= width; x += N8)
        store_u8(pixels + x, narrow_to_u8(shorts_at(row, x), shorts_at(row, x + N16)));
    return x;
}

static int write_rgb(const Jpeg2000Row *rows, int width, uint8_t *pixels) {
    const Jpeg2000Row colors[3] = {rows[0], rows[1], rows[2]}; /* which the stores cannot change */
    int x = 0;
    for (; x + N8 <= width; x += N8) {
        vu8 rgb[3];
        UNROLL for (int c = 0; c < 3; c++) {
            rgb[c] = pack_to_u8(shorts_at(colors[c], x), shorts_at(colors[c], x + N16));
        }
        store_packed_rgb(pixels + 3 * x, rgb[0], rgb[1], rgb[2]);
    }
    return x;
}

/* The compiler vectorises this where the counts are constants. */
INLINE void interleave(const Jpeg2000Row *rows, int count, Interval columns, bool wide,
                       uint8_t *restrict pixels, size_t channels) {
    const int32_t *samples[IMAGE_MAX_CHANNELS];
    for (int c = 0; c < count; c++) samples[c] = rows[c].samples;
    for (size_t x = columns.start; x < (size_t)columns.end; x++)
        for (int c = 0; c < count; c++) set_sample(pixels, x * channels + c, wide, samples[c][x]);
}

static void to_pixels(const Jpeg2000Row *rows, int count, int width, uint8_t *pixels,
                      int channels) {
    assert(count >= 1 && count <= MIN(channels, IMAGE_MAX_CHANNELS));
    const bool wide = rows[0].bits > 8;
    const int whole = count == channels ? count : 0;
    Interval rest = {0, width};
    if (!wide && whole == 1) rest.start = write_gray(rows[0], width, pixels);
    if (!wide && whole == 3) rest.start = write_rgb(rows, width, pixels);
    if (rest.start == width) return;

    for (int c = 0; c < count; c++) {
        const Jpeg2000Row row = rows[c];
        for (int x = rest.start; x < width; x += N32)
            store_i32(row.samples + x, samples_at(row, x));
    }
    if (wide && whole == 1) interleave(rows, 1, rest, true, pixels, 1);
    else if (wide && whole == 3) interleave(rows, 3, rest, true, pixels, 3);
    else if (!wide && whole == 3) interleave(rows, 3, rest, false, pixels, 3);
    else if (!wide && whole == 4) interleave(rows, 4, rest, false, pixels, 4);
    else
        for (int c = 0; c < count; c++)
            interleave(rows + c, 1, rest, wide, pixels + (c << wide), channels);
}

const Jpeg2000SampleKernels TIERED(jpeg2000_samples) = {dequantize, to_rgb, to_pixels};
