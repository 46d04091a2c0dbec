/* Input: tier, shape, and then the payloads of a clip's frames, each after two bytes of length. An
 * empty one is a repeated frame. */
#include "cdc/models.h"
#include "hybrid/decode/decode.h"
#include "support.h"

enum { FRAMES = 9, NONE = -1 };

/* Two spans of four as they are stored: each frame, its near and far past, and its future. */
static const int PLACES[FRAMES][5] = {
    {0, NONE, NONE, NONE, NONE}, {4, 0, NONE, NONE, NONE}, {2, 0, NONE, 4, NONE},
    {1, 0, NONE, 2, 4},          {3, 2, 0, 4, NONE},       {8, 4, 0, NONE, NONE},
    {6, 4, 0, 8, NONE},          {5, 4, 0, 6, 8},          {7, 6, 4, 8, NONE}};

static Payload take_payload(Input *input) {
    size_t size = take_byte(input);
    size += (size_t)take_byte(input) << 8;
    const Payload payload = {input->data, MIN(size, input->size)};
    input->data += payload.size;
    input->size -= payload.size;
    return payload;
}

static Status decode(Context *ctx, HybridFile file, int number, HybridFrame *frame, Image *out) {
    TRY(hybrid_open_frame(ctx, &file.shape, frame));
    if (file.references && file.payload.size == 0) {
        hybrid_repeat_frame(frame, file.references);
    } else {
        int64_t bits[HYBRID_PARTS];
        TRY(hybrid_open_file(ctx, &file));
        TRY(hybrid_decode_frame(ctx, &file, number, frame, bits));
    }
    hybrid_show_frame(ctx, frame, 0, 0, out);
    return STATUS_OK;
}

/* Where a frame decodes, it does so too on the plainest tier, and to the same pixels. */
static Status decode_twice(Context *ctx, HybridFile file, int number, HybridFrame *frame) {
    Image out = with_pixels(file.shape, 1);
    const Status status = decode(ctx, file, number, frame, &out);
    if (status == STATUS_OK && ctx->tier != TIER_BASELINE) {
        const Tier tier = ctx->tier;
        Image plain = with_pixels(file.shape, 1);
        ctx->tier = TIER_BASELINE;
        if (decode(ctx, file, number, &(HybridFrame){0}, &plain) ||
            memcmp(plain.data, out.data, image_packed_bytes(&out)))
            abort();
        ctx->tier = tier;
        free(plain.data);
    }
    return finish_picture(&out, status);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image shape = take_shape(&input);
    shape.channels = hybrid_color_channels(&shape); /* alpha is the container's work */

    HybridFrame frames[FRAMES];
    Status status = STATUS_OK;
    for (int stored = 0; stored < FRAMES && input.size && status == STATUS_OK; stored++) {
        const int *place = PLACES[stored];
        const HybridFrame *around[HYBRID_TENSES][HYBRID_REFERENCES];
        for (int i = 0; i < 4; i++)
            around[i / 2][i % 2] = place[1 + i] == NONE ? NULL : &frames[place[1 + i]];
        HybridReferences references;
        HybridFile file = {take_payload(&input), cdc_hybrid_model(), shape};
        if (stored > 0) {
            references = hybrid_references(place[0], around);
            file.references = &references;
        }
        status = decode_twice(&ctx, file, place[0], &frames[place[0]]);
    }
    close_context(&ctx, status);
    return 0;
}
