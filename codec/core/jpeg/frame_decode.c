#include "jpeg/frame_decode.h"

void frame_decoder_open(FrameDecoder *d, JpegParser *parser, bool partial) {
    d->parser = parser;
    d->frame = parser->frame;
    d->scan.partial = partial;
    memset(d->lowest_bit, NOT_CODED, sizeof d->lowest_bit);
}

static Status damaged_scan(const JpegStream *stream, const char *problem) {
    return fail(stream->ctx, STATUS_CORRUPT, "damaged JPEG: the scan at byte %zu %s", stream->at,
                problem);
}

Status frame_start_scan(FrameDecoder *d) {
    JpegParser *parser = d->parser;
    const JpegScan *scan = &parser->scan;
    bool progressive = d->frame.process == JPEG_PROGRESSIVE;
    for (int i = 0; i < scan->count; i++) {
        JpegComponent *c = &d->frame.components[scan->components[i]];
        int8_t *lowest = d->lowest_bit[scan->components[i]];
        /* A component keeps the table of its first scan, even if the slot is defined again. */
        if (lowest[0] == NOT_CODED && d->frame.process != JPEG_LOSSLESS) {
            if (!parser->has_quant[c->quant_slot])
                return damaged_scan(&parser->stream, "has no quantisation table");
            memcpy(c->quant, parser->quant[c->quant_slot], sizeof c->quant);
        }
        int first = progressive ? scan->first : 0, last = progressive ? scan->last : 63;
        int expected = progressive && scan->high ? scan->high : NOT_CODED;
        for (int k = first; k <= last; k++) {
            if (lowest[k] != expected)
                return damaged_scan(&parser->stream, "does not follow from the scans before it");
            lowest[k] = (int8_t)(progressive ? scan->low : 0);
        }
    }
    return scan_decoder_open(&d->scan, parser, &d->frame);
}

/* A progressive file may stop at any precision, but only its end marker shows that it meant to. */
static Status check_complete(const FrameDecoder *d) {
    const JpegStream *stream = &d->parser->stream;
    bool cut = d->parser->stopped_at == END_OF_DATA, missing = false;
    for (int i = 0; i < d->frame.count; i++) {
        missing |= d->lowest_bit[i][0] == NOT_CODED;
        for (int k = 0; cut && k < 64; k++) missing |= d->lowest_bit[i][k] != 0;
    }
    if (missing && !d->scan.partial)
        return stream_truncated(
            stream, "before its last scan; truncated=\"partial\" returns what is there");
    if (missing) warn(stream->ctx, "the JPEG ends before its last scan; the picture is incomplete");
    if (cut)
        warn(stream->ctx, "the JPEG ends at byte %zu without an end-of-image marker", stream->size);
    return STATUS_OK;
}

Status frame_finish(FrameDecoder *d) {
    if (d->scan.ended) return STATUS_OK;
    TRY(jpeg_next_scan(d->parser));
    if (d->parser->stopped_at == MARKER_SOS)
        return damaged_scan(&d->parser->stream, "repeats a component");
    return check_complete(d);
}

Status frame_decode(FrameDecoder *d) {
    JpegParser *parser = d->parser;
    Context *ctx = parser->stream.ctx;
    TRY(frame_allocate(ctx, &d->frame));
    for (int frames = parser->frames;
         parser->stopped_at == MARKER_SOS && parser->frames == frames;) {
        TRY(frame_start_scan(d));
        for (int y = 0; y < d->scan.layout.mcus_y; y++) {
            McuRow row = frame_mcu_row(&d->frame, &d->scan.layout, y);
            TRY(scan_decode_row(&d->scan, &row));
            if (d->scan.ended) return STATUS_OK;
            TRY(context_poll(ctx));
        }
        TRY(jpeg_next_scan(parser));
    }
    return check_complete(d);
}
