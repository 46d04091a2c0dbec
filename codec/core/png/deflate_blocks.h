/* Where the blocks of a deflate stream should end. */
#pragma once

#include "png/recode.h"

INLINE size_t deflate_block_count(const DeflateParse *parse) {
    return parse->block_ends.size / sizeof(size_t);
}

INLINE size_t deflate_block_end(const DeflateParse *parse, size_t block) {
    size_t end;
    memcpy(&end, parse->block_ends.data + block * sizeof end, sizeof end);
    return end;
}

/* The symbols of a block of these tokens, its end among them. */
void deflate_count_symbols(const DeflateToken *tokens, size_t count,
                           uint32_t counts[DEFLATE_SYMBOLS]);

/* Ends the blocks anew, where a quick look finds that the symbols change. */
Status deflate_guess_blocks(Context *ctx, DeflateParse *parse);

/* Joins, splits and shifts the blocks wherever that saves bits. */
Status deflate_improve_blocks(Context *ctx, DeflateParse *parse);
