/* Colour differences between runs of sRGB pixels of three bytes. */
#pragma once

#include "base/tiers.h"

typedef struct {
    void (*cie76)(const uint8_t *a, const uint8_t *b, size_t count, float *out);
    void (*ciede2000)(const uint8_t *a, const uint8_t *b, size_t count, float *out);
} MetricsLabKernels;
DECLARE_KERNELS(MetricsLabKernels, metrics_lab)

typedef struct {
    void (*fixed)(const uint8_t *a, const uint8_t *b, size_t count, int32_t *out);
} MetricsYiqKernels;
DECLARE_KERNELS(MetricsYiqKernels, metrics_yiq)
