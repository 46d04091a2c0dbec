#include "jpeg/markers_write.h"

#include "dsp/dct.h"

static uint8_t *put16(uint8_t *at, int value) {
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
    return at + 2;
}

Status write_marker(Context *ctx, Buffer *out, int marker) {
    return buffer_append(ctx, out, (uint8_t[]){0xFF, (uint8_t)marker}, 2);
}

Status write_segment(Context *ctx, Buffer *out, int marker, const uint8_t *body, size_t size) {
    uint8_t head[4] = {0xFF, (uint8_t)marker};
    put16(head + 2, (int)size + 2);
    TRY(buffer_append(ctx, out, head, sizeof head));
    return buffer_append(ctx, out, body, size);
}

Status write_quant_tables(Context *ctx, Buffer *out, JpegFrame *frame) {
    uint8_t body[JPEG_MAX_COMPONENTS * 129], *at = body;
    for (int i = 0, slots = 0; i < frame->count; i++) {
        JpegComponent *c = &frame->components[i], *same = frame->components;
        while (memcmp(same->quant, c->quant, sizeof c->quant)) same++;
        c->quant_slot = same < c ? same->quant_slot : slots++;
        if (same < c) continue;
        bool wide = false;
        for (int k = 0; k < 64; k++) wide |= c->quant[k] > 255;
        if (wide && frame->process == JPEG_BASELINE) frame->process = JPEG_EXTENDED;
        *at++ = (uint8_t)(wide << 4 | c->quant_slot);
        for (int k = 0; k < 64; k++) {
            if (wide) at = put16(at, c->quant[ZIGZAG[k]]);
            else *at++ = (uint8_t)c->quant[ZIGZAG[k]];
        }
    }
    return write_segment(ctx, out, MARKER_DQT, body, at - body);
}

Status write_frame_header(Context *ctx, Buffer *out, const JpegFrame *frame) {
    uint8_t body[6 + 3 * JPEG_MAX_COMPONENTS] = {(uint8_t)frame->bits};
    uint8_t *at = put16(put16(body + 1, frame->height), frame->width);
    *at++ = (uint8_t)frame->count;
    for (const JpegComponent *c = frame->components; c < frame->components + frame->count; c++) {
        *at++ = (uint8_t)c->id;
        *at++ = (uint8_t)(c->h << 4 | c->v);
        *at++ = (uint8_t)c->quant_slot;
    }
    int marker = MARKER_SOF0 | frame->arithmetic << 3 | frame->differential << 2 | frame->process;
    return write_segment(ctx, out, marker, body, at - body);
}

Status write_huffman_tables(Context *ctx, Buffer *out,
                            const HuffmanTable *tables[2][JPEG_TABLE_SLOTS]) {
    uint8_t body[2 * JPEG_TABLE_SLOTS * (1 + sizeof(HuffmanTable))], *at = body;
    for (int slot = 0; slot < JPEG_TABLE_SLOTS; slot++) {
        for (int kind = JPEG_DC; kind <= JPEG_AC; kind++) {
            if (!tables[kind][slot]) continue;
            size_t size = JPEG_MAX_CODE_LENGTH + huffman_table_size(tables[kind][slot]);
            *at++ = (uint8_t)(kind << 4 | slot);
            memcpy(at, tables[kind][slot], size);
            at += size;
        }
    }
    return at == body ? STATUS_OK : write_segment(ctx, out, MARKER_DHT, body, at - body);
}

Status write_restart_interval(Context *ctx, Buffer *out, int interval) {
    uint8_t body[2];
    put16(body, interval);
    return write_segment(ctx, out, MARKER_DRI, body, sizeof body);
}

Status write_scan_header(Context *ctx, Buffer *out, const JpegFrame *frame, const JpegScan *scan) {
    uint8_t body[4 + 2 * JPEG_MAX_COMPONENTS], *at = body;
    *at++ = (uint8_t)scan->count;
    for (int i = 0; i < scan->count; i++) {
        *at++ = (uint8_t)frame->components[scan->components[i]].id;
        *at++ = (uint8_t)(scan->dc_slots[i] << 4 | scan->ac_slots[i]);
    }
    *at++ = (uint8_t)scan->first;
    *at++ = (uint8_t)scan->last;
    *at++ = (uint8_t)(scan->high << 4 | scan->low);
    return write_segment(ctx, out, MARKER_SOS, body, at - body);
}
