/* Turns rows of full-size components into pixels. */
#pragma once

#include "base/tiers.h"
#include "jpeg/common/markers.h"

typedef enum {
    JPEG_TO_COMPONENTS, /* as many of the file's own components as the output has channels */
    JPEG_TO_RGB,
    JPEG_TO_CMYK, /* with 0 as no ink */
    JPEG_TO_GREY, /* from a first component that is grey, luminance or lightness */
} JpegTarget;

typedef struct {
    JpegColor color;
    JpegTarget target;
    bool inverted;
    int bits, channels;
    JpegLabCoding lab; /* for a colour fax */
} JpegColorConversion;

typedef struct {
    /* Reads up to two vectors past the rows, but writes exactly `count` pixels. */
    void (*convert)(const JpegColorConversion *how, const int16_t *const rows[], int count,
                    uint8_t *out);
} JpegColorDecodeKernels;
DECLARE_KERNELS(JpegColorDecodeKernels, jpeg_color_decode)
