/* Frames, scans and their geometry. Section numbers in this folder are those of ITU-T T.81. */
#pragma once

#include "base/memory.h"

enum { JPEG_MAX_COMPONENTS = 4, JPEG_MAX_MCU_BLOCKS = 10, JPEG_TABLE_SLOTS = 4 };

/* Table B.1. */
enum {
    MARKER_TEM = 0x01,
    MARKER_SOF0 = 0xC0,
    MARKER_DHT = 0xC4,
    MARKER_JPG = 0xC8,
    MARKER_DAC = 0xCC,
    MARKER_SOF15 = 0xCF,
    MARKER_RST0 = 0xD0,
    MARKER_RST7 = 0xD7,
    MARKER_SOI = 0xD8,
    MARKER_EOI = 0xD9,
    MARKER_SOS = 0xDA,
    MARKER_DQT = 0xDB,
    MARKER_DNL = 0xDC,
    MARKER_DRI = 0xDD,
    MARKER_DHP = 0xDE,
    MARKER_EXP = 0xDF,
    MARKER_APP0 = 0xE0,
    MARKER_APP1 = 0xE1,
    MARKER_APP14 = 0xEE,
    MARKER_JPEG_LS = 0xF7,
};

INLINE bool is_restart_marker(int marker) { return marker >= MARKER_RST0 && marker <= MARKER_RST7; }

/* The low two bits of a frame's marker. */
typedef enum { JPEG_BASELINE, JPEG_EXTENDED, JPEG_PROGRESSIVE, JPEG_LOSSLESS } JpegProcess;

typedef struct {
    int id, h, v, quant_slot;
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

    int max_h, max_v, mcus_x, mcus_y;
} JpegFrame;

typedef struct {
    int count;
    int components[JPEG_MAX_COMPONENTS]; /* indices into the frame's */
    int dc_slots[JPEG_MAX_COMPONENTS], ac_slots[JPEG_MAX_COMPONENTS];
    int first, last; /* the spectral range; `first` is the predictor of a lossless scan */
    int high, low;   /* successive approximation; `low` is the point transform */
} JpegScan;

/* Where the blocks of a scan's MCUs lie (A.2). */
typedef struct {
    int count, mcus_x, mcus_y;
    struct McuBlock {
        int member;    /* the index of its component in the scan */
        int component; /* and in the frame */
        int x, y;      /* within the MCU */
        int h, v;      /* blocks from one MCU to the next */
        int offset;    /* y * stride + x */
    } blocks[JPEG_MAX_MCU_BLOCKS];
} McuLayout;

/* What an output needs of a frame. A decoder may leave out the rest. */
typedef struct {
    int left, top, right, bottom; /* in MCUs */
    unsigned dc, ac;              /* a bit for each component */
} Needs;

/* For each component of the frame, the first block of one row of MCUs. */
typedef struct {
    int16_t *start[JPEG_MAX_COMPONENTS];
} McuRow;

INLINE int16_t *mcu_block(const McuRow *row, const struct McuBlock *block, int mcu) {
    return row->start[block->component] + 64 * (ptrdiff_t)(mcu * block->h + block->offset);
}

INLINE int frame_block_side(const JpegFrame *frame) {
    return frame->process == JPEG_LOSSLESS ? 1 : 8;
}

/* Fills in the sizes that follow from the frame's header. */
void frame_measure(JpegFrame *frame);
/* Gives every component zeroed blocks for the whole picture. */
Status frame_allocate(Context *ctx, JpegFrame *frame);
void frame_release(Context *ctx, JpegFrame *frame);
/* The index of a component, or -1. Some writers give all components one id, so those whose bit is
 * set in `taken` are passed over. */
int frame_find_component(const JpegFrame *frame, int id, unsigned taken);
/* Row `y` of a scan's MCUs among the frame's own blocks. */
McuRow frame_mcu_row(const JpegFrame *frame, const McuLayout *layout, int y);

/* A sequential scan of every component, with tables 0 for the first and 1 for the others. */
JpegScan scan_of_all(const JpegFrame *frame);
/* Returns false if an MCU would have too many blocks. */
bool scan_layout(const JpegFrame *frame, const JpegScan *scan, McuLayout *layout);
