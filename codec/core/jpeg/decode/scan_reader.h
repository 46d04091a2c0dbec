/* The bits of an entropy-coded segment.
 *
 * Stuffed bytes (B.1.1.5) are removed ahead of the bit reader, a window at a time, so reading needs
 * no test for them or for the end. One check after each MCU does both. */
#pragma once

#include "entropy/bits.h"
#include "jpeg/common/huffman_tables.h"
#include "jpeg/common/segments.h"

enum {
    /* The bit reader's position is up to a word ahead of its bits, and it loads another. */
    JPEG_SCAN_LOOKAHEAD = 2 * sizeof(uint64_t),
    /* From one check to the next, the reader moves no further than the longest MCU. So it stays in
     * the data while more is to come, and in the array once the window holds the end. */
    JPEG_SCAN_MARGIN = JPEG_MAX_MCU_BLOCKS * JPEG_MAX_BLOCK_BYTES + 2 * JPEG_SCAN_LOOKAHEAD,
    /* Enough that the margin is seldom moved, and little enough for the first-level cache. */
    JPEG_SCAN_WINDOW = 4 * JPEG_SCAN_MARGIN,
};

typedef struct {
    BitReader bits;
    JpegStream *stream;
    const uint8_t *check_from; /* the reader needs attention once it is past this */
    uint8_t *end;              /* of the data in the window */
    int64_t dropped;           /* bytes of the segment that have left the window */
    bool at_marker;            /* the window holds the end of the segment */
    size_t set;                /* bytes at the window's start that hold some value; 0 at first */
    uint8_t window[JPEG_SCAN_WINDOW + JPEG_SCAN_MARGIN];
} JpegScanReader;

/* Starts on the segment at the stream's position. */
void jpeg_scan_reader_open(JpegScanReader *reader, JpegStream *stream);
/* For jpeg_scan_reader_check: moves the unread bytes to the front, and adds more after them. */
bool jpeg_scan_reader_top_up(JpegScanReader *reader);
/* Warns if whole bytes of the segment were not needed. */
void jpeg_scan_reader_close(const JpegScanReader *reader);
/* About where in the file the reader is. */
size_t jpeg_scan_reader_offset(const JpegScanReader *reader);

/* The bits of the segment that have been read, without stuffed bytes. */
INLINE int64_t jpeg_scan_reader_position(const JpegScanReader *reader) {
    return 8 * reader->dropped - bits_left(&reader->bits, reader->window);
}

/* Call after each MCU with the copy of `reader->bits` in use. False if it passed the end. */
INLINE bool jpeg_scan_reader_check(JpegScanReader *reader, BitReader *bits) {
    if (LIKELY(bits->at <= reader->check_from)) return true;
    reader->bits = *bits;
    bool inside = jpeg_scan_reader_top_up(reader);
    *bits = reader->bits;
    return inside;
}
