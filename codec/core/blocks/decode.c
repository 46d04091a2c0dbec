#include "blocks/coder.h"

Status blocks_decode(Context *ctx, BlockMethod method, const uint8_t *data, size_t size,
                     const Image *image, uint64_t *part_bits) {
    BlockCoder *coder;
    TRY(context_check_pixels(ctx, image->width, image->height));
    TRY(block_coder_open(ctx, method, &coder));
    coder->stream = entropy_reader(data, size);
    TRY(block_code_parameters(coder, image));
    TRY(block_code_trees(coder, NULL));
    memory_release(ctx, coder->marks);
    TRY(block_code_alpha(coder, image));
    if (coder->stream.decoder.at != size)
        return context_fail(ctx, STATUS_CORRUPT,
                            "damaged file: the picture ends at byte %zu of a payload of %zu",
                            coder->stream.decoder.at, size);
    if (part_bits) memcpy(part_bits, coder->part_bits, sizeof coder->part_bits);
    if (coder->hooks->render) TRY(coder->hooks->render(coder));
    return block_picture_store(ctx, &coder->canvas, image);
}
