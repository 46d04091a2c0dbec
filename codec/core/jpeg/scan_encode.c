#include "jpeg/scan_encode.h"

#include "base/threads.h"
#include "jpeg/markers_write.h"
#include "jpeg/progressive_encode.h"
#include "jpeg/scan_writer.h"

enum { STRIPE_BLOCKS = 1 << 12, STRIPES_PER_WORKER = 3, SAMPLED_BLOCKS = 1 << 14 };

typedef struct {
    Tokens tokens;
    ProgressiveEncoder progressive;
    ScanCounts counts;
    Buffer *kept; /* of the stripe at hand */
    ScanWriter part;
    int dc[JPEG_MAX_COMPONENTS];
} Worker;

/* Goes over a scan twice: to count its symbols, and then to write them. */
typedef struct {
    Turn splice;
    Context *ctx;
    const JpegFrame *frame;
    const JpegScan *scan;
    int restart_interval, stripe_rows, worker_count;
    bool writing;
    McuLayout layout;
    HuffmanTable tables[2][JPEG_TABLE_SLOTS];
    TokenCodes codes;
    ScanWriter writer;
    Worker *workers;
    Buffer
        *kept; /* by stripe, a sequential scan's tokens: each batch's count, symbols and values */
} Encoder;

static bool is_progressive(const Encoder *e) { return e->frame->process == JPEG_PROGRESSIVE; }

static ScanWriter *writer_of(Encoder *e, Worker *w) {
    return e->worker_count == 1 ? &e->writer : &w->part;
}

static Status count_tokens(Encoder *e, Worker *w, const McuBatch *batch) {
    const Tokens *tokens = &w->tokens;
    KERNELS(e->ctx, huffman_encode)->tokenize(batch, &w->tokens);
    const uint16_t count = (uint16_t)tokens->count;
    for (int i = 0; i < count; i++) w->counts.symbols[tokens->symbols[i]]++;
    if (!w->kept) return STATUS_OK;
    TRY(buffer_append(e->ctx, w->kept, &count, sizeof count));
    TRY(buffer_append(e->ctx, w->kept, tokens->symbols, count * sizeof *tokens->symbols));
    return buffer_append(e->ctx, w->kept, tokens->values, count * sizeof *tokens->values);
}

static void write_tokens(Encoder *e, Worker *w, BitWriter *bits) {
    const uint16_t *next = (const uint16_t *)(w->kept->data + w->kept->size), count = *next++;
    bool wide = e->frame->bits > 8 || e->frame->differential;
    KERNELS(e->ctx, huffman_encode)
        ->write(next, (const int16_t *)next + count, count, &e->codes, wide, bits);
    w->kept->size += (1 + 2 * count) * sizeof *next;
}

static Status encode_batch(Encoder *e, Worker *w, const McuBatch *batch) {
    ScanWriter *writer = writer_of(e, w);
    if (e->writing) TRY(scan_writer_reserve(writer, PROGRESSIVE_BATCH_BYTES));
    if (is_progressive(e)) KERNELS(e->ctx, progressive_encode)->encode(&w->progressive, batch);
    else if (e->writing) write_tokens(e, w, &writer->bits);
    else return count_tokens(e, w, batch);
    return STATUS_OK;
}

static Status end_interval(Encoder *e, Worker *w) {
    if (e->writing) TRY(scan_writer_reserve(&e->writer, PROGRESSIVE_BATCH_BYTES));
    KERNELS(e->ctx, progressive_encode)->end_run(&w->progressive);
    memset(w->dc, 0, sizeof w->dc);
    return STATUS_OK;
}

static Status encode_row(Encoder *e, Worker *w, int y) {
    int mcus = e->layout.mcus_x, interval = e->restart_interval;
    McuRow row = frame_mcu_row(e->frame, &e->layout, y);
    McuBatch batch = {&e->layout, e->scan->ac_slots, &row,
                      .dc = e->frame->differential ? NULL : w->dc};
    for (; batch.first < mcus; batch.first = batch.end) {
        batch.end = MIN(mcus, batch.first + TOKEN_BATCH_BLOCKS / e->layout.count);
        if (interval) {
            int done = y * mcus + batch.first;
            batch.end = MIN(batch.end, batch.first + interval - done % interval);
            if (done && done % interval == 0) {
                TRY(end_interval(e, w));
                if (e->writing) TRY(scan_writer_restart(&e->writer));
                else w->counts.raw_bits += 16 + 4; /* a marker, and the mean padding before it */
            }
        }
        TRY(encode_batch(e, w, &batch));
    }
    return STATUS_OK;
}

static void predict_from_row(const Encoder *e, Worker *w, int y) {
    McuRow row = frame_mcu_row(e->frame, &e->layout, y);
    for (const struct McuBlock *b = e->layout.blocks; b < e->layout.blocks + e->layout.count; b++)
        w->dc[b->member] = *mcu_block(&row, b, e->layout.mcus_x - 1) >> e->scan->low;
}

static Status encode_stripe(void *shared, int stripe, int worker) {
    Encoder *e = shared;
    Worker *w = &e->workers[worker];
    int first = stripe * e->stripe_rows, end = MIN(first + e->stripe_rows, e->layout.mcus_y);
    if (first) predict_from_row(e, w, first - 1);
    else memset(w->dc, 0, sizeof w->dc);
    w->kept = &e->kept[stripe];
    w->kept->size = 0;
    for (int y = first; y < end; y++) TRY(encode_row(e, w, y));
    if (e->writing) release(e->ctx, w->kept->data);
    if (!e->writing || e->worker_count == 1) return STATUS_OK;
    TRY(turn_wait(e->ctx, &e->splice, stripe));
    TRY(scan_writer_splice(&e->writer, &w->part));
    turn_pass(&e->splice, stripe);
    return STATUS_OK;
}

static int stripe_count(const Encoder *e) { return ceil_div(e->layout.mcus_y, e->stripe_rows); }

static Status open_encoder(Encoder *e, bool threads) {
    scan_layout(e->frame, e->scan, &e->layout);
    e->stripe_rows = ceil_div(STRIPE_BLOCKS, e->layout.mcus_x * e->layout.count);
    e->worker_count = threads ? worker_count(e->ctx, stripe_count(e) / STRIPES_PER_WORKER) : 1;
    ALLOCATE(e->ctx, e->workers, e->worker_count);
    for (Worker *w = e->workers; w < e->workers + e->worker_count; w++) {
        w->counts = (ScanCounts){0};
        w->kept = NULL;
        w->part = (ScanWriter){.ctx = e->ctx};
        w->progressive.scan = e->scan;
        w->progressive.counts = &w->counts;
        w->progressive.codes = &e->codes;
        w->progressive.bits = &e->writer.bits;
        w->progressive.run = w->progressive.held = 0;
        memset(w->dc, 0, sizeof w->dc);
    }
    return STATUS_OK;
}

static Status encode_all(Encoder *e) {
    TRY(run_jobs(e->ctx, e->worker_count, stripe_count(e), encode_stripe, e));
    return end_interval(e, e->workers);
}

/* Fits the tables that the scan uses to what the workers counted, and points `used` at them. */
static void fit_tables(Encoder *e, const HuffmanTable *used[2][JPEG_TABLE_SLOTS]) {
    uint32_t *counts = e->workers[0].counts.symbols;
    for (int i = 1; i < e->worker_count; i++)
        for (int s = 0; s < TOKEN_SYMBOLS; s++) counts[s] += e->workers[i].counts.symbols[s];
    for (int kind = JPEG_DC; kind <= JPEG_AC; kind++) {
        if (kind == JPEG_DC ? e->scan->first || e->scan->high : !e->scan->last) continue;
        for (int member = 0; member < e->scan->count; member++) {
            int slot = (kind == JPEG_DC ? e->scan->dc_slots : e->scan->ac_slots)[member];
            if (used[kind][slot]) continue;
            huffman_table_fit(counts + token_symbol(kind, slot, 0), &e->tables[kind][slot]);
            token_codes_add(&e->codes, kind, slot, used[kind][slot] = &e->tables[kind][slot]);
        }
    }
}

static Status write_headers(Encoder *e, Buffer *out) {
    const HuffmanTable *used[2][JPEG_TABLE_SLOTS] = {{0}};
    fit_tables(e, used);
    TRY(write_huffman_tables(e->ctx, out, used));
    return write_scan_header(e->ctx, out, e->frame, e->scan);
}

Status write_huffman_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                          int restart_interval, Buffer *out) {
    Encoder e = {.ctx = ctx, frame, scan, restart_interval, .writer = {ctx, out}};
    TRY(open_encoder(&e, !restart_interval && !is_progressive(&e)));
    ALLOCATE_ZEROED(ctx, e.kept, stripe_count(&e));
    TRY(encode_all(&e));
    TRY(write_headers(&e, out));
    e.writing = true;
    e.workers[0].progressive.counts = NULL;
    TRY(encode_all(&e));
    TRY(scan_writer_finish(&e.writer));
    for (int i = 0; i < e.worker_count; i++) release(ctx, e.workers[i].part.raw.data);
    release(ctx, e.writer.raw.data);
    release(ctx, e.kept);
    release(ctx, e.workers);
    return STATUS_OK;
}

Status measure_huffman_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                            int restart_interval, uint64_t *bits) {
    Encoder e = {.ctx = ctx, frame, scan, restart_interval};
    TRY(open_encoder(&e, false));
    /* Every scan of a frame samples the same rows of MCUs, so that their figures compare. */
    int step =
        ceil_div(frame->mcus_x * frame->max_h * frame->mcus_y * frame->max_v, SAMPLED_BLOCKS);
    int rows_per_mcu = scan->count > 1 ? 1 : frame->components[scan->components[0]].v;
    step = MIN(step, frame->mcus_y);
    for (int y = 0; y < e.layout.mcus_y; y++)
        if (y / rows_per_mcu % step == step / 2) TRY(encode_row(&e, e.workers, y));
    TRY(end_interval(&e, e.workers));
    Buffer headers = {0};
    TRY(write_headers(&e, &headers));
    const ScanCounts *counts = &e.workers[0].counts;
    uint64_t data = counts->raw_bits;
    for (int s = 0; s < TOKEN_SYMBOLS; s++)
        data += (uint64_t)counts->symbols[s] * e.codes.lengths[s];
    *bits = data * step + 8 * headers.size + 4;
    release(ctx, headers.data);
    release(ctx, e.workers);
    return context_poll(ctx);
}
