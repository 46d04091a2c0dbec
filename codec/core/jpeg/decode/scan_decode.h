/* Walks the MCUs and restart intervals of one scan, whatever its entropy coding (E.2.3, E.2.4). */
#pragma once

#include "entropy/huffman.h"
#include "jpeg/common/arithmetic_model.h"
#include "jpeg/common/markers.h"
#include "jpeg/decode/lookups.h"
#include "jpeg/decode/scan_reader.h"

typedef struct JpegScanDecoder JpegScanDecoder;

typedef enum { JPEG_MCUS_OK, JPEG_MCUS_BAD_CODE, JPEG_MCUS_OUT_OF_DATA } JpegMcuResult;

/* Decodes the MCUs of a row from `decoder->x` up to `end`, moving `x` along. */
typedef JpegMcuResult (*JpegMcuDecoder)(JpegScanDecoder *decoder, const JpegMcuRow *row, int end);

struct JpegScanDecoder {
    Context *ctx;
    JpegParser *parser;
    const JpegFrame *frame;
    JpegScan scan;
    JpegMcuLayout layout;
    JpegMcuDecoder decode_mcus;
    JpegMcuDecoder wrapper; /* if set, is called instead, and calls `decode_mcus` itself */
    bool partial;           /* a cut or damage costs a warning instead of an error */
    bool ended, damaged;    /* and that has happened */

    JpegNeeds needs; /* in MCUs of the scan */
    bool passing;    /* the rest of this restart interval is lost, or is not needed */

    int x, y;             /* the next MCU */
    int first_x, first_y; /* where the restart interval began */
    int until_restart;    /* MCUs */
    int restarts;
    int dc[JPEG_MAX_COMPONENTS]; /* the predictions, by member */

    int end_run;                            /* blocks to come whose band has ended already */
    uint64_t *nonzero[JPEG_MAX_COMPONENTS]; /* a mask for each block of a progressive frame */

    JpegArithmeticModel *arithmetic;
    /* The classes of a lossless scan's last differences: by line of an MCU, and by column. */
    uint8_t left_classes[JPEG_MAX_COMPONENTS][JPEG_MAX_FACTOR];
    uint8_t *above_classes[JPEG_MAX_COMPONENTS];

    const JpegLookup *lookups[JPEG_MAX_COMPONENTS]; /* by member: its own, or an earlier one's */
    JpegLookup *own_lookups[JPEG_MAX_COMPONENTS];
    uint16_t *skip_lookups[JPEG_TABLE_SLOTS];
    int lookup_bits;

    JpegScanReader reader;
    /* The reader's window and these need not start zeroed. */
    HuffmanDecoder huffman[2][JPEG_TABLE_SLOTS];
    uint8_t difference_lengths[JPEG_MAX_COMPONENTS][1 << HUFFMAN_QUICK_BITS];
};

/* Starts on the scan that the parser stopped at. The decoder starts zeroed, and is reusable. */
Status jpeg_scan_decoder_open(JpegScanDecoder *decoder, JpegParser *parser, const JpegFrame *frame,
                              const JpegNeeds *needs);
/* Decodes the next row of MCUs. */
Status jpeg_scan_decode_row(JpegScanDecoder *decoder, const JpegMcuRow *row);
/* Moves the parser past the rows that are left. */
void jpeg_scan_skip_rest(const JpegScanDecoder *decoder);
/* It goes before any warning of stray bytes, which lose nothing. */
void jpeg_warn_of_damage(JpegScanDecoder *decoder, const char *message);

/* Frees what the scans of a frame have needed. */
void jpeg_scan_decoder_close(JpegScanDecoder *decoder);

/* The rest is for the entropy decoders. */

/* Hands back a Huffman decoder's copy of the bit reader. */
INLINE JpegMcuResult jpeg_leave_mcus(JpegScanDecoder *decoder, BitReader bits,
                                     JpegMcuResult result) {
    decoder->reader.bits = bits;
    return result;
}

/* The Huffman code of a member's DC, or of its lossless differences. */
INLINE const HuffmanDecoder *jpeg_dc_codes(const JpegScanDecoder *decoder, int member) {
    return &decoder->huffman[JPEG_DC][decoder->scan.dc_slots[member]];
}

INLINE const HuffmanDecoder *jpeg_ac_codes(const JpegScanDecoder *decoder, int member) {
    return &decoder->huffman[JPEG_AC][decoder->scan.ac_slots[member]];
}

/* Whether what the arithmetic decoder has read so far can be trusted. */
JpegMcuResult jpeg_arithmetic_result(const JpegScanDecoder *decoder);
JpegMcuResult jpeg_decode_arithmetic_mcus(JpegScanDecoder *decoder, const JpegMcuRow *row, int end);
Status jpeg_open_lossless_scan(JpegScanDecoder *decoder);

typedef struct {
    /* Builds the lookups and sets `decode_mcus`. */
    Status (*open)(JpegScanDecoder *decoder);
} JpegHuffmanDecodeKernels;
DECLARE_KERNELS(JpegHuffmanDecodeKernels, jpeg_sequential_decode)
DECLARE_KERNELS(JpegHuffmanDecodeKernels, jpeg_progressive_decode)
