#include "platform/pages.h"

#include <stdint.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

/* GCC announces the sanitizer by a macro, and clang by a feature. */
#if defined(__SANITIZE_ADDRESS__)
#define HAS_ASAN 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define HAS_ASAN 1
#endif
#endif

#ifdef HAS_ASAN
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#endif

void platform_prefer_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    /* A block of this size holds a whole huge page of 2 MB, wherever it starts. */
    enum { PAGE_BYTES = 4096, WORTHWHILE_BYTES = 4 << 20 };
    size_t to_next_page = -(uintptr_t)block % PAGE_BYTES;
    if (bytes >= WORTHWHILE_BYTES)
        madvise((uint8_t *)block + to_next_page, bytes - to_next_page, MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}

void platform_poison(const void *start, size_t bytes) { ASAN_POISON_MEMORY_REGION(start, bytes); }

void platform_unpoison(const void *start, size_t bytes) {
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
}
