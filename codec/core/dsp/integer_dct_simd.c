/* The inverse DCT in integers.
 *
 * The factorisation of Loeffler, Ligtenberg and Moschytz (1989) with 13-bit constants rounds only
 * at the end of each pass, so it equals a product with one integer matrix. That matrix is applied
 * here by multiply-adds, with one block in each lane. */
#include "dsp/dct.h"
#include "simd/simd.h"

enum {
    MATRIX_BITS = 13,
    /* Each pass of the matrix gains the square root of 8, which the second one takes out. */
    GAIN_BITS = 3,
    /* The bits of fraction between the passes, as in libjpeg: fewer where samples need the room. */
    FRACTION_BITS = 2,
    DEEP_FRACTION_BITS = 1,
    BLOCK_BYTES = 64 * sizeof(int16_t),
};

/* The weights of the eight frequencies for each sample of the first half. The second half mirrors
 * it with the odd frequencies negated. Reduced sizes hold the means of the full size's rows. */
/* clang-format off */
static const int16_t FULL[4][8] = {
    {8192, 11363,  10703,   9633,  8192,   6437,   4433,   2260},
    {8192,  9633,   4433,  -2259, -8192, -11362, -10704,  -6436},
    {8192,  6437,  -4433, -11362, -8192,   2261,  10704,   9633},
    {8192,  2260, -10703,  -6436,  8192,   9633,  -4433, -11363},
};
static const int16_t HALF[2][8] = {
    {8192, 10498,   7568,   3687,     0,  -2463,  -3135,  -2088},
    {8192,  4348,  -7568,  -8899,     0,   5947,   3135,   -865},
};
static const int16_t QUARTER[1][8] = {
    {8192,  7423,      0,  -2606,     0,   1742,      0,  -1476},
};
/* clang-format on */

INLINE const int16_t *weights(int size, int sample) {
    if (size == 8) return FULL[sample];
    return size == 4 ? HALF[sample] : QUARTER[0];
}

/* The weighted sum of two frequencies that are zipped together. Zero weights cost nothing. */
INLINE vi32 weigh(vi16 pairs, const int16_t *w, int first, int second) {
    return w[first] || w[second] ? madd(pairs, splat_pair(w[first], w[second])) : (vi32){0};
}

/* Four elements per lane of each output. `p04` holds frequencies 0 and 4 zipped, and so on. */
INLINE void half_pass(vi16 p04, vi16 p26, vi16 p13, vi16 p57, int size, int shift, int offset,
                      vi32 out[8]) {
    const vi32 bias = splat_i32((1 << (shift - 1)) + (offset << shift));
    /* The even frequencies have a symmetry of their own, so two sums give four samples. */
    vi32 even[4];
    const int distinct = size == 2 ? 1 : 2;
    UNROLL for (int i = 0; i < distinct; i++) {
        vi32 outer = weigh(p04, weights(size, i), 0, 4) + bias;
        vi32 inner = weigh(p26, weights(size, i), 2, 6);
        even[i] = outer + inner;
        even[3 - i] = outer - inner;
    }
    UNROLL for (int i = 0; i < size / 2; i++) {
        vi32 odd = weigh(p13, weights(size, i), 1, 3) + weigh(p57, weights(size, i), 5, 7);
        out[i] = (even[i] + odd) >> shift;
        out[size - 1 - i] = (even[i] - odd) >> shift;
    }
}

/* One dimension, from eight frequencies to `size` samples: rounded, shifted down, plus `offset`. */
INLINE void pass(vi16 v[8], int size, int shift, int offset) {
    vi32 low[8], high[8];
    half_pass(zip_low16(v[0], v[4]), zip_low16(v[2], v[6]), zip_low16(v[1], v[3]),
              zip_low16(v[5], v[7]), size, shift, offset, low);
    half_pass(zip_high16(v[0], v[4]), zip_high16(v[2], v[6]), zip_high16(v[1], v[3]),
              zip_high16(v[5], v[7]), size, shift, offset, high);
    UNROLL for (int i = 0; i < 8; i++) v[i] = i < size ? pack_i32(low[i], high[i]) : (vi16){0};
}

INLINE void store_samples(int16_t *to, vi16 v, int size) {
    int16_t all[N16];
    store_i16(size == 8 ? to : all, clamp_i16(v, 0, 255));
    if (size == 8) return;
    UNROLL for (int lane = 0; lane < LANES; lane++)
        memcpy(to + lane * size, all + lane * 8, size * sizeof *to);
}

INLINE void inverse_8bit(const DctBlockRow *row, int size) {
    const DctBlockRow r = *row;
    vi16 quant[8];
    UNROLL for (int y = 0; y < 8; y++) quant[y] = (vi16)splat_lane(r.quant + 8 * y);
    for (int block = 0; block < r.count; block += LANES) {
        int16_t *blocks = r.blocks + 64 * block;
        vi16 v[8];
        UNROLL for (int y = 0; y < 8; y++) v[y] =
            load_lanes(blocks + 8 * y, BLOCK_BYTES) * quant[y];
        if (r.clear) {
            UNROLL for (int i = 0; i < 8; i++) store_i16(blocks + i * N16, (vi16){0});
        }
        pass(v, size, MATRIX_BITS - FRACTION_BITS, 0);
        transpose_lanes(v);
        pass(v, size, MATRIX_BITS + FRACTION_BITS + GAIN_BITS, 128);
        transpose_lanes(v);
        UNROLL for (int y = 0; y < size; y++)
            store_samples(r.samples + y * r.stride + block * size, v[y], size);
    }
}

INLINE int16_t finish_sample(const DctBlockRow *row, int64_t value) {
    if (row->differential) return (int16_t)value;
    value += 1 << (row->bits - 1);
    return (int16_t)MIN(MAX(value, 0), (1 << row->bits) - 1);
}

/* A row of a block. Sums may wrap on the way, but those of a valid block end within range. */
typedef int32_t WideRow __attribute__((vector_size(32)));

/* The weights of each frequency for the samples of a row. */
static void spread_weights(int size, WideRow by_frequency[8]) {
    memset(by_frequency, 0, 8 * sizeof *by_frequency);
    for (int k = 0; k < 8; k++) {
        for (int i = 0; i < size / 2; i++) {
            by_frequency[k][i] = weights(size, i)[k];
            by_frequency[k][size - 1 - i] = k % 2 ? -weights(size, i)[k] : weights(size, i)[k];
        }
    }
}

INLINE void wide_columns(const int16_t *block, const uint16_t *quant, int size, int shift,
                         WideRow out[8]) {
    int32_t values[64];
    WideRow in[8];
    for (int i = 0; i < 64; i++) values[i] = block[i] * quant[i];
    memcpy(in, values, sizeof in);
    for (int i = 0; i < size / 2; i++) {
        /* Those of the even and of the odd frequencies. */
        WideRow sums[2] = {(WideRow){0} + (1 << (shift - 1))};
        UNROLL for (int k = 0; k < 8; k++) sums[k % 2] += in[k] * weights(size, i)[k];
        out[i] = (sums[0] + sums[1]) >> shift;
        out[size - 1 - i] = (sums[0] - sums[1]) >> shift;
    }
}

/* For samples that outgrow 16-bit arithmetic. It stores whole rows, and so may run over by six. */
static void inverse_wide(const DctBlockRow *row) {
    const DctBlockRow r = *row;
    const int fraction = r.bits > 8 ? DEEP_FRACTION_BITS : FRACTION_BITS;
    const int shift = MATRIX_BITS + fraction + GAIN_BITS;
    const int offset = r.differential ? 0 : 1 << (r.bits - 1);
    const int low = r.differential ? INT16_MIN : 0;
    const int high = r.differential ? INT16_MAX : 2 * offset - 1;
    WideRow by_frequency[8], columns[8];
    spread_weights(r.size, by_frequency);
    for (int block = 0; block < r.count; block++) {
        wide_columns(r.blocks + 64 * block, r.quant, r.size, MATRIX_BITS - fraction, columns);
        for (int y = 0; y < r.size; y++) {
            WideRow sum = (WideRow){0} + (1 << (shift - 1));
            UNROLL for (int k = 0; k < 8; k++) sum += by_frequency[k] * columns[y][k];
            sum = (sum >> shift) + offset;
            int16_t *out = r.samples + y * r.stride + block * r.size;
            for (int x = 0; x < 8; x++) out[x] = (int16_t)clamp(sum[x], low, high);
        }
    }
    if (r.clear) memset(r.blocks, 0, (size_t)r.count * 64 * sizeof *r.blocks);
}

/* A block's mean is an eighth of its DC. */
static void inverse_dc(const DctBlockRow *row) {
    const DctBlockRow r = *row;
    for (int block = 0; block < r.count; block++) {
        int64_t dc = (int64_t)r.blocks[64 * block] * r.quant[0];
        r.samples[block] = finish_sample(&r, (dc + 4) >> 3);
    }
    if (!r.clear) return;
    /* Nothing reads the other coefficients at this size. */
    for (int block = 0; block < r.count; block++) r.blocks[64 * block] = 0;
}

static void inverse(const DctBlockRow *row) {
    assert(row->size == 1 || row->size == 2 || row->size == 4 || row->size == 8);
    assert(row->bits == 8 || row->bits == 12);
    assert(row->stride >= row->size * row->count);
    if (row->size == 1) inverse_dc(row);
    else if (row->bits > 8 || row->differential) inverse_wide(row);
    else if (row->size == 8) inverse_8bit(row, 8);
    else if (row->size == 4) inverse_8bit(row, 4);
    else inverse_8bit(row, 2);
}

const DctIntegerKernels TIERED(dct_integer) = {inverse};
