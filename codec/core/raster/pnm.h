/* The decimal numbers of PBM, PGM and PPM files, with the space and comments between them. */
#pragma once

#include "raster/span.h"

/* Reads up to `count` numbers, and returns how many there were. `at` moves to the end of the last,
 * or to what stood in the way of the next. Numbers that are too large become UINT32_MAX. With
 * `single_digits`, as in a plain PBM, they need no space between them. */
size_t pnm_read_numbers(RasterBytes file, size_t *at, bool single_digits, uint32_t *numbers,
                        size_t count);

/* A file may hold several pictures. From the start of one, `at` moves to that of the next, up to
 * `most` times. Returns how often it did. */
size_t pnm_skip_pictures(RasterBytes file, size_t *at, size_t most);
