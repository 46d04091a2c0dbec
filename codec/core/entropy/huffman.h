/* Canonical Huffman codes: shorter codes come first, and codes of one length count upwards
 * (ITU-T T.81, annex C). Short codes are decoded by one look-up, and the rest by length. */
#pragma once

#include "entropy/bits.h"

enum { HUFFMAN_MAX_LENGTH = 32, HUFFMAN_QUICK_BITS = 8, HUFFMAN_INVALID = -1 };

typedef struct {
    uint16_t quick[1 << HUFFMAN_QUICK_BITS]; /* symbol << 8 | length, or 0 for a longer code */
    uint64_t limit[HUFFMAN_MAX_LENGTH + 1];  /* by length: the first code too long, as 32 bits */
    uint32_t offset[HUFFMAN_MAX_LENGTH + 1]; /* by length: a code's rank minus the code */
    const uint8_t *symbols;
    int max_length;
} HuffmanDecoder;

/* counts[i] codes have length i + 1. `symbols` lists their meanings and must outlive the decoder;
 * if it is NULL, a code means its rank. Returns false if the lengths cannot hold that many codes.
 */
bool huffman_decoder_init(HuffmanDecoder *decoder, const uint32_t *counts, int max_length,
                          const uint8_t *symbols);

/* Decodes a code that is known to have at least `length` bits. */
INLINE int huffman_decode_long(const HuffmanDecoder *decoder, BitReader *reader, int length) {
    for (; length <= decoder->max_length; length++) {
        if (reader->bits >> 32 >= decoder->limit[length]) continue;
        /* The code is at least the limit of the length before, so it is one that was counted. */
        uint32_t rank = bits_take(reader, length) + decoder->offset[length];
        return decoder->symbols ? decoder->symbols[rank] : (int)rank;
    }
    return HUFFMAN_INVALID;
}

/* The reader must hold as many bits as the longest code. */
INLINE int huffman_decode(const HuffmanDecoder *decoder, BitReader *reader) {
    unsigned entry = decoder->quick[reader->bits >> (64 - HUFFMAN_QUICK_BITS)];
    if (UNLIKELY(!entry)) return huffman_decode_long(decoder, reader, HUFFMAN_QUICK_BITS + 1);
    bits_skip(reader, entry & 63); /* the length; shifts ignore higher bits, so the mask is free */
    return entry >> 8;
}
