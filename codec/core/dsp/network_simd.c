#include "base/simd.h"
#include "dsp/network.h"

/* Two vectors of places by `width` outputs stay in registers while the taps go by. */
INLINE void apply_block(const NetworkLayer *layer, ptrdiff_t at, int output, int width) {
    vi32 sums[8][2];
    UNROLL for (int o = 0; o < width; o++) sums[o][0] = sums[o][1] =
        splat_i32(layer->biases[output + o]);
    for (int t = 0; t < layer->tap_count; t++) {
        vi16 left = load_i16(layer->taps[t] + at), right = load_i16(layer->taps[t] + at + N16);
        UNROLL for (int o = 0; o < width; o++) {
            int32_t pair;
            memcpy(&pair, layer->weights[t] + 2 * (output + o), sizeof pair);
            sums[o][0] += madd(left, (vi16)splat_i32(pair));
            sums[o][1] += madd(right, (vi16)splat_i32(pair));
        }
    }
    vi16 floor = splat_i16(layer->rectify ? 0 : INT16_MIN);
    UNROLL for (int o = 0; o < width; o += 2) {
        vi16 even = max_i16(pack_i32(sums[o][0] >> WEIGHT_BITS, sums[o][1] >> WEIGHT_BITS), floor);
        vi16 odd =
            max_i16(pack_i32(sums[o + 1][0] >> WEIGHT_BITS, sums[o + 1][1] >> WEIGHT_BITS), floor);
        int16_t *out = layer->out + (output + o) / 2 * layer->out_stride + at;
        store_i16(out, zip_low16(even, odd));
        store_i16(out + N16, zip_high16(even, odd));
    }
}

static void apply(const NetworkLayer *layer, int first, int end) {
    for (ptrdiff_t at = 2 * first; at < 2 * end; at += 2 * N16) {
        int output = 0;
        for (; VECTOR_BYTES == 64 && output + 8 <= layer->outputs; output += 8)
            apply_block(layer, at, output, 8);
        for (; output < layer->outputs; output += 4) apply_block(layer, at, output, 4);
    }
}

const NetworkKernels TIERED(network) = {apply};
