#include "jpeg/common/markers.h"

#include <inttypes.h>

#include "dsp/dct.h"
#include "jpeg/common/prediction.h"

enum {
    /* A frame header has this many bytes, and then so many for each component (B.2.2). */
    FRAME_BYTES = 6,
    FRAME_COMPONENT_BYTES = 3,
    /* So has a scan header, though its components come in the middle (B.2.3). */
    SCAN_BYTES = 4,
    SCAN_COMPONENT_BYTES = 2,
    MAX_POINT_TRANSFORM = 13, /* of a progressive scan (table B.3) */
    ADOBE_NONE = 0,           /* as the colour transform in Adobe's segment */
};

/* Many bytes hold two parameters of four bits. */
static int high_half(uint8_t byte) { return byte >> 4; }
static int low_half(uint8_t byte) { return byte & 15; }

static Status damaged(const JpegParser *p, const JpegSegment *s, const char *problem) {
    return context_fail(p->stream.ctx, STATUS_CORRUPT, "damaged JPEG: %s at byte %zu", problem,
                        s->offset);
}

/* B.2.4.1. */
static Status read_quant_tables(JpegParser *p, const JpegSegment *s) {
    const uint8_t *at = s->body, *end = at + s->size;
    while (at < end) {
        int entry_bytes = 1 + high_half(*at), slot = low_half(*at);
        at++;
        if (entry_bytes > 2 || slot >= JPEG_TABLE_SLOTS || end - at < 64 * entry_bytes)
            return damaged(p, s, "a bad quantisation table");
        for (int k = 0; k < 64; k++, at += entry_bytes)
            p->quant[slot][DCT_ZIGZAG[k]] = (uint16_t)(entry_bytes == 2 ? load_be16(at) : *at);
        p->has_quant[slot] = true;
    }
    return STATUS_OK;
}

/* B.2.4.2. Whether the lengths make a code is checked when a scan uses it. */
static Status read_huffman_tables(JpegParser *p, const JpegSegment *s) {
    const uint8_t *at = s->body, *end = at + s->size;
    while (at < end) {
        int kind = high_half(*at), slot = low_half(*at);
        at++;
        if (kind > JPEG_AC || slot >= JPEG_TABLE_SLOTS || end - at < JPEG_MAX_CODE_LENGTH)
            return damaged(p, s, "a bad Huffman table");
        JpegHuffmanTable *table = &p->huffman[kind][slot];
        memcpy(table->counts, at, JPEG_MAX_CODE_LENGTH);
        at += JPEG_MAX_CODE_LENGTH;
        int size = jpeg_huffman_table_size(table);
        if (size > COUNT_OF(table->symbols) || size > end - at)
            return damaged(p, s, "a bad Huffman table");
        memcpy(table->symbols, at, size);
        at += size;
    }
    return STATUS_OK;
}

/* B.2.4.3. */
static Status read_conditioning(JpegParser *p, const JpegSegment *s) {
    for (int i = 0; i < s->size; i += 2) {
        int kind = high_half(s->body[i]), slot = low_half(s->body[i]);
        if (i + 1 == s->size || kind > JPEG_AC || slot >= JPEG_TABLE_SLOTS)
            return damaged(p, s, "a bad conditioning table");
        uint8_t value = s->body[i + 1];
        if (kind == JPEG_AC) {
            p->conditioning.ac_split[slot] = value;
        } else {
            p->conditioning.dc_low[slot] = (uint8_t)low_half(value);
            p->conditioning.dc_high[slot] = (uint8_t)high_half(value);
        }
    }
    return STATUS_OK;
}

static Status search_line_count(JpegParser *p) {
    JpegStream ahead = p->stream;
    JpegSegment s = {0};
    while (s.marker != JPEG_SOS && s.marker != JPEG_END_OF_DATA)
        TRY(jpeg_stream_next_segment(&ahead, &s));
    jpeg_stream_skip_scan(&ahead);
    p->line_search.end = ahead.at;
    TRY(jpeg_stream_next_segment(&ahead, &s));
    p->line_search.lines = s.marker == JPEG_DNL && s.size == 2 ? load_be16(s.body) : -1;
    p->line_search.at_end = s.marker == JPEG_END_OF_DATA;
    return STATUS_OK;
}

/* Takes the height from a DNL segment after the next scan, if there is one (B.2.5). The frame
 * headers before one scan share one search, so the time stays in proportion to the file. */
static Status find_line_count(JpegParser *p, int *height) {
    const JpegLineSearch *search = &p->line_search;
    if (p->stream.at > search->end) TRY(search_line_count(p));
    if (search->lines >= 0) *height = search->lines;
    if (search->at_end && !*height)
        return jpeg_stream_truncated(&p->stream, "before it gives its height");
    return STATUS_OK;
}

static bool is_possible_precision(const JpegFrame *frame) {
    if (frame->process == JPEG_LOSSLESS) return frame->bits >= 2 && frame->bits <= 16;
    return frame->bits == 8 || frame->bits == 12;
}

static Status read_frame_components(JpegParser *p, const JpegSegment *s, JpegFrame *frame) {
    for (int i = 0; i < frame->count; i++) {
        const uint8_t *b = s->body + FRAME_BYTES + FRAME_COMPONENT_BYTES * i;
        JpegComponent c = {
            .id = b[0], .h = high_half(b[1]), .v = low_half(b[1]), .quant_slot = b[2]};
        if (MIN(c.h, c.v) < 1 || MAX(c.h, c.v) > JPEG_MAX_FACTOR ||
            c.quant_slot >= JPEG_TABLE_SLOTS)
            return damaged(p, s, "a bad component in the frame header");
        frame->components[i] = c;
    }
    return STATUS_OK;
}

/* B.2.2, and the header of a hierarchy, which has the same fields (B.3.2). */
static Status read_frame_header(JpegParser *p, const JpegSegment *s, JpegFrame *frame) {
    const uint8_t *b = s->body;
    if (s->size < FRAME_BYTES || s->size != FRAME_BYTES + FRAME_COMPONENT_BYTES * b[5])
        return damaged(p, s, "a frame header of the wrong length");
    *frame = (JpegFrame){.process = s->marker & JPEG_PROCESS_MASK,
                         .differential = s->marker & JPEG_DIFFERENTIAL_FLAG,
                         .arithmetic = s->marker & JPEG_ARITHMETIC_FLAG,
                         .bits = b[0],
                         .height = load_be16(b + 1),
                         .width = load_be16(b + 3),
                         .count = b[5]};
    /* A hierarchy ends as planes of samples, as a lossless frame does. */
    if (s->marker == JPEG_DHP) frame->process = JPEG_LOSSLESS;
    if (frame->count < 1 || frame->count > JPEG_MAX_COMPONENTS)
        return damaged(p, s, "a frame without 1 to 4 components");
    if (!is_possible_precision(frame)) return damaged(p, s, "an impossible sample precision");
    /* The standard has 0 for a height that is not known yet. Some writers put the largest. */
    if (frame->height == 0 || frame->height == JPEG_MAX_SIDE)
        TRY(find_line_count(p, &frame->height));
    if (!frame->width || !frame->height) return damaged(p, s, "a frame without pixels");
    TRY(context_check_pixels(p->stream.ctx, frame->width, frame->height));
    TRY(read_frame_components(p, s, frame));
    jpeg_frame_measure(frame);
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

/* G.1.1.1: the DC of any components or an AC band of one, and a refinement adds one bit. */
static bool is_possible_progression(const JpegScan *scan) {
    if (scan->low > MAX_POINT_TRANSFORM) return false;
    if (scan->high && scan->high != scan->low + 1) return false;
    if (!scan->first) return !scan->last;
    return scan->first <= scan->last && scan->last < 64 && scan->count == 1;
}

static Status check_scan_range(JpegParser *p, const JpegSegment *s) {
    JpegScan *scan = &p->scan;
    if (p->frame.process == JPEG_LOSSLESS) {
        bool lacks_predictor = scan->first == JPEG_NO_PREDICTOR && !p->frame.differential;
        if (scan->first > JPEG_LAST_PREDICTOR || lacks_predictor || scan->low >= p->frame.bits)
            return damaged(p, s, "a bad predictor or point transform");
    } else if (p->frame.process == JPEG_PROGRESSIVE) {
        if (!is_possible_progression(scan)) return damaged(p, s, "an impossible progressive scan");
    } else if (scan->first || scan->last != 63 || scan->high || scan->low) {
        context_warn(p->stream.ctx, "ignored the spectral range of the sequential scan at byte %zu",
                     s->offset);
        scan->first = scan->high = scan->low = 0;
        scan->last = 63;
    }
    return STATUS_OK;
}

static Status check_scan_limit(Context *ctx, uint64_t scans) {
    if (scans <= ctx->max_scans) return STATUS_OK;
    return context_fail(ctx, STATUS_LIMIT, "the JPEG has more scans than max_scans=%" PRIu64,
                        ctx->max_scans);
}

Status jpeg_survey(const JpegParser *p, bool *whole) {
    /* Damage is left for the decoder to report, when and if it gets there. */
    JpegStream ahead = p->stream;
    ahead.ctx = NULL;
    JpegSegment s = {.marker = JPEG_SOS};
    uint64_t scans = (uint64_t)p->scans - 1; /* the loop counts the present one again */
    while (s.marker != JPEG_EOI && s.marker != JPEG_END_OF_DATA) {
        if (s.marker == JPEG_SOS) {
            scans++;
            jpeg_stream_skip_scan(&ahead);
        }
        if (jpeg_stream_next_segment(&ahead, &s) != STATUS_OK) break;
    }
    *whole = s.marker == JPEG_EOI;
    return check_scan_limit(p->stream.ctx, scans);
}

/* B.2.3. */
static Status read_scan_header(JpegParser *p, const JpegSegment *s) {
    if (!p->frames) return damaged(p, s, "a scan before the frame header");
    int count = s->size ? s->body[0] : 0;
    if (count < 1 || count > p->frame.count || s->size != SCAN_BYTES + SCAN_COMPONENT_BYTES * count)
        return damaged(p, s, "a bad scan header");
    p->scans++;
    TRY(check_scan_limit(p->stream.ctx, (uint64_t)p->scans));

    JpegScan *scan = &p->scan;
    scan->count = count;
    const uint8_t *b = s->body + 1;
    unsigned taken = 0;
    for (int i = 0; i < count; i++, b += SCAN_COMPONENT_BYTES) {
        scan->components[i] = jpeg_frame_find_component(&p->frame, b[0], taken);
        scan->dc_slots[i] = high_half(b[1]);
        scan->ac_slots[i] = low_half(b[1]);
        if (scan->components[i] < 0 || scan->dc_slots[i] >= JPEG_TABLE_SLOTS ||
            scan->ac_slots[i] >= JPEG_TABLE_SLOTS)
            return damaged(p, s, "a scan of an unknown component or table");
        taken |= 1u << scan->components[i];
    }
    scan->first = b[0];
    scan->last = b[1];
    scan->high = high_half(b[2]);
    scan->low = low_half(b[2]);
    return check_scan_range(p, s);
}

/* B.3.3. */
static Status read_expansion(JpegParser *p, const JpegSegment *s) {
    if (s->size != 1 || high_half(s->body[0]) > 1 || low_half(s->body[0]) > 1)
        return damaged(p, s, "a bad expansion segment");
    p->expand_h = high_half(s->body[0]);
    p->expand_v = low_half(s->body[0]);
    return STATUS_OK;
}

static void note_application_segment(JpegParser *p, const JpegSegment *s) {
    /* Each name has five bytes, a final zero included. EXIF pads its own with one more. */
    enum { NAME_BYTES = 5, EXIF_START = 6, ADOBE_TRANSFORM_AT = 11 };
    if (p->scans) return; /* it is too late to say what the picture is */
    if (s->marker == JPEG_APP1) jpeg_fax_read_segment(p->stream.ctx, s, &p->fax);
    if (s->marker == JPEG_APP0 && jpeg_segment_starts_with(s, "JFIF", NAME_BYTES)) p->jfif = true;
    if (s->marker == JPEG_APP14 && s->size > ADOBE_TRANSFORM_AT &&
        jpeg_segment_starts_with(s, "Adobe", NAME_BYTES))
        p->adobe_transform = s->body[ADOBE_TRANSFORM_AT];
    if (s->marker == JPEG_APP1 && s->size > EXIF_START && !p->exif_size &&
        jpeg_segment_starts_with(s, "Exif", NAME_BYTES)) {
        p->exif_offset = (size_t)(s->body + EXIF_START - p->stream.data);
        p->exif_size = s->size - EXIF_START;
    }
}

static Status read_segment(JpegParser *p, const JpegSegment *s) {
    switch (s->marker) {
    case JPEG_DQT: return read_quant_tables(p, s);
    case JPEG_DHT: return read_huffman_tables(p, s);
    case JPEG_DAC: return read_conditioning(p, s);
    case JPEG_SOS: return read_scan_header(p, s);
    case JPEG_SOI: return damaged(p, s, "a second start of image");
    case JPEG_DRI:
        if (s->size != 2) return damaged(p, s, "a bad restart interval");
        p->restart_interval = load_be16(s->body);
        return STATUS_OK;
    case JPEG_DHP:
        if (p->frames || p->hierarchical) return damaged(p, s, "a misplaced hierarchy header");
        p->hierarchical = true;
        return read_frame_header(p, s, &p->picture);
    case JPEG_EXP: return read_expansion(p, s);
    case JPEG_SOF55:
        return context_fail(p->stream.ctx, STATUS_CORRUPT,
                            "this is JPEG-LS (T.87), which codec does not read; imagecodecs does");
    }
    if (s->marker >= JPEG_SOF0 && s->marker <= JPEG_SOF15 && s->marker != JPEG_JPG)
        return read_frame(p, s);
    if (s->marker > JPEG_TEM && s->marker < JPEG_SOF0) return damaged(p, s, "an unknown marker");
    note_application_segment(p, s);
    return STATUS_OK;
}

Status jpeg_next_scan(JpegParser *p) {
    for (size_t count = 1;; count++) {
        JpegSegment s;
        TRY(jpeg_stream_next_segment(&p->stream, &s));
        TRY(read_segment(p, &s));
        if (s.marker == JPEG_SOS || s.marker == JPEG_EOI || s.marker == JPEG_END_OF_DATA) {
            p->stopped_at = s.marker;
            return STATUS_OK;
        }
        if (count % JPEG_SEGMENTS_PER_POLL == 0) TRY(context_poll(p->stream.ctx));
    }
}

/* T.81 leaves colour to the application. These are the rules that libjpeg made customary. */
static JpegColor guess_color(const JpegParser *p) {
    const JpegComponent *c = p->picture.components;
    /* Some faxes have a JFIF segment too. */
    if (p->fax.is_fax && p->picture.count == 1) return JPEG_LIGHTNESS;
    if (p->fax.is_fax && p->picture.count == 3) return JPEG_LAB;
    if (p->picture.count < 3) return p->picture.count == 1 ? JPEG_GREY : JPEG_TWO_PLANES;
    if (p->picture.count == 4) return p->adobe_transform > ADOBE_NONE ? JPEG_YCCK : JPEG_CMYK;
    if (p->jfif) return JPEG_YCBCR;
    if (p->adobe_transform >= 0) return p->adobe_transform == ADOBE_NONE ? JPEG_RGB : JPEG_YCBCR;
    if (c[0].id == 'R' && c[1].id == 'G' && c[2].id == 'B') return JPEG_RGB;
    return p->frame.process == JPEG_LOSSLESS ? JPEG_RGB : JPEG_YCBCR;
}

Status jpeg_open(JpegParser *p, Context *ctx, const uint8_t *data, size_t size) {
    if (size < JPEG_MARKER_BYTES || data[0] != 0xFF || data[1] != JPEG_SOI)
        return context_fail(ctx, STATUS_CORRUPT,
                            "not a JPEG: it does not start with the bytes FF D8");
    *p = (JpegParser){.stream = {ctx, data, size, .at = JPEG_MARKER_BYTES},
                      .conditioning = JPEG_DEFAULT_CONDITIONING,
                      .adobe_transform = -1};
    /* Motion JPEG leaves out the Huffman tables and means the standard ones. */
    for (int kind = JPEG_DC; kind <= JPEG_AC; kind++)
        memcpy(p->huffman[kind], JPEG_STANDARD_HUFFMAN[kind], sizeof JPEG_STANDARD_HUFFMAN[kind]);
    TRY(jpeg_next_scan(p));
    if (p->stopped_at == JPEG_END_OF_DATA)
        return jpeg_stream_truncated(&p->stream, "inside its headers");
    if (p->stopped_at == JPEG_EOI)
        return context_fail(ctx, STATUS_CORRUPT,
                            "the JPEG has no picture before its end at byte %zu", p->stream.at);
    p->color = guess_color(p);
    p->inverted = p->adobe_transform >= 0;
    return STATUS_OK;
}
