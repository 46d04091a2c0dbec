/* Chooses the scans of a DCT frame. */
#pragma once

#include "jpeg/frame.h"

enum { MAX_SCRIPT_SCANS = 64 };

typedef struct {
    int count;
    JpegScan scans[MAX_SCRIPT_SCANS];
} ScanScript;

/* Without `search`, or for arithmetic coding, the script does not depend on the coefficients. */
Status plan_scans(Context *ctx, const JpegFrame *frame, int restart_interval, bool search,
                  ScanScript *script);
