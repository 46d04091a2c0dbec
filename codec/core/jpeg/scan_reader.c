#include "jpeg/scan_reader.h"

static void fill_window(ScanReader *reader) {
    JpegStream *stream = reader->stream;
    const uint8_t *from = stream->data + stream->at, *last = stream->data + stream->size;
    uint8_t *to = reader->end, *full = reader->window + SCAN_WINDOW;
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
    reader->check_from = reader->at_marker ? to : to - SCAN_MARGIN;
    if (reader->at_marker) memset(to, 0, 16);
}

void scan_reader_open(ScanReader *reader, JpegStream *stream) {
    reader->stream = stream;
    reader->end = reader->window;
    reader->dropped = 0;
    reader->at_marker = false;
    fill_window(reader);
    reader->bits = bits_open(reader->window);
}

bool scan_reader_top_up(ScanReader *reader) {
    if (reader->at_marker) return bits_left(&reader->bits, reader->end) >= 0;
    size_t unread = (size_t)(reader->end - reader->bits.at);
    memmove(reader->window, reader->bits.at, unread);
    reader->dropped += reader->bits.at - reader->window;
    reader->bits.at = reader->window;
    reader->end = reader->window + unread;
    fill_window(reader);
    return true;
}

size_t scan_reader_offset(const ScanReader *reader) {
    return reader->stream->at - (size_t)MAX(bits_left(&reader->bits, reader->end), 0) / 8;
}

void scan_reader_close(const ScanReader *reader) {
    if (bits_left(&reader->bits, reader->end) >= 8)
        warn(reader->stream->ctx,
             "skipped spare bytes after the scan data, near byte %zu; the JPEG may be damaged",
             scan_reader_offset(reader));
}
