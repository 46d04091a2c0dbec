/* Many small allocations that are freed together. */
#pragma once

#include "base/memory.h"

typedef struct Jpeg2000Slab Jpeg2000Slab;

/* Starts zeroed. */
typedef struct {
    Jpeg2000Slab *slabs; /* the newest first */
    uint8_t *next;
    size_t left, total;
} Jpeg2000Arena;

/* The memory is not set, and is aligned for any scalar. On failure this returns NULL and sets the
 * context's status. */
void *jpeg2000_arena_take(Context *ctx, Jpeg2000Arena *arena, size_t count, size_t size);
void *jpeg2000_arena_take_zeroed(Context *ctx, Jpeg2000Arena *arena, size_t count, size_t size);
void jpeg2000_arena_release(Context *ctx, Jpeg2000Arena *arena);

/* Points `pointer` at `count` zeroed elements, or returns the failure from the calling function. */
#define JPEG2000_TAKE(ctx, arena, pointer, count)                                                  \
    TRY(((pointer) = jpeg2000_arena_take_zeroed(ctx, arena, count, sizeof *(pointer)))             \
            ? STATUS_OK                                                                            \
            : (ctx)->status)
