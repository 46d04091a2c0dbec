/* The inside of a hybrid picture, for those who look at it. */
#pragma once

#include "cdc/file.h"

/* Starts zeroed. None has gaps between its rows. */
typedef struct {
    Buffer samples; /* plane by plane; those of a still are not yet filtered */
    Buffer cells;   /* tree by tree */
    Buffer motions; /* of luma's cells, if it is a moved frame */
} CdcHybridDump;

/* Of the first layer of a frame. */
Status cdc_dump_hybrid(Context *ctx, CdcFile *file, int64_t frame, CdcHybridDump *dump);
