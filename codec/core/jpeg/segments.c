#include "jpeg/segments.h"

static size_t next_marker_offset(const JpegStream *stream, size_t at) {
    const uint8_t *found;
    while (at + 1 < stream->size &&
           (found = memchr(stream->data + at, 0xFF, stream->size - 1 - at))) {
        at = (size_t)(found - stream->data);
        if (found[1] != 0 && found[1] != 0xFF) return at;
        at++;
    }
    return stream->size;
}

int stream_find_marker(JpegStream *stream) {
    size_t found = next_marker_offset(stream, stream->at), at = stream->at;
    while (at < found && stream->data[at] == 0xFF) at++;
    if (at < found)
        warn(stream->ctx, "skipped %zu stray bytes at byte %zu of the JPEG", found - at, at);
    stream->at = found;
    return found < stream->size ? stream->data[found + 1] : END_OF_DATA;
}

Status stream_truncated(const JpegStream *stream, const char *where) {
    return fail(stream->ctx, STATUS_TRUNCATED, "the JPEG ends at byte %zu, %s", stream->size,
                where);
}

Status stream_next_segment(JpegStream *stream, JpegSegment *segment) {
    int marker = stream_find_marker(stream);
    *segment = (JpegSegment){.marker = marker, .offset = stream->at};
    if (marker == END_OF_DATA) return STATUS_OK;
    stream->at += 2;
    if (marker == MARKER_TEM || (marker >= MARKER_RST0 && marker <= MARKER_EOI)) return STATUS_OK;

    size_t left = stream->size - stream->at;
    size_t length = left < 2 ? 2 : (size_t)load_be16(stream->data + stream->at);
    if (length > left) {
        /* Whether that is an error depends on what the caller has read so far. */
        stream->at = stream->size;
        segment->marker = END_OF_DATA;
        return STATUS_OK;
    }
    if (length < 2)
        return fail(stream->ctx, STATUS_CORRUPT,
                    "damaged JPEG: the segment at byte %zu has length %zu", segment->offset,
                    length);
    segment->body = stream->data + stream->at + 2;
    segment->size = (int)length - 2;
    stream->at += length;
    return STATUS_OK;
}

void stream_skip_interval(JpegStream *stream) {
    stream->at = next_marker_offset(stream, stream->at);
}

void stream_skip_scan(JpegStream *stream) {
    while ((stream->at = next_marker_offset(stream, stream->at)) < stream->size &&
           is_restart_marker(stream->data[stream->at + 1]))
        stream->at += 2;
}
