/* A job takes one row of MCUs through every stage while it is in cache. With several threads, the
 * jobs take turns at entropy decoding, which is serial, and overlap in the rest. */
#include "jpeg/decode.h"

#include "base/threads.h"
#include "jpeg/hierarchy_decode.h"

/* Below this a second thread costs more than it saves. Entropy decoding is about half of the work,
 * so more than a few only wait. */
enum { PIXELS_FOR_THREADS = 1 << 19, MAX_STREAMING_WORKERS = 3 };

typedef struct {
    Turn entropy, samples, pixels;
    Context *ctx;
    FrameDecoder decoder;
    Renderer renderer;
    bool streaming; /* one scan holds the picture, so blocks are needed a row at a time */
    int first_row, ring_rows;
    McuRow rows[MAX_STREAMING_WORKERS];
    size_t row_values;
} Pipeline;

static McuRow stored_row(const JpegFrame *frame, int y) {
    McuRow row = {0};
    for (int i = 0; i < frame->count && frame->process != JPEG_LOSSLESS; i++) {
        const JpegComponent *c = &frame->components[i];
        row.start[i] = c->blocks + (size_t)64 * c->stride * c->v * y;
    }
    return row;
}

static Status decode_row(void *shared, int job, int worker) {
    Pipeline *p = shared;
    int y = p->first_row + job;
    bool wanted = y >= p->renderer.first_row;
    McuRow row = p->streaming ? p->rows[worker] : stored_row(&p->decoder.frame, y);
    if (p->streaming) {
        TRY(turn_wait(p->ctx, &p->entropy, job));
        TRY(scan_decode_row(&p->decoder.scan, &row));
        turn_pass(&p->entropy, job);
    }
    /* This row's place in the ring is free once the row after its last tenant is written. */
    TRY(turn_wait(p->ctx, &p->pixels, job + 2 - p->ring_rows));
    if (wanted) render_samples(&p->renderer, y, &row, p->streaming);
    else if (p->decoder.frame.arithmetic) memset(row.start[0], 0, p->row_values * sizeof(int16_t));
    TRY(turn_wait(p->ctx, &p->samples, job));
    turn_pass(&p->samples, job);
    if (wanted) render_pixels(&p->renderer, y, worker);
    TRY(turn_wait(p->ctx, &p->pixels, job));
    turn_pass(&p->pixels, job);
    return STATUS_OK;
}

static Status allocate_rows(Pipeline *p, int workers) {
    const JpegFrame *frame = &p->decoder.frame;
    size_t starts[JPEG_MAX_COMPONENTS];
    for (int i = 0; i < frame->count; i++) {
        starts[i] = p->row_values;
        p->row_values += (size_t)64 * frame->components[i].stride * frame->components[i].v;
    }
    for (int worker = 0; worker < workers; worker++) {
        int16_t *blocks;
        ALLOCATE_ZEROED(p->ctx, blocks, p->row_values);
        for (int i = 0; i < frame->count; i++) p->rows[worker].start[i] = blocks + starts[i];
    }
    return STATUS_OK;
}

Status jpeg_decode(JpegParser *parser, const JpegOutput *output, bool partial) {
    Context *ctx = parser->stream.ctx;
    Pipeline *p;
    ALLOCATE_ZEROED(ctx, p, 1);
    p->ctx = ctx;
    frame_decoder_open(&p->decoder, parser, partial);
    const JpegFrame *frame = &p->decoder.frame;
    if (parser->hierarchical) TRY(hierarchy_decode(&p->decoder));
    p->streaming = frame->process <= JPEG_EXTENDED && parser->scan.count == frame->count;

    int workers =
        image_pixels(&output->image) < PIXELS_FOR_THREADS ? 1 : worker_count(ctx, frame->mcus_y);
    if (p->streaming) workers = MIN(workers, MAX_STREAMING_WORKERS);
    p->ring_rows = workers + 1;
    TRY(renderer_open(&p->renderer, parser, frame, output, workers, p->ring_rows));
    p->decoder.needs = renderer_needs(&p->renderer);
    if (p->streaming) {
        TRY(frame_start_scan(&p->decoder));
        TRY(allocate_rows(p, workers));
    } else if (!parser->hierarchical) {
        TRY(frame_decode(&p->decoder));
    }
    p->first_row = p->streaming ? 0 : p->renderer.first_row;
    TRY(run_jobs(ctx, workers, p->renderer.end_row - p->first_row, decode_row, p));
    return p->streaming && p->renderer.end_row == frame->mcus_y ? frame_finish(&p->decoder)
                                                                : STATUS_OK;
}
