#include "jpeg/trace.h"

#include "jpeg/hierarchy_decode.h"

typedef struct {
    FrameDecoder decoder;
    JpegTrace *trace;
} Tracer;

/* Bits since the start of the restart interval. An arithmetic decoder reads 16 ahead. */
static int64_t position(const ScanDecoder *d) {
    if (!d->frame->arithmetic) return scan_reader_position(&d->reader);
    const QmCoder *q = &d->arithmetic->coder;
    return MIN(8 * (q->bytes_read + q->zeros_read) - q->spare - 16, 8 * q->bytes_read);
}

static int huffman_dc_bits(const ScanDecoder *d, int member) {
    BitReader bits = d->reader.bits;
    bits_refill(&bits);
    unsigned before = bits.count;
    int size = huffman_decode(&d->huffman[JPEG_DC][d->scan.dc_slots[member]], &bits);
    return (int)(before - bits.count) + size;
}

static McuResult count_bits(ScanDecoder *d, const McuRow *row, int64_t *total) {
    int x = d->x;
    *total -= position(d);
    McuResult result = d->decode_mcus(d, row, x + 1);
    *total += position(d);
    d->x = x;
    return result;
}

/* The decoder's layout has been cut down to one block. */
static McuResult measure_block(ScanDecoder *d, const McuRow *row, int64_t bits[2]) {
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
    McuResult result = count_bits(d, row, &bits[JPEG_DC]);
    d->scan.first = 1;
    d->scan.last = 63;
    if (result == MCUS_OK) result = count_bits(d, row, &bits[JPEG_AC]);
    d->scan.first = 0;
    return result;
}

static void start_visit(const ScanDecoder *d, int member, BlockVisit *visit) {
    const JpegScan *scan = &d->scan;
    *visit = (BlockVisit){d->parser->scans - 1, scan->first, scan->last, scan->high, scan->low};
    if (d->frame->arithmetic) {
        visit->prediction = d->arithmetic->states.dc[member];
        return;
    }
    visit->prediction = d->dc[member];
    visit->in_end_run = d->end_run > 0;
    visit->tables[JPEG_DC] = d->parser->huffman[JPEG_DC][scan->dc_slots[member]];
    visit->tables[JPEG_AC] = d->parser->huffman[JPEG_AC][scan->ac_slots[member]];
    BitReader bits = d->reader.bits;
    for (int i = 0; i < MAX_BLOCK_BYTES; i++) {
        bits_refill(&bits);
        visit->bits[i] = (uint8_t)bits_take(&bits, 8);
    }
}

static McuResult trace_block(ScanDecoder *d, const McuRow *row, JpegTrace *trace, int64_t bits[2]) {
    const struct McuBlock *place = d->layout.blocks;
    if (place->component != trace->component || d->y * place->v + place->y != trace->row ||
        d->x * place->h + place->x != trace->column || d->frame->process == JPEG_LOSSLESS)
        return measure_block(d, row, bits);
    BlockVisit visit;
    start_visit(d, place->member, &visit);
    memcpy(visit.before, mcu_block(row, place, d->x), sizeof visit.before);
    visit.bit_count = -bits[JPEG_DC] - bits[JPEG_AC];
    McuResult result = measure_block(d, row, bits);
    visit.bit_count += bits[JPEG_DC] + bits[JPEG_AC];
    memcpy(visit.after, mcu_block(row, place, d->x), sizeof visit.after);
    buffer_append(d->ctx, &trace->visits, &visit, sizeof visit);
    return result;
}

/* A failure to allocate stays in the context, where the poll after each row finds it. */
static McuResult trace_mcus(ScanDecoder *d, const McuRow *row, int end) {
    JpegTrace *trace = ((Tracer *)((char *)d - offsetof(Tracer, decoder.scan)))->trace;
    if (!d->x && !d->y) buffer_append(d->ctx, &trace->costs, &(ScanCost){0}, sizeof(ScanCost));
    if (d->ctx->status) return MCUS_BAD_CODE;
    ScanCost *cost = (ScanCost *)(trace->costs.data + trace->costs.size) - 1;
    const McuLayout layout = d->layout;
    McuResult result = MCUS_OK;
    d->layout.count = 1;
    for (; d->x < end && result == MCUS_OK; d->x++) {
        for (int i = 0; i < layout.count && result == MCUS_OK; i++) {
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
    frame_decoder_open(&tracer->decoder, parser, false);
    return (parser->hierarchical ? hierarchy_decode : frame_decode)(&tracer->decoder);
}
