/* Lists, counts and copies the segments of a file's first picture, without reading their bodies.
 *
 * Two bytes make a segment, so a small file can hold millions. Callers therefore ask for just those
 * that they need. Damage ends a walk quietly; it is the decoder's to report. */
#pragma once

#include "jpeg/common/segments.h"

typedef struct {
    bool markers[JPEG_MARKER_CODES];
    const uint8_t *prefix; /* of the body */
    size_t prefix_size;
    bool headers_only; /* nothing from the first scan on */
} JpegSegmentFilter;

typedef struct {
    JpegSegment segment;
    size_t end; /* for a scan, the end of its entropy-coded data */
} JpegListedSegment;

typedef struct {
    uint64_t bytes[JPEG_MARKER_CODES]; /* in segments, by marker */
    uint64_t scan_bytes;               /* of entropy-coded data, with its restart markers */
    uint64_t stray_bytes;              /* between segments */
    size_t end;                        /* of the last segment */
} JpegTally;

/* Appends a JpegListedSegment for each of the first `most` segments that pass the filter. */
Status jpeg_list_segments(Context *ctx, const uint8_t *data, size_t size,
                          const JpegSegmentFilter *filter, size_t most, Buffer *list);
/* Appends the application and comment segments whole, but for those that pass `left_out`. Those
 * after the first scan are the late ones. */
Status jpeg_copy_metadata(Context *ctx, const uint8_t *data, size_t size,
                          const JpegSegmentFilter *left_out, Buffer *early, Buffer *late);
Status jpeg_tally_segments(Context *ctx, const uint8_t *data, size_t size, JpegTally *tally);
