#include "jpeg/render.h"

#include "dsp/dct.h"
#include "jpeg/upsample.h"

/* Spare samples on each side of a row, for the filter's neighbours and for vectors that run over.
 */
enum { ROW_PADDING = MAX_VECTOR_BYTES };

/* When scaling down, a subsampled component keeps more of its blocks instead of being upsampled. */
static int block_output_size(const JpegFrame *frame, const JpegComponent *c, int scale) {
    int smallest = 8 / scale, size = smallest;
    while (size < 8 && frame->max_h * smallest % (c->h * size * 2) == 0 &&
           frame->max_v * smallest % (c->v * size * 2) == 0)
        size *= 2;
    return size;
}

static Status open_plane(Renderer *r, int index, bool may_smooth, int ring_mcu_rows) {
    const JpegFrame *frame = r->frame;
    const JpegComponent *c = &frame->components[index];
    const JpegOutput *output = &r->output;
    RenderPlane *p = &r->planes[index];
    p->size = block_output_size(frame, c, output->scale);
    p->h = c->h * p->size;
    p->v = c->v * p->size;
    p->width = ceil_div(frame->width * p->h, frame->max_h * 8);
    p->height = ceil_div(frame->height * p->v, frame->max_v * 8);

    /* libjpeg filters only ratios of 1 and 2, and not rows of one or two samples. */
    bool half_h = 2 * p->h == r->mcu_width, half_v = 2 * p->v == r->mcu_height;
    bool smooth = may_smooth && (half_h ? p->width > 2 : p->h == r->mcu_width) &&
                  (half_v || p->v == r->mcu_height);
    p->smooth_h = smooth && half_h;
    p->smooth_v = smooth && half_v;

    int first = output->left * p->h / r->mcu_width - 1;
    int end = ceil_div((output->left + output->image.width) * p->h, r->mcu_width) + 1;
    p->first_block = MAX(first, 0) / p->size / DCT_BLOCK_GROUP * DCT_BLOCK_GROUP;
    p->end_block = MIN(ceil_div(end, p->size), ceil_div(c->width, 8));
    int blocks = round_up(ceil_div(c->width, 8), DCT_BLOCK_GROUP);
    p->stride = round_up(blocks * p->size, ROW_PADDING / 2) + ROW_PADDING / 2;
    p->ring_rows = ring_mcu_rows * p->v;
    ALLOCATE(r->ctx, p->samples, (size_t)p->stride * p->ring_rows + 2 * ROW_PADDING);
    p->samples += ROW_PADDING;
    return STATUS_OK;
}

Status renderer_open(Renderer *r, const JpegParser *parser, const JpegFrame *frame,
                     const JpegOutput *output, int workers, int ring_mcu_rows) {
    const Image *image = &output->image;
    *r = (Renderer){.ctx = parser->stream.ctx,
                    .frame = frame,
                    .output = *output,
                    .conversion = {parser->color, output->target, parser->inverted, frame->bits,
                                   image->channels},
                    .count = output->target == JPEG_TO_COMPONENTS ? image->channels : frame->count,
                    .mcu_width = frame->max_h * 8 / output->scale,
                    .mcu_height = frame->max_v * 8 / output->scale};
    r->first_row = MAX(output->top - 1, 0) / r->mcu_height;
    r->rows = ceil_div(frame->height, 8 * frame->max_v);
    r->end_row = MIN((output->top + image->height) / r->mcu_height + 1, r->rows);
    /* Lossless samples are repeated, as libjpeg repeats them, so that each can be got back. */
    bool may_smooth =
        output->scale < 8 && frame->bits <= 12 && parser->frame.process != JPEG_LOSSLESS;
    for (int i = 0; i < r->count; i++) TRY(open_plane(r, i, may_smooth, ring_mcu_rows));
    /* For each worker, a row of each plane and a row of pixels. */
    r->scratch_row = round_up(image->width, ROW_PADDING) + 2 * ROW_PADDING;
    ALLOCATE(r->ctx, r->scratch, r->scratch_row * 2 * JPEG_MAX_COMPONENTS * workers);
    return STATUS_OK;
}

Needs renderer_needs(const Renderer *r) {
    const JpegFrame *frame = r->frame;
    int rows = 8 / frame_block_side(frame);
    Needs needs = {frame->mcus_x, r->first_row * rows, 0, r->end_row * rows};
    for (int i = 0; i < r->count; i++) {
        const RenderPlane *p = &r->planes[i];
        needs.left = MIN(needs.left, p->first_block / frame->components[i].h * rows);
        needs.right = MAX(needs.right, ceil_div(p->end_block, frame->components[i].h) * rows);
        needs.dc |= 1u << i;
        needs.ac |= (unsigned)(p->size > 1) << i;
    }
    return needs;
}

static int16_t *ring_row(const RenderPlane *p, int y) {
    return p->samples + y % p->ring_rows * p->stride;
}

/* Row `y` of a lossless component, scaled down by averaging. */
static void average_row(const RenderPlane *p, const JpegComponent *c, int bits, int y) {
    const int side = 8 / p->size, half = 1 << (bits - 1), rows = MIN(side, c->height - y * side);
    const int first = p->first_block * p->size, end = MIN(p->end_block * p->size, p->width);
    const int16_t *from = c->blocks + (size_t)y * side * c->stride;
    int16_t *out = ring_row(p, y);
    for (int x = first; side == 1 && x < end; x++) out[x] = (int16_t)(from[x] + half);
    for (int x = first; side > 1 && x < end; x++) {
        int columns = MIN(side, c->width - x * side), count = rows * columns, sum = count / 2;
        for (int v = 0; v < rows; v++)
            for (int h = 0; h < columns; h++) sum += from[v * c->stride + x * side + h] + half;
        out[x] = (int16_t)(sum / count);
    }
}

void render_samples(const Renderer *r, int y, const McuRow *row, bool clear) {
    for (int i = 0; i < r->count; i++) {
        const RenderPlane *p = &r->planes[i];
        const JpegComponent *c = &r->frame->components[i];
        int16_t *samples = ring_row(p, y * p->v);
        bool lossless = r->frame->process == JPEG_LOSSLESS;
        for (int line = y * p->v; lossless && line < MIN((y + 1) * p->v, p->height); line++)
            average_row(p, c, r->frame->bits, line);
        for (int v = 0; !lossless && v < c->v; v++) {
            BlockRow blocks = {.blocks = row->start[i] + 64 * (v * c->stride + p->first_block),
                               .count = p->end_block - p->first_block,
                               .quant = c->quant,
                               .size = p->size,
                               .bits = r->frame->bits,
                               .clear = clear,
                               .samples = samples + (v * p->stride + p->first_block) * p->size,
                               .stride = p->stride};
            KERNELS(r->ctx, integer_dct)->inverse(&blocks);
        }
        for (int v = 0; p->smooth_h && v < p->v; v++, samples += p->stride) {
            samples[-1] = samples[0];
            samples[p->width] = samples[p->width - 1];
        }
    }
}

/* The window's part of output row `y` of one plane, at full size. */
static const int16_t *full_size_row(const Renderer *r, const RenderPlane *p, int y,
                                    int16_t *scratch) {
    int left = r->output.left, count = r->output.image.width;
    int source = p->v == r->mcu_height ? y : p->smooth_v ? y / 2 : y * p->v / r->mcu_height;
    const int16_t *near = ring_row(p, source);
    const int16_t *far =
        p->smooth_v ? ring_row(p, clamp(y % 2 ? source + 1 : source - 1, 0, p->height - 1)) : NULL;
    if (p->smooth_h) {
        KERNELS(r->ctx, upsample)
            ->wide(near + left / 2, far ? far + left / 2 : NULL, (left % 2 + count + 1) / 2,
                   scratch);
        return scratch + left % 2;
    }
    if (p->smooth_v) {
        KERNELS(r->ctx, upsample)->tall(near + left, far + left, y % 2, count, scratch);
        return scratch;
    }
    if (p->h == r->mcu_width) return near + left;
    near += left * p->h / r->mcu_width;
    for (int x = 0, phase = left * p->h % r->mcu_width; x < count; x++) {
        scratch[x] = *near;
        if ((phase += p->h) >= r->mcu_width) {
            phase -= r->mcu_width;
            near++;
        }
    }
    return scratch;
}

static void scatter_pixels(const Image *image, const uint8_t *from, uint8_t *to) {
    const int bytes = image_pixel_bytes(image);
    const ptrdiff_t stride = image->pixel_stride;
    for (int x = image->width; x > 0; x--, from += bytes, to += stride) {
        if (bytes == 3) memcpy(to, from, 3);
        else if (bytes == 1) *to = *from;
        else memcpy(to, from, bytes);
    }
}

void render_pixels(const Renderer *r, int y, int worker) {
    const Image *image = &r->output.image;
    int16_t *scratch = r->scratch + r->scratch_row * 2 * JPEG_MAX_COMPONENTS * worker;
    uint8_t *pixels = (uint8_t *)(scratch + r->scratch_row * JPEG_MAX_COMPONENTS);
    bool packed = image->pixel_stride == image_pixel_bytes(image);
    /* The last row of pixels waits for the next row of MCUs, which its filter may need. */
    int top = r->output.top, first = MAX(y * r->mcu_height - 1, top);
    int end = MIN((y + 1) * r->mcu_height - (y + 1 < r->rows), top + image->height);
    for (int line = first; line < end; line++) {
        const int16_t *rows[JPEG_MAX_COMPONENTS] = {0};
        for (int i = 0; i < r->count; i++)
            rows[i] = full_size_row(r, &r->planes[i], line, scratch + r->scratch_row * i);
        uint8_t *out = image_row(image, line - top);
        KERNELS(r->ctx, color_decode)
            ->convert(&r->conversion, rows, image->width, packed ? out : pixels);
        if (!packed) scatter_pixels(image, pixels, out);
    }
}
