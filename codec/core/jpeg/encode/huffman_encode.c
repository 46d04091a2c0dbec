#include "jpeg/encode/huffman_encode.h"

/* Annex C: the codes of one length count upwards, and go on from there with one bit more. */
void jpeg_token_codes_add(JpegTokenCodes *codes, int kind, int slot,
                          const JpegHuffmanTable *table) {
    const uint8_t *symbol = table->symbols;
    uint32_t code = 0;
    for (int length = 1; length <= JPEG_MAX_CODE_LENGTH; length++, code <<= 1) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            int index = jpeg_token_symbol(kind, slot, *symbol), size = jpeg_symbol_size(*symbol);
            codes->codes[index] = code << size;
            code++;
            codes->lengths[index] = (uint8_t)(length + size);
        }
    }
}
