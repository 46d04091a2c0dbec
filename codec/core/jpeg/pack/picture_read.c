#include "jpeg/pack/picture_read.h"

#include "jpeg/model/model.h"
#include "jpeg/pack/scan_read.h"
#include "jpeg/pack/span_write.h"

enum {
    NOT_CODED = INT8_MAX,
    MIN_SPAN_BYTES = 32, /* a picture with fewer costs more to describe than it saves */
};

void pack_keep_rows(JpegFrame *frame, uint64_t rows) {
    frame->height = (int)MIN((uint64_t)frame->height, rows * 8 * frame->max_v);
    jpeg_frame_measure(frame);
}

JpegFrame pack_plausible_frame(const JpegParser *parser) {
    /* An MCU takes a bit at least. With arithmetic coding it may not, but then little is lost. */
    JpegFrame frame = parser->frame;
    uint64_t bits = 8 * (uint64_t)(parser->stream.size - parser->stream.at);
    pack_keep_rows(&frame, bits / frame.mcus_x + 1);
    return frame;
}

/* Whether the scan leaves alone every bit that those before it gave, and theirs the bits that it
 * builds on. Only then can all be written from the finished coefficients. */
static bool claim_bits(const JpegScan *scan, int8_t lowest_bit[JPEG_MAX_COMPONENTS][64]) {
    for (int member = 0; member < scan->count; member++)
        for (int k = scan->first; k <= scan->last; k++)
            if (lowest_bit[scan->components[member]][k] < (scan->high ? scan->high : NOT_CODED))
                return false;
    for (int member = 0; member < scan->count; member++)
        for (int k = scan->first; k <= scan->last; k++)
            lowest_bit[scan->components[member]][k] = (int8_t)scan->low;
    return true;
}

static Status add_scan(Context *ctx, JpegParser *parser, const PackZigzagMasks *masks,
                       PackPicture *picture) {
    JpegFrame *frame = &picture->frame;
    PackScan scan = {.header = parser->scan,
                     .restart_interval = parser->restart_interval,
                     .conditioning = parser->conditioning};
    if (!jpeg_scan_layout(frame, &scan.header, &scan.layout)) return STATUS_OK;
    memcpy(scan.tables, parser->huffman, sizeof scan.tables);
    for (int member = 0; member < scan.header.count && jpeg_scan_codes_dc(&scan.header); member++) {
        JpegComponent *c = &frame->components[scan.header.components[member]];
        memcpy(c->quant, parser->quant[c->quant_slot], sizeof c->quant);
    }
    const size_t spans_before = picture->spans.size;
    TRY(buffer_append(ctx, &picture->scans, &scan, sizeof scan));
    TRY(pack_read_scan(ctx, picture, masks, &parser->stream));
    if (picture->spans.size == spans_before) picture->scans.size -= sizeof scan;
    return STATUS_OK;
}

/* Writers differ in how they end arithmetic codes, so each span keeps what ours agrees with. */
static Status trim_spans(Context *ctx, const uint8_t *data, PackPicture *picture) {
    Buffer written = {0};
    for (size_t i = 0; i < PACK_COUNT(PackSpan, picture->spans); i++) {
        PackSpan *span = PACK_LIST(PackSpan, picture->spans) + i;
        TRY(pack_write_span(ctx, picture, span, NULL, &written));
        size_t same = 0;
        while (same < MIN(span->size, written.size) &&
               written.data[same] == data[span->offset + same])
            same++;
        span->size = same;
    }
    memory_release(ctx, written.data);
    return STATUS_OK;
}

int pack_rows_reached(const PackPicture *picture) {
    int rows = 0;
    size_t bytes = 0;
    for (size_t i = 0; i < PACK_COUNT(PackSpan, picture->spans); i++) {
        const PackSpan *span = PACK_LIST(PackSpan, picture->spans) + i;
        const PackScan *scan = pack_scan_of(picture, span);
        const JpegScan *header = &scan->header;
        int scan_rows = ceil_div(span->end, scan->layout.mcus_x);
        int to_a_row = header->count > 1 ? 1 : picture->frame.components[header->components[0]].v;
        rows = MAX(rows, ceil_div(scan_rows, to_a_row));
        bytes += span->size;
    }
    if (bytes < MIN_SPAN_BYTES) return 0;
    /* Runs and arithmetic codes can give blank blocks for less than any model may. */
    return bytes < jpeg_model_least_size(&picture->frame, (JpegStripe){0, rows}) ? 0 : rows;
}

Status pack_read_picture(Context *ctx, JpegParser *parser, const PackZigzagMasks *masks,
                         PackPicture *picture) {
    assert(parser->stopped_at == JPEG_SOS && parser->frame.process != JPEG_LOSSLESS);
    int8_t lowest_bit[JPEG_MAX_COMPONENTS][64];
    memset(lowest_bit, NOT_CODED, sizeof lowest_bit);
    for (int frame = parser->frames; parser->stopped_at == JPEG_SOS && parser->frames == frame;) {
        if (claim_bits(&parser->scan, lowest_bit)) TRY(add_scan(ctx, parser, masks, picture));
        TRY(context_poll(ctx));
        if (jpeg_next_scan(parser) != STATUS_OK) parser->stopped_at = JPEG_END_OF_DATA;
    }
    return picture->frame.arithmetic ? trim_spans(ctx, parser->stream.data, picture) : STATUS_OK;
}
