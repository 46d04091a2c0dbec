/* Where a file's bytes come from: memory, or a function that reads them when they are needed. */
#pragma once

#include "base/context.h"

typedef struct {
    uint64_t size;
    const uint8_t *data; /* all of the file, if `read` is NULL */
    /* Copies `size` bytes at `offset` to `to`, and returns whether it could. */
    bool (*read)(void *owner, uint64_t offset, size_t size, uint8_t *to);
    void *owner;
} Source;

INLINE Status source_read(Context *ctx, const Source *source, uint64_t offset, size_t size,
                          uint8_t *to) {
    assert(source->read && offset <= source->size && size <= source->size - offset);
    if (source->read(source->owner, offset, size, to)) return STATUS_OK;
    return context_fail(ctx, STATUS_INVALID, "the file could not be read");
}
