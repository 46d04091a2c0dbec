#include "jpeg/encode/hierarchy_encode.h"

#include <math.h>

#include "dsp/dct.h"
#include "jpeg/common/hierarchy.h"
#include "jpeg/common/markers_write.h"
#include "jpeg/common/ycbcr.h"
#include "jpeg/encode/frame_encode.h"
#include "jpeg/encode/lossless_encode.h"

/* The equations of ycbcr.h as a plain matrix. A pyramid is built in planes of whole samples, so the
 * kernels of the other encoders, which go straight on to blocks, do not serve. */
static const float TO_YCBCR[3][3] = {
    {JPEG_Y_FROM_R, 1 - JPEG_Y_FROM_R - JPEG_Y_FROM_B, JPEG_Y_FROM_B},
    {JPEG_CB_FROM_R, -JPEG_CB_FROM_R - JPEG_CB_FROM_B, JPEG_CB_FROM_B},
    {JPEG_CR_FROM_R, -JPEG_CR_FROM_R - JPEG_CR_FROM_B, JPEG_CR_FROM_B},
};

/* Sample `index` of a row of the image, minus half its range. Another thread may have put it out of
 * range since the caller looked. */
INLINE int centred_sample(const Image *image, const uint8_t *row, int index) {
    int sample = get_sample(row, index, image->bits > 8);
    return MIN(sample, image_peak(image)) - (1 << (image->bits - 1));
}

/* Sample `x`, `y` of a YCbCr component that has one for every `h` by `v` pixels. */
static int convert_sample(const Image *image, int component, int h, int v, int x, int y) {
    const int half = 1 << (image->bits - 1);
    float sum = 0;
    for (int row = y * v; row < (y + 1) * v; row++) {
        const uint8_t *pixels = image_row(image, MIN(row, image->height - 1));
        for (int column = x * h; column < (x + 1) * h; column++) {
            int at = 3 * MIN(column, image->width - 1);
            for (int c = 0; c < 3; c++)
                sum += TO_YCBCR[component][c] * centred_sample(image, pixels, at + c);
        }
    }
    return MIN((int)lrintf(sum / (h * v)), half - 1);
}

static Status load_plane(Context *ctx, const Image *image, JpegFrame *frame, int index) {
    JpegComponent *c = &frame->components[index];
    bool converted = frame->process != JPEG_LOSSLESS && frame->count == 3;
    const int h = frame->max_h / c->h, v = frame->max_v / c->v;
    TRY(jpeg_plane_allocate(ctx, c, c->width, c->height));
    for (int y = 0; y < c->height; y++) {
        int16_t *out = jpeg_plane_row(c, y);
        const uint8_t *pixels = image_row(image, y);
        for (int x = 0; x < c->width; x++)
            out[x] = (int16_t)(converted ? convert_sample(image, index, h, v, x, y)
                                         : centred_sample(image, pixels, x * frame->count + index));
        TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

INLINE int weigh_neighbours(const int16_t *row, int width, int x) {
    return row[MAX(x - 1, 0)] + 2 * row[x] + row[MIN(x + 1, width - 1)];
}

/* The filter of K.5, which is centred on the samples that expansion keeps. */
static Status halve_plane(Context *ctx, const JpegComponent *from, JpegComponent *to) {
    TRY(jpeg_plane_allocate(ctx, to, to->width, to->height));
    for (int y = 0; y < to->height; y++) {
        const int16_t *above = jpeg_plane_row(from, MAX(2 * y - 1, 0));
        const int16_t *middle = jpeg_plane_row(from, 2 * y);
        const int16_t *below = jpeg_plane_row(from, MIN(2 * y + 1, from->height - 1));
        int16_t *out = jpeg_plane_row(to, y);
        for (int x = 0; x < to->width; x++) {
            int sum = weigh_neighbours(above, from->width, 2 * x) +
                      2 * weigh_neighbours(middle, from->width, 2 * x) +
                      weigh_neighbours(below, from->width, 2 * x);
            out[x] = (int16_t)((sum + 8) >> 4); /* the weights add up to 16 */
        }
        TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

/* Decoders differ in whether they truncate between the two directions of an expansion. Even samples
 * leave nothing to truncate there, so that all of them are exact. */
static void make_even(JpegComponent *plane) {
    for (size_t i = 0; i < (size_t)plane->width * plane->height; i++) plane->blocks[i] &= ~1;
}

static void subtract_plane(JpegComponent *plane, const JpegComponent *reference) {
    for (size_t i = 0; i < (size_t)plane->width * plane->height; i++)
        plane->blocks[i] = (int16_t)(plane->blocks[i] - reference->blocks[i]);
}

static void transform_block(Context *ctx, const JpegComponent *plane, int left, int top,
                            const float steps[64], int16_t *block) {
    float samples[64];
    for (int y = 0; y < 8; y++) {
        const int16_t *row = jpeg_plane_row(plane, MIN(top + y, plane->height - 1));
        for (int x = 0; x < 8; x++) samples[8 * y + x] = row[MIN(left + x, plane->width - 1)];
    }
    KERNELS(ctx, dct_float)->forward(samples, samples, 1);
    KERNELS(ctx, dct_float)->quantize(samples, steps, block, 1);
}

/* Differences can have twice the range of samples, but not every decoder expects that. */
static Status transform_plane(Context *ctx, const JpegComponent *plane, int bits,
                              JpegComponent *c) {
    const int largest = jpeg_largest_coefficient(bits);
    float steps[64];
    for (int i = 0; i < 64; i++) steps[i] = c->quant[i];
    for (int y = 0; y < c->blocks_y; y++) {
        int16_t *block = c->blocks + (size_t)64 * y * c->stride;
        for (int x = 0; x < c->blocks_x; x++, block += 64) {
            transform_block(ctx, plane, 8 * x, 8 * y, steps, block);
            for (int i = 0; i < 64; i++) block[i] = (int16_t)clamp(block[i], -largest, largest);
        }
        TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

static void to_zigzag(JpegComponent *c) {
    for (size_t i = 0; i < (size_t)c->stride * c->blocks_y; i++) {
        int16_t natural[64], *block = c->blocks + 64 * i;
        memcpy(natural, block, sizeof natural);
        for (int k = 0; k < 64; k++) block[k] = natural[DCT_ZIGZAG[k]];
    }
}

/* Writes the planes of `level` as a frame. Adds what a decoder makes of it to any `references`. */
static Status write_level(Context *ctx, const JpegPyramid *pyramid, JpegFrame *level,
                          JpegComponent *references, Buffer *out) {
    bool lossless = level->process == JPEG_LOSSLESS;
    JpegFrame frame = *level;
    if (!lossless) {
        jpeg_frame_measure(&frame);
        TRY(jpeg_frame_allocate(ctx, &frame));
    }
    for (int i = 0; i < frame.count; i++) {
        JpegComponent *c = &frame.components[i];
        if (!lossless) TRY(transform_plane(ctx, &level->components[i], frame.bits, c));
        if (references) TRY(jpeg_plane_add(ctx, &references[i], &frame, c));
        if (!lossless) to_zigzag(c);
    }
    if (lossless)
        return jpeg_write_lossless_frame(ctx, &frame, pyramid->predictor, pyramid->restart_interval,
                                         out);
    TRY(jpeg_write_frame(ctx, &frame, pyramid->restart_interval, false, out));
    jpeg_frame_release(ctx, &frame);
    return STATUS_OK;
}

/* It is a frame header under another marker (B.3.2). */
static Status write_hierarchy_header(Context *ctx, const JpegFrame *frame, Buffer *out) {
    size_t start = out->size;
    TRY(jpeg_write_frame_header(ctx, out, frame));
    out->data[start + 1] = JPEG_DHP;
    return STATUS_OK;
}

/* Level 0 is the full size. The components hold planes of samples, whatever the process. */
static Status build_levels(Context *ctx, const Image *image, const JpegPyramid *pyramid,
                           JpegFrame *levels) {
    for (int n = 0; n < pyramid->levels; n++) {
        JpegFrame *level = &levels[n];
        *level = pyramid->frame;
        level->width = ceil_div(level->width, 1 << n);
        level->height = ceil_div(level->height, 1 << n);
        level->differential = n < pyramid->levels - 1;
        jpeg_frame_measure(level);
        for (int i = 0; i < level->count; i++)
            if (n) TRY(halve_plane(ctx, &levels[n - 1].components[i], &level->components[i]));
            else TRY(load_plane(ctx, image, level, i));
    }
    return STATUS_OK;
}

Status jpeg_write_pyramid(Context *ctx, const Image *image, const JpegPyramid *pyramid,
                          Buffer *out) {
    assert(pyramid->levels >= 1 && pyramid->levels <= JPEG_MAX_LEVELS);
    assert(pyramid->frame.count == image->channels && pyramid->frame.bits == image->bits);
    static const uint8_t EXPAND_BOTH_WAYS = 1 << 4 | 1; /* B.3.3 */
    JpegFrame levels[JPEG_MAX_LEVELS];
    JpegComponent references[JPEG_MAX_COMPONENTS];
    TRY(build_levels(ctx, image, pyramid, levels));
    if (pyramid->levels > 1) TRY(write_hierarchy_header(ctx, &pyramid->frame, out));
    for (int n = pyramid->levels - 1; n >= 0; n--) {
        JpegFrame *level = &levels[n];
        for (int i = 0; i < level->count; i++) {
            JpegComponent *c = &level->components[i];
            if (n && level->process == JPEG_LOSSLESS) make_even(c);
            if (level->differential) {
                TRY(jpeg_plane_expand(ctx, &references[i], true, true, c->width, c->height));
                subtract_plane(c, &references[i]);
            } else if (n) {
                TRY(jpeg_plane_allocate(ctx, &references[i], c->width, c->height));
            }
        }
        if (level->differential) TRY(jpeg_write_segment(ctx, out, JPEG_EXP, &EXPAND_BOTH_WAYS, 1));
        TRY(write_level(ctx, pyramid, level, n ? references : NULL, out));
        jpeg_frame_release(ctx, level);
    }
    return STATUS_OK;
}
