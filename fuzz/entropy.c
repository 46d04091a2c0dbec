/* Input: tier, a byte with the method (2 bits) and the log of the item size (2), the number of
 * symbols in two bytes, lowest first, and then the body. */
#include "entropy/array.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    int options = take_byte(&input), item_size = 1 << (options >> 2 & 3);
    size_t length = take_byte(&input);
    length |= take_byte(&input) << 8;
    void *out = malloc(length * item_size);
    Status status =
        array_decode(&ctx, options % ARRAY_METHODS, input.data, input.size, out, length, item_size);
    free(out);
    close_context(&ctx, status);
    return 0;
}
