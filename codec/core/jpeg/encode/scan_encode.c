#include "jpeg/encode/scan_encode.h"

#include "base/jobs.h"
#include "jpeg/common/markers_write.h"
#include "jpeg/common/scan_writer.h"
#include "jpeg/encode/progressive_encode.h"

enum {
    /* With less than this, starting a thread takes longer than its share of the work. */
    STRIPE_BLOCKS = 1 << 12,
    STRIPES_PER_WORKER = 3,
    /* Of luminance, for an estimate: a search measures many scans, and needs only to rank them. */
    SAMPLED_BLOCKS = 1 << 14,
    /* What estimates allow for filling the last byte of a segment, and for a marker. */
    MEAN_PADDING_BITS = 4,
    MARKER_BITS = 16,
};

typedef struct {
    JpegTokens tokens;
    JpegProgressiveEncoder progressive;
    JpegScanCounts counts;
    Buffer *kept; /* of the stripe at hand; in the second pass, its size is the place to read */
    JpegScanWriter part; /* the stripe's bits, until its turn to splice them */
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
    JpegMcuLayout layout;
    JpegHuffmanTable tables[2][JPEG_TABLE_SLOTS];
    JpegTokenCodes codes;
    JpegScanWriter writer;
    Worker *workers;
    /* By stripe, a sequential scan's tokens: each batch's count, symbols and values. */
    Buffer *kept;
} Encoder;

static bool is_progressive(const Encoder *e) { return e->frame->process == JPEG_PROGRESSIVE; }

static JpegScanWriter *writer_of(Encoder *e, Worker *w) {
    return e->worker_count == 1 ? &e->writer : &w->part;
}

static Status count_tokens(Encoder *e, Worker *w, const JpegMcuBatch *batch) {
    const JpegTokens *tokens = &w->tokens;
    KERNELS(e->ctx, jpeg_huffman_encode)->tokenize(batch, &w->tokens);
    const uint16_t count = (uint16_t)tokens->count;
    for (int i = 0; i < count; i++) w->counts.symbols[tokens->symbols[i]]++;
    if (!w->kept) return STATUS_OK;
    TRY(buffer_append(e->ctx, w->kept, &count, sizeof count));
    TRY(buffer_append(e->ctx, w->kept, tokens->symbols, count * sizeof *tokens->symbols));
    return buffer_append(e->ctx, w->kept, tokens->values, count * sizeof *tokens->values);
}

static void write_tokens(Encoder *e, Worker *w, BitWriter *bits) {
    const uint16_t *kept = (const uint16_t *)(w->kept->data + w->kept->size);
    const size_t count = kept[0];
    const uint16_t *symbols = kept + 1;
    const int16_t *values = (const int16_t *)(symbols + count);
    bool wide = e->frame->bits > 8 || e->frame->differential;
    KERNELS(e->ctx, jpeg_huffman_encode)->write(symbols, values, count, &e->codes, wide, bits);
    w->kept->size += (1 + 2 * count) * sizeof *kept;
}

static Status encode_batch(Encoder *e, Worker *w, const JpegMcuBatch *batch) {
    JpegScanWriter *writer = writer_of(e, w);
    if (e->writing) TRY(jpeg_scan_writer_reserve(writer, JPEG_PROGRESSIVE_BATCH_BYTES));
    if (is_progressive(e)) KERNELS(e->ctx, jpeg_progressive_encode)->encode(&w->progressive, batch);
    else if (e->writing) write_tokens(e, w, &writer->bits);
    else return count_tokens(e, w, batch);
    return STATUS_OK;
}

static Status end_interval(Encoder *e, Worker *w) {
    if (e->writing) TRY(jpeg_scan_writer_reserve(&e->writer, JPEG_PROGRESSIVE_BATCH_BYTES));
    KERNELS(e->ctx, jpeg_progressive_encode)->end_run(&w->progressive);
    memset(w->dc, 0, sizeof w->dc);
    return STATUS_OK;
}

static Status encode_row(Encoder *e, Worker *w, int y) {
    const int mcus = e->layout.mcus_x;
    JpegMcuRow row = jpeg_frame_mcu_row(e->frame, &e->layout, y);
    JpegMcuBatch batch = {&e->layout, e->scan->ac_slots, &row,
                          .dc = e->frame->differential ? NULL : w->dc};
    while (jpeg_next_batch(&batch, mcus, y * mcus, e->restart_interval)) {
        if (batch.after_restart) {
            TRY(end_interval(e, w));
            if (e->writing) TRY(jpeg_scan_writer_restart(&e->writer));
            else w->counts.raw_bits += MEAN_PADDING_BITS + MARKER_BITS;
        }
        TRY(encode_batch(e, w, &batch));
    }
    return STATUS_OK;
}

/* Sets the DC predictions to what they are after row `y`. */
static void predict_from_row(const Encoder *e, Worker *w, int y) {
    JpegMcuRow row = jpeg_frame_mcu_row(e->frame, &e->layout, y);
    for (const JpegMcuBlock *b = e->layout.blocks; b < e->layout.blocks + e->layout.count; b++)
        w->dc[b->member] = *jpeg_mcu_block(&row, b, e->layout.mcus_x - 1) >> e->scan->low;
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
    if (e->writing) memory_release(e->ctx, w->kept->data);
    if (!e->writing || e->worker_count == 1) return STATUS_OK;
    TRY(turn_wait(e->ctx, &e->splice, stripe));
    TRY(jpeg_scan_writer_splice(&e->writer, &w->part));
    turn_pass(&e->splice, stripe);
    return STATUS_OK;
}

static int stripe_count(const Encoder *e) { return ceil_div(e->layout.mcus_y, e->stripe_rows); }

static Status open_encoder(Encoder *e, bool threads) {
    assert(!e->frame->arithmetic && e->frame->process != JPEG_LOSSLESS);
    if (!jpeg_scan_layout(e->frame, e->scan, &e->layout))
        return context_fail(e->ctx, STATUS_INVALID, "a JPEG scan holds at most 10 blocks per MCU");
    e->stripe_rows = ceil_div(STRIPE_BLOCKS, e->layout.mcus_x * e->layout.count);
    e->worker_count = threads ? jobs_worker_count(e->ctx, stripe_count(e) / STRIPES_PER_WORKER) : 1;
    ALLOCATE(e->ctx, e->workers, e->worker_count);
    for (Worker *w = e->workers; w < e->workers + e->worker_count; w++) {
        w->counts = (JpegScanCounts){0};
        w->kept = NULL;
        w->part = (JpegScanWriter){.ctx = e->ctx};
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
    TRY(jobs_run(e->ctx, e->worker_count, stripe_count(e), encode_stripe, e));
    return end_interval(e, e->workers);
}

/* Fits the tables that the scan uses to what the workers counted, and points `used` at them. */
static void fit_tables(Encoder *e, const JpegHuffmanTable *used[2][JPEG_TABLE_SLOTS]) {
    uint32_t *counts = e->workers[0].counts.symbols;
    for (int i = 1; i < e->worker_count; i++)
        for (int s = 0; s < JPEG_TOKEN_SYMBOLS; s++) counts[s] += e->workers[i].counts.symbols[s];
    for (int kind = JPEG_DC; kind <= JPEG_AC; kind++) {
        bool coded = kind == JPEG_DC ? jpeg_scan_codes_dc(e->scan) : e->scan->last > 0;
        if (!coded) continue;
        const int *slots = kind == JPEG_DC ? e->scan->dc_slots : e->scan->ac_slots;
        for (int member = 0; member < e->scan->count; member++) {
            int slot = slots[member];
            if (used[kind][slot]) continue;
            JpegHuffmanTable *table = &e->tables[kind][slot];
            jpeg_huffman_table_fit(counts + jpeg_token_symbol(kind, slot, 0), table);
            jpeg_token_codes_add(&e->codes, kind, slot, table);
            used[kind][slot] = table;
        }
    }
}

static Status write_headers(Encoder *e, Buffer *out) {
    const JpegHuffmanTable *used[2][JPEG_TABLE_SLOTS] = {{0}};
    fit_tables(e, used);
    TRY(jpeg_write_huffman_tables(e->ctx, out, used));
    return jpeg_write_scan_header(e->ctx, out, e->frame, e->scan);
}

Status jpeg_write_huffman_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                               int restart_interval, Buffer *out) {
    Encoder e = {.ctx = ctx, frame, scan, restart_interval, .writer = {ctx, out}};
    /* Stripes cannot be spliced across restart markers, nor across a progressive scan's runs. */
    TRY(open_encoder(&e, !restart_interval && !is_progressive(&e)));
    ALLOCATE_ZEROED(ctx, e.kept, stripe_count(&e));
    TRY(encode_all(&e));
    TRY(write_headers(&e, out));
    e.writing = true;
    e.workers[0].progressive.counts = NULL;
    TRY(encode_all(&e));
    TRY(jpeg_scan_writer_finish(&e.writer));
    for (int i = 0; i < e.worker_count; i++) memory_release(ctx, e.workers[i].part.raw.data);
    memory_release(ctx, e.writer.raw.data);
    memory_release(ctx, e.kept);
    memory_release(ctx, e.workers);
    return STATUS_OK;
}

Status jpeg_measure_huffman_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                                 int restart_interval, uint64_t *bits) {
    Encoder e = {.ctx = ctx, frame, scan, restart_interval};
    TRY(open_encoder(&e, false));
    /* Every scan of a frame samples the same rows of MCUs, so that their figures compare. */
    int luma_blocks = frame->mcus_x * frame->max_h * frame->mcus_y * frame->max_v;
    int step = MIN(ceil_div(luma_blocks, SAMPLED_BLOCKS), frame->mcus_y);
    int rows_per_mcu = scan->count > 1 ? 1 : frame->components[scan->components[0]].v;
    for (int y = 0; y < e.layout.mcus_y; y++)
        if (y / rows_per_mcu % step == step / 2) TRY(encode_row(&e, e.workers, y));
    TRY(end_interval(&e, e.workers));
    Buffer headers = {0};
    TRY(write_headers(&e, &headers));
    const JpegScanCounts *counts = &e.workers[0].counts;
    uint64_t data = counts->raw_bits;
    for (int s = 0; s < JPEG_TOKEN_SYMBOLS; s++)
        data += (uint64_t)counts->symbols[s] * e.codes.lengths[s];
    *bits = data * step + 8 * headers.size + MEAN_PADDING_BITS;
    memory_release(ctx, headers.data);
    memory_release(ctx, e.workers);
    return context_poll(ctx);
}
