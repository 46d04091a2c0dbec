/* Frames, scans and their geometry. Section numbers in this folder are those of ITU-T T.81.
 *
 * An MCU (minimum coded unit) is the blocks that a scan's components have for one patch of pixels.
 * A slot is one of the four places that a file has for each kind of table. A scan's members are its
 * components, counted within the scan. */
#pragma once

#include "base/memory.h"

/* The bounds of B.2.2 to B.2.4. A frame may have 255 components there, but no known file does. */
enum {
    JPEG_MAX_COMPONENTS = 4,
    JPEG_MAX_FACTOR = 4, /* of sampling */
    JPEG_MAX_MCU_BLOCKS = 10,
    JPEG_TABLE_SLOTS = 4,
    JPEG_MAX_SIDE = 65535,
    JPEG_MAX_RESTART_INTERVAL = 65535,
};

/* Table B.1. */
enum {
    JPEG_TEM = 0x01,
    JPEG_SOF0 = 0xC0,
    JPEG_DHT = 0xC4,
    JPEG_JPG = 0xC8,
    JPEG_DAC = 0xCC,
    JPEG_SOF15 = 0xCF,
    JPEG_RST0 = 0xD0,
    JPEG_RST7 = 0xD7,
    JPEG_SOI = 0xD8,
    JPEG_EOI = 0xD9,
    JPEG_SOS = 0xDA,
    JPEG_DQT = 0xDB,
    JPEG_DNL = 0xDC,
    JPEG_DRI = 0xDD,
    JPEG_DHP = 0xDE,
    JPEG_EXP = 0xDF,
    JPEG_APP0 = 0xE0,
    JPEG_APP1 = 0xE1,
    JPEG_APP14 = 0xEE,
    JPEG_APP15 = 0xEF,
    JPEG_SOF55 = 0xF7, /* the frame header of T.87 */
    JPEG_COM = 0xFE,
    JPEG_MARKER_CODES = 256,
};

INLINE bool jpeg_is_restart_marker(int marker) {
    return marker >= JPEG_RST0 && marker <= JPEG_RST7;
}

/* A frame's marker is SOF0 plus its process, plus these flags. */
typedef enum { JPEG_BASELINE, JPEG_EXTENDED, JPEG_PROGRESSIVE, JPEG_LOSSLESS } JpegProcess;
enum { JPEG_PROCESS_MASK = 3, JPEG_DIFFERENTIAL_FLAG = 4, JPEG_ARITHMETIC_FLAG = 8 };

/* Restart markers count round and round. */
INLINE int jpeg_restart_marker(int count) { return JPEG_RST0 + count % 8; }

typedef struct {
    int id, quant_slot;
    int h, v;           /* sampling factors: its blocks each way in an MCU of all components */
    uint16_t quant[64]; /* row by row */

    int width, height;      /* in samples (A.1.1) */
    int blocks_x, blocks_y; /* blocks that hold samples; a lossless frame's block is one sample */
    int stride;             /* blocks from one row to the next, padding included */
    int16_t *blocks;        /* row by row in the decoder, in zig-zag order in the encoder */
} JpegComponent;

typedef struct {
    JpegProcess process;
    bool arithmetic, differential;
    int bits, width, height, count;
    JpegComponent components[JPEG_MAX_COMPONENTS];

    int max_h, max_v, mcus_x, mcus_y; /* from jpeg_frame_measure */
} JpegFrame;

typedef struct {
    int count;
    int components[JPEG_MAX_COMPONENTS]; /* indices into the frame's */
    int dc_slots[JPEG_MAX_COMPONENTS], ac_slots[JPEG_MAX_COMPONENTS];
    int first, last; /* the spectral range; `first` is the predictor of a lossless scan */
    int high, low;   /* successive approximation; `low` is the point transform */
} JpegScan;

/* The place of one block in every MCU. */
typedef struct {
    int member;    /* the index of its component in the scan */
    int component; /* and in the frame */
    int x, y;      /* within the MCU */
    int h, v;      /* blocks from one MCU to the next */
    int offset;    /* y * stride + x */
} JpegMcuBlock;

/* Where the blocks of a scan's MCUs lie (A.2). */
typedef struct {
    int count, mcus_x, mcus_y;
    JpegMcuBlock blocks[JPEG_MAX_MCU_BLOCKS];
} JpegMcuLayout;

/* What an output needs of a frame. A decoder may leave out the rest. */
typedef struct {
    int left, top, right, bottom; /* in MCUs */
    unsigned dc, ac;              /* a bit for each component */
} JpegNeeds;

/* For each component of the frame, the first block of one row of MCUs. */
typedef struct {
    int16_t *start[JPEG_MAX_COMPONENTS];
} JpegMcuRow;

INLINE int16_t *jpeg_mcu_block(const JpegMcuRow *row, const JpegMcuBlock *block, int mcu) {
    return row->start[block->component] + 64 * (ptrdiff_t)(mcu * block->h + block->offset);
}

INLINE bool jpeg_is_sequential(const JpegFrame *frame) {
    return frame->process == JPEG_BASELINE || frame->process == JPEG_EXTENDED;
}

/* Whether a DCT scan has Huffman codes for DC differences. A refinement of them is plain bits. */
INLINE bool jpeg_scan_codes_dc(const JpegScan *scan) { return !scan->first && !scan->high; }

/* A bit for each zig-zag position that a DCT scan covers. */
INLINE uint64_t jpeg_scan_band(const JpegScan *scan) {
    return (UINT64_MAX << scan->first) & (UINT64_MAX >> (63 - scan->last));
}

INLINE int jpeg_frame_block_side(const JpegFrame *frame) {
    return frame->process == JPEG_LOSSLESS ? 1 : 8;
}

/* The largest magnitude of an AC coefficient that has a code (tables F.2 and F.7). */
INLINE int jpeg_largest_coefficient(int bits) { return (4 << bits) - 1; }

/* Fills in the sizes that follow from the frame's header. */
void jpeg_frame_measure(JpegFrame *frame);
/* Gives every component zeroed blocks for the whole picture. */
Status jpeg_frame_allocate(Context *ctx, JpegFrame *frame);
void jpeg_frame_release(Context *ctx, JpegFrame *frame);
/* The index of a component, or -1. Some writers give all components one id, so those whose bit is
 * set in `taken` are passed over. */
int jpeg_frame_find_component(const JpegFrame *frame, int id, unsigned taken);
/* Row `y` of a scan's MCUs among the frame's own blocks. */
JpegMcuRow jpeg_frame_mcu_row(const JpegFrame *frame, const JpegMcuLayout *layout, int y);

/* A sequential scan of every component, with tables 0 for the first and 1 for the others. */
JpegScan jpeg_scan_of_all(const JpegFrame *frame);
/* Returns false if an MCU would have too many blocks. */
bool jpeg_scan_layout(const JpegFrame *frame, const JpegScan *scan, JpegMcuLayout *layout);
