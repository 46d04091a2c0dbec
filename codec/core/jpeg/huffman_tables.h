/* Huffman tables as a DHT segment holds them. */
#pragma once

#include "base/base.h"

enum { JPEG_DC, JPEG_AC, JPEG_MAX_CODE_LENGTH = 16, SYMBOL_EOB = 0x00, SYMBOL_ZRL = 0xF0 };

typedef struct {
    uint8_t counts[JPEG_MAX_CODE_LENGTH]; /* of codes with 1 to 16 bits */
    uint8_t symbols[256];                 /* in the order of their codes */
} HuffmanTable;

/* The typical tables of K.3, by DC or AC, then luminance or chrominance. */
extern const HuffmanTable STANDARD_HUFFMAN[2][2];

/* The table that codes symbols with these counts in the fewest bits. */
void huffman_table_fit(const uint32_t counts[256], HuffmanTable *table);

INLINE int huffman_table_size(const HuffmanTable *table) {
    int size = 0;
    for (int i = 0; i < JPEG_MAX_CODE_LENGTH; i++) size += table->counts[i];
    return size;
}

/* The value of a `size`-bit field that follows a code (EXTEND in F.2.2.1). */
INLINE int extend_value(uint32_t field, int size) {
    int range = (1 << size) - 1;
    return (int)field - ((int)field <= range >> 1 ? range : 0);
}
