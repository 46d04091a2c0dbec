/* The loops that the readers of PNG, GIF, BMP, PNM and WebP cannot leave to Python, where a file of
 * a million tiny parts would take seconds. They allocate nothing, and make one pass over their
 * input. This header has what they share. */
#pragma once

#include "base/base.h"

typedef struct {
    const uint8_t *data;
    size_t size;
} RasterBytes;

/* A part of a file. No part that is looked for starts at 0, so that stands for "none". */
typedef struct {
    size_t start, end;
} RasterSpan;

INLINE bool raster_has_at(RasterBytes file, size_t at, const void *bytes, size_t count) {
    return at <= file.size && count <= file.size - at && !memcmp(file.data + at, bytes, count);
}

INLINE int raster_load_le16(const uint8_t *from) { return from[0] | from[1] << 8; }

INLINE uint32_t raster_load_le32(const uint8_t *from) {
    return raster_load_le16(from) | (uint32_t)raster_load_le16(from + 2) << 16;
}
