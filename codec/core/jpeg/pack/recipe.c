#include "jpeg/pack/recipe.h"

#include <inttypes.h>

#include "dsp/dct.h"

enum {
    MAX_POINT_TRANSFORM = 13, /* table B.3 */
    MAX_CONDITIONING = 15,    /* L and U have four bits (B.2.4.3) */
    /* More than any block takes in either coding, with its stuffing and a restart marker. */
    MAX_BLOCK_BYTES = 1 << 14,
};

static bool code_flag(PackFields *f, bool flag) { return pack_code_number(f, flag, 1); }

/* Makes a reader's list long enough for this item. Returns it, or NULL. */
static void *item_of(PackFields *f, Buffer *list, size_t index, size_t size) {
    if (context_poll(f->ctx)) return NULL;
    if (!f->out) {
        if (buffer_reserve(f->ctx, list, size)) return NULL;
        memset(list->data + list->size, 0, size);
        list->size += size;
    }
    return list->data + index * size;
}

/* Tables have the form that they have in a JPEG, so that the file's own become repeats. */
static void code_quant_table(PackFields *f, uint16_t quant[64]) {
    bool wide = false;
    for (int k = 0; k < 64; k++) wide |= quant[k] > UINT8_MAX;
    wide = code_flag(f, wide);
    for (int k = 0; k < 64; k++) {
        uint16_t *step = &quant[DCT_ZIGZAG[k]];
        uint8_t bytes[2] = {(uint8_t)(*step >> 8), (uint8_t)*step};
        pack_code_bytes(f, bytes + !wide, 1 + wide);
        *step = (uint16_t)load_be16(bytes);
    }
}

static void code_frame(PackFields *f, JpegFrame *frame) {
    pack_code_int(f, &frame->width, 1, JPEG_MAX_SIDE);
    pack_code_int(f, &frame->height, 1, JPEG_MAX_SIDE);
    frame->arithmetic = code_flag(f, frame->arithmetic);
    pack_code_int(f, &frame->count, 1, JPEG_MAX_COMPONENTS);
    for (JpegComponent *c = frame->components; c < frame->components + frame->count; c++) {
        pack_code_int(f, &c->h, 1, JPEG_MAX_FACTOR);
        pack_code_int(f, &c->v, 1, JPEG_MAX_FACTOR);
        code_quant_table(f, c->quant);
    }
    jpeg_frame_measure(frame);
}

static void code_scan_header(PackFields *f, const JpegFrame *frame, JpegScan *scan) {
    pack_code_int(f, &scan->first, 0, 63);
    pack_code_int(f, &scan->last, scan->first, 63);
    pack_code_int(f, &scan->low, 0, MAX_POINT_TRANSFORM);
    scan->high = code_flag(f, scan->high) ? scan->low + 1 : 0;
    if (!scan->first && scan->last && (scan->last < 63 || scan->low || scan->high))
        pack_damaged(f->ctx, "a scan is neither sequential nor progressive");
    /* A band without the DC has one component (G.1.1.1.1). */
    pack_code_int(f, &scan->count, 1, scan->first ? 1 : frame->count);
    for (int member = 0; member < scan->count; member++) {
        pack_code_int(f, &scan->components[member], 0, frame->count - 1);
        pack_code_int(f, &scan->dc_slots[member], 0, JPEG_TABLE_SLOTS - 1);
        pack_code_int(f, &scan->ac_slots[member], 0, JPEG_TABLE_SLOTS - 1);
    }
}

static void code_huffman_table(PackFields *f, JpegHuffmanTable *table) {
    pack_code_bytes(f, table->counts, JPEG_MAX_CODE_LENGTH);
    int size = jpeg_huffman_table_size(table);
    if (size <= COUNT_OF(table->symbols)) pack_code_bytes(f, table->symbols, size);
    else pack_damaged(f->ctx, "a Huffman table has too many codes");
}

static void code_conditioning(PackFields *f, JpegConditioning *bounds, int kind, int slot) {
    if (kind == JPEG_AC) {
        pack_code_bytes(f, &bounds->ac_split[slot], 1);
        return;
    }
    bounds->dc_low[slot] = (uint8_t)pack_code_number(f, bounds->dc_low[slot], MAX_CONDITIONING);
    bounds->dc_high[slot] = (uint8_t)pack_code_number(f, bounds->dc_high[slot], MAX_CONDITIONING);
}

static Status code_scan(PackFields *f, const JpegFrame *frame, PackScan *scan) {
    code_scan_header(f, frame, &scan->header);
    if (!jpeg_scan_layout(frame, &scan->header, &scan->layout))
        return pack_damaged(f->ctx, "an MCU has too many blocks");
    pack_code_int(f, &scan->restart_interval, 0, JPEG_MAX_RESTART_INTERVAL);
    for (int slot = 0; slot < JPEG_TABLE_SLOTS; slot++) {
        for (int kind = JPEG_DC; kind <= JPEG_AC; kind++) {
            if (!pack_scan_uses_table(&scan->header, kind, slot)) continue;
            if (frame->arithmetic) code_conditioning(f, &scan->conditioning, kind, slot);
            else code_huffman_table(f, &scan->tables[kind][slot]);
        }
    }
    return f->ctx->status;
}

static Status code_changes(PackFields *f, PackPicture *picture, PackSpan *span) {
    const int blocks = pack_scan_of(picture, span)->layout.count;
    uint64_t count = pack_code_number(f, span->end_change - span->first_change, INT32_MAX);
    if (!f->out) span->first_change = PACK_COUNT(PackChange, picture->changes);
    span->end_change = span->first_change + count;
    int block = span->first * blocks;
    for (size_t i = span->first_change; i < span->end_change; i++) {
        PackChange *change = item_of(f, &picture->changes, i, sizeof *change);
        if (!change) break;
        pack_code_int(f, &change->block, block, span->end * blocks);
        pack_code_int(f, &change->habit, 0, PACK_HABITS - 1);
        pack_code_int(f, &change->value, 0, PACK_LONGEST_RUN);
        block = change->block;
    }
    return f->ctx->status;
}

/* A span is told from the one before. As they go only forwards, no MCU is written twice. */
static Status code_span(PackFields *f, PackPicture *picture, const PackSpan *before, PackSpan *span,
                        size_t file_size) {
    pack_code_int(f, &span->scan, before->scan, (int)PACK_COUNT(PackScan, picture->scans) - 1);
    const PackScan *scan = pack_scan_of(picture, span);
    const int mcus = pack_scan_mcus(scan);
    pack_code_int(f, &span->first, span->scan == before->scan ? before->end : 0, mcus);
    pack_code_int(f, &span->end, span->first, mcus);
    if (span->end == span->first) return pack_damaged(f->ctx, "a span has no MCUs");

    size_t from = before->offset + before->size;
    span->offset = from + pack_code_number(f, span->offset - from, file_size - from);
    uint64_t most = (uint64_t)(span->end - span->first) * scan->layout.count * MAX_BLOCK_BYTES;
    span->size = pack_code_number(f, span->size, MIN(most, file_size - span->offset));
    if (picture->frame.arithmetic) return f->ctx->status;
    pack_code_int(f, &span->lead, PACK_NO_LEAD, UINT8_MAX);
    return code_changes(f, picture, span);
}

Status pack_code_recipe(PackFields *f, PackPicture *picture, size_t file_size) {
    Context *ctx = f->ctx;
    code_frame(f, &picture->frame);
    int scans = (int)PACK_COUNT(PackScan, picture->scans);
    pack_code_int(f, &scans, 1, INT32_MAX);
    if ((uint64_t)scans > ctx->max_scans)
        return context_fail(ctx, STATUS_LIMIT, "the JPEG has more scans than max_scans=%" PRIu64,
                            ctx->max_scans);
    for (int i = 0; i < scans; i++) {
        PackScan *scan = item_of(f, &picture->scans, i, sizeof *scan);
        TRY(scan ? code_scan(f, &picture->frame, scan) : ctx->status);
    }
    int spans = (int)PACK_COUNT(PackSpan, picture->spans);
    pack_code_int(f, &spans, 1, INT32_MAX);
    PackSpan before = {0};
    for (int i = 0; i < spans; i++) {
        PackSpan *span = item_of(f, &picture->spans, i, sizeof *span);
        TRY(span ? code_span(f, picture, &before, span, file_size) : ctx->status);
        before = *span;
    }
    return STATUS_OK;
}
