/* Walks the MCUs and restart intervals of one scan, whatever its entropy coding (E.2.3, E.2.4). */
#pragma once

#include "entropy/huffman.h"
#include "jpeg/arithmetic_model.h"
#include "jpeg/markers.h"
#include "jpeg/scan_reader.h"

typedef struct ScanDecoder ScanDecoder;

typedef enum { MCUS_OK, MCUS_BAD_CODE, MCUS_OUT_OF_DATA } McuResult;

/* Decodes the MCUs of a row from `decoder->x` up to `end`, moving `x` along. */
typedef McuResult (*McuDecoder)(ScanDecoder *decoder, const McuRow *row, int end);

/* What one lookup of the next bits of a sequential scan gives: up to two finished coefficients. */
typedef struct {
    uint8_t bits, advance; /* of both together; no bits if even the first does not fit */
    uint8_t first_bits, first_advance;
    int16_t first, second;
} AcLookup;

enum { AC_LOOKUP_MAX_BITS = 11 };

struct ScanDecoder {
    Context *ctx;
    JpegParser *parser;
    const JpegFrame *frame;
    JpegScan scan;
    McuLayout layout;
    McuDecoder decode_mcus;
    McuDecoder wrapper; /* if set, is called instead, and calls `decode_mcus` itself */
    bool partial;       /* running out of data ends the scan with a warning instead of failing */
    bool ended;         /* and that has happened */

    Needs needs;  /* in MCUs of the scan */
    bool passing; /* nothing in this restart interval is needed */

    int x, y;
    int first_x, first_y; /* where the restart interval began */
    int until_restart, restarts;
    int dc[JPEG_MAX_COMPONENTS];

    int end_run;                            /* blocks to come whose band has ended already */
    uint64_t *nonzero[JPEG_MAX_COMPONENTS]; /* a mask for each block of a progressive frame */

    ArithmeticModel *arithmetic;
    /* The classes of a lossless scan's last differences: by line of an MCU, and by column. */
    uint8_t left_classes[JPEG_MAX_COMPONENTS][4], *above_classes[JPEG_MAX_COMPONENTS];

    HuffmanDecoder huffman[2][JPEG_TABLE_SLOTS];
    AcLookup *ac_lookups[JPEG_TABLE_SLOTS];
    uint16_t *skip_lookups[JPEG_TABLE_SLOTS];
    int ac_lookup_bits;
    uint8_t difference_lengths[JPEG_MAX_COMPONENTS][1 << HUFFMAN_QUICK_BITS];
    ScanReader reader;
};

/* Starts on the scan that the parser stopped at. The decoder starts zeroed, and may be used again.
 */
Status scan_decoder_open(ScanDecoder *decoder, JpegParser *parser, const JpegFrame *frame,
                         const Needs *needs);
/* Decodes the next row of MCUs. */
Status scan_decode_row(ScanDecoder *decoder, const McuRow *row);

/* Frees what the scans of a frame have needed. */
void scan_decoder_close(ScanDecoder *decoder);

/* The rest is for the entropy decoders. */

/* Hands back a Huffman decoder's copy of the bit reader. */
INLINE McuResult leave_mcus(ScanDecoder *decoder, BitReader bits, McuResult result) {
    decoder->reader.bits = bits;
    return result;
}

McuResult arithmetic_result(const ScanDecoder *decoder);
McuResult decode_arithmetic_mcus(ScanDecoder *decoder, const McuRow *row, int end);
Status open_lossless_scan(ScanDecoder *decoder);

typedef struct {
    /* Builds the lookups and sets `decode_mcus`. */
    Status (*open)(ScanDecoder *decoder);
} HuffmanDecodeKernels;
DECLARE_KERNELS(HuffmanDecodeKernels, sequential_decode)
DECLARE_KERNELS(HuffmanDecodeKernels, progressive_decode)
