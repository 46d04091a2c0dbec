/* Chooses anew between bytes and short matches, by what they cost. */
#pragma once

#include "png/recode.h"

typedef struct DeflateReparser DeflateReparser;

/* `thorough` is for the tokens of a parser that has weighed their costs already. */
Status deflate_open_reparser(Context *ctx, const DeflateParse *parse, bool thorough,
                             DeflateReparser **reparser);

/* Parses the bytes of the next block again. They start at `start`, and `counts` are the symbols of
 * its tokens. Returns the new tokens, and sets `count` and `counts` to theirs. */
const DeflateToken *deflate_reparse(DeflateReparser *reparser, size_t start,
                                    const DeflateToken *tokens, size_t *count,
                                    uint32_t counts[DEFLATE_SYMBOLS]);

/* Replaces the tokens of every block, thoroughly. The next round has the prices of the new ones. */
Status deflate_reparse_all(Context *ctx, DeflateParse *parse);
