/* Decodes a file a block at a time, to see where its bits go. */
#pragma once

#include "jpeg/common/markers.h"

/* The bits of a scan by its members, and by DC or AC. Lossless differences count as DC. */
typedef struct {
    bool lossless;
    int count;
    int components[JPEG_MAX_COMPONENTS]; /* indices into the picture's */
    int64_t bits[JPEG_MAX_COMPONENTS][2];
} JpegScanCost;

/* What one scan holds of the watched block. */
typedef struct {
    int scan; /* counted from 0 */
    int first, last, high, low;
    int prediction; /* of the DC, without the low bits */
    bool in_end_run;
    int16_t before[64], after[64]; /* row by row */
    int64_t bit_count;
    /* Only with Huffman coding. */
    uint8_t bits[JPEG_MAX_BLOCK_BYTES];
    JpegHuffmanTable tables[2];
} JpegBlockVisit;

typedef struct {
    int component, row, column; /* the block to watch; no component is -1 */
    Buffer costs, visits;       /* JpegScanCost and JpegBlockVisit, in the order of the scans */
} JpegTrace;

/* The parser comes from jpeg_open, and the buffers start zeroed. */
Status jpeg_trace(JpegParser *parser, JpegTrace *trace);
