#include "blocks/coder.h"

Status blocks_decode(Context *ctx, BlockMethod method, const uint8_t *data, size_t size,
                     const Image *image, uint64_t *spent) {
    Coder *coder;
    TRY(check_pixel_limit(ctx, image->width, image->height));
    TRY(block_coder_open(ctx, method, &coder));
    coder->stream = stream_reader(data, size);
    TRY(code_parameters(coder, image));
    TRY(code_blocks(coder, NULL));
    TRY(code_alpha(coder, image));
    if (coder->stream.decoder.at != size)
        return fail(ctx, STATUS_CORRUPT,
                    "damaged file: the picture ends at byte %zu of a payload of %zu",
                    coder->stream.decoder.at, size);
    if (spent) memcpy(spent, coder->spent, sizeof coder->spent);
    if (coder->method->render) TRY(coder->method->render(coder));
    return picture_store(ctx, &coder->canvas, image);
}
