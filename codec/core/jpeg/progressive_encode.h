/* Progressive Huffman encoding (G.1.2). The same code counts a scan's symbols and writes them. */
#pragma once

#include "jpeg/huffman_encode.h"

enum {
    MAX_HELD_BLOCKS = 512,
    /* The most that one batch of blocks, or the end of a run, can write. */
    PROGRESSIVE_BATCH_BYTES = 4 * MAX_TOKENS + 8 * MAX_HELD_BLOCKS,
};

typedef struct {
    uint32_t symbols[TOKEN_SYMBOLS];
    uint64_t raw_bits; /* those besides codes and the fields whose sizes the symbols give */
} ScanCounts;

typedef struct {
    const JpegScan *scan;
    ScanCounts *counts; /* NULL to write */
    const TokenCodes *codes;
    BitWriter *bits;

    /* The blocks that have ended early since the last symbol, and their correction bits. */
    int run, held;
    struct {
        uint64_t bits;
        int count;
    } corrections[MAX_HELD_BLOCKS];
} ProgressiveEncoder;

typedef struct {
    /* An AC scan uses the table in slot 0. */
    void (*encode)(ProgressiveEncoder *encoder, const McuBatch *batch);
    /* Call this before a restart and at the end. */
    void (*end_run)(ProgressiveEncoder *encoder);
} ProgressiveEncodeKernels;
DECLARE_KERNELS(ProgressiveEncodeKernels, progressive_encode)
