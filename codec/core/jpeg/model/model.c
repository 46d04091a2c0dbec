#include "jpeg/model/model.h"

#include <stdlib.h>

#include "dsp/dct.h"
#include "entropy/stream.h"

enum { CLASSES = 12 };

typedef struct {
    BitModel ends[CLASSES][64];
    EntropyNumberModel dc, ac[CLASSES];
} Models;

static int find_end(const int16_t *block) {
    int end = 63;
    while (end && !block[DCT_ZIGZAG[end]]) end--;
    return end;
}

static void code_ac(EntropyStream *stream, Models *models, int16_t *block, const int16_t *left,
                    const int16_t *above) {
    bool reading = stream->mode == ENTROPY_READ;
    BitModel *ends = models->ends[(find_end(left) + find_end(above)) / CLASSES];
    int end = entropy_code_tree(stream, ends, find_end(block), 6);
    for (int k = 1; k <= end; k++) {
        int at = DCT_ZIGZAG[k];
        int class = MIN(bit_length(abs(left[at]) + abs(above[at])), CLASSES - 1);
        int64_t value = entropy_code_number(stream, &models->ac[class], block[at]);
        if (reading) block[at] = (int16_t)value;
    }
}

static Status code_stripe(Context *ctx, EntropyStream *stream, const JpegFrame *frame,
                          JpegStripe stripe, JpegModelCost *cost) {
    static const int16_t NONE[64];
    bool reading = stream->mode == ENTROPY_READ;
    for (int i = 0; i < frame->count; i++) {
        const JpegComponent *c = &frame->components[i];
        Models models = {0};
        for (int y = stripe.top * c->v; y < stripe.bottom * c->v; y++) {
            TRY(entropy_poll(ctx, stream));
            for (int x = 0; x < frame->mcus_x * c->h; x++) {
                int16_t *block = c->blocks + 64 * ((ptrdiff_t)y * c->stride + x);
                const int16_t *left = x ? block - 64 : NONE;
                const int16_t *above = y > stripe.top * c->v ? block - 64 * c->stride : NONE;
                if (reading) memset(block, 0, sizeof NONE);
                uint64_t start = arithmetic_bits_used(&stream->decoder);
                int64_t step = entropy_code_number(stream, &models.dc, block[0] - left[0]);
                if (reading) block[0] = (int16_t)(left[0] + step);
                uint64_t middle = arithmetic_bits_used(&stream->decoder);
                code_ac(stream, &models, block, left, above);
                if (!cost) continue;
                cost->bits[i][0] += middle - start;
                cost->bits[i][1] += arithmetic_bits_used(&stream->decoder) - middle;
            }
        }
    }
    return STATUS_OK;
}

Status jpeg_model_encode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                         Buffer *out) {
    (void)model;
    size_t least_end = out->size + jpeg_model_least_size(frame, stripe);
    EntropyStream stream = entropy_writer(ctx, out);
    TRY(code_stripe(ctx, &stream, frame, stripe, NULL));
    TRY(arithmetic_finish(&stream.encoder));
    while (out->size < least_end) TRY(buffer_append(ctx, out, "", 1));
    return STATUS_OK;
}

Status jpeg_model_decode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                         const uint8_t *data, size_t size, JpegModelCost *cost) {
    (void)model;
    if (size < jpeg_model_least_size(frame, stripe))
        return context_fail(ctx, STATUS_CORRUPT, "damaged data: too few bytes for the blocks");
    EntropyStream stream = entropy_reader(data, size);
    return code_stripe(ctx, &stream, frame, stripe, cost);
}
