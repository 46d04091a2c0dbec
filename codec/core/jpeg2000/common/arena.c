#include "jpeg2000/common/arena.h"

#include "platform/pages.h"

struct Jpeg2000Slab {
    Jpeg2000Slab *older;
    uint64_t memory[];
};

/* Slabs grow with what has been taken, so that little lies idle in small tiles or in large ones. */
enum { SMALLEST_SLAB = 8 << 10, LARGEST_SLAB = 256 << 10 };
/* A gap after each allocation stays poisoned, so that AddressSanitizer sees an overrun. */
enum { ALIGNMENT = sizeof(uint64_t), GAP = ALIGNMENT };

static bool add_slab(Context *ctx, Jpeg2000Arena *arena, size_t least) {
    const size_t bytes = MAX(least, MIN(SMALLEST_SLAB + arena->total, (size_t)LARGEST_SLAB));
    Jpeg2000Slab *slab = memory_allocate(ctx, sizeof *slab + bytes, 1);
    if (!slab) return false;
    slab->older = arena->slabs;
    *arena = (Jpeg2000Arena){slab, (uint8_t *)slab->memory, bytes, arena->total + bytes};
    platform_poison(arena->next, bytes);
    return true;
}

void *jpeg2000_arena_take(Context *ctx, Jpeg2000Arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) bytes = SIZE_MAX / 2;
    const size_t room = (bytes + GAP + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (room > arena->left && !add_slab(ctx, arena, room)) return NULL;
    void *memory = arena->next;
    arena->next += room;
    arena->left -= room;
    platform_unpoison(memory, bytes);
    return memory;
}

void *jpeg2000_arena_take_zeroed(Context *ctx, Jpeg2000Arena *arena, size_t count, size_t size) {
    void *memory = jpeg2000_arena_take(ctx, arena, count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

void jpeg2000_arena_release(Context *ctx, Jpeg2000Arena *arena) {
    while (arena->slabs) {
        Jpeg2000Slab *slab = arena->slabs;
        arena->slabs = slab->older;
        memory_release(ctx, slab);
    }
    *arena = (Jpeg2000Arena){0};
}
