/* Finds the marker segments of a file (B.1.1). */
#pragma once

#include "jpeg/common/frame.h"

enum { JPEG_END_OF_DATA = -1 };
/* A marker is 0xFF and a code. The length of a segment counts itself, but not the marker. */
enum { JPEG_MARKER_BYTES = 2, JPEG_LENGTH_BYTES = 2 };
/* Loops over segments poll once in this many, which spares ordinary files the clock. */
enum { JPEG_SEGMENTS_PER_POLL = 1 << 12 };

typedef struct {
    int marker;
    size_t offset; /* of the 0xFF just before the marker's code */
    const uint8_t *body;
    int size; /* of the body, which follows the length */
} JpegSegment;

typedef struct {
    Context *ctx; /* NULL to look ahead in silence: damage then only gives a status */
    const uint8_t *data;
    size_t size, at;
} JpegStream;

INLINE bool jpeg_segment_starts_with(const JpegSegment *segment, const void *prefix, size_t size) {
    return !size || ((size_t)segment->size >= size && memcmp(segment->body, prefix, size) == 0);
}

/* Moves to the next marker, past fill bytes; other bytes in the way cost a warning. Returns its
 * code without consuming it, or JPEG_END_OF_DATA. */
int jpeg_stream_find_marker(JpegStream *stream);
/* Reads the next marker, and its segment if it has one. */
Status jpeg_stream_next_segment(JpegStream *stream, JpegSegment *segment);
/* Moves past entropy-coded data, to the next marker of any kind. */
void jpeg_stream_skip_interval(JpegStream *stream);
/* Moves past entropy-coded data and the restart markers in it. */
void jpeg_stream_skip_scan(JpegStream *stream);
Status jpeg_stream_truncated(const JpegStream *stream, const char *where);
