#include "dsp/network.h"
#include "simd/simd.h"

/* The sums of a block of outputs stay in registers while the taps go by. Only AVX-512 has enough
 * of them for wide blocks. */
enum { NARROW_BLOCK = NETWORK_OUTPUT_MULTIPLE, WIDE_BLOCK = 2 * NARROW_BLOCK };

/* One output at N16 places, in the order that packs give and zips undo. */
INLINE vi16 activate(const vi32 sums[2], vi16 least) {
    vi16 saturated = pack_i32(sums[0] >> NETWORK_WEIGHT_BITS, sums[1] >> NETWORK_WEIGHT_BITS);
    return max_i16(saturated, least);
}

/* Works out `count` outputs from `first`, for the N16 places whose pairs start at `at`. */
INLINE void apply_block(const NetworkLayer *layer, ptrdiff_t at, int first, int count) {
    vi32 sums[WIDE_BLOCK][2];
    UNROLL for (int o = 0; o < count; o++) {
        sums[o][0] = splat_i32(layer->biases[first + o]);
        sums[o][1] = sums[o][0];
    }
    for (int t = 0; t < layer->tap_count; t++) {
        vi16 left = load_i16(layer->taps[t] + at);
        vi16 right = load_i16(layer->taps[t] + at + N16);
        UNROLL for (int o = 0; o < count; o++) {
            int32_t pair;
            memcpy(&pair, layer->weights[t] + 2 * (first + o), sizeof pair);
            vi16 weights = (vi16)splat_i32(pair);
            sums[o][0] += madd(left, weights);
            sums[o][1] += madd(right, weights);
        }
    }
    vi16 least = splat_i16(layer->rectify ? 0 : INT16_MIN);
    UNROLL for (int o = 0; o < count; o += 2) {
        vi16 even = activate(sums[o], least), odd = activate(sums[o + 1], least);
        int16_t *out = layer->out + (first + o) / 2 * layer->out_stride + at;
        store_i16(out, zip_low16(even, odd));
        store_i16(out + N16, zip_high16(even, odd));
    }
}

static void apply(const NetworkLayer *layer, int places) {
    assert(layer->outputs % NETWORK_OUTPUT_MULTIPLE == 0);
    for (ptrdiff_t at = 0; at < 2 * places; at += 2 * N16) {
        int output = 0;
        if (VECTOR_BYTES == 64)
            for (; output + WIDE_BLOCK <= layer->outputs; output += WIDE_BLOCK)
                apply_block(layer, at, output, WIDE_BLOCK);
        for (; output < layer->outputs; output += NARROW_BLOCK)
            apply_block(layer, at, output, NARROW_BLOCK);
    }
}

const NetworkKernels TIERED(network) = {apply};
