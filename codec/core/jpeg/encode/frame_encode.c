#include "jpeg/encode/frame_encode.h"

#include "base/jobs.h"
#include "dsp/dct.h"
#include "jpeg/common/markers_write.h"
#include "jpeg/encode/arithmetic_encode.h"
#include "jpeg/encode/scan_encode.h"
#include "jpeg/encode/scan_script.h"

/* With less, starting a thread takes longer than its share of the work. */
enum { PIXELS_PER_WORKER = 1 << 18 };

typedef struct {
    Context *ctx;
    const JpegFrame *frame;
    int restart_interval;
    JpegScanScript script;
    Buffer scans[JPEG_MAX_SCRIPT_SCANS];
} Writer;

/* Blocks that only fill up an MCU cost least with no AC and the DC of the block before them. */
static void flatten_padding(const JpegFrame *frame, JpegComponent *c) {
    for (int y = 0; y < frame->mcus_y * c->v; y++) {
        int first = y < c->blocks_y ? c->blocks_x : 0;
        for (int x = first; x < frame->mcus_x * c->h; x++) {
            int16_t *block = c->blocks + 64 * ((size_t)y * c->stride + x);
            memset(block, 0, 64 * sizeof *block);
            if (frame->differential) continue; /* nothing is predicted */
            /* To the left, or last in the MCU's line above. An MCU's first block holds samples. */
            ptrdiff_t back = x % c->h ? 1 : c->stride - (c->h - 1);
            block[0] = block[-64 * back];
        }
    }
}

static Status write_scan(const Writer *w, const JpegScan *scan, Buffer *out) {
    if (!w->frame->arithmetic)
        return jpeg_write_huffman_scan(w->ctx, w->frame, scan, w->restart_interval, out);
    TRY(jpeg_write_scan_header(w->ctx, out, w->frame, scan));
    return jpeg_write_arithmetic_scan(w->ctx, w->frame, scan, w->restart_interval, out);
}

static Status write_scan_apart(void *shared, int scan, int worker) {
    (void)worker;
    Writer *w = shared;
    return write_scan(w, &w->script.scans[scan], &w->scans[scan]);
}

static Status write_scans(Writer *w, Buffer *out) {
    int count = w->script.count;
    if (count == 1) return write_scan(w, w->script.scans, out);
    int shares = (int)((int64_t)w->frame->width * w->frame->height / PIXELS_PER_WORKER);
    /* A sequential scan shares out its own work. */
    int workers =
        w->frame->process == JPEG_PROGRESSIVE ? jobs_worker_count(w->ctx, MIN(count, shares)) : 1;
    TRY(jobs_run(w->ctx, workers, count, write_scan_apart, w));
    for (int i = 0; i < count; i++) {
        TRY(buffer_append(w->ctx, out, w->scans[i].data, w->scans[i].size));
        memory_release(w->ctx, w->scans[i].data);
    }
    return STATUS_OK;
}

Status jpeg_write_frame(Context *ctx, JpegFrame *frame, int restart_interval, bool search,
                        Buffer *out) {
    assert(frame->process != JPEG_LOSSLESS && (frame->bits == 8 || frame->bits == 12));
    Writer w = {ctx, frame, restart_interval};
    bool beyond_baseline = frame->bits != 8 || frame->arithmetic || frame->differential;
    if (beyond_baseline && frame->process == JPEG_BASELINE) frame->process = JPEG_EXTENDED;
    for (int i = 0; i < frame->count; i++) flatten_padding(frame, &frame->components[i]);
    TRY(jpeg_plan_scans(ctx, frame, restart_interval, search, &w.script));
    TRY(jpeg_write_quant_tables(ctx, out, frame));
    TRY(jpeg_write_frame_header(ctx, out, frame));
    if (restart_interval) TRY(jpeg_write_restart_interval(ctx, out, restart_interval));
    return write_scans(&w, out);
}

typedef struct {
    int16_t low, high;
} Range;

INLINE void widen(Range *range, int16_t value) {
    range->low = MIN(range->low, value);
    range->high = MAX(range->high, value);
}

/* The ranges are those of the copy, as another thread may be writing to the plane. */
static Status copy_plane(Context *ctx, const int16_t *from, int bits, const JpegComponent *c) {
    Range dc = {0, 0}, ac = {0, 0};
    for (int y = 0; y < c->blocks_y; y++) {
        int16_t *to = c->blocks + 64 * (size_t)y * c->stride;
        for (int x = 0; x < c->blocks_x; x++, from += 64, to += 64) {
            int16_t block[64];
            memcpy(block, from, sizeof block);
            for (int k = 0; k < 64; k++) to[k] = block[DCT_ZIGZAG[k]];
            widen(&dc, block[0]);
            block[0] = 0;
            for (int k = 0; k < 64; k++) widen(&ac, block[k]);
        }
        TRY(context_poll(ctx));
    }
    /* A difference of DC values may have one bit more than an AC value (F.1.2.1). */
    int largest = jpeg_largest_coefficient(bits);
    if (dc.high - dc.low <= 2 * largest + 1 && MAX(ac.high, -ac.low) <= largest) return STATUS_OK;
    return context_fail(ctx, STATUS_INVALID, "a plane is out of range for %d-bit samples", bits);
}

Status jpeg_frame_from_planes(Context *ctx, JpegFrame *frame, const int16_t *const planes[]) {
    TRY(jpeg_frame_allocate(ctx, frame));
    for (int i = 0; i < frame->count; i++)
        TRY(copy_plane(ctx, planes[i], frame->bits, &frame->components[i]));
    return STATUS_OK;
}

void jpeg_copy_component(const JpegComponent *from, JpegComponent *to) {
    assert(from->blocks_x == to->blocks_x && from->blocks_y == to->blocks_y);
    memcpy(to->quant, from->quant, sizeof to->quant);
    for (size_t y = 0; y < (size_t)to->blocks_y; y++)
        memcpy(to->blocks + 64 * y * to->stride, from->blocks + 64 * y * from->stride,
               64 * to->blocks_x * sizeof *to->blocks);
}
