/* Turns indices into the pixels that a table has for them. */
#pragma once

#include "base/base.h"

enum { RASTER_TABLE_ENTRIES = 256 };

/* Reads `count` indices of `depth` (1, 2, 4 or 8) bits, packed from the highest bit down. Writes
 * their entries of `channels` (1 to 4) bytes, `stride` bytes apart. Returns the largest index. */
int raster_look_up(const uint8_t *packed, size_t count, int depth, const uint8_t *table,
                   int channels, uint8_t *out, ptrdiff_t stride);
