#include "entropy/huffman.h"

bool huffman_decoder_init(HuffmanDecoder *decoder, const uint32_t *counts, int max_length,
                          const uint8_t *symbols) {
    decoder->symbols = symbols;
    decoder->max_length = max_length;
    uint16_t *quick = decoder->quick;
    uint64_t code = 0;
    uint32_t rank = 0;
    for (int length = 1; length <= max_length; length++, code <<= 1) {
        uint32_t count = counts[length - 1];
        decoder->offset[length] = rank - (uint32_t)code;
        code += count;
        if (code > (uint64_t)1 << length) return false;
        decoder->limit[length] = code << (32 - length);
        for (uint32_t i = rank; length <= HUFFMAN_QUICK_BITS && i < rank + count; i++) {
            uint16_t entry = (uint16_t)((symbols ? symbols[i] : i) << 8 | length);
            for (int n = 1 << (HUFFMAN_QUICK_BITS - length); n > 0; n--) *quick++ = entry;
        }
        rank += count;
    }
    while (quick < decoder->quick + COUNT_OF(decoder->quick)) *quick++ = 0;
    return true;
}
