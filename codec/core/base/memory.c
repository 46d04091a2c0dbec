#include "base/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Sits just before the memory that it describes. */
struct Allocation {
    Allocation *previous, *next;
    void *block;
    size_t bytes;
};

enum { OVERHEAD = sizeof(Allocation) + 2 * MAX_VECTOR_BYTES, MOVE_PIECE = 4 << 20 };

Status charge_memory(Context *ctx, uint64_t bytes) {
    pthread_mutex_lock(&ctx->lock);
    bool fits = bytes <= ctx->max_memory - ctx->memory_used;
    if (fits) ctx->memory_used += bytes;
    pthread_mutex_unlock(&ctx->lock);
    if (fits) return STATUS_OK;
    return fail(ctx, STATUS_LIMIT, "the image needs more memory than max_memory=%" PRIu64 " bytes",
                ctx->max_memory);
}

static void *enlist(Context *ctx, void *block, size_t offset, size_t bytes) {
    Allocation *entry = (Allocation *)((uint8_t *)block + offset) - 1;
    pthread_mutex_lock(&ctx->lock);
    *entry = (Allocation){NULL, ctx->allocations, block, bytes};
    if (entry->next) entry->next->previous = entry;
    ctx->allocations = entry;
    pthread_mutex_unlock(&ctx->lock);
    return entry + 1;
}

static Allocation delist(Context *ctx, void *memory) {
    pthread_mutex_lock(&ctx->lock);
    Allocation entry = ((Allocation *)memory)[-1];
    *(entry.previous ? &entry.previous->next : &ctx->allocations) = entry.next;
    if (entry.next) entry.next->previous = entry.previous;
    ctx->memory_used -= entry.bytes;
    pthread_mutex_unlock(&ctx->lock);
    return entry;
}

static Status out_of_memory(Context *ctx) { return fail(ctx, STATUS_NO_MEMORY, "out of memory"); }

/* Faulting in small pages can take longer than the work done on them. */
static void prefer_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    enum { PAGE = 4096, WORTHWHILE = 4 << 20 };
    size_t skip = -(uintptr_t)block % PAGE;
    if (bytes >= WORTHWHILE) madvise((uint8_t *)block + skip, bytes - skip, MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}

static void *allocate_block(Context *ctx, size_t count, size_t size, bool zeroed) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4) bytes = SIZE_MAX / 4;
    if (charge_memory(ctx, bytes) != STATUS_OK) return NULL;
    void *block = zeroed ? calloc(1, bytes + OVERHEAD) : malloc(bytes + OVERHEAD);
    if (!block) {
        out_of_memory(ctx);
        return NULL;
    }
    prefer_huge_pages(block, bytes);
    size_t padding = -((uintptr_t)block + sizeof(Allocation)) % MAX_VECTOR_BYTES;
    return enlist(ctx, block, sizeof(Allocation) + padding, bytes);
}

void *allocate(Context *ctx, size_t count, size_t size) {
    return allocate_block(ctx, count, size, false);
}

void *allocate_zeroed(Context *ctx, size_t count, size_t size) {
    return allocate_block(ctx, count, size, true);
}

void release(Context *ctx, void *memory) {
    if (memory) free(delist(ctx, memory).block);
}

void release_all(Context *ctx) {
    while (ctx->allocations) release(ctx, ctx->allocations + 1);
}

/* Buffers give up alignment for realloc, which moves large blocks without copying them. */
static Status buffer_resize(Context *ctx, Buffer *buffer, size_t capacity) {
    void *old = buffer->data ? delist(ctx, buffer->data).block : NULL;
    void *block = charge_memory(ctx, capacity) ? NULL : realloc(old, capacity + OVERHEAD);
    if (!block) {
        free(old);
        *buffer = (Buffer){0};
        return out_of_memory(ctx);
    }
    buffer->data = enlist(ctx, block, sizeof(Allocation), capacity);
    buffer->capacity = capacity;
    return STATUS_OK;
}

Status buffer_reserve(Context *ctx, Buffer *buffer, size_t extra) {
    if (buffer->data && extra <= buffer->capacity - buffer->size) return STATUS_OK;
    return buffer_resize(ctx, buffer, MAX(buffer->size + extra, 2 * buffer->capacity));
}

Status buffer_append(Context *ctx, Buffer *buffer, const void *bytes, size_t count) {
    TRY(buffer_reserve(ctx, buffer, count));
    if (count) memcpy(buffer->data + buffer->size, bytes, count);
    buffer->size += count;
    return STATUS_OK;
}

void buffer_move(Context *ctx, Buffer *buffer, uint8_t *to) {
    while (buffer->size > MOVE_PIECE) {
        buffer->size -= MOVE_PIECE;
        memcpy(to + buffer->size, buffer->data + buffer->size, MOVE_PIECE);
        if (buffer_resize(ctx, buffer, buffer->size) != STATUS_OK) return;
    }
    if (buffer->size) memcpy(to, buffer->data, buffer->size);
    release(ctx, buffer->data);
    *buffer = (Buffer){0};
}
