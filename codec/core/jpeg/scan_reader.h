/* The bits of an entropy-coded segment.
 *
 * Stuffed bytes (B.1.1.5) are removed ahead of the bit reader, a window at a time, so reading needs
 * no test for them or for the end. One check after each MCU does both. */
#pragma once

#include "entropy/bits.h"
#include "jpeg/segments.h"

enum {
    /* No MCU is longer, however damaged: each coefficient has a 16-bit code and 16 more bits. */
    SCAN_MARGIN = JPEG_MAX_MCU_BLOCKS * 64 * 4 + 32,
    SCAN_WINDOW = 4 * SCAN_MARGIN,
};

typedef struct {
    BitReader bits;
    JpegStream *stream;
    const uint8_t *check_from; /* the reader needs attention once it is past this */
    uint8_t *end;
    int64_t dropped; /* bytes of the segment that have left the window */
    bool at_marker;  /* the window holds the end of the segment */
    uint8_t window[SCAN_WINDOW + SCAN_MARGIN];
} ScanReader;

/* Starts on the segment at the stream's position. */
void scan_reader_open(ScanReader *reader, JpegStream *stream);
bool scan_reader_top_up(ScanReader *reader);
/* Warns if whole bytes of the segment were not needed. */
void scan_reader_close(const ScanReader *reader);
/* About where in the file the reader is. */
size_t scan_reader_offset(const ScanReader *reader);

/* The bits of the segment that have been read, without stuffed bytes. */
INLINE int64_t scan_reader_position(const ScanReader *reader) {
    return 8 * reader->dropped - bits_left(&reader->bits, reader->window);
}

/* Call after each MCU with the copy of `reader->bits` in use. False if it passed the end. */
INLINE bool scan_reader_check(ScanReader *reader, BitReader *bits) {
    if (LIKELY(bits->at <= reader->check_from)) return true;
    reader->bits = *bits;
    bool inside = scan_reader_top_up(reader);
    *bits = reader->bits;
    return inside;
}
