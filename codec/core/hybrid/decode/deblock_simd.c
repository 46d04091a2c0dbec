#include <stdlib.h>

#include "hybrid/decode/deblock.h"

/* One sample of each of the four lines that cross a cell's edge. */
typedef int32_t Lines __attribute__((vector_size(HYBRID_CELL * sizeof(int32_t))));

enum { MAX_CHANGED = HYBRID_DEBLOCK_REACH / 2 };

/* The samples on one side of an edge, going away from it. */
typedef struct {
    int16_t *first;
    ptrdiff_t away, along;
    int changed_bits; /* it may change 2^this of them, which is a quarter of its block */
} Side;

INLINE Lines load(const Side *side, int i) {
    const int16_t *at = side->first + i * side->away;
    return (Lines){at[0], at[side->along], at[2 * side->along], at[3 * side->along]};
}

INLINE Lines larger(Lines a, Lines b) { return (a & (a > b)) | (b & (a <= b)); }
INLINE Lines smaller(Lines a, Lines b) { return (a & (a < b)) | (b & (a >= b)); }
INLINE Lines magnitude(Lines a) { return larger(a, -a); }
INLINE int sum_of(Lines a) { return a[0] + a[1] + a[2] + a[3]; }

INLINE void add(const Side *side, int i, Lines change) {
    const Lines zero = {0};
    Lines sum = larger(load(side, i) + change, zero + HYBRID_LEAST_SAMPLE);
    sum = smaller(sum, zero + HYBRID_LARGEST_SAMPLE);
    UNROLL for (int line = 0; line < HYBRID_CELL; line++)
        side->first[i * side->away + line * side->along] = (int16_t)sum[line];
}

/* How far three samples, `spacing` apart, are from a straight line. */
INLINE Lines bend(const Side *side, int spacing) {
    return magnitude(load(side, 0) - 2 * load(side, spacing) + load(side, 2 * spacing));
}

/* Takes half of a jump off a side, along a ramp. It is as long as the side is flat. */
INLINE void ramp(const Side *side, Lines jump, int limit) {
    int bits = side->changed_bits;
    while (bits > 0 && sum_of(bend(side, (1 << bits) - 1)) > (limit << 2) >> bits) bits--;
    const int length = 1 << bits;
    for (int i = 0; i < length; i++)
        add(side, i, (jump * (2 * (length - i) - 1) + 2 * length) >> (bits + 2));
}

INLINE void smooth(const Side *before, const Side *after, int limit) {
    const Lines zero = {0};
    /* The jump is what the slopes on both sides do not explain. */
    Lines jump = (3 * (load(after, 0) - load(before, 0)) - (load(after, 1) - load(before, 1))) >> 1;
    /* Texture lowers the limit. A jump beyond that is more and more likely to be real. */
    const Lines most = larger(limit - ((bend(before, 1) + bend(after, 1)) >> 1), zero);
    const Lines size = magnitude(jump), sign = jump >> 31;
    const Lines kept = larger(smaller(size, (3 * most - size) >> 1), zero);
    if (sum_of(kept) == 0) return;
    jump = (kept ^ sign) - sign;
    ramp(before, jump, limit);
    ramp(after, -jump, limit);
}

INLINE int changed_bits(const HybridCell *cell, bool upright) {
    int side_bits = upright ? cell->width_bits : cell->height_bits;
    return clamp(side_bits - 2, 0, bit_length(MAX_CHANGED) - 1);
}

INLINE bool is_only_moved(const HybridCell *cell) {
    return cell->mode == HYBRID_MOVED && cell->activity == 0;
}

INLINE bool move_alike(const HybridMotion *a, const HybridMotion *b) {
    const int half = 1 << (HYBRID_MOTION_BITS - 1);
    bool alike = true;
    UNROLL for (int tense = 0; tense < HYBRID_TENSES; tense++) alike &=
        a->references[tense] == b->references[tense] &&
        abs(a->vectors[tense].x - b->vectors[tense].x) < half &&
        abs(a->vectors[tense].y - b->vectors[tense].y) < half;
    return alike;
}

INLINE void smooth_row(const HybridCanvas *canvas, int plane, int y, bool upright) {
    const HybridPicture *picture = canvas->picture;
    const HybridTree tree = plane == 0 ? HYBRID_LUMA : HYBRID_CHROMA;
    const int sort = upright ? HYBRID_LEFT_EDGE : HYBRID_TOP_EDGE;
    const ptrdiff_t away = upright ? 1 : canvas->stride, along = upright ? canvas->stride : 1;
    int masking = -1, limit = 0;
    for (int x = upright ? HYBRID_CELL : 0; x < canvas->width; x += HYBRID_CELL) {
        const HybridCell *cell = hybrid_cell(canvas, tree, x, y);
        if (!(cell->edges & sort)) continue;
        const ptrdiff_t back = upright ? 1 : canvas->cell_stride;
        const HybridCell *other = cell - back;
        if (is_only_moved(cell) && is_only_moved(other)) {
            /* Such a seam was smoothed in the frame that it comes from. */
            const HybridMotion *motion = hybrid_motion_at(canvas, x, y);
            if (move_alike(motion, motion - back)) continue;
        }
        if (masking != MIN(cell->masking, other->masking)) {
            masking = MIN(cell->masking, other->masking);
            int step =
                hybrid_plain_step(picture, plane, hybrid_step(&picture->header, tree, masking));
            limit = step * picture->header.deblock[tree] >> (INDEX_STEP_BITS + HYBRID_DEBLOCK_BITS);
        }
        int16_t *first = hybrid_sample(canvas, plane, x, y);
        smooth(&(Side){first - away, -away, along, changed_bits(other, upright)},
               &(Side){first, away, along, changed_bits(cell, upright)}, limit);
    }
}

static void edges(const HybridCanvas *canvas, int sort, Interval rows) {
    assert(rows.start % HYBRID_CELL == 0 && rows.end <= canvas->height);
    for (int plane = 0; plane < canvas->picture->planes; plane++) {
        if (canvas->picture->header.deblock[plane > 0] == 0) continue;
        for (int y = rows.start; y < rows.end; y += HYBRID_CELL) {
            if (sort == HYBRID_LEFT_EDGE) smooth_row(canvas, plane, y, true);
            else if (y > 0) smooth_row(canvas, plane, y, false);
        }
    }
}

const HybridDeblockKernels TIERED(hybrid_deblock) = {edges};
