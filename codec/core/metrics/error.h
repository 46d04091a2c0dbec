/* Plain differences between samples. */
#pragma once

#include "base/base.h"
#include "base/tiers.h"

typedef struct {
    uint64_t (*squared_u8)(const uint8_t *a, const uint8_t *b, size_t count);
    /* Exact for up to 2^32 samples. */
    uint64_t (*squared_u16)(const uint16_t *a, const uint16_t *b, size_t count);
} MetricsErrorKernels;
DECLARE_KERNELS(MetricsErrorKernels, metrics_error)
