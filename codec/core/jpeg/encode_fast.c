/* Each tile goes from pixels to bits while it is in cache. Threads encode stripes apart and splice
 * them at bit level, so the file is the same however many there are. */
#include "jpeg/encode_fast.h"

#include "base/threads.h"
#include "dsp/dct.h"
#include "jpeg/forward.h"
#include "jpeg/huffman_encode.h"
#include "jpeg/markers_write.h"
#include "jpeg/scan_writer.h"

enum { STRIPE_PIXELS = 1 << 17, STRIPES_PER_WORKER = 3, TILE_BLOCKS = TILE_WIDTH / 8 };

typedef struct {
    _Alignas(MAX_VECTOR_BYTES) TilePlane planes[3];
    int16_t blocks[3][2 * TILE_BLOCKS * 64];
    uint8_t padded[TILE_MAX_HEIGHT][3 * TILE_WIDTH];
    Tokens tokens;
    ScanWriter writer;
    int dc[JPEG_MAX_COMPONENTS];
} Worker;

typedef struct {
    Turn splice;
    Context *ctx;
    const Image *image;
    const JpegFrame *frame;
    JpegScan scan;
    McuLayout layout; /* of a tile's blocks */
    int tile_mcus, stripe_rows, restart_interval, worker_count;
    Quantizer quantizers[3];
    TokenCodes codes;
    ScanWriter writer;
    Worker *workers;
} Encoder;

/* Points at the tile's rows of pixels, repeating the last row and column beyond the picture. */
static void find_rows(const Encoder *e, Worker *w, int left, int top, int width,
                      const uint8_t *rows[]) {
    const Image *image = e->image;
    int channels = image->channels, inside = MIN(width, image->width - left);
    for (int y = 0; y < 8 * e->frame->max_v; y++) {
        rows[y] = image_row(image, MIN(top + y, image->height - 1)) + left * channels;
        if (inside == width) continue;
        uint8_t *padded = memcpy(w->padded[y], rows[y], inside * channels);
        const uint8_t *last = rows[y] + (inside - 1) * channels;
        if (channels == 1) memset(padded + inside, *last, width - inside);
        for (int x = inside; channels == 3 && x < width; x++) memcpy(padded + 3 * x, last, 3);
        rows[y] = padded;
    }
}

/* Blocks that only fill up an MCU cost least with no AC and the DC of the block before them. */
static void flatten_padding(const Encoder *e, const McuRow *row, int first_mcu, int mcus, int y) {
    const JpegComponent *luma = &e->frame->components[0];
    for (int mcu = (y + 1) * luma->v > luma->blocks_y ? 0 : mcus - 1; mcu < mcus; mcu++) {
        for (int i = 1; i < luma->h * luma->v; i++) {
            const struct McuBlock *place = &e->layout.blocks[i];
            if ((first_mcu + mcu) * luma->h + place->x < luma->blocks_x &&
                y * luma->v + place->y < luma->blocks_y)
                continue;
            int16_t *block = memset(mcu_block(row, place, mcu), 0, 64 * sizeof *block);
            block[0] = *mcu_block(row, place - 1, mcu);
        }
    }
}

static McuRow transform_tile(const Encoder *e, Worker *w, int first_mcu, int mcus, int y) {
    const ForwardKernels *kernels = KERNELS(e->ctx, forward);
    const JpegFrame *frame = e->frame;
    int h = frame->max_h, v = frame->max_v, width = round_up(mcus * 8, TILE_GROUP) * h;
    const uint8_t *rows[TILE_MAX_HEIGHT];
    find_rows(e, w, first_mcu * 8 * h, y * 8 * v, width, rows);
    if (frame->count == 1) kernels->from_grey(rows, width, w->planes[0]);
    else kernels->from_rgb(rows, width, h, v, w->planes);
    for (int i = 0; i < frame->count; i++) {
        const JpegComponent *c = &frame->components[i];
        for (int line = 0; line < c->v; line++)
            kernels->transform(w->planes[i][8 * line], mcus * c->h, &e->quantizers[i],
                               w->blocks[i] + line * TILE_BLOCKS * 64);
    }
    McuRow row = {{w->blocks[0], w->blocks[1], w->blocks[2]}};
    flatten_padding(e, &row, first_mcu, mcus, y);
    return row;
}

static Status encode_tile(const Encoder *e, Worker *w, ScanWriter *writer, int first_mcu, int y) {
    const HuffmanEncodeKernels *kernels = KERNELS(e->ctx, huffman_encode);
    int mcus = MIN(e->tile_mcus, e->frame->mcus_x - first_mcu), interval = e->restart_interval;
    McuRow row = transform_tile(e, w, first_mcu, mcus, y);
    McuBatch batch = {&e->layout, e->scan.ac_slots, &row, .dc = w->dc};
    for (; batch.first < mcus; batch.first = batch.end) {
        batch.end = MIN(mcus, batch.first + TOKEN_BATCH_BLOCKS / e->layout.count);
        if (interval) {
            int done = y * e->frame->mcus_x + first_mcu + batch.first;
            batch.end = MIN(batch.end, batch.first + interval - done % interval);
            if (done && done % interval == 0) {
                TRY(scan_writer_restart(writer));
                memset(w->dc, 0, sizeof w->dc);
            }
        }
        kernels->tokenize(&batch, &w->tokens);
        TRY(scan_writer_reserve(writer, 4 * (size_t)w->tokens.count));
        kernels->write(w->tokens.symbols, w->tokens.values, w->tokens.count, &e->codes, false,
                       &writer->bits);
    }
    return STATUS_OK;
}

/* A stripe's DC predictions come from the MCU before it, which is cheaper to redo than to await. */
static void predict_from_row(const Encoder *e, Worker *w, int y) {
    McuRow row = transform_tile(e, w, e->frame->mcus_x - 1, 1, y);
    for (int i = 0; i < e->layout.count; i++)
        w->dc[e->layout.blocks[i].member] = *mcu_block(&row, &e->layout.blocks[i], 0);
}

static Status encode_stripe(void *shared, int stripe, int worker) {
    Encoder *e = shared;
    Worker *w = &e->workers[worker];
    bool alone = e->worker_count == 1;
    int first = stripe * e->stripe_rows, end = MIN(first + e->stripe_rows, e->frame->mcus_y);
    if (!first) memset(w->dc, 0, sizeof w->dc);
    else if (!alone) predict_from_row(e, w, first - 1);
    for (int y = first; y < end; y++)
        for (int x = 0; x < e->frame->mcus_x; x += e->tile_mcus)
            TRY(encode_tile(e, w, alone ? &e->writer : &w->writer, x, y));
    if (alone) return STATUS_OK;
    TRY(turn_wait(e->ctx, &e->splice, stripe));
    TRY(scan_writer_splice(&e->writer, &w->writer));
    turn_pass(&e->splice, stripe);
    return STATUS_OK;
}

static Status write_headers(Encoder *e, JpegFrame *frame, Buffer *out) {
    const HuffmanTable *tables[2][JPEG_TABLE_SLOTS] = {{0}};
    for (int slot = 0; slot < MIN(frame->count, 2); slot++) {
        for (int kind = JPEG_DC; kind <= JPEG_AC; kind++) {
            tables[kind][slot] = &STANDARD_HUFFMAN[kind][slot];
            token_codes_add(&e->codes, kind, slot, tables[kind][slot]);
        }
    }
    TRY(write_quant_tables(e->ctx, out, frame));
    TRY(write_frame_header(e->ctx, out, frame));
    TRY(write_huffman_tables(e->ctx, out, tables));
    if (e->restart_interval) TRY(write_restart_interval(e->ctx, out, e->restart_interval));
    return write_scan_header(e->ctx, out, frame, &e->scan);
}

Status jpeg_encode_fast(Context *ctx, const Image *image, JpegFrame *frame, int restart_interval,
                        Buffer *out) {
    Encoder e = {.ctx = ctx,
                 .image = image,
                 .frame = frame,
                 .scan = scan_of_all(frame),
                 .tile_mcus = TILE_BLOCKS / frame->max_h,
                 .restart_interval = restart_interval,
                 .stripe_rows = ceil_div(STRIPE_PIXELS, image->width * 8 * frame->max_v),
                 .writer = {ctx, out}};
    JpegFrame tile = *frame;
    for (int i = 0; i < frame->count; i++) {
        tile.components[i].stride = TILE_BLOCKS;
        quantizer_init(&e.quantizers[i], frame->components[i].quant);
    }
    scan_layout(&tile, &e.scan, &e.layout);
    TRY(buffer_reserve(ctx, out, image_pixels(image) / 4 + 2048));
    TRY(write_headers(&e, frame, out));

    int stripes = ceil_div(frame->mcus_y, e.stripe_rows);
    e.worker_count = restart_interval ? 1 : worker_count(ctx, stripes / STRIPES_PER_WORKER);
    ALLOCATE(ctx, e.workers, e.worker_count);
    for (int i = 0; i < e.worker_count; i++) e.workers[i].writer = (ScanWriter){.ctx = ctx};
    TRY(run_jobs(ctx, e.worker_count, stripes, encode_stripe, &e));
    return scan_writer_finish(&e.writer);
}
