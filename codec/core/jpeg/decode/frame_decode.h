/* Decodes the scans of one frame into its blocks (E.2.2). */
#pragma once

#include "jpeg/decode/scan_decode.h"

enum { JPEG_NOT_CODED = -1 };

typedef struct {
    JpegParser *parser;
    JpegFrame frame;
    /* For each coefficient, the lowest bit that the scans so far have given, or JPEG_NOT_CODED. */
    int8_t lowest_bit[JPEG_MAX_COMPONENTS][64];
    JpegNeeds needs;      /* everything, unless the caller narrows it */
    bool surveyed, whole; /* see jpeg_survey */
    JpegScanDecoder scan;
} JpegFrameDecoder;

/* Starts on the frame whose first scan the parser stopped at. The decoder starts zeroed, and may be
 * used again. */
void jpeg_frame_decoder_open(JpegFrameDecoder *decoder, JpegParser *parser, bool partial);
/* Opens `decoder->scan` on the parser's scan, once it is known to fit those before it. */
Status jpeg_frame_start_scan(JpegFrameDecoder *decoder);
/* Reads on after the frame's last scan, and checks that nothing is missing. */
Status jpeg_frame_finish(JpegFrameDecoder *decoder);
/* Fails, or with `partial` warns, because the file ends before its picture does. */
Status jpeg_frame_missing(const JpegFrameDecoder *decoder);
/* Allocates the frame's blocks and does all of the above. */
Status jpeg_frame_decode(JpegFrameDecoder *decoder);
/* Gives the blocks of a file that has one DCT frame. The parser comes from jpeg_open. */
Status jpeg_read_blocks(JpegParser *parser, JpegFrame *frame);
