/* Takes libdeflate's streams apart and writes their tokens again.
 *
 * This tells what each row of a picture costs, joins streams that were made side by side, and saves
 * bytes: by a cheaper choice of short matches, and by better blocks and headers. */
#pragma once

#include "base/memory.h"
#include "png/deflate.h"

/* For one parse. It keeps the counts of symbols, and their multiples, within 32 bits. */
enum { DEFLATE_MAX_BYTES = 1 << 27 };

/* The tokens for `bytes[first:done]`. Matches may reach back before `first`. */
typedef struct {
    const uint8_t *bytes;
    size_t size, first, done;
    DeflateToken *tokens;
    size_t count;
    Buffer block_ends; /* of size_t: how many tokens there are up to the end of each block */
} DeflateParse;

Status deflate_open(Context *ctx, const uint8_t *bytes, size_t size, size_t first,
                    DeflateParse *parse);

/* Adds the tokens of a bare deflate stream of `bytes[start:end]`, less those for the bytes that the
 * parse has. `start` <= `done` < `end` <= `size`. */
Status deflate_read(Context *ctx, const uint8_t *stream, size_t stream_size, size_t start,
                    size_t end, DeflateParse *parse);

/* Adds the bits of each token to the span of `span_bytes` in which it starts, from `first` on. */
void deflate_add_span_bits(const DeflateParse *parse, size_t span_bytes, int64_t *bits);

typedef enum {
    DEFLATE_JOIN,     /* the tokens and blocks stay */
    DEFLATE_REPARSE,  /* short matches are chosen anew, and blocks by a quick look */
    DEFLATE_THOROUGH, /* also searches for better blocks and headers */
} DeflateCare;

/* Writes a parse that has tokens. Unless it is the last, it ends on a whole byte, ready for the
 * next. */
Status deflate_write(Context *ctx, DeflateParse *parse, bool is_last, DeflateCare care,
                     Buffer *out);
