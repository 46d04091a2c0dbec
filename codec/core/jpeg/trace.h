/* Decodes a file a block at a time, to see where its bits go. */
#pragma once

#include "jpeg/markers.h"

/* Each coefficient has a 16-bit code and 16 more bits. */
enum { MAX_BLOCK_BYTES = 64 * 4 };

/* The bits of a scan by its components, and by DC or AC. Lossless differences count as DC. */
typedef struct {
    int64_t bits[JPEG_MAX_COMPONENTS][2];
} ScanCost;

/* What one scan holds of the watched block. */
typedef struct {
    int scan; /* counted from 0 */
    int first, last, high, low;
    int prediction; /* of the DC, without the low bits */
    bool in_end_run;
    int16_t before[64], after[64]; /* row by row */
    int64_t bit_count;
    /* Only with Huffman coding. */
    uint8_t bits[MAX_BLOCK_BYTES];
    HuffmanTable tables[2];
} BlockVisit;

typedef struct {
    int component, row, column; /* the block to watch; no component is -1 */
    Buffer costs, visits;       /* ScanCost and BlockVisit, in the order of the scans */
} JpegTrace;

/* The parser comes from jpeg_open, and the buffers start zeroed. */
Status jpeg_trace(JpegParser *parser, JpegTrace *trace);
