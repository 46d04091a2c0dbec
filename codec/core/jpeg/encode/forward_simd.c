#include "jpeg/common/ycbcr.h"
#include "jpeg/encode/forward.h"
#include "jpeg/encode/zigzag_store.h"

/* A positive constant with 15 bits of fraction, for mul_q15. */
#define Q15(value) splat_i16((int16_t)((value)*32768 + 0.5))

/* R - G and B - G have nine bits, which leaves seven for the fractions of the colour equations. */
enum { FRACTION_BITS = 7, ONE = 1 << FRACTION_BITS, HALF = ONE / 2, CACHE_LINE_BYTES = 64 };

/* Adds up the horizontal neighbours of a and b. */
INLINE vi16 sum_pairs(vi16 a, vi16 b) {
    return narrow_i32(madd(a, splat_i16(1)), madd(b, splat_i16(1)));
}

INLINE vi16 sum_across(const vi16 v[4], int h) {
    if (h == 1) return v[0];
    if (h == 2) return sum_pairs(v[0], v[1]);
    return sum_pairs(sum_pairs(v[0], v[1]), sum_pairs(v[2], v[3]));
}

/* A tile's rows are too many and too short for the processor to fetch the next tile's by itself. */
INLINE void prefetch_next_tile(const uint8_t *pixels) {
    UNROLL for (int at = 0; at < 3 * N16; at += CACHE_LINE_BYTES) {
        __builtin_prefetch(pixels + 3 * JPEG_TILE_WIDTH + at, 0, 2);
    }
}

/* The equations of ycbcr.h, written in R - G and B - G.
 *
 * Samples are rounded to whole levels before and after averaging, as libjpeg rounds them. Keeping
 * the fractions would suit photographs a little better, but costs a picture that has been a JPEG
 * before, or that has flat colours, up to a decibel. */
INLINE void convert(const uint8_t *const rows[], int width, int h, int v, JpegTilePlane planes[3]) {
    const int shift = bit_length(h * v) - 1;
    /* Where it halves the width, libjpeg rounds halves down and up in turn. */
    const vi16 bias = h == 2 ? splat_pair(v - 1, v) : splat_i16((int16_t)(h * v / 2));
    for (int y = 0; y < 8; y++) {
        const uint8_t *pair[2] = {rows[y * v], rows[y * v + v - 1]};
        for (int x = 0; x < width; x += h * N16) {
            vi16 cb[4] = {{0}}, cr[4] = {{0}};
            UNROLL for (int i = 0; i < h * v; i++) {
                int column = x + i % h * N16;
                vi16 rgb[3];
                const uint8_t *pixels = pair[i / h] + 3 * column;
                load_rgb(pixels, rgb);
                prefetch_next_tile(pixels);
                vi16 r = (rgb[0] - rgb[1]) * (int16_t)ONE, b = (rgb[2] - rgb[1]) * (int16_t)ONE;
                vi16 rest = mul_q15(r, Q15(JPEG_Y_FROM_R)) + mul_q15(b, Q15(JPEG_Y_FROM_B));
                vi16 luma = rgb[1] + ((rest + (int16_t)(HALF - 128 * ONE)) >> FRACTION_BITS);
                store_i16(&planes[0][y * v + i / h][column], luma * 4);
                /* Halves go down here, so that pure blue and red stay within range. */
                vi16 blue = (b >> 1) - mul_q15(r, Q15(-JPEG_CB_FROM_R));
                vi16 red = (r >> 1) - mul_q15(b, Q15(-JPEG_CR_FROM_B));
                cb[i % h] += (blue + (int16_t)(HALF - 1)) >> FRACTION_BITS;
                cr[i % h] += (red + (int16_t)(HALF - 1)) >> FRACTION_BITS;
            }
            store_i16(&planes[1][y][x / h], ((sum_across(cb, h) + bias) >> shift) * 4);
            store_i16(&planes[2][y][x / h], ((sum_across(cr, h) + bias) >> shift) * 4);
        }
    }
}

static void from_rgb(const uint8_t *const rows[], int width, int h, int v,
                     JpegTilePlane planes[3]) {
    assert(width <= JPEG_TILE_WIDTH && width % (h * JPEG_TILE_GROUP) == 0 && h * v <= 4);
    if (h == 4) convert(rows, width, 4, 1, planes);
    else if (h == 2 && v == 2) convert(rows, width, 2, 2, planes);
    else if (h == 2) convert(rows, width, 2, 1, planes);
    else if (v == 2) convert(rows, width, 1, 2, planes);
    else convert(rows, width, 1, 1, planes);
}

static void from_grey(const uint8_t *const rows[], int width, JpegTilePlane plane) {
    assert(width <= JPEG_TILE_WIDTH && width % JPEG_TILE_GROUP == 0);
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < width; x += N16)
            store_i16(&plane[y][x], (load_u8_as_i16(rows[y] + x) - 128) * 4);
}

/* One dimension of the DCT, factorised as in analysis_rows_simd.c. But each rotation is divided by
 * its cosine, which leaves one tangent to multiply by and a gain for the quantiser to undo. A pass
 * grows values by at most 8, so two passes over 10-bit samples just fit 16 bits. */
INLINE void dct_pass(vi16 v[8]) {
    /* Of 1, 2, 3 and 4 sixteenths of pi. */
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

static void transform(const int16_t *samples, int count, const JpegQuantizer *q, int16_t *blocks) {
    assert(count <= JPEG_TILE_WIDTH / 8);
    for (int block = 0; block < count; block += LANES) {
        vi16 v[8];
        UNROLL for (int y = 0; y < 8; y++) v[y] =
            load_i16(samples + y * JPEG_TILE_WIDTH + 8 * block);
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
        jpeg_store_zigzag(v, &q->zigzag, blocks + 64 * block);
    }
}

const JpegForwardKernels TIERED(jpeg_forward) = {from_rgb, from_grey, transform};
