#include "jpeg/decode/render.h"

#include "dsp/dct.h"
#include "jpeg/common/upsample.h"

/* Spare samples on each side of a row, for the filter and for vectors that run over. */
enum { ROW_PADDING = MAX_VECTOR_BYTES };
/* A worker's scratch has a row for each plane, and as much again for a row of 16-bit pixels. */
enum { SCRATCH_ROWS = 2 * JPEG_MAX_COMPONENTS };

/* When scaling down, a subsampled component keeps more of its blocks instead of being upsampled. */
static int block_output_size(const JpegFrame *frame, const JpegComponent *c, int scale) {
    int smallest = 8 / scale, size = smallest;
    while (size < 8 && frame->max_h * smallest % (c->h * size * 2) == 0 &&
           frame->max_v * smallest % (c->v * size * 2) == 0)
        size *= 2;
    return size;
}

/* libjpeg filters only ratios of 1 and 2, and not rows of one or two samples. */
static void choose_smoothing(const JpegRenderer *r, JpegRenderPlane *p) {
    bool half_h = 2 * p->h == r->mcu_width, half_v = 2 * p->v == r->mcu_height;
    bool suits_h = half_h ? p->width > 2 : p->h == r->mcu_width;
    bool suits_v = half_v || p->v == r->mcu_height;
    p->smooth_h = suits_h && suits_v && half_h;
    p->smooth_v = suits_h && suits_v && half_v;
}

/* The window's samples and one more on each side for the filter, from a whole group of blocks. */
static void choose_columns(const JpegRenderer *r, int blocks_x, JpegRenderPlane *p) {
    int left = r->output.left, right = left + r->output.image.width;
    int first = MAX(left * p->h / r->mcu_width - 1, 0);
    int end = ceil_div(right * p->h, r->mcu_width) + 1;
    p->first_block = first / p->size / DCT_BLOCK_GROUP * DCT_BLOCK_GROUP;
    p->end_block = MIN(ceil_div(end, p->size), blocks_x);
}

static Status open_plane(JpegRenderer *r, int index, bool may_smooth, int ring_mcu_rows) {
    const JpegFrame *frame = r->frame;
    const JpegComponent *c = &frame->components[index];
    const int blocks_x = ceil_div(c->width, 8);
    JpegRenderPlane *p = &r->planes[index];
    p->size = block_output_size(frame, c, r->output.scale);
    p->h = c->h * p->size;
    p->v = c->v * p->size;
    p->width = ceil_div(frame->width * p->h, frame->max_h * 8);
    p->height = ceil_div(frame->height * p->v, frame->max_v * 8);
    if (may_smooth) choose_smoothing(r, p);
    choose_columns(r, blocks_x, p);

    /* Rows are whole vectors, with one vector between them. */
    const int vector = MAX_VECTOR_BYTES / sizeof *p->samples;
    p->stride = round_up(round_up(blocks_x, DCT_BLOCK_GROUP) * p->size, vector) + vector;
    p->ring_rows = ring_mcu_rows * p->v;
    ALLOCATE(r->ctx, p->samples, (size_t)p->stride * p->ring_rows + 2 * ROW_PADDING);
    p->samples += ROW_PADDING;
    return STATUS_OK;
}

Status jpeg_renderer_open(JpegRenderer *r, const JpegParser *parser, const JpegFrame *frame,
                          const JpegOutput *output, int workers, int ring_mcu_rows) {
    assert(workers >= 1 && ring_mcu_rows > workers);
    const Image *image = &output->image;
    *r = (JpegRenderer){.ctx = parser->stream.ctx,
                        .frame = frame,
                        .output = *output,
                        .conversion = {parser->color, output->target, parser->inverted, frame->bits,
                                       image->channels},
                        .count = output->target == JPEG_TO_RGB ? frame->count : image->channels,
                        .mcu_width = frame->max_h * 8 / output->scale,
                        .mcu_height = frame->max_v * 8 / output->scale};
    if (parser->fax.is_fax) r->conversion.lab = jpeg_fax_coding(&parser->fax, frame->bits);
    /* The filter needs a row more, above the window and below it. */
    r->first_row = MAX(output->top - 1, 0) / r->mcu_height;
    r->rows = ceil_div(frame->height, 8 * frame->max_v);
    r->end_row = MIN((output->top + image->height) / r->mcu_height + 1, r->rows);
    /* Lossless samples are repeated, as libjpeg repeats them, so that each can be got back. */
    bool may_smooth =
        output->scale < 8 && frame->bits <= 12 && parser->frame.process != JPEG_LOSSLESS;
    for (int i = 0; i < r->count; i++) TRY(open_plane(r, i, may_smooth, ring_mcu_rows));
    r->scratch_row = round_up(image->width, ROW_PADDING) + 2 * ROW_PADDING;
    ALLOCATE(r->ctx, r->scratch, r->scratch_row * SCRATCH_ROWS * workers);
    return STATUS_OK;
}

JpegNeeds jpeg_renderer_needs(const JpegRenderer *r) {
    const JpegFrame *frame = r->frame;
    /* One of the renderer's MCUs is eight each way of a lossless frame's. */
    int ratio = 8 / jpeg_frame_block_side(frame);
    JpegNeeds needs = {
        .left = frame->mcus_x, .top = r->first_row * ratio, .bottom = r->end_row * ratio};
    for (int i = 0; i < r->count; i++) {
        const JpegRenderPlane *p = &r->planes[i];
        needs.left = MIN(needs.left, p->first_block / frame->components[i].h * ratio);
        needs.right = MAX(needs.right, ceil_div(p->end_block, frame->components[i].h) * ratio);
        needs.dc |= 1u << i;
        if (p->size > 1) needs.ac |= 1u << i;
    }
    return needs;
}

static int16_t *ring_row(const JpegRenderPlane *p, int y) {
    /* For one thread a ring is nearly always a power of two. Dividing shows in a small picture. */
    bool masks = !(p->ring_rows & (p->ring_rows - 1));
    return p->samples + (masks ? y & (p->ring_rows - 1) : y % p->ring_rows) * p->stride;
}

/* Row `y` of a lossless component, scaled down by averaging. */
static void average_row(const JpegRenderPlane *p, const JpegComponent *c, int bits, int y) {
    const int side = 8 / p->size, half = 1 << (bits - 1);
    const int first = p->first_block * p->size, end = MIN(p->end_block * p->size, p->width);
    const int16_t *from = c->blocks + (size_t)y * side * c->stride;
    int16_t *out = ring_row(p, y);
    if (side == 1) {
        for (int x = first; x < end; x++) out[x] = (int16_t)(from[x] + half);
        return;
    }
    const int rows = MIN(side, c->height - y * side);
    for (int x = first; x < end; x++) {
        int columns = MIN(side, c->width - x * side);
        int count = rows * columns;
        int sum = count / 2;
        for (int v = 0; v < rows; v++)
            for (int h = 0; h < columns; h++) sum += from[v * c->stride + x * side + h] + half;
        out[x] = (int16_t)(sum / count);
    }
}

static void transform_blocks(const JpegRenderer *r, int index, int16_t *blocks, bool clear,
                             int16_t *samples) {
    const JpegRenderPlane *p = &r->planes[index];
    const JpegComponent *c = &r->frame->components[index];
    for (int v = 0; v < c->v; v++) {
        DctBlockRow row = {.blocks = blocks + 64 * (v * c->stride + p->first_block),
                           .count = p->end_block - p->first_block,
                           .quant = c->quant,
                           .size = p->size,
                           .bits = r->frame->bits,
                           .clear = clear,
                           .samples = samples + (v * p->stride + p->first_block) * p->size,
                           .stride = p->stride};
        KERNELS(r->ctx, dct_integer)->inverse(&row);
    }
}

/* Gives the filter a neighbour beyond each end of the rows, in their padding. */
static void repeat_ends(const JpegRenderPlane *p, int16_t *samples) {
    for (int v = 0; v < p->v; v++, samples += p->stride) {
        samples[-1] = samples[0];
        samples[p->width] = samples[p->width - 1];
    }
}

void jpeg_render_samples(const JpegRenderer *r, int y, const JpegMcuRow *row, bool clear) {
    assert(y >= r->first_row && y < r->end_row);
    for (int i = 0; i < r->count; i++) {
        const JpegRenderPlane *p = &r->planes[i];
        const int top = y * p->v;
        int16_t *samples = ring_row(p, top);
        if (r->frame->process == JPEG_LOSSLESS) {
            for (int line = top; line < MIN(top + p->v, p->height); line++)
                average_row(p, &r->frame->components[i], r->frame->bits, line);
        } else {
            transform_blocks(r, i, row->start[i], clear, samples);
        }
        if (p->smooth_h) repeat_ends(p, samples);
    }
}

/* Widens a row by any ratio: column x takes sample x * h / mcu_width, found without dividing. */
static void repeat_samples(const JpegRenderer *r, const JpegRenderPlane *p, const int16_t *row,
                           int16_t *out) {
    const int start = r->output.left * p->h;
    const int16_t *from = row + start / r->mcu_width;
    int remainder = start % r->mcu_width;
    for (int x = 0; x < r->output.image.width; x++) {
        out[x] = *from;
        remainder += p->h;
        if (remainder >= r->mcu_width) {
            remainder -= r->mcu_width;
            from++;
        }
    }
}

/* The plane's row that is closest to output row `y`. The first two cases spare a division. */
static int nearest_row(const JpegRenderer *r, const JpegRenderPlane *p, int y) {
    if (p->v == r->mcu_height) return y;
    if (p->smooth_v) return y / 2;
    return y * p->v / r->mcu_height;
}

/* The window's part of output row `y` of one plane, at full size. */
static const int16_t *full_size_row(const JpegRenderer *r, const JpegRenderPlane *p, int y,
                                    int16_t *scratch) {
    const int left = r->output.left, count = r->output.image.width;
    const int16_t *near = ring_row(p, nearest_row(r, p, y));
    if (p->h == r->mcu_width && !p->smooth_v) return near + left;
    const int16_t *far = p->smooth_v ? ring_row(p, jpeg_far_row(y, p->height)) : NULL;
    if (p->smooth_h) {
        /* Each sample makes two pixels, so an odd window starts at the second. */
        int first = left / 2, skipped = left % 2;
        int samples = (skipped + count + 1) / 2;
        KERNELS(r->ctx, jpeg_upsample)
            ->wide(near + first, far ? far + first : NULL, samples, scratch);
        return scratch + skipped;
    }
    if (p->smooth_v) {
        KERNELS(r->ctx, jpeg_upsample)->tall(near + left, far + left, y % 2, count, scratch);
        return scratch;
    }
    repeat_samples(r, p, near, scratch);
    return scratch;
}

/* For a turned picture. The common sizes are spelt out, so that they are not calls. */
static void scatter_pixels(const Image *image, const uint8_t *from, uint8_t *to) {
    const int bytes = image_pixel_bytes(image);
    const ptrdiff_t stride = image->pixel_stride;
    for (int x = image->width; x > 0; x--, from += bytes, to += stride) {
        if (bytes == 3) memcpy(to, from, 3);
        else if (bytes == 1) *to = *from;
        else memcpy(to, from, bytes);
    }
}

void jpeg_render_pixels(const JpegRenderer *r, int y, int worker) {
    const Image *image = &r->output.image;
    int16_t *scratch = r->scratch + r->scratch_row * SCRATCH_ROWS * worker;
    uint8_t *pixels = (uint8_t *)(scratch + r->scratch_row * JPEG_MAX_COMPONENTS);
    bool packed = image->pixel_stride == image_pixel_bytes(image);
    /* The last row of pixels waits for the next row of MCUs, which its filter may need. */
    const int waiting = y + 1 < r->rows ? 1 : 0;
    const int top = r->output.top;
    const int first = MAX(y * r->mcu_height - 1, top);
    const int end = MIN((y + 1) * r->mcu_height - waiting, top + image->height);
    for (int line = first; line < end; line++) {
        const int16_t *rows[JPEG_MAX_COMPONENTS] = {0};
        for (int i = 0; i < r->count; i++)
            rows[i] = full_size_row(r, &r->planes[i], line, scratch + r->scratch_row * i);
        uint8_t *out = image_row(image, line - top);
        KERNELS(r->ctx, jpeg_color_decode)
            ->convert(&r->conversion, rows, image->width, packed ? out : pixels);
        if (!packed) scatter_pixels(image, pixels, out);
    }
}
