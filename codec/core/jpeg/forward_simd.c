#include "jpeg/forward.h"
#include "jpeg/zigzag_store.h"

#define Q15(value) splat_i16((int16_t)((value)*32768 + 0.5))

/* Adds up the horizontal neighbours of a and b. */
INLINE vi16 sum_pairs(vi16 a, vi16 b) {
    return narrow_i32(madd(a, splat_i16(1)), madd(b, splat_i16(1)));
}

INLINE vi16 sum_across(const vi16 v[4], int h) {
    return h == 1   ? v[0]
           : h == 2 ? sum_pairs(v[0], v[1])
                    : sum_pairs(sum_pairs(v[0], v[1]), sum_pairs(v[2], v[3]));
}

/* JFIF's equations, written in R - G and B - G, which saves multiplications and keeps grey exact.
 *
 * Samples are rounded to whole levels before and after averaging, as libjpeg rounds them. Keeping
 * the fractions would suit photographs a little better, but costs a picture that has been a JPEG
 * before, or that has flat colours, up to a decibel. */
INLINE void convert(const uint8_t *const rows[], int width, int h, int v, TilePlane planes[3]) {
    const int shift = bit_length(h * v) - 1;
    const vi16 bias = h == 2 ? splat_pair(v - 1, v) : splat_i16((int16_t)(h * v / 2));
    for (int y = 0; y < 8; y++) {
        const uint8_t *pair[2] = {rows[y * v], rows[y * v + v - 1]};
        for (int x = 0; x < width; x += h * N16) {
            vi16 cb[4] = {{0}}, cr[4] = {{0}};
            UNROLL for (int i = 0; i < h * v; i++) {
                int column = x + i % h * N16;
                vi16 rgb[3];
                load_rgb(pair[i / h] + 3 * column, rgb);
                /* A tile's rows are too many and too short for the processor to fetch ahead. */
                UNROLL for (int line = 0; line < 3 * N16; line += 64)
                    __builtin_prefetch(pair[i / h] + 3 * (column + TILE_WIDTH) + line, 0, 2);
                vi16 r = (rgb[0] - rgb[1]) * 128, b = (rgb[2] - rgb[1]) * 128;
                vi16 rest = mul_q15(r, Q15(0.299)) + mul_q15(b, Q15(0.114)) + (64 - 128 * 128);
                store_i16(&planes[0][y * v + i / h][column], (rgb[1] + (rest >> 7)) * 4);
                cb[i % h] += ((b >> 1) - mul_q15(r, Q15(0.168736)) + 63) >> 7;
                cr[i % h] += ((r >> 1) - mul_q15(b, Q15(0.081312)) + 63) >> 7;
            }
            store_i16(&planes[1][y][x / h], ((sum_across(cb, h) + bias) >> shift) * 4);
            store_i16(&planes[2][y][x / h], ((sum_across(cr, h) + bias) >> shift) * 4);
        }
    }
}

static void from_rgb(const uint8_t *const rows[], int width, int h, int v, TilePlane planes[3]) {
    if (h == 4) convert(rows, width, 4, 1, planes);
    else if (h == 2 && v == 2) convert(rows, width, 2, 2, planes);
    else if (h == 2) convert(rows, width, 2, 1, planes);
    else if (v == 2) convert(rows, width, 1, 2, planes);
    else convert(rows, width, 1, 1, planes);
}

static void from_grey(const uint8_t *const rows[], int width, TilePlane plane) {
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < width; x += N16)
            store_i16(&plane[y][x], (load_u8_as_i16(rows[y] + x) - 128) * 4);
}

/* One dimension of the DCT. Each rotation is divided by its cosine, which leaves one tangent to
 * multiply by and a gain for the quantiser to undo. A pass grows values by at most 8, so two passes
 * over 10-bit samples just fit 16 bits. */
INLINE void dct_pass(vi16 v[8]) {
    const vi16 tan1 = Q15(0.198912367), tan2 = Q15(0.414213562), tan3 = Q15(0.668178638),
               cos4 = Q15(0.707106781);
    vi16 s0 = v[0] + v[7], s1 = v[1] + v[6], s2 = v[2] + v[5], s3 = v[3] + v[4];
    vi16 d0 = v[0] - v[7], d1 = v[1] - v[6], d2 = v[2] - v[5], d3 = v[3] - v[4];
    vi16 outer = s0 + s3, inner = s1 + s2, outer_step = s0 - s3, inner_step = s1 - s2;
    v[0] = outer + inner;
    v[4] = outer - inner;
    v[2] = outer_step + mul_q15(inner_step, tan2);
    v[6] = mul_q15(outer_step, tan2) - inner_step;

    vi16 sum = mul_q15(d1 + d2, cos4), difference = mul_q15(d1 - d2, cos4);
    vi16 a = d0 + sum, b = d3 + difference, c = d0 - sum, d = d3 - difference;
    v[1] = a + mul_q15(b, tan1);
    v[7] = mul_q15(a, tan1) - b;
    v[3] = c - mul_q15(d, tan3);
    v[5] = mul_q15(c, tan3) + d;
}

static void transform(const int16_t *samples, int count, const Quantizer *q, int16_t *blocks) {
    for (int block = 0; block < count; block += LANES) {
        vi16 v[8];
        UNROLL for (int y = 0; y < 8; y++) v[y] = load_i16(samples + y * TILE_WIDTH + 8 * block);
        dct_pass(v);
        transpose_lanes(v);
        dct_pass(v);
        UNROLL for (int u = 0; u < 8; u++) {
            vi16 sign = v[u] >> 15;
            vu16 size = (vu16)abs_i16(v[u]) + (vu16)splat_lane(q->half + 8 * u);
            size = mul_high_u16(mul_high_u16(size, (vu16)splat_lane(q->reciprocal + 8 * u)),
                                (vu16)splat_lane(q->shift + 8 * u));
            v[u] = ((vi16)size ^ sign) - sign;
        }
        store_zigzag(v, &q->zigzag, blocks + 64 * block);
    }
}

const ForwardKernels TIERED(forward) = {from_rgb, from_grey, transform};
