/* The run-length coding of BMP (BI_RLE4 and BI_RLE8). */
#pragma once

#include "raster/span.h"

/* Writes a byte for each index of `depth` bits, with rows in the file's order. Pixels that the file
 * skips are left alone, and those outside the picture are dropped. Fails if the data is cut. */
bool bmp_expand_runs(RasterBytes runs, int depth, uint8_t *indices, size_t width, size_t height);
