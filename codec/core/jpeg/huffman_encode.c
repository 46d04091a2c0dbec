#include "jpeg/huffman_encode.h"

void token_codes_add(TokenCodes *codes, int kind, int slot, const HuffmanTable *table) {
    const uint8_t *symbol = table->symbols;
    uint32_t code = 0;
    for (int length = 1; length <= JPEG_MAX_CODE_LENGTH; length++, code <<= 1) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            int index = token_symbol(kind, slot, *symbol), size = *symbol & 15;
            codes->codes[index] = code++ << size;
            codes->lengths[index] = (uint8_t)(length + size);
        }
    }
}
