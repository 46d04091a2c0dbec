/* Turns rows of full-size components into pixels. */
#pragma once

#include "base/cpu.h"
#include "jpeg/markers.h"

typedef enum {
    JPEG_TO_COMPONENTS, /* as many of the file's own components as the output has channels */
    JPEG_TO_RGB,
    JPEG_TO_CMYK, /* with 0 as no ink */
} JpegTarget;

typedef struct {
    JpegColor color;
    JpegTarget target;
    bool inverted;
    int bits, channels;
} ColorConversion;

typedef struct {
    /* Reads up to two vectors past the rows, but writes exactly `count` pixels. */
    void (*convert)(const ColorConversion *how, const int16_t *const rows[], int count,
                    uint8_t *out);
} ColorDecodeKernels;
DECLARE_KERNELS(ColorDecodeKernels, color_decode)
