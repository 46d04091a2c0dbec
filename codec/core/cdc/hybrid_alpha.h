/* The end of a hybrid payload: a byte for a model of dpcm, and the stream of alpha. */
#pragma once

#include "dpcm/dpcm.h"
#include "hybrid/decode/file.h"

/* It must not move, and lasts as long as the hybrid file. */
typedef struct {
    const Payload *whole;
    size_t start; /* of the stream */
    DpcmFile file;
} CdcAlpha;

/* A moved frame may have none, which leaves the size of its payload 0. */
Status cdc_open_alpha(Context *ctx, const HybridFile *file, CdcAlpha *alpha);
