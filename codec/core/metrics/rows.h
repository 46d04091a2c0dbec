/* Rows of interleaved pixels become planes of floats. Planes may be overrun by one vector. */
#pragma once

#include <math.h>

#include "base/cpu.h"

/* Whole rows of grey or RGB pixels without gaps: bytes, or floats from 0 to 1. */
typedef struct {
    const void *data;
    int width, height, channels;
    bool is_float;
} Strip;

/* Linear light for each sRGB byte. */
typedef struct {
    float of_byte[256];
} LinearTable;

INLINE void fill_linear_table(LinearTable *table) {
    for (int i = 0; i < 256; i++) {
        double v = i / 255.0;
        table->of_byte[i] = (float)(v <= 0.04045 ? v / 12.92 : pow((v + 0.055) / 1.055, 2.4));
    }
}

typedef struct {
    /* One plane per channel, from 0 to 1. */
    void (*load)(const Strip *strip, int y, float *const planes[3]);
    /* Three planes of linear light, even for grey. */
    void (*load_linear)(const Strip *strip, int y, const LinearTable *table,
                        float *const planes[3]);
    /* The means of 2x2 pixels. An odd last column is repeated, into the spare room of the inputs.
     */
    void (*halve)(float *upper, float *lower, int width, float *out);
    /* SSIMULACRA's X, Y and B from linear light. Planes that are NULL are left out. */
    void (*to_xyb)(float *const rgb[3], int width, float *const xyb[3]);
} RowKernels;
DECLARE_KERNELS(RowKernels, metric_rows)
