/* The embedded zerotree coders: EZW (Shapiro, 1993) and SPIHT (Said and Pearlman, 1996).
 * docs/spec/zerotree.md specifies their streams. */
#pragma once

#include "base/image.h"
#include "base/memory.h"
#include "zerotree/parameters.h"

/* What a stream spends its bits on. */
typedef enum {
    ZEROTREE_PART_SIGNIFICANCE,
    ZEROTREE_PART_TREES,
    ZEROTREE_PART_SIGNS,
    ZEROTREE_PART_REFINEMENT,
    ZEROTREE_PARTS
} ZerotreePart;

/* Writes the start of the image's one stream into the empty `out`: at most `budget` bytes, and no
 * more magnitude bits than a quantiser would keep whose step is `coarseness` times the bands' own.
 * The image has the parameters' shape. Each of its samples is read once. */
Status zerotree_encode(Context *ctx, const ZerotreeParameters *parameters, const Image *image,
                       size_t budget, double coarseness, Buffer *out);

/* Any bytes are a valid stream. `image` has the file's size divided by 2^skipped_levels, rounded
 * up; only the two lifting filters can skip levels. */
Status zerotree_decode(Context *ctx, const ZerotreeParameters *parameters, const uint8_t *data,
                       size_t size, int skipped_levels, const Image *image);

Status zerotree_count_bits(Context *ctx, const ZerotreeParameters *parameters, const uint8_t *data,
                           size_t size, uint64_t bits[ZEROTREE_PARTS]);

/* Runs the EZW encoder over coefficients without padding, and logs a line for each pass: the
 * dominant symbols, a space and the refinement bits. */
Status zerotree_trace_ezw(Context *ctx, const Plane *coefficients, int levels, int passes,
                          Buffer *log);
