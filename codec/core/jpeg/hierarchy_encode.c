#include "jpeg/hierarchy_encode.h"

#include <math.h>

#include "dsp/dct.h"
#include "jpeg/frame_encode.h"
#include "jpeg/hierarchy.h"
#include "jpeg/lossless_encode.h"
#include "jpeg/markers_write.h"

static const float TO_YCBCR[3][3] = {
    {0.299f, 0.587f, 0.114f}, {-0.168736f, -0.331264f, 0.5f}, {0.5f, -0.418688f, -0.081312f}};

/* Sample `x`, `y` of a YCbCr component that has one for every `h` by `v` pixels. */
static int convert_sample(const Image *image, int component, int h, int v, int x, int y) {
    const int half = 1 << (image->bits - 1);
    float sum = 0;
    for (int row = y * v; row < (y + 1) * v; row++) {
        const uint8_t *pixels = image_row(image, MIN(row, image->height - 1));
        for (int column = x * h; column < (x + 1) * h; column++)
            for (int c = 0, at = 3 * MIN(column, image->width - 1); c < 3; c++)
                sum +=
                    TO_YCBCR[component][c] * (get_sample(pixels, at + c, image->bits > 8) - half);
    }
    return MIN((int)lrintf(sum / (h * v)), half - 1);
}

static Status load_plane(Context *ctx, const Image *image, JpegFrame *frame, int index) {
    JpegComponent *c = &frame->components[index];
    bool converted = frame->process != JPEG_LOSSLESS && frame->count == 3;
    const int half = 1 << (image->bits - 1), h = frame->max_h / c->h, v = frame->max_v / c->v;
    TRY(plane_allocate(ctx, c, c->width, c->height));
    for (int y = 0; y < c->height; y++) {
        int16_t *out = plane_row(c, y);
        for (int x = 0; x < c->width; x++)
            out[x] = (int16_t)(converted ? convert_sample(image, index, h, v, x, y)
                                         : get_sample(image_row(image, y), x * frame->count + index,
                                                      image->bits > 8) -
                                               half);
        TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

INLINE int weigh_neighbours(const int16_t *row, int width, int x) {
    return row[MAX(x - 1, 0)] + 2 * row[x] + row[MIN(x + 1, width - 1)];
}

/* The filter of K.5, which is centred on the samples that expansion keeps. */
static Status halve_plane(Context *ctx, const JpegComponent *from, JpegComponent *to) {
    TRY(plane_allocate(ctx, to, to->width, to->height));
    for (int y = 0; y < to->height; y++) {
        const int16_t *above = plane_row(from, MAX(2 * y - 1, 0)), *middle = plane_row(from, 2 * y),
                      *below = plane_row(from, MIN(2 * y + 1, from->height - 1));
        for (int x = 0; x < to->width; x++)
            plane_row(to, y)[x] = (int16_t)((weigh_neighbours(above, from->width, 2 * x) +
                                             2 * weigh_neighbours(middle, from->width, 2 * x) +
                                             weigh_neighbours(below, from->width, 2 * x) + 8) >>
                                            4);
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
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++)
            samples[8 * y + x] =
                plane_row(plane, MIN(top + y, plane->height - 1))[MIN(left + x, plane->width - 1)];
    KERNELS(ctx, float_dct)->forward(samples, samples, 1);
    KERNELS(ctx, float_dct)->quantize(samples, steps, block, 1);
}

/* Differences can have twice the range of samples, but not every decoder expects that. */
static Status transform_plane(Context *ctx, const JpegComponent *plane, int bits,
                              JpegComponent *c) {
    const int largest = (4 << bits) - 1;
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
        for (int k = 0; k < 64; k++) block[k] = natural[ZIGZAG[k]];
    }
}

/* Writes the planes of `level` as a frame. Adds what a decoder makes of it to any `references`. */
static Status write_level(Context *ctx, const JpegPyramid *pyramid, JpegFrame *level,
                          JpegComponent *references, Buffer *out) {
    bool lossless = level->process == JPEG_LOSSLESS;
    JpegFrame frame = *level;
    if (!lossless) {
        frame_measure(&frame);
        TRY(frame_allocate(ctx, &frame));
    }
    for (int i = 0; i < frame.count; i++) {
        JpegComponent *c = &frame.components[i];
        if (!lossless) TRY(transform_plane(ctx, &level->components[i], frame.bits, c));
        if (references) TRY(plane_add(ctx, &references[i], &frame, c));
        if (!lossless) to_zigzag(c);
    }
    if (lossless)
        return jpeg_write_lossless_frame(ctx, &frame, pyramid->predictor, pyramid->restart_interval,
                                         out);
    TRY(jpeg_write_frame(ctx, &frame, pyramid->restart_interval, false, out));
    frame_release(ctx, &frame);
    return STATUS_OK;
}

/* It is a frame header under another marker (B.3.2). */
static Status write_hierarchy_header(Context *ctx, const JpegFrame *frame, Buffer *out) {
    size_t start = out->size;
    TRY(write_frame_header(ctx, out, frame));
    out->data[start + 1] = MARKER_DHP;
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
        frame_measure(level);
        for (int i = 0; i < level->count; i++)
            TRY(n ? halve_plane(ctx, &level[-1].components[i], &level->components[i])
                  : load_plane(ctx, image, level, i));
    }
    return STATUS_OK;
}

Status jpeg_write_pyramid(Context *ctx, const Image *image, const JpegPyramid *pyramid,
                          Buffer *out) {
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
                TRY(plane_expand(ctx, &references[i], true, true, c->width, c->height));
                subtract_plane(c, &references[i]);
            } else if (n) {
                TRY(plane_allocate(ctx, &references[i], c->width, c->height));
            }
        }
        if (level->differential) TRY(write_segment(ctx, out, MARKER_EXP, (uint8_t[]){0x11}, 1));
        TRY(write_level(ctx, pyramid, level, n ? references : NULL, out));
        frame_release(ctx, level);
    }
    return STATUS_OK;
}
