/* The prefix codes of a deflate block, and the header that describes them (RFC 1951, 3.2). */
#pragma once

#include "png/deflate.h"

typedef enum { DEFLATE_STORED, DEFLATE_FIXED, DEFLATE_DYNAMIC } DeflateBlockType;

enum { DEFLATE_TYPE_BITS = 3 }; /* with the mark of the last block */
enum { DEFLATE_LONGEST_CODE = 15 };

/* A header lists code lengths in an alphabet of its own: 0 to 15, and three kinds of run. */
enum { DEFLATE_REPEAT = 16, DEFLATE_FEW_ZEROS, DEFLATE_MANY_ZEROS, DEFLATE_HEADER_SYMBOLS };
enum { DEFLATE_LONGEST_HEADER_CODE = 7, DEFLATE_LEAST_HEADER_CODES = 4 };
extern const uint8_t deflate_header_order[DEFLATE_HEADER_SYMBOLS];

INLINE int deflate_run_bits(int symbol) {
    if (symbol < DEFLATE_REPEAT) return 0;
    return symbol == DEFLATE_REPEAT ? 2 : symbol == DEFLATE_FEW_ZEROS ? 3 : 7;
}

INLINE int deflate_shortest_run(int symbol) {
    return symbol < DEFLATE_REPEAT ? 1 : symbol == DEFLATE_MANY_ZEROS ? 11 : 3;
}

typedef struct {
    uint8_t symbol, run;
} DeflateHeaderItem;

typedef struct {
    DeflateBlockType type; /* fixed or dynamic */
    uint64_t bits;         /* of the whole block */
    uint8_t lengths[DEFLATE_SYMBOLS];
    /* The header of a dynamic block. */
    int listed_lengths, listed_distances, listed_header_codes, item_count;
    uint8_t header_lengths[DEFLATE_HEADER_SYMBOLS];
    DeflateHeaderItem items[DEFLATE_SYMBOLS];
} DeflateCode;

void deflate_fixed_lengths(uint8_t lengths[DEFLATE_SYMBOLS]);

/* The word of each symbol, with its first bit lowest. Lengths are at most DEFLATE_LONGEST_CODE. */
void deflate_words(const uint8_t *lengths, int count, uint16_t *words);

/* The code for a block with these symbols, its end among them. A thorough fit also tries codes
 * that suit the symbols less well and have a shorter header. */
void deflate_fit_code(const uint32_t counts[DEFLATE_SYMBOLS], bool thorough, DeflateCode *code);
