/* What the system, and AddressSanitizer, can be told about a block of memory. */
#pragma once

#include <stddef.h>

/* Faulting in small pages can take longer than the work done on them. */
void platform_prefer_huge_pages(void *block, size_t bytes);

/* Under AddressSanitizer, any access to poisoned bytes is reported. Otherwise these do nothing. */
void platform_poison(const void *start, size_t bytes);
void platform_unpoison(const void *start, size_t bytes);
