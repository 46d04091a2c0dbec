#include "jpeg/decode/scan_reader.h"

/* A decoder that runs off the end meets zeros first. What it makes of the rest of the margin is
 * thrown away, so any bits will do there, but they must have been set. */
static void pad_window(JpegScanReader *reader) {
    const size_t used = (size_t)(reader->end - reader->window), reach = used + JPEG_SCAN_MARGIN;
    memset(reader->end, 0, JPEG_SCAN_LOOKAHEAD);
    if (reach <= reader->set) return;
    const size_t first = MAX(used, reader->set);
    memset(reader->window + first, 0, reach - first);
    reader->set = reach;
}

/* Appends data without its stuffing, until the window is full or the segment ends. */
static void fill_window(JpegScanReader *reader) {
    JpegStream *stream = reader->stream;
    const uint8_t *from = stream->data + stream->at, *last = stream->data + stream->size;
    uint8_t *to = reader->end, *full = reader->window + JPEG_SCAN_WINDOW;
    while (to < full && !reader->at_marker) {
        size_t span = (size_t)MIN(full - to, last - from);
        const uint8_t *found = memchr(from, 0xFF, span);
        if (found) span = (size_t)(found - from);
        memcpy(to, from, span);
        to += span;
        from += span;
        if (found && last - from >= 2 && from[1] == 0) {
            *to++ = 0xFF;
            from += 2;
        } else {
            reader->at_marker = found || from == last;
        }
    }
    stream->at = (size_t)(from - stream->data);
    reader->end = to;
    reader->check_from = reader->at_marker ? to : to - JPEG_SCAN_MARGIN;
    if (reader->at_marker) pad_window(reader);
}

void jpeg_scan_reader_open(JpegScanReader *reader, JpegStream *stream) {
    reader->stream = stream;
    reader->end = reader->window;
    reader->dropped = 0;
    reader->at_marker = false;
    fill_window(reader);
    reader->bits = bits_open(reader->window);
}

bool jpeg_scan_reader_top_up(JpegScanReader *reader) {
    if (reader->at_marker) return bits_left(&reader->bits, reader->end) >= 0;
    assert(reader->bits.at <= reader->end);
    size_t unread = (size_t)(reader->end - reader->bits.at);
    memmove(reader->window, reader->bits.at, unread);
    reader->dropped += reader->bits.at - reader->window;
    reader->bits.at = reader->window;
    reader->end = reader->window + unread;
    fill_window(reader);
    return true;
}

size_t jpeg_scan_reader_offset(const JpegScanReader *reader) {
    return reader->stream->at - (size_t)MAX(bits_left(&reader->bits, reader->end), 0) / 8;
}

void jpeg_scan_reader_close(const JpegScanReader *reader) {
    if (bits_left(&reader->bits, reader->end) >= 8)
        context_warn(
            reader->stream->ctx,
            "skipped spare bytes after the scan data, near byte %zu; the JPEG may be damaged",
            jpeg_scan_reader_offset(reader));
}
