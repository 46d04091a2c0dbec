#include "raster/riff.h"

enum { TYPE_BYTES = 4, HEAD_BYTES = 8 };

RasterSpan riff_find(RasterBytes file, size_t at, const uint8_t type[4]) {
    while (at <= file.size && file.size - at >= HEAD_BYTES) {
        size_t start = at + HEAD_BYTES, length = raster_load_le32(file.data + at + TYPE_BYTES);
        if (length > file.size - start) break;
        if (raster_has_at(file, at, type, TYPE_BYTES)) return (RasterSpan){start, start + length};
        at = start + length + length % 2;
    }
    return (RasterSpan){0, 0};
}

size_t riff_gather_heads(RasterBytes file, size_t at, const uint8_t type[4], size_t head_bytes,
                         uint8_t *heads, size_t capacity) {
    for (size_t count = 0;;) {
        RasterSpan body = riff_find(file, at, type);
        if (!body.start) return count;
        size_t length = body.end - body.start;
        at = body.end + length % 2;
        if (length < head_bytes) continue;
        if (count < capacity)
            memcpy(heads + count * head_bytes, file.data + body.start, head_bytes);
        count++;
    }
}
