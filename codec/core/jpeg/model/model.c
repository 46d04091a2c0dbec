#include "jpeg/model/model.h"

#include "jpeg/model/coder.h"

enum {
    /* A stripe's first row has no neighbours above, which costs bytes. So stripes grow in size as
     * they do in number: n of them have at least n times this many blocks each. */
    STRIPE_BLOCKS = 1 << 12,
    /* A sixteenth of what Huffman codes take for the flattest sequential picture. */
    MOST_BLOCKS_PER_BYTE = 64,
};

static int64_t count_blocks(const JpegFrame *frame, int rows) {
    int in_mcu = 0;
    for (int i = 0; i < frame->count; i++)
        in_mcu += frame->components[i].h * frame->components[i].v;
    return (int64_t)in_mcu * frame->mcus_x * rows;
}

/* Stripes are made of bands: the rows of MCUs whose blocks fill the lanes once. */
static int band_rows(const JpegFrame *frame) { return JPEG_MODEL_LANES / frame->max_v; }

int jpeg_model_stripe_count(const JpegFrame *frame, int rows) {
    assert(rows >= 0 && rows <= frame->mcus_y);
    int bands = ceil_div(rows, band_rows(frame));
    /* A power of two, which the usual numbers of threads divide. */
    int count = 1;
    for (int64_t next = 2;
         next <= bands && next * next * STRIPE_BLOCKS <= count_blocks(frame, rows); next *= 2)
        count *= 2;
    return MIN(count, rows);
}

JpegStripe jpeg_model_stripe(const JpegFrame *frame, int rows, int index) {
    int count = jpeg_model_stripe_count(frame, rows);
    assert(index >= 0 && index < count);
    int height = band_rows(frame), bands = ceil_div(rows, height);
    return (JpegStripe){bands * index / count * height,
                        MIN(bands * (index + 1) / count * height, rows)};
}

size_t jpeg_model_least_size(const JpegFrame *frame, JpegStripe stripe) {
    int64_t blocks = count_blocks(frame, stripe.bottom - stripe.top);
    return (size_t)((blocks + MOST_BLOCKS_PER_BYTE - 1) / MOST_BLOCKS_PER_BYTE);
}

uint64_t jpeg_model_padded_pixels(const JpegFrame *frame) {
    enum { LEAST_HEIGHT = 8 * JPEG_MODEL_LANES, LEAST_WIDTH = LEAST_HEIGHT * JPEG_MODEL_LAG };
    return (uint64_t)MAX(frame->width, LEAST_WIDTH) * MAX(frame->height, LEAST_HEIGHT);
}

static const ModelCoderKernels *coder_of(const Context *ctx, JpegModel model) {
    return model == JPEG_MODEL_FAST ? KERNELS(ctx, model_fast) : KERNELS(ctx, model_neural);
}

Status jpeg_model_encode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                         Buffer *out) {
    assert(stripe.top >= 0 && stripe.top < stripe.bottom && stripe.bottom <= frame->mcus_y);
    size_t least_end = out->size + jpeg_model_least_size(frame, stripe);
    TRY(coder_of(ctx, model)->encode(ctx, model, frame, stripe, out));
    /* The reader takes zeros to follow in any case. */
    while (out->size < least_end) TRY(buffer_append(ctx, out, &(uint8_t){0}, 1));
    return STATUS_OK;
}

Status jpeg_model_decode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                         const uint8_t *data, size_t size, JpegModelCost *cost) {
    assert(stripe.top >= 0 && stripe.top < stripe.bottom && stripe.bottom <= frame->mcus_y);
    if (size < jpeg_model_least_size(frame, stripe)) return model_fail_short(ctx);
    return coder_of(ctx, model)->decode(ctx, model, frame, stripe, data, size, cost);
}
