#include "jpeg/markers.h"

#include <inttypes.h>

#include "dsp/dct.h"

static Status damaged(const JpegParser *p, const JpegSegment *s, const char *problem) {
    return fail(p->stream.ctx, STATUS_CORRUPT, "damaged JPEG: %s at byte %zu", problem, s->offset);
}

static Status read_quant_tables(JpegParser *p, const JpegSegment *s) {
    for (const uint8_t *at = s->body, *end = at + s->size; at < end;) {
        int wide = *at >> 4, slot = *at++ & 15;
        if (wide > 1 || slot >= JPEG_TABLE_SLOTS || end - at < 64 << wide)
            return damaged(p, s, "a bad quantisation table");
        for (int k = 0; k < 64; k++, at += 1 + wide)
            p->quant[slot][ZIGZAG[k]] = (uint16_t)(wide ? load_be16(at) : *at);
        p->has_quant[slot] = true;
    }
    return STATUS_OK;
}

static Status read_huffman_tables(JpegParser *p, const JpegSegment *s) {
    for (const uint8_t *at = s->body, *end = at + s->size; at < end;) {
        int kind = *at >> 4, slot = *at++ & 15;
        if (kind > JPEG_AC || slot >= JPEG_TABLE_SLOTS || end - at < JPEG_MAX_CODE_LENGTH)
            return damaged(p, s, "a bad Huffman table");
        HuffmanTable *table = &p->huffman[kind][slot];
        memcpy(table->counts, at, JPEG_MAX_CODE_LENGTH);
        at += JPEG_MAX_CODE_LENGTH;
        int size = huffman_table_size(table);
        if (size > 256 || size > end - at) return damaged(p, s, "a bad Huffman table");
        memcpy(table->symbols, at, size);
        at += size;
    }
    return STATUS_OK;
}

static Status read_conditioning(JpegParser *p, const JpegSegment *s) {
    for (int i = 0; i < s->size; i += 2) {
        int kind = s->body[i] >> 4, slot = s->body[i] & 15;
        if (i + 1 == s->size || kind > JPEG_AC || slot >= JPEG_TABLE_SLOTS)
            return damaged(p, s, "a bad conditioning table");
        uint8_t value = s->body[i + 1];
        if (kind == JPEG_AC) {
            p->conditioning.ac_split[slot] = value;
        } else {
            p->conditioning.dc_low[slot] = value & 15;
            p->conditioning.dc_high[slot] = value >> 4;
        }
    }
    return STATUS_OK;
}

/* The height in a DNL segment after the first scan (B.2.5), or 0. */
static Status find_line_count(const JpegParser *p, int *height) {
    JpegStream ahead = p->stream;
    JpegSegment s;
    do TRY(stream_next_segment(&ahead, &s));
    while (s.marker != MARKER_SOS && s.marker != END_OF_DATA);
    stream_skip_scan(&ahead);
    TRY(stream_next_segment(&ahead, &s));
    if (s.marker == MARKER_DNL && s.size == 2) *height = load_be16(s.body);
    if (s.marker == END_OF_DATA && !*height)
        return stream_truncated(&ahead, "before it gives its height");
    return STATUS_OK;
}

static Status read_frame_header(JpegParser *p, const JpegSegment *s, JpegFrame *frame) {
    const uint8_t *b = s->body;
    if (s->size < 6 || s->size != 6 + 3 * b[5])
        return damaged(p, s, "a frame header of the wrong length");
    *frame = (JpegFrame){.process = s->marker & 3,
                         .differential = s->marker & 4,
                         .arithmetic = s->marker & 8,
                         .bits = b[0],
                         .height = load_be16(b + 1),
                         .width = load_be16(b + 3),
                         .count = b[5]};
    if (s->marker == MARKER_DHP) frame->process = JPEG_LOSSLESS;
    if (frame->count < 1 || frame->count > JPEG_MAX_COMPONENTS)
        return damaged(p, s, "a frame without 1 to 4 components");
    if (frame->process == JPEG_LOSSLESS ? frame->bits < 2 || frame->bits > 16
                                        : frame->bits != 8 && frame->bits != 12)
        return damaged(p, s, "an impossible sample precision");
    if (frame->height == 0 || frame->height == 65535) TRY(find_line_count(p, &frame->height));
    if (!frame->width || !frame->height) return damaged(p, s, "a frame without pixels");
    TRY(check_pixel_limit(p->stream.ctx, frame->width, frame->height));
    for (int i = 0; i < frame->count; i++) {
        JpegComponent *c = &frame->components[i];
        b = s->body + 6 + 3 * i;
        *c = (JpegComponent){.id = b[0], .h = b[1] >> 4, .v = b[1] & 15, .quant_slot = b[2]};
        if (c->h < 1 || c->h > 4 || c->v < 1 || c->v > 4 || c->quant_slot >= JPEG_TABLE_SLOTS)
            return damaged(p, s, "a bad component in the frame header");
    }
    frame_measure(frame);
    return STATUS_OK;
}

static Status read_frame(JpegParser *p, const JpegSegment *s) {
    if (p->frames && !p->hierarchical) return damaged(p, s, "a second frame header");
    TRY(read_frame_header(p, s, &p->frame));
    if (p->frame.differential && !p->frames)
        return damaged(p, s, "a differential frame with nothing before it");
    if (!p->hierarchical) p->picture = p->frame;
    p->frames++;
    return STATUS_OK;
}

static Status check_scan_range(JpegParser *p, const JpegSegment *s) {
    JpegScan *scan = &p->scan;
    if (p->frame.process == JPEG_LOSSLESS) {
        if (scan->first > 7 || (!scan->first && !p->frame.differential) ||
            scan->low >= p->frame.bits)
            return damaged(p, s, "a bad predictor or point transform");
    } else if (p->frame.process == JPEG_PROGRESSIVE) {
        bool band_ok = scan->first
                           ? scan->first <= scan->last && scan->last < 64 && scan->count == 1
                           : !scan->last;
        if (!band_ok || scan->low > 13 || (scan->high && scan->high != scan->low + 1))
            return damaged(p, s, "an impossible progressive scan");
    } else if (scan->first || scan->last != 63 || scan->high || scan->low) {
        warn(p->stream.ctx, "ignored the spectral range of the sequential scan at byte %zu",
             s->offset);
        scan->first = scan->high = scan->low = 0;
        scan->last = 63;
    }
    return STATUS_OK;
}

static Status check_scan_limit(Context *ctx, uint64_t scans) {
    if (scans <= ctx->max_scans) return STATUS_OK;
    return fail(ctx, STATUS_LIMIT, "the JPEG has more scans than max_scans=%" PRIu64,
                ctx->max_scans);
}

Status jpeg_survey(const JpegParser *p, bool *whole) {
    /* Damage is left for the decoder to report, when and if it gets there. */
    Context unheard;
    context_open(&unheard);
    JpegStream ahead = p->stream;
    ahead.ctx = &unheard;
    JpegSegment s = {.marker = MARKER_SOS};
    uint64_t scans = (uint64_t)p->scans - 1;
    do {
        if (s.marker != MARKER_SOS) continue;
        scans++;
        stream_skip_scan(&ahead);
    } while (stream_next_segment(&ahead, &s) == STATUS_OK && s.marker != MARKER_EOI &&
             s.marker != END_OF_DATA);
    context_close(&unheard);
    *whole = s.marker == MARKER_EOI;
    return check_scan_limit(p->stream.ctx, scans);
}

static Status read_scan_header(JpegParser *p, const JpegSegment *s) {
    const uint8_t *b = s->body;
    if (!p->frames) return damaged(p, s, "a scan before the frame header");
    if (s->size < 6 || s->size != 4 + 2 * b[0] || b[0] > p->frame.count)
        return damaged(p, s, "a bad scan header");
    TRY(check_scan_limit(p->stream.ctx, (uint64_t)++p->scans));
    JpegScan *scan = &p->scan;
    scan->count = *b++;
    unsigned taken = 0;
    for (int i = 0; i < scan->count; i++, b += 2) {
        scan->components[i] = frame_find_component(&p->frame, b[0], taken);
        scan->dc_slots[i] = b[1] >> 4;
        scan->ac_slots[i] = b[1] & 15;
        if (scan->components[i] < 0 || scan->dc_slots[i] >= JPEG_TABLE_SLOTS ||
            scan->ac_slots[i] >= JPEG_TABLE_SLOTS)
            return damaged(p, s, "a scan of an unknown component or table");
        taken |= 1u << scan->components[i];
    }
    scan->first = b[0];
    scan->last = b[1];
    scan->high = b[2] >> 4;
    scan->low = b[2] & 15;
    return check_scan_range(p, s);
}

static bool starts_with(const JpegSegment *s, const char *text, int length) {
    return s->size >= length && memcmp(s->body, text, length) == 0;
}

static void note_application_segment(JpegParser *p, const JpegSegment *s) {
    if (s->marker == MARKER_APP0 && starts_with(s, "JFIF", 5)) p->jfif = true;
    if (s->marker == MARKER_APP14 && s->size >= 12 && starts_with(s, "Adobe", 5))
        p->adobe_transform = s->body[11];
    if (s->marker == MARKER_APP1 && s->size > 6 && starts_with(s, "Exif", 5) && !p->exif_size) {
        p->exif_offset = (size_t)(s->body + 6 - p->stream.data);
        p->exif_size = s->size - 6;
    }
}

static Status read_segment(JpegParser *p, const JpegSegment *s) {
    switch (s->marker) {
    case MARKER_DQT: return read_quant_tables(p, s);
    case MARKER_DHT: return read_huffman_tables(p, s);
    case MARKER_DAC: return read_conditioning(p, s);
    case MARKER_SOS: return read_scan_header(p, s);
    case MARKER_SOI: return damaged(p, s, "a second start of image");
    case MARKER_DRI:
        if (s->size != 2) return damaged(p, s, "a bad restart interval");
        p->restart_interval = load_be16(s->body);
        return STATUS_OK;
    case MARKER_DHP:
        if (p->frames || p->hierarchical) return damaged(p, s, "a misplaced hierarchy header");
        p->hierarchical = true;
        return read_frame_header(p, s, &p->picture);
    case MARKER_EXP:
        if (s->size != 1 || s->body[0] & 0xEE) return damaged(p, s, "a bad expansion segment");
        p->expand_h = s->body[0] >> 4;
        p->expand_v = s->body[0] & 1;
        return STATUS_OK;
    case MARKER_JPEG_LS:
        return fail(p->stream.ctx, STATUS_CORRUPT,
                    "this is JPEG-LS (T.87), which codec does not read; imagecodecs does");
    }
    if (s->marker >= MARKER_SOF0 && s->marker <= MARKER_SOF15 && s->marker != MARKER_JPG)
        return read_frame(p, s);
    if (s->marker > MARKER_TEM && s->marker < MARKER_SOF0)
        return damaged(p, s, "an unknown marker");
    note_application_segment(p, s);
    return STATUS_OK;
}

Status jpeg_next_scan(JpegParser *p) {
    JpegSegment s;
    do {
        TRY(stream_next_segment(&p->stream, &s));
        TRY(read_segment(p, &s));
    } while (s.marker != MARKER_SOS && s.marker != MARKER_EOI && s.marker != END_OF_DATA);
    p->stopped_at = s.marker;
    return STATUS_OK;
}

/* T.81 leaves colour to the application. These are the rules that libjpeg made customary. */
static JpegColor guess_color(const JpegParser *p) {
    const JpegComponent *c = p->picture.components;
    if (p->picture.count < 3) return p->picture.count == 1 ? JPEG_GREY : JPEG_TWO_PLANES;
    if (p->picture.count == 4) return p->adobe_transform == 2 ? JPEG_YCCK : JPEG_CMYK;
    if (p->jfif) return JPEG_YCBCR;
    if (p->adobe_transform >= 0) return p->adobe_transform ? JPEG_YCBCR : JPEG_RGB;
    if (c[0].id == 'R' && c[1].id == 'G' && c[2].id == 'B') return JPEG_RGB;
    return p->frame.process == JPEG_LOSSLESS ? JPEG_RGB : JPEG_YCBCR;
}

Status jpeg_open(JpegParser *p, Context *ctx, const uint8_t *data, size_t size) {
    if (size < 2 || data[0] != 0xFF || data[1] != MARKER_SOI)
        return fail(ctx, STATUS_CORRUPT, "not a JPEG: it does not start with the bytes FF D8");
    *p = (JpegParser){.stream = {ctx, data, size, 2},
                      .conditioning = DEFAULT_CONDITIONING,
                      .adobe_transform = -1};
    /* Motion JPEG leaves out the Huffman tables and means the standard ones. */
    for (int kind = JPEG_DC; kind <= JPEG_AC; kind++)
        memcpy(p->huffman[kind], STANDARD_HUFFMAN[kind], sizeof STANDARD_HUFFMAN[kind]);
    TRY(jpeg_next_scan(p));
    if (p->stopped_at == END_OF_DATA) return stream_truncated(&p->stream, "inside its headers");
    if (p->stopped_at == MARKER_EOI)
        return fail(ctx, STATUS_CORRUPT, "the JPEG has no picture before its end at byte %zu",
                    p->stream.at);
    p->color = guess_color(p);
    p->inverted = p->adobe_transform >= 0;
    return STATUS_OK;
}
