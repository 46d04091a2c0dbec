/* The order of a component's blocks in a stripe, and their way into vectors and out again.
 *
 * Sixteen rows of blocks are coded side by side, one in each lane. Each lane is two blocks behind
 * the one before, so the blocks to its left, above and above right are always finished. */
#pragma once

#include "jpeg/model/plane.h"
#include "simd/simd.h"

enum { WAVE_LANES = JPEG_MODEL_LANES, WAVE_LAG = JPEG_MODEL_LAG };

/* These loops are meant to become vector code, which unrolling them first would prevent. */
#define EACH_LANE(lane) _Pragma("GCC unroll 1") for (int lane = 0; lane < WAVE_LANES; lane++)
/* The lanes whose bits are set in a mask. */
#define EACH_LANE_OF(lane, mask)                                                                   \
    for (unsigned rest_ = (mask), lane; rest_ && (lane = __builtin_ctz(rest_), true);              \
         rest_ &= rest_ - 1)

/* Each lane's bit in a mask. Loops that look it up become vector code on every tier. */
static const uint16_t LANE_BITS[WAVE_LANES] = {1,   2,   4,    8,    16,   32,   64,    128,
                                               256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

/* One number of each lane's block. */
typedef int16_t Row[WAVE_LANES];

/* Where the lanes are. Each row starts at x = -1, where its lane only looks above right. */
typedef struct {
    int x[WAVE_LANES], y[WAVE_LANES];
    int period;    /* how many moves take a lane to its next row */
    unsigned busy; /* a bit for each lane that is on a block */
} Wavefront;

INLINE Wavefront wavefront_start(const Plane *plane) {
    /* In a narrow plane the first lane waits for the last, whose row lies above its next. */
    Wavefront wave = {.period = MAX(plane->columns + 1, WAVE_LANES * WAVE_LAG)};
    EACH_LANE (lane) {
        wave.x[lane] = -2 - WAVE_LAG * lane;
        wave.y[lane] = lane;
    }
    return wave;
}

INLINE int wavefront_move_count(const Wavefront *wave, const Plane *plane) {
    int last = plane->rows - 1;
    return last / WAVE_LANES * wave->period + last % WAVE_LANES * WAVE_LAG + plane->columns + 1;
}

INLINE void wavefront_move(Wavefront *wave, const Plane *plane) {
    unsigned busy = 0;
    EACH_LANE (lane) {
        bool turns = wave->x[lane] + 2 == wave->period;
        int x = wave->x[lane] = turns ? -1 : wave->x[lane] + 1;
        int y = wave->y[lane] += turns ? WAVE_LANES : 0;
        busy |= (unsigned)((x >= 0) & (x < plane->columns) & (y < plane->rows)) << lane;
    }
    wave->busy = busy;
}

/* Turns a block for each lane into 64 rows, dequantised by `plane` unless that is NULL. */
static inline void rows_from_blocks(Row *rows, const int16_t *const *blocks, const Plane *plane) {
    for (int lane = 0; lane < WAVE_LANES; lane += 8)
        for (int place = 0; place < 64; place += N16) {
            vi16 v[8];
            UNROLL for (int i = 0; i < 8; i++) v[i] = load_i16(blocks[lane + i] + place);
            if (plane) {
                vi16 most = load_i16(plane->most + place), steps = load_i16(plane->steps + place);
                UNROLL for (int i = 0; i < 8; i++) {
                    v[i] = min_i16(max_i16(v[i], -most), most) * steps;
                }
            }
            transpose_lanes(v);
            UNROLL for (int i = 0; i < 8; i++)
                store_lanes(&rows[place + i][lane], 8 * sizeof(Row), v[i]);
        }
}

INLINE void blocks_from_rows(int16_t *const *blocks, Row *rows) {
    for (int lane = 0; lane < WAVE_LANES; lane += 8)
        for (int place = 0; place < 64; place += N16) {
            vi16 v[8];
            UNROLL for (int i = 0; i < 8; i++) {
                v[i] = load_lanes(&rows[place + i][lane], 8 * sizeof(Row));
            }
            transpose_lanes(v);
            UNROLL for (int i = 0; i < 8; i++) store_i16(blocks[lane + i] + place, v[i]);
        }
}
