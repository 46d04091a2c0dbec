#include "jpeg/common/segments.h"

/* The last 0xFF before a marker's code, or the size. 0xFF 0x00 is a stuffed byte of data. */
static size_t next_marker_offset(const JpegStream *stream, size_t at) {
    while (at + 1 < stream->size) {
        /* The search leaves out the last byte, so that what it finds has a byte after it. */
        const uint8_t *found = memchr(stream->data + at, 0xFF, stream->size - 1 - at);
        if (!found) break;
        at = (size_t)(found - stream->data);
        if (found[1] != 0 && found[1] != 0xFF) return at;
        at++;
    }
    return stream->size;
}

int jpeg_stream_find_marker(JpegStream *stream) {
    assert(stream->at <= stream->size);
    size_t found = next_marker_offset(stream, stream->at);
    size_t stray = stream->at;
    while (stray < found && stream->data[stray] == 0xFF) stray++;
    if (stray < found && stream->ctx)
        context_warn(stream->ctx, "skipped %zu stray bytes at byte %zu of the JPEG", found - stray,
                     stray);
    stream->at = found;
    return found < stream->size ? stream->data[found + 1] : JPEG_END_OF_DATA;
}

Status jpeg_stream_truncated(const JpegStream *stream, const char *where) {
    return context_fail(stream->ctx, STATUS_TRUNCATED, "the JPEG ends at byte %zu, %s",
                        stream->size, where);
}

/* The markers that table B.1 stars have no length and no body. */
static bool stands_alone(int marker) {
    return marker == JPEG_TEM || (marker >= JPEG_RST0 && marker <= JPEG_EOI);
}

Status jpeg_stream_next_segment(JpegStream *stream, JpegSegment *segment) {
    int marker = jpeg_stream_find_marker(stream);
    *segment = (JpegSegment){.marker = marker, .offset = stream->at};
    if (marker == JPEG_END_OF_DATA) return STATUS_OK;
    stream->at += JPEG_MARKER_BYTES;
    if (stands_alone(marker)) return STATUS_OK;

    size_t left = stream->size - stream->at;
    size_t length = JPEG_LENGTH_BYTES;
    if (left >= JPEG_LENGTH_BYTES) length = (size_t)load_be16(stream->data + stream->at);
    if (length > left) {
        /* Whether that is an error depends on what the caller has read so far. */
        stream->at = stream->size;
        segment->marker = JPEG_END_OF_DATA;
        return STATUS_OK;
    }
    if (length < JPEG_LENGTH_BYTES) {
        if (!stream->ctx) return STATUS_CORRUPT;
        return context_fail(stream->ctx, STATUS_CORRUPT,
                            "damaged JPEG: the segment at byte %zu has length %zu", segment->offset,
                            length);
    }
    segment->body = stream->data + stream->at + JPEG_LENGTH_BYTES;
    segment->size = (int)length - JPEG_LENGTH_BYTES;
    stream->at += length;
    return STATUS_OK;
}

void jpeg_stream_skip_interval(JpegStream *stream) {
    stream->at = next_marker_offset(stream, stream->at);
}

void jpeg_stream_skip_scan(JpegStream *stream) {
    jpeg_stream_skip_interval(stream);
    while (stream->at < stream->size && jpeg_is_restart_marker(stream->data[stream->at + 1])) {
        stream->at += JPEG_MARKER_BYTES;
        jpeg_stream_skip_interval(stream);
    }
}
