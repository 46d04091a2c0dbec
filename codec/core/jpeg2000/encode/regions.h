/* The wavelet transform of a region, and the walk over its blocks. */
#pragma once

#include "jpeg2000/encode/plan.h"

typedef struct {
    Jpeg2000Coefficients coefficients;
    Jpeg2000Kind kind;
    int band; /* in the order of QCD */
    Jpeg2000Block *block;
} Jpeg2000Visit;

typedef Status (*Jpeg2000BlockVisitor)(void *owner, int worker, const Jpeg2000Visit *visit);

/* Transforms a region, unless it is kept, and visits its blocks in a fixed order. All regions of
 * the stage before must have been through this. */
Status jpeg2000_visit_region(Jpeg2000Encoder *encoder, Jpeg2000Region *region, int worker,
                             Jpeg2000BlockVisitor visit, void *owner);

/* Does so for all regions, on the encoder's threads. */
Status jpeg2000_visit_blocks(Jpeg2000Encoder *encoder, Jpeg2000BlockVisitor visit, void *owner);
