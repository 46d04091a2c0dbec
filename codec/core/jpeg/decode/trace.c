#include "jpeg/decode/trace.h"

#include "jpeg/decode/hierarchy_decode.h"

typedef struct {
    JpegFrameDecoder decoder;
    JpegTrace *trace;
} Tracer;

/* Bits since the start of the restart interval. */
static int64_t position(const JpegScanDecoder *d) {
    if (!d->frame->arithmetic) return jpeg_scan_reader_position(&d->reader);
    const JpegQmCoder *q = &d->arithmetic->coder;
    int64_t read_ahead = JPEG_QM_BITS + q->spare;
    int64_t used = 8 * (q->bytes_read + q->zeros_read) - read_ahead;
    return MIN(used, 8 * q->bytes_read); /* the final zeros are not in the file */
}

static int huffman_dc_bits(const JpegScanDecoder *d, int member) {
    BitReader bits = d->reader.bits;
    bits_refill(&bits);
    unsigned before = bits.count;
    int size = huffman_decode(jpeg_dc_codes(d, member), &bits);
    return (int)(before - bits.count) + size;
}

/* Decodes what the layout holds of the MCU at hand, and stays at that MCU. */
static JpegMcuResult count_bits(JpegScanDecoder *d, const JpegMcuRow *row, int64_t *total) {
    int x = d->x;
    *total -= position(d);
    JpegMcuResult result = d->decode_mcus(d, row, x + 1);
    *total += position(d);
    d->x = x;
    return result;
}

/* The decoder's layout has been cut down to one block. */
static JpegMcuResult measure_block(JpegScanDecoder *d, const JpegMcuRow *row, int64_t bits[2]) {
    if (d->frame->process == JPEG_LOSSLESS || !d->scan.last)
        return count_bits(d, row, &bits[JPEG_DC]);
    if (d->frame->process == JPEG_PROGRESSIVE) return count_bits(d, row, &bits[JPEG_AC]);
    if (!d->frame->arithmetic) {
        int dc_bits = huffman_dc_bits(d, d->layout.blocks[0].member);
        bits[JPEG_DC] += dc_bits;
        bits[JPEG_AC] -= dc_bits;
        return count_bits(d, row, &bits[JPEG_AC]);
    }
    /* A sequential arithmetic block is the same as its two bands one after the other. */
    d->scan.last = 0;
    JpegMcuResult result = count_bits(d, row, &bits[JPEG_DC]);
    d->scan.first = 1;
    d->scan.last = 63;
    if (result == JPEG_MCUS_OK) result = count_bits(d, row, &bits[JPEG_AC]);
    d->scan.first = 0;
    return result;
}

static void start_visit(const JpegScanDecoder *d, int member, JpegBlockVisit *visit) {
    const JpegScan *scan = &d->scan;
    *visit = (JpegBlockVisit){d->parser->scans - 1, scan->first, scan->last, scan->high, scan->low};
    if (d->frame->arithmetic) {
        visit->prediction = d->arithmetic->states.dc[member];
        return;
    }
    visit->prediction = d->dc[member];
    visit->in_end_run = d->end_run > 0;
    visit->tables[JPEG_DC] = d->parser->huffman[JPEG_DC][scan->dc_slots[member]];
    visit->tables[JPEG_AC] = d->parser->huffman[JPEG_AC][scan->ac_slots[member]];
    BitReader bits = d->reader.bits;
    for (int i = 0; i < JPEG_MAX_BLOCK_BYTES; i++) {
        bits_refill(&bits);
        visit->bits[i] = (uint8_t)bits_take(&bits, 8);
    }
}

static JpegMcuResult trace_block(JpegScanDecoder *d, const JpegMcuRow *row, JpegTrace *trace,
                                 int64_t bits[2]) {
    const JpegMcuBlock *place = d->layout.blocks;
    bool watched = place->component == trace->component &&
                   d->y * place->v + place->y == trace->row &&
                   d->x * place->h + place->x == trace->column;
    if (!watched || d->frame->process == JPEG_LOSSLESS) return measure_block(d, row, bits);
    JpegBlockVisit visit;
    start_visit(d, place->member, &visit);
    memcpy(visit.before, jpeg_mcu_block(row, place, d->x), sizeof visit.before);
    int64_t bits_before = bits[JPEG_DC] + bits[JPEG_AC];
    JpegMcuResult result = measure_block(d, row, bits);
    visit.bit_count = bits[JPEG_DC] + bits[JPEG_AC] - bits_before;
    memcpy(visit.after, jpeg_mcu_block(row, place, d->x), sizeof visit.after);
    buffer_append(d->ctx, &trace->visits, &visit, sizeof visit);
    return result;
}

static JpegScanCost empty_cost(const JpegScanDecoder *d) {
    JpegScanCost cost = {d->frame->process == JPEG_LOSSLESS, d->scan.count};
    unsigned taken = 0;
    for (int i = 0; i < cost.count; i++) {
        /* A frame of a hierarchy may have only some of the picture's components, but no others. */
        int id = d->frame->components[d->scan.components[i]].id;
        cost.components[i] = jpeg_frame_find_component(&d->parser->picture, id, taken);
        assert(cost.components[i] >= 0);
        taken |= 1u << cost.components[i];
    }
    return cost;
}

/* A failure to allocate stays in the context, where the poll after each row finds it. */
static JpegMcuResult trace_mcus(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    const Tracer *tracer = (const Tracer *)((char *)d - offsetof(Tracer, decoder.scan));
    JpegTrace *trace = tracer->trace;
    if (!d->x && !d->y) {
        JpegScanCost empty = empty_cost(d);
        buffer_append(d->ctx, &trace->costs, &empty, sizeof empty);
    }
    if (d->ctx->status) return JPEG_MCUS_BAD_CODE;
    JpegScanCost *cost = (JpegScanCost *)(trace->costs.data + trace->costs.size) - 1;
    const JpegMcuLayout layout = d->layout;
    JpegMcuResult result = JPEG_MCUS_OK;
    d->layout.count = 1;
    for (; d->x < end && result == JPEG_MCUS_OK; d->x++) {
        for (int i = 0; i < layout.count && result == JPEG_MCUS_OK; i++) {
            d->layout.blocks[0] = layout.blocks[i];
            result = trace_block(d, row, trace, cost->bits[layout.blocks[i].member]);
        }
    }
    d->layout = layout;
    return result;
}

Status jpeg_trace(JpegParser *parser, JpegTrace *trace) {
    Tracer *tracer;
    ALLOCATE_ZEROED(parser->stream.ctx, tracer, 1);
    tracer->trace = trace;
    tracer->decoder.scan.wrapper = trace_mcus;
    jpeg_frame_decoder_open(&tracer->decoder, parser, false);
    if (parser->hierarchical) return jpeg_hierarchy_decode(&tracer->decoder);
    return jpeg_frame_decode(&tracer->decoder);
}
