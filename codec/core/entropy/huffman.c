#include "entropy/huffman.h"

/* Gives each of `count` codes of one length all the entries that start with it. Canonical codes
 * rise, so those follow the entries of the codes before. Returns where the next ones start. */
static uint16_t *add_quick_entries(uint16_t *quick, const uint8_t *symbols, uint32_t first_rank,
                                   uint32_t count, int length) {
    int copies = 1 << (HUFFMAN_QUICK_BITS - length);
    for (uint32_t rank = first_rank; rank < first_rank + count; rank++) {
        /* At most 256 codes are this short, so a rank fits the entry's byte too. */
        uint32_t symbol = symbols ? symbols[rank] : rank;
        for (int i = 0; i < copies; i++) *quick++ = (uint16_t)(symbol << 8 | length);
    }
    return quick;
}

bool huffman_decoder_init(HuffmanDecoder *decoder, const uint32_t *counts, int max_length,
                          const uint8_t *symbols) {
    assert(max_length >= 0 && max_length <= HUFFMAN_MAX_LENGTH);
    decoder->symbols = symbols;
    decoder->max_length = max_length;
    uint16_t *quick = decoder->quick;
    uint64_t code = 0; /* the first one of this length */
    uint32_t rank = 0; /* of that code */
    for (int length = 1; length <= max_length; length++) {
        uint32_t count = counts[length - 1];
        uint64_t end = code + count;
        if (end > (uint64_t)1 << length) return false; /* which also keeps `quick` in its table */
        decoder->offset[length] = rank - (uint32_t)code;
        decoder->limit[length] = end << (32 - length);
        if (length <= HUFFMAN_QUICK_BITS)
            quick = add_quick_entries(quick, symbols, rank, count, length);
        rank += count;
        code = end << 1;
    }
    while (quick < decoder->quick + COUNT_OF(decoder->quick)) *quick++ = 0;
    return true;
}
