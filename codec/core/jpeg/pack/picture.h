/* A picture taken apart (docs/spec/pack.md): its coefficients, and how to write them again.
 *
 * A span is a run of a scan's MCUs that can be written apart from the rest, with its place in the
 * file. Whatever lies in no span is kept as bytes. A habit is what the file's writer does where the
 * standard leaves it a choice, and holds until a change says otherwise. */
#pragma once

#include "base/jobs.h"
#include "jpeg/common/markers.h"

/* Each is 0 at the start of a span, which is what ordinary writers do. */
typedef enum {
    PACK_ZERO_RUNS,  /* the most ZRLs after a block's last coefficient, or PACK_ZERO_RUNS_TO_END */
    PACK_RUN_BREAK,  /* whether an end-of-band run stops before a block that could join it */
    PACK_RUN_EXCESS, /* the blocks that a run claims beyond its interval or its span */
    PACK_PADDING,    /* the bits before a restart marker, inverted */
    PACK_HABITS,
} PackHabit;

enum {
    PACK_ZERO_RUNS_TO_END = 4, /* ZRLs end the block, even if the last one has too few zeros */
    PACK_ZRL_ZEROS = JPEG_MAX_RUN + 1,
    PACK_LONGEST_RUN = (1 << 15) - 1, /* table G.1 */
    PACK_NO_LEAD = 1,
};

typedef struct {
    int block; /* counted from the start of the scan, in the order of its MCUs */
    int habit, value;
} PackChange;

typedef struct {
    int scan;
    int first, end;      /* MCUs */
    size_t offset, size; /* in the file */
    int lead;            /* a one, and then the bits of the first byte that precede the first MCU */
    size_t first_change, end_change;
} PackSpan;

/* The bytes of the file that a span covers. */
typedef struct {
    size_t offset, end;
    bool is_hollow; /* they are to be zeros */
} PackExtent;

typedef struct {
    JpegScan header;
    JpegMcuLayout layout;
    int restart_interval;
    JpegHuffmanTable tables[2][JPEG_TABLE_SLOTS]; /* those that it uses */
    JpegConditioning conditioning;
} PackScan;

/* The frame has only the rows that spans reach. Its blocks are in natural order. */
typedef struct {
    Turn finished; /* while it is read: the rows of MCUs that will change no more */
    JpegFrame frame;
    Buffer scans, spans, changes; /* of the types above, in the order of the file */
} PackPicture;

#define PACK_LIST(Type, buffer) ((Type *)(buffer).data)
#define PACK_COUNT(Type, buffer) ((buffer).size / sizeof(Type))

INLINE PackScan *pack_scan_of(const PackPicture *picture, const PackSpan *span) {
    return PACK_LIST(PackScan, picture->scans) + span->scan;
}

/* At most 2^26, and with 10 blocks in each the blocks still fit an int. */
INLINE int pack_scan_mcus(const PackScan *scan) {
    return scan->layout.mcus_x * scan->layout.mcus_y;
}

/* The MCU after the restart interval that holds this one. */
INLINE int pack_interval_end(const PackScan *scan, int mcu) {
    int interval = scan->restart_interval;
    if (!interval) return pack_scan_mcus(scan);
    return MIN(mcu - mcu % interval + interval, pack_scan_mcus(scan));
}

INLINE bool pack_scan_uses_table(const JpegScan *scan, int kind, int slot) {
    if (kind == JPEG_DC ? !jpeg_scan_codes_dc(scan) : !scan->last) return false;
    const int *slots = kind == JPEG_DC ? scan->dc_slots : scan->ac_slots;
    for (int member = 0; member < scan->count; member++)
        if (slots[member] == slot) return true;
    return false;
}

INLINE void pack_picture_release(Context *ctx, PackPicture *picture) {
    jpeg_frame_release(ctx, &picture->frame);
    memory_release(ctx, picture->scans.data);
    memory_release(ctx, picture->spans.data);
    memory_release(ctx, picture->changes.data);
}

enum {
    /* All the pictures of a file may have this many times `max_pixels`. That is room for both views
     * of a stereo pair, and for previews and gain maps. */
    PACK_PIXEL_SHARES = 4,
    /* Or this many, so that padding alone never takes a first picture past the limit. */
    PACK_LEAST_PIXELS = 1 << 24,
};

/* The total is of jpeg_model_padded_pixels. */
INLINE bool pack_pixels_fit(const Context *ctx, uint64_t total) {
    return total <= PACK_LEAST_PIXELS || total / PACK_PIXEL_SHARES <= ctx->max_pixels;
}
