#include "jpeg/frame_decode.h"

void frame_decoder_open(FrameDecoder *d, JpegParser *parser, bool partial) {
    d->parser = parser;
    d->frame = parser->frame;
    d->scan.partial = partial;
    d->needs = (Needs){0, 0, d->frame.mcus_x, d->frame.mcus_y, ~0u, ~0u};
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
    return scan_decoder_open(&d->scan, parser, &d->frame, &d->needs);
}

Status frame_missing(const FrameDecoder *d) {
    const JpegStream *stream = &d->parser->stream;
    if (!d->scan.partial)
        return stream_truncated(
            stream, "before its last scan; truncated=\"partial\" returns what is there");
    warn(stream->ctx, "the JPEG ends before its last scan; the picture is incomplete");
    return STATUS_OK;
}

/* A progressive or hierarchical file may stop at any precision, but only its end marker shows that
 * it meant to. */
static Status check_complete(const FrameDecoder *d) {
    const JpegStream *stream = &d->parser->stream;
    bool cut = d->parser->stopped_at == END_OF_DATA, missing = cut && d->parser->hierarchical;
    for (int i = 0; i < d->frame.count; i++) {
        missing |= d->lowest_bit[i][0] == NOT_CODED;
        for (int k = 0; cut && k < 64; k++) missing |= d->lowest_bit[i][k] != 0;
    }
    if (missing) return frame_missing(d);
    if (cut)
        warn(stream->ctx, "the JPEG ends at byte %zu without an end-of-image marker", stream->size);
    return STATUS_OK;
}

Status frame_finish(FrameDecoder *d) {
    if (d->scan.ended) return STATUS_OK;
    TRY(jpeg_next_scan(d->parser));
    if (d->parser->stopped_at != MARKER_SOS) return check_complete(d);
    TRY(jpeg_survey(d->parser, &d->whole));
    return damaged_scan(&d->parser->stream, "repeats a component");
}

/* How many of the scan's rows of MCUs the output needs. A cut file is read in full, since only that
 * shows whether anything is missing. */
static int needed_rows(const FrameDecoder *d) {
    const ScanDecoder *s = &d->scan;
    if (!d->whole) return s->layout.mcus_y;
    bool ac = d->frame.process == JPEG_PROGRESSIVE && s->scan.first;
    for (int i = 0; i < s->scan.count; i++)
        if ((ac ? s->needs.ac : s->needs.dc) >> s->scan.components[i] & 1) return s->needs.bottom;
    return 0;
}

/* Undoes the point transform of a lossless scan (H.2.2). */
static void scale_samples(const JpegFrame *frame, const JpegScan *scan) {
    for (int i = 0; i < scan->count; i++) {
        const JpegComponent *c = &frame->components[scan->components[i]];
        for (size_t n = 0; n < (size_t)c->stride * c->height; n++)
            c->blocks[n] = (int16_t)(c->blocks[n] * (1 << scan->low));
    }
}

static Status decode_scan(FrameDecoder *d) {
    TRY(frame_start_scan(d));
    int rows = needed_rows(d);
    for (int y = 0; y < rows && !d->scan.ended; y++) {
        McuRow row = frame_mcu_row(&d->frame, &d->scan.layout, y);
        TRY(scan_decode_row(&d->scan, &row));
        TRY(context_poll(d->scan.ctx));
    }
    if (rows < d->scan.layout.mcus_y) stream_skip_scan(&d->parser->stream);
    if (d->frame.process == JPEG_LOSSLESS && d->scan.scan.low)
        scale_samples(&d->frame, &d->scan.scan);
    return STATUS_OK;
}

Status frame_decode(FrameDecoder *d) {
    JpegParser *parser = d->parser;
    Context *ctx = parser->stream.ctx;
    if (!d->surveyed) TRY(jpeg_survey(parser, &d->whole));
    d->surveyed = true;
    TRY(frame_allocate(ctx, &d->frame));
    for (int frames = parser->frames;
         parser->stopped_at == MARKER_SOS && parser->frames == frames;) {
        TRY(decode_scan(d));
        if (d->scan.ended) break;
        TRY(jpeg_next_scan(parser));
    }
    scan_decoder_close(&d->scan);
    return d->scan.ended ? STATUS_OK : check_complete(d);
}

Status jpeg_read_blocks(JpegParser *parser, JpegFrame *frame) {
    Context *ctx = parser->stream.ctx;
    if (parser->picture.process == JPEG_LOSSLESS)
        return fail(ctx, STATUS_INVALID,
                    "a %s JPEG has no single set of DCT coefficients; decode it instead",
                    parser->hierarchical ? "hierarchical" : "lossless");
    FrameDecoder *decoder;
    ALLOCATE_ZEROED(ctx, decoder, 1);
    frame_decoder_open(decoder, parser, false);
    TRY(frame_decode(decoder));
    *frame = decoder->frame;
    return STATUS_OK;
}
