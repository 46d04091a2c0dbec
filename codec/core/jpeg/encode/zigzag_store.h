/* Stores transformed blocks in zig-zag order, for *_simd.c files. */
#pragma once

#include "dsp/dct.h"
#include "jpeg/encode/forward.h"
#include "simd/simd.h"

/* Each lane of the vectors holds a column of one block. */
INLINE void jpeg_store_zigzag(const vi16 columns[8], const JpegZigzagShuffle *shuffle,
                              int16_t *blocks) {
#if HAS_BYTE_SHUFFLE
    /* The columns that each eighth of the zig-zag passes through, a bit for each. */
    static const uint8_t CROSSED[8] = {0x0F, 0x3F, 0x1F, 0xF8, 0x1F, 0xF8, 0xFC, 0xF0};
    UNROLL for (int part = 0; part < 8; part++) {
        vu8 gathered = {0};
        UNROLL for (int u = 0; u < 8; u++) {
            if (!(CROSSED[part] >> u & 1)) continue;
            gathered |= shuffle_bytes((vu8)columns[u], splat_lane(shuffle->sources[part][u]));
        }
        store_lanes(blocks + 8 * part, 64 * sizeof *blocks, (vi16)gathered);
    }
#else
    static const uint8_t ORDER[64] = {DCT_ZIGZAG_ORDER};
    (void)shuffle;
    /* Without byte shuffles a vector is one lane, and so one block. */
#pragma GCC unroll 64
    for (int k = 0; k < 64; k++) blocks[k] = columns[ORDER[k] % 8][ORDER[k] / 8];
#endif
}
