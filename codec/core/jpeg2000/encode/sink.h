/* Where a codestream goes: into a buffer, or only into a count of its bytes. */
#pragma once

#include "base/memory.h"

/* A failure stays in the context, so only the end of a run of writes needs a check. */
typedef struct {
    Context *ctx;
    Buffer *out; /* or NULL */
    uint64_t size;
} Jpeg2000Sink;

INLINE void jpeg2000_put_bytes(Jpeg2000Sink *sink, const void *bytes, size_t count) {
    sink->size += count;
    if (sink->out && sink->ctx->status == STATUS_OK)
        buffer_append(sink->ctx, sink->out, bytes, count);
}

/* The low `count` bytes of a number, from the highest. */
INLINE void jpeg2000_put(Jpeg2000Sink *sink, uint32_t value, int count) {
    uint8_t bytes[sizeof(uint64_t)];
    store_be64(bytes, value);
    jpeg2000_put_bytes(sink, bytes + sizeof bytes - count, count);
}

/* The start of a marker segment, whose parameters take `size` bytes. */
INLINE void jpeg2000_put_segment(Jpeg2000Sink *sink, int marker, int size) {
    assert(size + 2 <= UINT16_MAX);
    jpeg2000_put(sink, marker, 2);
    jpeg2000_put(sink, size + 2, 2);
}
