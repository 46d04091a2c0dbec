/* The one allocator of the core, capped by the context, and a growing byte buffer on top of it. */
#pragma once

#include "base/context.h"

/* Memory is aligned to MAX_VECTOR_BYTES and has that many spare bytes at its end. On failure these
 * return NULL and set the context's status. */
void *allocate(Context *ctx, size_t count, size_t size);
void *allocate_zeroed(Context *ctx, size_t count, size_t size);
void release(Context *ctx, void *memory);
void release_all(Context *ctx);

/* Counts memory that the caller holds, such as the output picture, against the cap. */
Status charge_memory(Context *ctx, uint64_t bytes);

/* Points `pointer` at `count` new elements, or returns the failure from the calling function. */
#define ALLOCATE(ctx, pointer, count)                                                              \
    TRY(((pointer) = allocate(ctx, count, sizeof *(pointer))) ? STATUS_OK : (ctx)->status)
#define ALLOCATE_ZEROED(ctx, pointer, count)                                                       \
    TRY(((pointer) = allocate_zeroed(ctx, count, sizeof *(pointer))) ? STATUS_OK : (ctx)->status)

/* Starts zeroed. */
typedef struct {
    uint8_t *data;
    size_t size, capacity;
} Buffer;

/* Makes room for `extra` bytes after `size`. */
Status buffer_reserve(Context *ctx, Buffer *buffer, size_t extra);
Status buffer_append(Context *ctx, Buffer *buffer, const void *bytes, size_t count);
/* Copies the contents out and frees them piece by piece, so that they are never held twice. */
void buffer_move(Context *ctx, Buffer *buffer, uint8_t *to);
