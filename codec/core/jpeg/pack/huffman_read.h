/* Reads Huffman-coded MCUs. Unlike a decoder, it accepts only what span_write.h gives back bit
 * for bit, and notes each liberty that the file's writer took. */
#pragma once

#include "entropy/huffman.h"
#include "jpeg/decode/scan_reader.h"
#include "jpeg/pack/masks.h"
#include "jpeg/pack/picture.h"

/* No value has a field this long, so a table has it in place of what must not be read. */
enum { PACK_BAD_SYMBOL = 0xFF };

typedef struct {
    Context *ctx;
    const PackScan *scan;
    const PackZigzagMasks *masks;
    HuffmanDecoder codes[2][JPEG_TABLE_SLOTS];

    Buffer *changes;
    int habits[PACK_HABITS];

    int block;                   /* the next, counted as a change counts them */
    int dc[JPEG_MAX_COMPONENTS]; /* the predictions, by member */
    int run;                     /* blocks to come whose band has ended already */
    bool after_run;              /* the block before was in a run, which the next could join */
    JpegScanReader source;
} PackHuffmanReader;

/* Says what the habit is at the next block. A failure is left in the context. */
INLINE void pack_note_habit(PackHuffmanReader *reader, PackHabit habit, int value) {
    if (LIKELY(reader->habits[habit] == value)) return;
    reader->habits[habit] = value;
    PackChange change = {reader->block, habit, value};
    buffer_append(reader->ctx, reader->changes, &change, sizeof change);
}

typedef struct {
    /* Reads the MCUs of a row from `x` up to `end`, and returns how far it got. It stops before one
     * that is cut or damaged, whose blocks may have had some of this scan's bits set. */
    int (*read)(PackHuffmanReader *reader, const JpegMcuRow *row, int x, int end);
} PackHuffmanReadKernels;
DECLARE_KERNELS(PackHuffmanReadKernels, pack_huffman_read)
