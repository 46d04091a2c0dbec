/* Input: tier, shape, a byte that picks the method, and then the payload. */
#include "blocks/blocks.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image out = with_pixels(take_shape(&input), 1);
    BlockMethod method = take_byte(&input) % 3;
    uint64_t spent[SPENT_KINDS];
    Status status = blocks_decode(&ctx, method, input.data, input.size, &out, spent);
    free(out.data);
    close_context(&ctx, status);
    return 0;
}
