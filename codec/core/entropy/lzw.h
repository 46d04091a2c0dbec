/* Lempel-Ziv-Welch coding, in the form that GIF uses, for symbols of up to 16 bits.
 *
 * Codes below 2^symbol_bits are single symbols; the next two clear the dictionary and end the
 * stream, and the rest are phrases. Codes are packed from the lowest bit up. They start
 * symbol_bits + 1 wide and grow to code_bits, and a full dictionary is cleared. */
#pragma once

#include "base/memory.h"

typedef struct {
    int symbol_bits; /* 2 to 16 */
    int code_bits;   /* above symbol_bits, and at most 24 */
} LzwFormat;

INLINE int lzw_clear_code(LzwFormat format) { return 1 << format.symbol_bits; }
INLINE int lzw_end_code(LzwFormat format) { return lzw_clear_code(format) + 1; }

/* Appends a whole stream. Symbols are bytes up to 8 bits, and uint16_t above. */
Status lzw_encode(Context *ctx, LzwFormat format, const void *symbols, size_t count, Buffer *out);

/* The same for bytes, but a phrase may stand for symbols that differ from its own (Chiang and Po
 * 1998). `costs[wanted << 8 | written]` is the price of a swap, or LZW_FORBIDDEN. */
enum { LZW_FORBIDDEN = 0xFFFF };
Status lzw_encode_lossy(Context *ctx, LzwFormat format, const uint8_t *symbols, size_t count,
                        const uint16_t *costs, Buffer *out);
