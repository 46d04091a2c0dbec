#include "jpeg/common/markers_write.h"

#include "dsp/dct.h"
#include "jpeg/common/segments.h"

static uint8_t *put16(uint8_t *at, int value) {
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
    return at + 2;
}

Status jpeg_write_marker(Context *ctx, Buffer *out, int marker) {
    return buffer_append(ctx, out, (uint8_t[]){0xFF, (uint8_t)marker}, 2);
}

Status jpeg_write_segment(Context *ctx, Buffer *out, int marker, const uint8_t *body, size_t size) {
    assert(size + JPEG_LENGTH_BYTES <= UINT16_MAX);
    uint8_t head[JPEG_MARKER_BYTES + JPEG_LENGTH_BYTES] = {0xFF, (uint8_t)marker};
    put16(head + JPEG_MARKER_BYTES, (int)size + JPEG_LENGTH_BYTES);
    TRY(buffer_append(ctx, out, head, sizeof head));
    return buffer_append(ctx, out, body, size);
}

static bool needs_16_bits(const uint16_t quant[64]) {
    bool wide = false;
    for (int k = 0; k < 64; k++) wide |= quant[k] > UINT8_MAX;
    return wide;
}

/* The first component with the same table as `c`, which may be `c` itself. */
static const JpegComponent *first_with_table(const JpegFrame *frame, const JpegComponent *c) {
    const JpegComponent *first = frame->components;
    while (memcmp(first->quant, c->quant, sizeof c->quant)) first++;
    return first;
}

Status jpeg_write_quant_tables(Context *ctx, Buffer *out, JpegFrame *frame) {
    uint8_t body[JPEG_MAX_COMPONENTS * (1 + 2 * 64)], *at = body;
    int slots = 0;
    for (JpegComponent *c = frame->components; c < frame->components + frame->count; c++) {
        const JpegComponent *first = first_with_table(frame, c);
        if (first != c) {
            c->quant_slot = first->quant_slot;
            continue;
        }
        c->quant_slot = slots++;
        bool wide = needs_16_bits(c->quant);
        if (wide && frame->process == JPEG_BASELINE) frame->process = JPEG_EXTENDED;
        *at++ = (uint8_t)(wide << 4 | c->quant_slot);
        for (int k = 0; k < 64; k++) {
            if (wide) at = put16(at, c->quant[DCT_ZIGZAG[k]]);
            else *at++ = (uint8_t)c->quant[DCT_ZIGZAG[k]];
        }
    }
    return jpeg_write_segment(ctx, out, JPEG_DQT, body, at - body);
}

Status jpeg_write_frame_header(Context *ctx, Buffer *out, const JpegFrame *frame) {
    uint8_t body[6 + 3 * JPEG_MAX_COMPONENTS], *at = body;
    *at++ = (uint8_t)frame->bits;
    at = put16(at, frame->height);
    at = put16(at, frame->width);
    *at++ = (uint8_t)frame->count;
    for (const JpegComponent *c = frame->components; c < frame->components + frame->count; c++) {
        *at++ = (uint8_t)c->id;
        *at++ = (uint8_t)(c->h << 4 | c->v);
        *at++ = (uint8_t)c->quant_slot;
    }
    int marker = JPEG_SOF0 + frame->process;
    if (frame->differential) marker += JPEG_DIFFERENTIAL_FLAG;
    if (frame->arithmetic) marker += JPEG_ARITHMETIC_FLAG;
    return jpeg_write_segment(ctx, out, marker, body, at - body);
}

Status jpeg_write_huffman_tables(Context *ctx, Buffer *out,
                                 const JpegHuffmanTable *tables[2][JPEG_TABLE_SLOTS]) {
    uint8_t body[2 * JPEG_TABLE_SLOTS * (1 + sizeof(JpegHuffmanTable))], *at = body;
    for (int slot = 0; slot < JPEG_TABLE_SLOTS; slot++) {
        for (int kind = JPEG_DC; kind <= JPEG_AC; kind++) {
            if (!tables[kind][slot]) continue;
            /* The structure has the layout of the segment: the counts, and then the symbols. */
            size_t size = JPEG_MAX_CODE_LENGTH + jpeg_huffman_table_size(tables[kind][slot]);
            *at++ = (uint8_t)(kind << 4 | slot);
            memcpy(at, tables[kind][slot], size);
            at += size;
        }
    }
    return at == body ? STATUS_OK : jpeg_write_segment(ctx, out, JPEG_DHT, body, at - body);
}

Status jpeg_write_restart_interval(Context *ctx, Buffer *out, int interval) {
    assert(interval > 0 && interval <= JPEG_MAX_RESTART_INTERVAL);
    uint8_t body[2];
    put16(body, interval);
    return jpeg_write_segment(ctx, out, JPEG_DRI, body, sizeof body);
}

Status jpeg_write_scan_header(Context *ctx, Buffer *out, const JpegFrame *frame,
                              const JpegScan *scan) {
    uint8_t body[4 + 2 * JPEG_MAX_COMPONENTS], *at = body;
    *at++ = (uint8_t)scan->count;
    for (int i = 0; i < scan->count; i++) {
        *at++ = (uint8_t)frame->components[scan->components[i]].id;
        *at++ = (uint8_t)(scan->dc_slots[i] << 4 | scan->ac_slots[i]);
    }
    *at++ = (uint8_t)scan->first;
    *at++ = (uint8_t)scan->last;
    *at++ = (uint8_t)(scan->high << 4 | scan->low);
    return jpeg_write_segment(ctx, out, JPEG_SOS, body, at - body);
}
