/* The chunks and the row filters of PNG (ISO/IEC 15948, clauses 5 and 9). */
#pragma once

#include "raster/span.h"

typedef enum { PNG_COMPLETE, PNG_CUT, PNG_BAD_CHECKSUM, PNG_UNKNOWN_CRITICAL } PngEnding;

/* Checks the chunks after the signature. `stop` is where IEND, or the chunk at fault, starts. */
PngEnding png_check_chunks(RasterBytes file, size_t *stop);

/* The body of the last chunk whose type and body, taken together, start with `prefix`. */
RasterSpan png_find_last(RasterBytes file, RasterBytes prefix);

/* How far png_gather has come: the start of a chunk, and how much of its body has been taken. */
typedef struct {
    size_t chunk, taken;
} PngCursor;

/* Copies the next bytes of the joined bodies of all chunks of one type. Returns their number. */
size_t png_gather(RasterBytes file, const uint8_t type[4], PngCursor *cursor, uint8_t *out,
                  size_t capacity);

/* Undoes the filters of `count` rows in place. Each is a filter type and then `row_bytes` bytes, a
 * multiple of `pixel_bytes`; `above` is the row before the first. Fails on an unknown type. */
bool png_unfilter(uint8_t *rows, size_t count, size_t row_bytes, int pixel_bytes,
                  const uint8_t *above);
