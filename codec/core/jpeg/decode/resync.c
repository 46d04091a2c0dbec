/* libjpeg judges a marker by its number alone. Here the marker after it has a say too, so that one
 * which is only misnumbered or doubled costs no pixels. */
#include "jpeg/decode/resync.h"

enum {
    RESTART_NUMBERS = 8,
    /* A marker this near to the right one is taken at its word, whether ahead or behind. */
    NEAR = 2,
    /* Some writers leave a few bytes between segments. */
    MOST_STRAY_BYTES = 32,
};

/* Whether the marker at the stream's position starts a segment that ends where another begins. */
static bool is_real_segment(JpegStream stream) {
    JpegSegment segment;
    stream.ctx = NULL;
    if (jpeg_stream_next_segment(&stream, &segment) != STATUS_OK || !segment.body) return false;
    if (segment.marker < JPEG_SOF0) return false;
    if (segment.marker == JPEG_SOS) return segment.size && segment.size == 4 + 2 * segment.body[0];
    if (stream.size - stream.at < JPEG_MARKER_BYTES) return false;
    /* The search leaves out the last byte, so that what it finds has a byte after it. */
    const size_t reach = MIN(stream.size - 1 - stream.at, MOST_STRAY_BYTES + 1);
    const uint8_t *after = memchr(stream.data + stream.at, 0xFF, reach);
    return after && after[1] && !jpeg_is_restart_marker(after[1]);
}

/* Moves to the next restart marker or to the end of the scan, and returns the marker there. */
static int find_boundary(JpegStream *stream) {
    for (;; stream->at += JPEG_MARKER_BYTES) {
        jpeg_stream_skip_interval(stream);
        if (stream->at == stream->size) return JPEG_END_OF_DATA;
        int marker = stream->data[stream->at + 1];
        if (jpeg_is_restart_marker(marker) || marker == JPEG_EOI || is_real_segment(*stream))
            return marker;
    }
}

JpegResync jpeg_resync(JpegStream *stream, int count) {
    const int wanted = jpeg_restart_marker(count);
    for (;; stream->at += JPEG_MARKER_BYTES) {
        const int found = find_boundary(stream);
        if (!jpeg_is_restart_marker(found)) return JPEG_SCAN_IS_OVER;
        JpegStream rest = *stream;
        rest.at += JPEG_MARKER_BYTES;
        const int next = find_boundary(&rest);
        const int ahead = (found - wanted + RESTART_NUMBERS) % RESTART_NUMBERS;
        if (!ahead) {
            bool is_doubled = next == wanted && rest.at == stream->at + JPEG_MARKER_BYTES;
            if (is_doubled) continue;
        } else if (next != jpeg_restart_marker(count + 1)) {
            if (next == wanted || ahead >= RESTART_NUMBERS - NEAR) continue;
            bool is_confirmed = next == jpeg_restart_marker(count + ahead + 1);
            if (ahead <= NEAR || is_confirmed) return JPEG_INTERVAL_LOST;
        }
        stream->at += JPEG_MARKER_BYTES;
        return JPEG_INTERVAL_FOUND;
    }
}

void jpeg_skip_damaged_scan(JpegStream *stream) {
    while (jpeg_is_restart_marker(find_boundary(stream))) stream->at += JPEG_MARKER_BYTES;
}
