/* A layer of a network, for the lanes of a wavefront. Those of dsp/network.h take rows of more
 * places than that, and keep only 16 bits of each sum. Sums wrap at 32 bits. */
#pragma once

#include "jpeg/model/networks.h"
#include "jpeg/model/wavefront.h"

enum { WAVE_VECTORS = WAVE_LANES / N32 };

/* For each lane, one number of 32 bits or a pair of 16. */
typedef union {
    vi32 vectors[WAVE_VECTORS];
    int32_t lanes[WAVE_LANES];
} WideRow;

#define EACH_VECTOR(part) UNROLL for (int part = 0; part < WAVE_VECTORS; part++)

INLINE vi32 pair_up(vi32 first, vi32 second) {
    return (first & 0xFFFF) | (vi32)((vu32)second << 16);
}

typedef enum { AS_SUMS, AS_RECTIFIED_PAIRS } LayerEnd;

typedef struct {
    const WideRow *pairs;
    int pair_count, outputs;
    const int16_t *weights, *biases; /* the biases may be NULL */
    int shift;
    LayerEnd end;
    WideRow *out;
} Layer;

/* The sums of `count` outputs from `first` stay in registers while the inputs go by. */
INLINE void apply_block(const Layer *layer, int first, int count) {
    vi32 sums[8][WAVE_VECTORS];
    UNROLL for (int o = 0; o < count; o++) {
        int32_t bias = layer->biases ? layer->biases[first + o] * (1 << MODEL_WEIGHT_BITS) : 0;
        EACH_VECTOR (part) sums[o][part] = splat_i32(bias);
    }
    const int16_t *weights = layer->weights + 2 * first;
    for (int i = 0; i < layer->pair_count; i++, weights += 2 * layer->outputs)
        UNROLL for (int o = 0; o < count; o++) {
            int32_t pair;
            memcpy(&pair, weights + 2 * o, sizeof pair);
            EACH_VECTOR (part)
                sums[o][part] += madd((vi16)layer->pairs[i].vectors[part], (vi16)splat_i32(pair));
        }
    UNROLL for (int o = 0; o < count; o += 2) {
        EACH_VECTOR (part) {
            vi32 even = sums[o][part] >> layer->shift, odd = sums[o + 1][part] >> layer->shift;
            if (layer->end == AS_SUMS) {
                layer->out[first + o].vectors[part] = even;
                layer->out[first + o + 1].vectors[part] = odd;
            } else {
                vi16 pairs = zip_low16(pack_i32(even, even), pack_i32(odd, odd));
                layer->out[(first + o) / 2].vectors[part] = (vi32)max_i16(pairs, splat_i16(0));
            }
        }
    }
}

INLINE void apply_layer(Layer layer) {
    enum { BLOCK = 8 / WAVE_VECTORS }; /* eight registers of sums */
    int first = 0;
    for (; first + BLOCK <= layer.outputs; first += BLOCK) apply_block(&layer, first, BLOCK);
    for (; first < layer.outputs; first += 2) apply_block(&layer, first, 2);
}
