/* Sequential Huffman encoding (F.1.2), in flat passes that have no branch on the data.
 *
 * A batch of blocks first becomes one list of tokens: a DC difference, the non-zero coefficients,
 * and a zero wherever a ZRL or an EOB belongs. The list is then counted or written. */
#pragma once

#include "entropy/bits.h"
#include "jpeg/frame.h"
#include "jpeg/huffman_tables.h"

enum {
    TOKEN_BATCH_BLOCKS = 96,
    MAX_TOKENS = 64 * TOKEN_BATCH_BLOCKS + MAX_VECTOR_BYTES,
    /* A token's symbol is its table's slot * 512, plus 256 for a DC, plus the symbol of T.81. */
    TOKEN_SYMBOLS = JPEG_TABLE_SLOTS * 512,
};

INLINE int token_symbol(int kind, int slot, int symbol) {
    return slot * 512 + (kind == JPEG_DC) * 256 + symbol;
}

typedef struct {
    uint16_t symbols[MAX_TOKENS];
    int16_t values[MAX_TOKENS];     /* coefficients, and then the bits that follow each code */
    uint8_t places[MAX_TOKENS + 1]; /* slot << 6 | zig-zag position, from index 1 */
    int count;
} Tokens;

/* By token symbol: the code, shifted to make room for the bits after it, and the length of both. */
typedef struct {
    uint32_t codes[TOKEN_SYMBOLS];
    uint8_t lengths[TOKEN_SYMBOLS];
} TokenCodes;

/* MCUs of a row, with blocks in zig-zag order. A component's DC and AC tables share a slot. */
typedef struct {
    const McuLayout *layout;
    const int *slots;
    const McuRow *row;
    int first, end;
    int *dc; /* predictions by member of the scan, kept up to date; NULL for none */
} McuBatch;

void token_codes_add(TokenCodes *codes, int kind, int slot, const HuffmanTable *table);

typedef struct {
    void (*tokenize)(const McuBatch *batch, Tokens *tokens);
    /* Needs 4 bytes per token. `wide` is for samples above 8 bits, whose tokens are longer. */
    void (*write)(const uint16_t *symbols, const int16_t *values, size_t count,
                  const TokenCodes *codes, bool wide, BitWriter *writer);
} HuffmanEncodeKernels;
DECLARE_KERNELS(HuffmanEncodeKernels, huffman_encode)
