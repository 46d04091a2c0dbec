/* Huffman tables as a DHT segment holds them. */
#pragma once

#include "base/base.h"

enum { JPEG_DC, JPEG_AC }; /* the kinds of table */
enum { JPEG_MAX_CODE_LENGTH = 16 };

/* A symbol holds a run of zeros, and the size of the field of bits that follows its code
 * (F.1.2.2.1). Without a size, it ends the block or stands for sixteen zeros. */
enum { JPEG_EOB = 0x00, JPEG_ZRL = 0xF0, JPEG_MAX_RUN = 15, JPEG_MAX_FIELD_SIZE = 15 };

/* No block is longer, however damaged: each coefficient has a code and a field. */
enum { JPEG_MAX_BLOCK_BYTES = 64 * (JPEG_MAX_CODE_LENGTH + JPEG_MAX_FIELD_SIZE + 1) / 8 };

INLINE int jpeg_symbol(int run, int size) { return run << 4 | size; }
INLINE int jpeg_symbol_run(int symbol) { return symbol >> 4; }
INLINE int jpeg_symbol_size(int symbol) { return symbol & 15; }

typedef struct {
    uint8_t counts[JPEG_MAX_CODE_LENGTH]; /* of codes with 1 to 16 bits */
    uint8_t symbols[256];                 /* in the order of their codes */
} JpegHuffmanTable;

/* The typical tables of K.3, by DC or AC, then luminance or chrominance. */
extern const JpegHuffmanTable JPEG_STANDARD_HUFFMAN[2][2];

/* The table that codes symbols with these counts in the fewest bits. */
void jpeg_huffman_table_fit(const uint32_t counts[256], JpegHuffmanTable *table);

INLINE int jpeg_huffman_table_size(const JpegHuffmanTable *table) {
    int size = 0;
    for (int i = 0; i < JPEG_MAX_CODE_LENGTH; i++) size += table->counts[i];
    return size;
}

/* The value of a `size`-bit field that follows a code (EXTEND in F.2.2.1). */
INLINE int jpeg_extend_value(uint32_t field, int size) {
    int all_ones = (1 << size) - 1;
    bool negative = (int)field <= all_ones >> 1;
    return (int)field - (negative ? all_ones : 0);
}
