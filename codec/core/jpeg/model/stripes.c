#include "jpeg/model/model.h"

enum {
    /* A stripe starts without neighbours and learns the picture anew, which costs little once it
     * has this many blocks. */
    LEAST_STRIPE_BLOCKS = 1 << 14,
    /* A sixteenth of what Huffman codes take for the flattest sequential picture. */
    MOST_BLOCKS_PER_BYTE = 64,
};

static int64_t count_blocks(const JpegFrame *frame, int rows) {
    int in_mcu = 0;
    for (int i = 0; i < frame->count; i++)
        in_mcu += frame->components[i].h * frame->components[i].v;
    return (int64_t)in_mcu * frame->mcus_x * rows;
}

int jpeg_model_stripe_count(const JpegFrame *frame, int rows) {
    assert(rows >= 0 && rows <= frame->mcus_y);
    /* A power of two, which the usual numbers of threads divide. */
    int count = 1;
    while (2 * count <= rows && count_blocks(frame, rows) / (2 * count) >= LEAST_STRIPE_BLOCKS)
        count *= 2;
    return MIN(count, rows);
}

JpegStripe jpeg_model_stripe(const JpegFrame *frame, int rows, int index) {
    int count = jpeg_model_stripe_count(frame, rows);
    assert(index >= 0 && index < count);
    return (JpegStripe){rows * index / count, rows * (index + 1) / count};
}

size_t jpeg_model_least_size(const JpegFrame *frame, JpegStripe stripe) {
    int64_t blocks = count_blocks(frame, stripe.bottom - stripe.top);
    return (size_t)((blocks + MOST_BLOCKS_PER_BYTE - 1) / MOST_BLOCKS_PER_BYTE);
}
