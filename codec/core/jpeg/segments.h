/* Finds the marker segments of a file (B.1.1). */
#pragma once

#include "jpeg/frame.h"

enum { END_OF_DATA = -1 };

typedef struct {
    int marker;
    size_t offset; /* of the 0xFF just before the marker's code */
    const uint8_t *body;
    int size; /* of the body, which follows the length */
} JpegSegment;

typedef struct {
    Context *ctx;
    const uint8_t *data;
    size_t size, at;
} JpegStream;

/* Moves to the next marker, past fill bytes; other bytes in the way cost a warning. Returns its
 * code without consuming it, or END_OF_DATA. */
int stream_find_marker(JpegStream *stream);
/* Reads the next marker, and its segment if it has one. */
Status stream_next_segment(JpegStream *stream, JpegSegment *segment);
/* Moves past entropy-coded data, to the next marker of any kind. */
void stream_skip_interval(JpegStream *stream);
/* Moves past entropy-coded data and the restart markers in it. */
void stream_skip_scan(JpegStream *stream);
Status stream_truncated(const JpegStream *stream, const char *where);
