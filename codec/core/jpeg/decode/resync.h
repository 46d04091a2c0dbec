/* Finds the way back into damaged scan data, by its restart markers (E.2.4). */
#pragma once

#include "jpeg/common/segments.h"

typedef enum {
    JPEG_INTERVAL_FOUND, /* the stream is at its data */
    JPEG_INTERVAL_LOST,  /* the stream is at the marker of a later one */
    JPEG_SCAN_IS_OVER,   /* the stream is at the segment after the scan, or at the end */
} JpegResync;

/* Looks for the interval whose marker is number `count` of the scan. */
JpegResync jpeg_resync(JpegStream *stream, int count);
/* As jpeg_stream_skip_scan, but also past the markers that damage has made. */
void jpeg_skip_damaged_scan(JpegStream *stream);
