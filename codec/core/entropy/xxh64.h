/* XXH64 (Yann Collet) with a seed of 0, as `xxhsum` prints it. */
#pragma once

#include "base/base.h"

uint64_t xxh64_of(const uint8_t *data, size_t size);
