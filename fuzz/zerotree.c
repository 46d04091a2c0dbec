/* Input: tier, shape, a byte with the method (1 bit) and the levels to skip (2), the length of the
 * parameters, and then those. */
#include "zerotree/zerotree.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image shape = take_shape(&input);
    int options = take_byte(&input);
    size_t length = take_byte(&input);
    length = MIN(length, input.size);
    ZerotreeParameters parameters;
    Status status = zerotree_parse(&ctx, options & 1 ? ZEROTREE_SPIHT : ZEROTREE_EZW, shape.width,
                                   shape.height, shape.channels, input.data, length, &parameters);
    if (status == STATUS_OK) {
        int skipped = parameters.bank.count ? 0 : MIN(options >> 1 & 3, parameters.levels);
        Image out = with_pixels(shape, 1 << skipped);
        status = zerotree_decode(&ctx, &parameters, input.data + length, input.size - length,
                                 skipped, &out);
        finish_picture(&out, status);
    }
    close_context(&ctx, status);
    return 0;
}
