/* Progressive Huffman encoding (G.1.2). The same code counts a scan's symbols and writes them. */
#pragma once

#include "jpeg/encode/huffman_encode.h"

enum {
    /* Correction bits follow the symbol of their run, so they wait for it to end (G.1.2.3). A run
     * is cut short once this many of its blocks have some. */
    JPEG_MAX_HELD_BLOCKS = 512,
    /* The most that one batch of blocks, or the end of a run, can write. */
    JPEG_PROGRESSIVE_BATCH_BYTES =
        JPEG_TOKEN_BYTES * JPEG_MAX_TOKENS + sizeof(uint64_t) * JPEG_MAX_HELD_BLOCKS,
};

typedef struct {
    uint32_t symbols[JPEG_TOKEN_SYMBOLS];
    uint64_t raw_bits; /* those besides codes and the fields whose sizes the symbols give */
} JpegScanCounts;

typedef struct {
    const JpegScan *scan;
    JpegScanCounts *counts; /* NULL to write */
    const JpegTokenCodes *codes;
    BitWriter *bits;

    /* The blocks that have ended early since the last symbol, and their correction bits. */
    int run, held;
    struct {
        uint64_t bits;
        int count;
    } corrections[JPEG_MAX_HELD_BLOCKS];
} JpegProgressiveEncoder;

typedef struct {
    /* An AC scan uses the table in slot 0. */
    void (*encode)(JpegProgressiveEncoder *encoder, const JpegMcuBatch *batch);
    /* Call this before a restart and at the end. */
    void (*end_run)(JpegProgressiveEncoder *encoder);
} JpegProgressiveEncodeKernels;
DECLARE_KERNELS(JpegProgressiveEncodeKernels, jpeg_progressive_encode)
