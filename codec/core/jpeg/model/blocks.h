/* The values that the lanes code, and their way from and to the frame. */
#pragma once

#include "dsp/dct.h"
#include "jpeg/model/contexts.h"

typedef struct {
    _Alignas(MAX_VECTOR_BYTES) Row values[64]; /* quantised; DC less what was expected */
    Row last; /* for writers: the zig-zag position of the last AC that is not zero, or 0 */
} Blocks;

INLINE void blocks_load(Blocks *b, const Contexts *c, const Wavefront *wave) {
    const int16_t *blocks[WAVE_LANES];
    EACH_LANE (lane) blocks[lane] = NO_BLOCK;
    EACH_LANE_OF (lane, wave->busy)
        blocks[lane] = plane_block(&c->plane, wave->x[lane], wave->y[lane]);
    rows_from_blocks(b->values, blocks, NULL);
    EACH_LANE_OF (lane, wave->busy) b->values[0][lane] -= c->expected_dc[lane];
    Row last = {0};
    for (int16_t k = 1; k < 64; k++) {
        const int16_t *values = b->values[DCT_ZIGZAG[k]];
        EACH_LANE (lane) {
            int16_t here = k & -(values[lane] != 0);
            last[lane] = MAX(last[lane], here);
        }
    }
    memcpy(b->last, last, sizeof last);
}

INLINE void blocks_store(Blocks *b, const Contexts *c, const Wavefront *wave) {
    int16_t nowhere[64], *blocks[WAVE_LANES];
    EACH_LANE (lane) blocks[lane] = nowhere;
    EACH_LANE_OF (lane, wave->busy)
        blocks[lane] = plane_block(&c->plane, wave->x[lane], wave->y[lane]);
    EACH_LANE (lane) b->values[0][lane] += c->expected_dc[lane];
    blocks_from_rows(blocks, b->values);
}
