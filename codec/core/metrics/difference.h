/* Colour differences between runs of sRGB pixels of three bytes. */
#pragma once

#include "base/cpu.h"

typedef struct {
    void (*cie76)(const uint8_t *a, const uint8_t *b, size_t count, float *out);
    void (*ciede2000)(const uint8_t *a, const uint8_t *b, size_t count, float *out);
} LabKernels;
DECLARE_KERNELS(LabKernels, lab_difference)

typedef struct {
    void (*fixed)(const uint8_t *a, const uint8_t *b, size_t count, int32_t *out);
} YiqKernels;
DECLARE_KERNELS(YiqKernels, yiq_difference)
