/* Rows that are shorter than a vector are stored whole all the same, from the top down, so that
 * each overwrites the excess of the one before. Weights have 15 bits of fraction. */
#include "hybrid/common/predict.h"
#include "simd/simd.h"

enum {
    PHASE_BITS = 5,
    PHASES = 1 << PHASE_BITS,
    HALF = 1 << 14,
    FADE_SCALES = 3,
};

/* How far a direction moves along the edge for each row, in phases, by its turn (H.266, table 24).
 */
static const int16_t ANGLES[] = {0,  1,  2,  3,   4,   6,   8,   10,  12, 14, 16,
                                 18, 20, 23, 26,  29,  32,  35,  39,  45, 51, 57,
                                 64, 73, 86, 102, 128, 171, 256, 341, 512};

/* The weight of an edge by the distance from it. It fades more slowly in larger blocks. */
static const int16_t FADES[FADE_SCALES][HYBRID_ROOT + MAX_VECTOR_BYTES / 2] = {
    {16384, 4096, 1024},
    {16384, 8192, 4096, 2048, 1024, 512},
    {16384, 11585, 8192, 5793, 4096, 2896, 2048, 1448, 1024, 724, 512, 362}};

/* A posed block's edges and size. */
typedef struct {
    const int16_t *above, *left;
    int width_bits, height_bits, width, height;
    const int16_t *fade;
} Frame;

INLINE vi16 within_range(vi16 v) {
    return clamp_i16(v, HYBRID_LEAST_SAMPLE, HYBRID_LARGEST_SAMPLE);
}

INLINE vi16 columns_from(int x) {
    vi16 columns;
    for (int i = 0; i < N16; i++) columns[i] = (int16_t)i;
    return columns + (int16_t)x;
}

/* Draws a flat or planar prediction toward the samples of both edges. */
INLINE vi16 toward_edges(const Frame *f, vi16 value, int x, int y) {
    vi16 from_left = mul_q15(splat_i16(f->left[y]) - value, load_i16(f->fade + x));
    vi16 from_above = mul_q15(load_i16(f->above + x) - value, splat_i16(f->fade[y]));
    return within_range(value + from_left + from_above);
}

INLINE vi16 planar_at(const Frame *f, int x, int y) {
    const vi16 bottom = splat_i16(f->left[f->height]), right = splat_i16(f->above[f->width]);
    const vi16 rows_below = splat_i16((int16_t)((f->height - 1 - y) << (15 - f->height_bits)));
    const vi16 columns_right =
        (vi16)((vu16)((int16_t)(f->width - 1) - columns_from(x)) << (15 - f->width_bits)) &
        INT16_MAX;
    vi16 down = bottom + mul_q15(load_i16(f->above + x) - bottom, rows_below);
    vi16 across = right + mul_q15(splat_i16(f->left[y]) - right, columns_right);
    return toward_edges(f, (down + across) >> 1, x, y);
}

static void predict_planar(const Frame *f, int16_t *out) {
    for (int y = 0; y < f->height; y++, out += f->width)
        for (int x = 0; x < f->width; x += N16) store_i16(out + x, planar_at(f, x, y));
}

static void predict_mean(const Frame *f, int16_t *out) {
    /* An oblong lies on its long side, and takes its mean from that alone. */
    const bool square = f->width == f->height;
    int32_t sum = 0;
    for (int x = 0; x < f->width; x++) sum += f->above[x] + (square ? f->left[x] : f->above[x]);
    const vi16 mean = splat_i16((int16_t)((sum + f->width) >> (f->width_bits + 1)));
    for (int y = 0; y < f->height; y++, out += f->width)
        for (int x = 0; x < f->width; x += N16) store_i16(out + x, toward_edges(f, mean, x, y));
}

/* The weights of the samples before, after and two after the one that a phase starts from. That one
 * has the rest. The sharp filter is Catmull and Rom's cubic, and the smooth one is H.266's. */
#define SHARP(p)                                                                                   \
    {                                                                                              \
        -(p) * (32 - (p)) * (32 - (p)) / 2, (p) * (1024 + 128 * (p)-3 * (p) * (p)) / 2,            \
            -(p) * (p) * (32 - (p)) / 2                                                            \
    }
#define SMOOTH(p)                                                                                  \
    { 8192 - 256 * (p), 8192 + 256 * (p), 256 * (p) }
#define EIGHT(f, p) f(p), f(p + 1), f(p + 2), f(p + 3), f(p + 4), f(p + 5), f(p + 6), f(p + 7)
#define EVERY_PHASE(f)                                                                             \
    { EIGHT(f, 0), EIGHT(f, 8), EIGHT(f, 16), EIGHT(f, 24) }
static const int16_t FILTERS[2][PHASES][3] = {EVERY_PHASE(SHARP), EVERY_PHASE(SMOOTH)};

INLINE vi16 interpolate(const int16_t *at, const int16_t weights[3]) {
    const vi16 own = load_i16(at);
    return within_range(own + mul_q15(load_i16(at - 1) - own, splat_i16(weights[0])) +
                        mul_q15(load_i16(at + 1) - own, splat_i16(weights[1])) +
                        mul_q15(load_i16(at + 2) - own, splat_i16(weights[2])));
}

/* Larger blocks take the smooth filter for all but the straightest directions. */
static bool is_smooth(const Frame *f, int turn, HybridVariant variant) {
    static const int MOST_SHARP_TURN[HYBRID_SIDES] = {24, 14, 2, 0, 0};
    const int most = MOST_SHARP_TURN[(f->width_bits + f->height_bits) / 2 - HYBRID_CELL_BITS];
    return (turn > most || turn < -most) != (variant == HYBRID_OTHER_FILTER);
}

static void predict_direction(const Frame *f, int turn, HybridVariant variant, int16_t *out) {
    const int angle = turn < 0 ? -ANGLES[-turn] : ANGLES[turn];
    const int16_t(*filters)[3] = FILTERS[is_smooth(f, turn, variant)];

    /* A direction from the top left goes on into the left edge, which is projected onto the row. */
    int16_t longer[HYBRID_ROOT + HYBRID_EDGE_ROOM];
    const int16_t *edge = f->above;
    if (angle < 0) {
        int16_t *row = longer + HYBRID_ROOT + 2;
        for (int x = -1; x < f->width + 2; x += N16) store_i16(row + x, load_i16(edge + x));
        const int inverse_bits = 9, inverse = (PHASES << inverse_bits) / -angle;
        for (int back = 1; back <= -(f->height * angle >> PHASE_BITS); back++) {
            int y = (back * inverse + (1 << (inverse_bits - 1))) >> inverse_bits;
            row[-1 - back] = f->left[MIN(y, f->height) - 1];
        }
        edge = row;
    }

    /* No pose has a turn that moves further than the width, so the taps stay within an edge. */
    assert(f->height * angle <= f->width * PHASES);
    for (int y = 0; y < f->height; y++, out += f->width) {
        const int position = (y + 1) * angle, phase = position & (PHASES - 1);
        const int16_t *from = edge + (position >> PHASE_BITS);
        for (int x = 0; x < f->width; x += N16) {
            vi16 value = interpolate(from + x, filters[phase]);
            /* Any other direction has not seen the left edge, and takes on what it misses of it. */
            if (angle >= 0 && f->fade[x] != 0) {
                int guess = from[-1] + ((from[0] - from[-1]) * phase >> PHASE_BITS);
                vi16 missed = splat_i16((int16_t)(f->left[y] - guess));
                value = within_range(value + mul_q15(missed, load_i16(f->fade + x)));
            }
            if (variant == HYBRID_BLENDED)
                value += mul_q15(planar_at(f, x, y) - value, splat_i16(3 * HALF / 4));
            store_i16(out + x, value);
        }
    }
}

typedef int16_t Four __attribute__((vector_size(8)));

/* Transposes a rectangle of `width` by `height`, a cell at a time. */
static void transpose(const int16_t *from, ptrdiff_t from_stride, int width, int height,
                      int16_t *to, ptrdiff_t to_stride) {
    for (int y = 0; y < height; y += HYBRID_CELL) {
        for (int x = 0; x < width; x += HYBRID_CELL) {
            Four r[4];
            UNROLL for (int i = 0; i < 4; i++)
                memcpy(&r[i], from + (y + i) * from_stride + x, sizeof r[i]);
            const Four a = __builtin_shufflevector(r[0], r[1], 0, 4, 1, 5);
            const Four b = __builtin_shufflevector(r[2], r[3], 0, 4, 1, 5);
            const Four c = __builtin_shufflevector(r[0], r[1], 2, 6, 3, 7);
            const Four d = __builtin_shufflevector(r[2], r[3], 2, 6, 3, 7);
            r[0] = __builtin_shufflevector(a, b, 0, 1, 4, 5);
            r[1] = __builtin_shufflevector(a, b, 2, 3, 6, 7);
            r[2] = __builtin_shufflevector(c, d, 0, 1, 4, 5);
            r[3] = __builtin_shufflevector(c, d, 2, 3, 6, 7);
            UNROLL for (int i = 0; i < 4; i++)
                memcpy(to + (x + i) * to_stride + y, &r[i], sizeof r[i]);
        }
    }
}

INLINE void copy_rows_of(const int16_t *from, ptrdiff_t from_stride, int width, int height,
                         int16_t *to, ptrdiff_t to_stride) {
    for (int y = 0; y < height; y++)
        memcpy(to + y * to_stride, from + y * from_stride, width * sizeof *to);
}

/* With a constant width, a row takes a move or two. */
static void copy_rows(const int16_t *from, ptrdiff_t from_stride, int width, int height,
                      int16_t *to, ptrdiff_t to_stride) {
    UNROLL for (int bits = HYBRID_CELL_BITS; bits <= HYBRID_ROOT_BITS; bits++) {
        if (width == 1 << bits) copy_rows_of(from, from_stride, 1 << bits, height, to, to_stride);
    }
}

static void take(const int16_t *from, ptrdiff_t stride, const HybridPose *pose, int16_t *block) {
    const int width = 1 << pose->width_bits, height = 1 << pose->height_bits;
    if (pose->transposed) transpose(from, stride, height, width, block, width);
    else copy_rows(from, stride, width, height, block, width);
}

static void put(const int16_t *block, const HybridPose *pose, int16_t *to, ptrdiff_t stride) {
    const int width = 1 << pose->width_bits, height = 1 << pose->height_bits;
    if (pose->transposed) transpose(block, width, width, height, to, stride);
    else copy_rows(block, width, width, height, to, stride);
}

static void predict(const HybridSite *site, int plane, const HybridBlock *block,
                    const HybridPose *pose, int16_t *out) {
    if (block->mode == HYBRID_MOVED) {
        const HybridTile *tile = site->tile;
        if (plane == 0) hybrid_move(&tile->canvas, plane, &site->node, &block->motion, out);
        else
            take(tile->moved.planes[plane - 1] + hybrid_place_in_root(&site->node), HYBRID_ROOT,
                 pose, out);
        return;
    }
    if (block->mode == HYBRID_COPY) {
        const HybridCanvas *canvas = &site->tile->canvas;
        assert(hybrid_may_copy(site->tile, &site->node, block->vector));
        const int x = site->node.x + block->vector.x, y = site->node.y + block->vector.y;
        take(hybrid_sample(canvas, plane, x, y), canvas->stride, pose, out);
        return;
    }
    const HybridEdges *edges = &site->edges[plane];
    const Frame f = {.above = edges->sides[pose->transposed] + HYBRID_EDGE_START,
                     .left = edges->sides[!pose->transposed] + HYBRID_EDGE_START,
                     .width_bits = pose->width_bits,
                     .height_bits = pose->height_bits,
                     .width = 1 << pose->width_bits,
                     .height = 1 << pose->height_bits,
                     .fade = FADES[(pose->width_bits + pose->height_bits - 2) / 4]};
    if (pose->directed) predict_direction(&f, pose->turn, block->variant, out);
    else if (block->mode == HYBRID_PLANAR) predict_planar(&f, out);
    else predict_mean(&f, out);
}

static void follow_luma(int16_t *restrict chroma, const int16_t *luma,
                        const int16_t *predicted_luma, int slope, int count) {
    const int32_t half = 1 << (HYBRID_FINE_SLOPE_BITS - 1);
    const vi16 weights = splat_pair(slope, 1 << HYBRID_FINE_SLOPE_BITS);
    for (int i = 0; i < count; i += N16) {
        const vi16 missed = load_i16(luma + i) - load_i16(predicted_luma + i);
        const vi16 own = load_i16(chroma + i);
        const vi32 low = (madd(zip_low16(missed, own), weights) + half) >> HYBRID_FINE_SLOPE_BITS;
        const vi32 high = (madd(zip_high16(missed, own), weights) + half) >> HYBRID_FINE_SLOPE_BITS;
        store_i16(chroma + i, within_range(pack_i32(low, high)));
    }
}

const HybridPredictKernels TIERED(hybrid_predict) = {predict, follow_luma, take, put};
