/* Arithmetic encoding of sequential and progressive DCT scans. */
#pragma once

#include "jpeg/common/frame.h"

/* Appends the scan's entropy-coded data and restart markers, with the default conditioning. */
Status jpeg_write_arithmetic_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                                  int restart_interval, Buffer *out);
