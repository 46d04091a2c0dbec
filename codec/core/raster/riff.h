/* The chunks of a RIFF file, such as WebP (RFC 9649, section 2.3). */
#pragma once

#include "raster/span.h"

/* The body of the first whole chunk of a type, from the chunk at `at` on. */
RasterSpan riff_find(RasterBytes file, size_t at, const uint8_t type[4]);

/* Counts the chunks of a type that have at least `head_bytes`, and copies that much of each of the
 * first `capacity`. */
size_t riff_gather_heads(RasterBytes file, size_t at, const uint8_t type[4], size_t head_bytes,
                         uint8_t *heads, size_t capacity);
