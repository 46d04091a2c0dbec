/* Sequential Huffman encoding (F.1.2), in flat passes that have no branch on the data.
 *
 * A batch of blocks first becomes one list of tokens: a DC difference, the non-zero coefficients,
 * and a zero wherever a ZRL or an EOB belongs. The list is then counted or written. */
#pragma once

#include "entropy/bits.h"
#include "jpeg/common/frame.h"
#include "jpeg/common/huffman_tables.h"

enum {
    /* Enough for long loops, and few enough that the tokens stay in the first-level cache. */
    JPEG_TOKEN_BATCH_BLOCKS = 96,
    /* The kernels store whole vectors after the last one. */
    JPEG_MAX_TOKENS = 64 * JPEG_TOKEN_BATCH_BLOCKS + MAX_VECTOR_BYTES,
    JPEG_TOKEN_BYTES = JPEG_MAX_BLOCK_BYTES / 64, /* the most that one takes in the file */

    /* A token's symbol says which table it is in: it is the symbol of T.81 plus these. */
    JPEG_TOKEN_DC = 256,
    JPEG_TOKEN_SLOT = 512,
    JPEG_TOKEN_SYMBOLS = JPEG_TABLE_SLOTS * JPEG_TOKEN_SLOT,
};

INLINE int jpeg_token_symbol(int kind, int slot, int symbol) {
    return slot * JPEG_TOKEN_SLOT + (kind == JPEG_DC ? JPEG_TOKEN_DC : 0) + symbol;
}

typedef struct {
    uint16_t symbols[JPEG_MAX_TOKENS];
    int16_t values[JPEG_MAX_TOKENS];     /* coefficients, and then the bits that follow each code */
    uint8_t places[JPEG_MAX_TOKENS + 1]; /* slot << 6 | zig-zag position, from index 1 */
    int count;
} JpegTokens;

/* By token symbol: the code, shifted to make room for the bits after it, and the length of both. */
typedef struct {
    uint32_t codes[JPEG_TOKEN_SYMBOLS];
    uint8_t lengths[JPEG_TOKEN_SYMBOLS];
} JpegTokenCodes;

/* MCUs of a row, with blocks in zig-zag order. A component's DC and AC tables share a slot. */
typedef struct {
    const JpegMcuLayout *layout;
    const int *slots;
    const JpegMcuRow *row;
    int first, end;
    int *dc;            /* predictions by member of the scan, kept up to date; NULL for none */
    bool after_restart; /* a restart marker belongs before `first` */
} JpegMcuBatch;

/* Moves a batch that starts empty on to the next MCUs of a row of `count`, and stops it at any
 * restart. The scan has `earlier` MCUs before the row. Returns false at the end of the row. */
INLINE bool jpeg_next_batch(JpegMcuBatch *batch, int count, int earlier, int restart_interval) {
    batch->first = batch->end;
    if (batch->first == count) return false;
    batch->end = MIN(count, batch->first + JPEG_TOKEN_BATCH_BLOCKS / batch->layout->count);
    if (!restart_interval) return true;
    int done = earlier + batch->first;
    int since_restart = done % restart_interval;
    batch->end = MIN(batch->end, batch->first + restart_interval - since_restart);
    batch->after_restart = done && !since_restart;
    return true;
}

void jpeg_token_codes_add(JpegTokenCodes *codes, int kind, int slot, const JpegHuffmanTable *table);

typedef struct {
    void (*tokenize)(const JpegMcuBatch *batch, JpegTokens *tokens);
    /* Needs JPEG_TOKEN_BYTES for each. `wide` is for the longer tokens of deep samples. */
    void (*write)(const uint16_t *symbols, const int16_t *values, size_t count,
                  const JpegTokenCodes *codes, bool wide, BitWriter *writer);
} JpegHuffmanEncodeKernels;
DECLARE_KERNELS(JpegHuffmanEncodeKernels, jpeg_huffman_encode)
