/* Input: tier, a byte with the method (2 bits) and the log of the item size (2), the number of
 * symbols in two bytes, lowest first, and then the body.
 *
 * Few mutations leave a body that decodes to its end, so its bytes are also encoded as symbols, and
 * must come back. */
#include "entropy/array.h"
#include "support.h"

enum { BYTE_VALUES = 256, LONGEST_CODE = 15 };

static void round_trip(Context *ctx, ArrayMethod method, const uint8_t *symbols, size_t length) {
    uint64_t histogram[BYTE_VALUES] = {0}, alphabet[BYTE_VALUES], counts[BYTE_VALUES];
    uint32_t rank_of[BYTE_VALUES];
    ArrayRanks array = {alphabet, counts, malloc(length * sizeof(uint32_t)), 0, length};
    for (size_t i = 0; i < length; i++) histogram[symbols[i]]++;
    for (int value = 0; value < BYTE_VALUES; value++) {
        if (!histogram[value]) continue;
        alphabet[array.alphabet_size] = value;
        counts[array.alphabet_size] = histogram[value];
        rank_of[value] = array.alphabet_size++;
    }
    for (size_t i = 0; i < length; i++) array.ranks[i] = rank_of[symbols[i]];

    Buffer body = {0};
    uint8_t *decoded = malloc(length);
    if (array_encode(ctx, method, &array, LONGEST_CODE, &body) != STATUS_OK) abort();
    if (array_decode(ctx, method, body.data, body.size, decoded, length, 1) != STATUS_OK) abort();
    if (memcmp(decoded, symbols, length)) abort();
    free(decoded);
    free(array.ranks);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    int options = take_byte(&input), item_size = 1 << (options >> 2 & 3);
    ArrayMethod method = options % ARRAY_METHODS;
    size_t length = take_byte(&input);
    length |= take_byte(&input) << 8;
    if (input.size) round_trip(&ctx, method, input.data, input.size);
    void *out = malloc(length * item_size);
    Status status = array_decode(&ctx, method, input.data, input.size, out, length, item_size);
    free(out);
    close_context(&ctx, status);
    return 0;
}
