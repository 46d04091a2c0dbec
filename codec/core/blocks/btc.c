/* Block truncation coding (Delp and Mitchell 1979): a block is two colours and one bitmap.
 *
 * The colours are sent as their difference. They lie where they keep the block's mean. */
#include "blocks/coder.h"

enum { BITMAP_CONTEXTS = 32 };

typedef struct {
    NumberModel contrast[LEVELS][MAX_AXES][3];
    BitModel bitmap[LEVELS][BITMAP_CONTEXTS];
} Btc;

/* A bitmap with a border: pixel x, y is bit x + 1 of row y + 1. */
typedef uint64_t Bordered[MAX_SIDE + 1];

/* An error in the contrast counts a quarter as much as one in the mean. */
INLINE int contrast_step(const Coder *coder, int level) { return 2 * mean_step(coder, level); }

/* How far a colour lies from `origin` along `direction`, times the length of that. */
INLINE int64_t along(const int32_t *color, const int32_t *origin, const int32_t *direction,
                     int axes) {
    int64_t sum = 0;
    for (int axis = 0; axis < axes; axis++)
        sum += (int64_t)(color[axis] - origin[axis]) * direction[axis];
    return sum;
}

/* The pixels around the block get the bit of their side of the mean, so edges carry on into it. */
static void fill_border(const Coder *coder, const Node *node, Bordered bits) {
    const Picture *canvas = &coder->canvas;
    const int32_t *contrast = node->colors.contrast;
    int x = node->block.x, y = node->block.y, axes = canvas->axes;
    bits[0] = x && y && along(picture_at(canvas, x - 1, y - 1), node->mean, contrast, axes) > 0;
    for (int i = 0; i < 1 << node->block.level; i++) {
        bool above = y && along(picture_at(canvas, x + i, y - 1), node->mean, contrast, axes) > 0;
        bits[0] |= (uint64_t)above << (i + 1);
        bits[i + 1] = x && along(picture_at(canvas, x - 1, y + i), node->mean, contrast, axes) > 0;
    }
}

/* By the three bits above, the one to the left, and whether ones are ahead of zeros so far. */
INLINE BitModel *bitmap_model(const Coder *coder, int level, const Bordered bits, int x, int y,
                              int lead) {
    int context = (bits[y] >> x & 7) | (bits[y + 1] >> x & 1) << 3 | (lead > 0) << 4;
    return &((Btc *)coder->state)->bitmap[level][context];
}

static void code_colors(Coder *coder, Node *node) {
    Btc *btc = coder->state;
    TwoColors *colors = &node->colors;
    int level = node->block.level;
    for (int axis = 0, hint = 0; axis < coder->canvas.axes; axis++) {
        colors->contrast[axis] =
            code_steps(coder, &btc->contrast[level][axis][hint], colors->contrast[axis]);
        hint = MIN(__builtin_abs(colors->contrast[axis]), 2);
    }
    spend(coder, SPENT_CONTRASTS);
    Bordered bits;
    fill_border(coder, node, bits);
    for (int y = 0, lead = 0; y < 1 << level; y++) {
        for (int x = 0; x < 1 << level; x++) {
            bool bit = code_bit(&coder->stream, bitmap_model(coder, level, bits, x, y, lead),
                                colors->rows[y] >> x & 1);
            bits[y + 1] |= (uint64_t)bit << (x + 1);
            lead += 2 * bit - 1;
        }
        colors->rows[y] = (uint32_t)(bits[y + 1] >> 1);
    }
    spend(coder, SPENT_PATTERNS);
}

/* The colours of the zeros and the ones, around `mean`. */
static void find_colors(const Coder *coder, const Node *node, const int32_t *mean,
                        int32_t pair[2][MAX_AXES]) {
    int level = node->block.level, ones = 0;
    for (int y = 0; y < 1 << level; y++) ones += __builtin_popcount(node->colors.rows[y]);
    for (int axis = 0; axis < coder->canvas.axes; axis++) {
        int64_t contrast = (int64_t)node->colors.contrast[axis] * contrast_step(coder, level);
        int64_t low = mean[axis] - (contrast * ones >> 2 * level);
        pair[0][axis] = limited(low);
        pair[1][axis] = limited(low + contrast);
    }
}

static void paint(Coder *coder, const Node *node) {
    int side = 1 << node->block.level, axes = coder->canvas.axes;
    int32_t pair[2][MAX_AXES];
    find_colors(coder, node, node->mean, pair);
    for (int y = 0; y < side; y++) {
        int32_t *color = picture_at(&coder->canvas, node->block.x, node->block.y + y);
        for (int x = 0; x < side; x++)
            for (int axis = 0; axis < axes; axis++)
                *color++ = pair[node->colors.rows[y] >> x & 1][axis];
    }
}

/* The first bitmap: which side of the mean each pixel is on, along the axis that varies most. */
static void threshold(const Picture *picture, Node *node, const int32_t *mean) {
    int side = 1 << node->block.level;
    int64_t widest = -1;
    for (int axis = 0; axis < picture->axes; axis++) {
        uint32_t rows[MAX_SIDE];
        int64_t spread = 0;
        for (int y = 0; y < side; y++) {
            rows[y] = 0;
            for (int x = 0; x < side; x++) {
                int32_t offset =
                    picture_at(picture, node->block.x + x, node->block.y + y)[axis] - mean[axis];
                rows[y] |= (uint32_t)(offset > 0) << x;
                spread += __builtin_abs(offset);
            }
        }
        if (spread > widest) memcpy(node->colors.rows, rows, side * sizeof *rows);
        widest = MAX(spread, widest);
    }
}

/* Sets the best contrast for the bitmap, and returns the energy that the two explain. */
static float fit_contrast(const Coder *coder, Node *node, const int32_t *mean) {
    const Picture *picture = &coder->source->picture;
    int level = node->block.level, count = 1 << 2 * level, ones = 0;
    int64_t sums[MAX_AXES] = {0};
    for (int y = 0; y < 1 << level; y++)
        for (uint32_t row = node->colors.rows[y]; row; row &= row - 1, ones++) {
            const int32_t *color =
                picture_at(picture, node->block.x + __builtin_ctz(row), node->block.y + y);
            for (int axis = 0; axis < picture->axes; axis++) sums[axis] += color[axis] - mean[axis];
        }
    if (ones == 0 || ones == count) return 0;
    float weight = (float)ones * (count - ones) / count, step = contrast_step(coder, level),
          gain = 0;
    for (int axis = 0; axis < picture->axes; axis++) {
        node->colors.contrast[axis] = quantize(sums[axis] / weight, step);
        float contrast = in_levels(node->colors.contrast[axis] * step);
        gain += contrast * (2 * in_levels(sums[axis]) - weight * contrast);
    }
    return gain;
}

/* Gives each pixel the nearer colour, unless the other saves enough bits. */
static void fit_bitmap(const Coder *coder, Node *node, const Original *original) {
    const Picture *picture = &coder->source->picture;
    int level = node->block.level, axes = picture->axes;
    int32_t pair[2][MAX_AXES], middle[MAX_AXES];
    find_colors(coder, node, original->mean, pair);
    for (int axis = 0; axis < axes; axis++) middle[axis] = (pair[0][axis] + pair[1][axis]) / 2;
    float to_bits = in_levels(in_levels(2 * contrast_step(coder, level))) / original->price;
    Bordered bits;
    fill_border(coder, node, bits);
    for (int y = 0, lead = 0; y < 1 << level; y++) {
        for (int x = 0; x < 1 << level; x++) {
            const int32_t *color = picture_at(picture, node->block.x + x, node->block.y + y);
            const BitModel *model = bitmap_model(coder, level, bits, x, y, lead);
            float extra =
                stream_cost(&coder->stream, model, 1) - stream_cost(&coder->stream, model, 0);
            /* Half, since later pixels tend to pay back what one saves. */
            bool bit = along(color, middle, node->colors.contrast, axes) * to_bits > extra / 2;
            bits[y + 1] |= (uint64_t)bit << (x + 1);
            lead += 2 * bit - 1;
        }
        node->colors.rows[y] = (uint32_t)(bits[y + 1] >> 1);
    }
}

static float fit(Coder *coder, Node *node, const Original *original) {
    static const int ROUNDS[] = {0, 1, 3};
    threshold(&coder->source->picture, node, original->mean);
    float gain = fit_contrast(coder, node, original->mean);
    for (int round = 0; round < ROUNDS[coder->source->settings.effort] && gain > 0; round++) {
        fit_bitmap(coder, node, original);
        gain = fit_contrast(coder, node, original->mean);
    }
    return original->energy - gain;
}

const Method btc_method = {sizeof(Btc), .code_detail = code_colors, .paint = paint, .fit = fit};
