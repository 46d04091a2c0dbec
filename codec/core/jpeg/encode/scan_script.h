/* Chooses the scans of a DCT frame. */
#pragma once

#include "jpeg/common/frame.h"

/* A search gives at most 4 scans of DC, and for each component 5 bands and 8 refinements. */
enum { JPEG_MAX_SCRIPT_SCANS = 64 };

typedef struct {
    int count;
    JpegScan scans[JPEG_MAX_SCRIPT_SCANS];
} JpegScanScript;

/* Without `search`, or for arithmetic coding, the script does not depend on the coefficients. */
Status jpeg_plan_scans(Context *ctx, const JpegFrame *frame, int restart_interval, bool search,
                       JpegScanScript *script);
