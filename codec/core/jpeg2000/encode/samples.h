/* From interleaved pixels to the rows that the wavelet takes (ITU-T T.800, annex G). */
#pragma once

#include "base/image.h"
#include "base/tiers.h"
#include "dsp/area.h"

typedef struct {
    /* Fills a row for each of one or three components, centred on zero. Three go through the colour
     * transform. Unless they are reversible, the rows hold the bits of floats. Each has room for
     * whole vectors, and all that the room holds is finite. */
    void (*read_row)(const Image *image, Interval components, bool reversible, Interval columns,
                     int y, int32_t *const rows[3]);
} Jpeg2000SourceKernels;
DECLARE_KERNELS(Jpeg2000SourceKernels, jpeg2000_source)
