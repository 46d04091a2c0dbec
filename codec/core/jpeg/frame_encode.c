#include "jpeg/frame_encode.h"

#include "base/threads.h"
#include "dsp/dct.h"
#include "jpeg/arithmetic_encode.h"
#include "jpeg/markers_write.h"
#include "jpeg/scan_encode.h"
#include "jpeg/scan_script.h"

enum { PIXELS_PER_WORKER = 1 << 18 };

typedef struct {
    Context *ctx;
    const JpegFrame *frame;
    int restart_interval;
    ScanScript script;
    Buffer scans[MAX_SCRIPT_SCANS];
} Writer;

/* Blocks that only fill up an MCU cost least with no AC and the DC of the block before them. */
static void flatten_padding(const JpegFrame *frame, JpegComponent *c) {
    for (int y = 0; y < frame->mcus_y * c->v; y++) {
        for (int x = y < c->blocks_y ? c->blocks_x : 0; x < frame->mcus_x * c->h; x++) {
            int16_t *block = c->blocks + 64 * ((size_t)y * c->stride + x);
            memset(block, 0, 64 * sizeof *block);
            if (!frame->differential) *block = block[-64 * (x % c->h ? 1 : c->stride - c->h + 1)];
        }
    }
}

static Status write_scan(const Writer *w, const JpegScan *scan, Buffer *out) {
    if (!w->frame->arithmetic)
        return write_huffman_scan(w->ctx, w->frame, scan, w->restart_interval, out);
    TRY(write_scan_header(w->ctx, out, w->frame, scan));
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
        w->frame->process == JPEG_PROGRESSIVE ? worker_count(w->ctx, MIN(count, shares)) : 1;
    TRY(run_jobs(w->ctx, workers, count, write_scan_apart, w));
    for (int i = 0; i < count; i++) {
        TRY(buffer_append(w->ctx, out, w->scans[i].data, w->scans[i].size));
        release(w->ctx, w->scans[i].data);
    }
    return STATUS_OK;
}

Status jpeg_write_frame(Context *ctx, JpegFrame *frame, int restart_interval, bool search,
                        Buffer *out) {
    Writer w = {ctx, frame, restart_interval};
    bool beyond_baseline = frame->bits != 8 || frame->arithmetic || frame->differential;
    if (beyond_baseline && frame->process == JPEG_BASELINE) frame->process = JPEG_EXTENDED;
    for (int i = 0; i < frame->count; i++) flatten_padding(frame, &frame->components[i]);
    TRY(plan_scans(ctx, frame, restart_interval, search, &w.script));
    TRY(write_quant_tables(ctx, out, frame));
    TRY(write_frame_header(ctx, out, frame));
    if (restart_interval) TRY(write_restart_interval(ctx, out, restart_interval));
    return write_scans(&w, out);
}

Status frame_from_planes(Context *ctx, JpegFrame *frame, const int16_t *const planes[]) {
    TRY(frame_allocate(ctx, frame));
    for (int i = 0; i < frame->count; i++) {
        const JpegComponent *c = &frame->components[i];
        const int16_t *from = planes[i];
        for (int y = 0; y < c->blocks_y; y++) {
            int16_t *to = c->blocks + 64 * (size_t)y * c->stride;
            for (int x = 0; x < c->blocks_x; x++, from += 64, to += 64)
                for (int k = 0; k < 64; k++) to[k] = from[ZIGZAG[k]];
            TRY(context_poll(ctx));
        }
    }
    return STATUS_OK;
}
