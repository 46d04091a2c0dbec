#include "jpeg/scan_decode.h"

static Status open_huffman_table(ScanDecoder *d, int kind, int slot, unsigned *opened) {
    unsigned bit = 1u << (kind * JPEG_TABLE_SLOTS + slot);
    if (*opened & bit) return STATUS_OK;
    *opened |= bit;
    const HuffmanTable *table = &d->parser->huffman[kind][slot];
    uint32_t counts[JPEG_MAX_CODE_LENGTH];
    for (int i = 0; i < JPEG_MAX_CODE_LENGTH; i++) counts[i] = table->counts[i];
    if (huffman_decoder_init(&d->huffman[kind][slot], counts, JPEG_MAX_CODE_LENGTH, table->symbols))
        return STATUS_OK;
    return fail(d->ctx, STATUS_CORRUPT,
                "damaged JPEG: the scan at byte %zu has an impossible Huffman table",
                d->parser->stream.at);
}

static Status open_huffman(ScanDecoder *d) {
    const JpegScan *scan = &d->scan;
    bool lossless = d->frame->process == JPEG_LOSSLESS;
    unsigned opened = 0;
    for (int i = 0; i < scan->count; i++) {
        if (lossless || (!scan->first && !scan->high))
            TRY(open_huffman_table(d, JPEG_DC, scan->dc_slots[i], &opened));
        if (!lossless && scan->last)
            TRY(open_huffman_table(d, JPEG_AC, scan->ac_slots[i], &opened));
    }
    if (lossless) return open_lossless_scan(d);
    if (d->frame->process == JPEG_PROGRESSIVE) return KERNELS(d->ctx, progressive_decode)->open(d);
    return KERNELS(d->ctx, sequential_decode)->open(d);
}

static Status open_arithmetic(ScanDecoder *d) {
    if (!d->arithmetic) ALLOCATE(d->ctx, d->arithmetic, 1);
    d->arithmetic->scan = &d->scan;
    d->arithmetic->conditioning = d->parser->conditioning;
    d->arithmetic->differential = d->frame->differential;
    d->decode_mcus = decode_arithmetic_mcus;
    return d->frame->process == JPEG_LOSSLESS ? open_lossless_scan(d) : STATUS_OK;
}

/* Only in a sequential scan does nothing else build on an interval. */
static bool interval_is_needed(const ScanDecoder *d) {
    int64_t width = d->layout.mcus_x, end = (int64_t)d->x + d->until_restart;
    if (d->frame->process > JPEG_EXTENDED) return true;
    if (d->y * width + end <= d->needs.top * width + d->needs.left) return false;
    return end > d->needs.left + (d->x < d->needs.right ? 0 : width);
}

static void start_interval(ScanDecoder *d) {
    d->until_restart = d->parser->restart_interval ? d->parser->restart_interval : INT32_MAX;
    d->first_x = d->x;
    d->first_y = d->y;
    d->passing = !interval_is_needed(d);
    if (d->passing) {
        stream_skip_interval(&d->parser->stream);
    } else if (d->frame->arithmetic) {
        d->arithmetic->states = (ArithmeticStates){0};
        qm_start_reading(&d->arithmetic->coder, &d->parser->stream);
    } else {
        memset(d->dc, 0, sizeof d->dc);
        d->end_run = 0;
        scan_reader_open(&d->reader, &d->parser->stream);
    }
}

static void end_interval(const ScanDecoder *d) {
    if (!d->frame->arithmetic && !d->passing) scan_reader_close(&d->reader);
}

/* A scan of one component has an MCU for each block. */
static Needs needs_of_scan(const ScanDecoder *d, Needs needs) {
    const JpegComponent *c = &d->frame->components[d->scan.components[0]];
    int h = d->scan.count == 1 ? c->h : 1, v = d->scan.count == 1 ? c->v : 1;
    return (Needs){needs.left * h,
                   needs.top * v,
                   MIN(needs.right * h, d->layout.mcus_x),
                   MIN(needs.bottom * v, d->layout.mcus_y),
                   needs.dc,
                   needs.ac};
}

Status scan_decoder_open(ScanDecoder *d, JpegParser *parser, const JpegFrame *frame,
                         const Needs *needs) {
    d->ctx = parser->stream.ctx;
    d->parser = parser;
    d->frame = frame;
    d->scan = parser->scan;
    d->x = d->y = d->restarts = 0;
    if (!scan_layout(frame, &d->scan, &d->layout))
        return fail(d->ctx, STATUS_CORRUPT,
                    "damaged JPEG: the scan at byte %zu has more than 10 blocks per MCU",
                    parser->stream.at);
    d->needs = needs_of_scan(d, *needs);
    TRY(frame->arithmetic ? open_arithmetic(d) : open_huffman(d));
    start_interval(d);
    return STATUS_OK;
}

/* The data stopped at the stream's position: at the end of the file, or at a marker. */
static Status data_ended(ScanDecoder *d) {
    JpegStream *stream = &d->parser->stream;
    int marker = stream_find_marker(stream);
    if (marker != END_OF_DATA && marker != MARKER_EOI)
        return fail(d->ctx, STATUS_CORRUPT,
                    "damaged JPEG: scan data is missing before the marker at byte %zu", stream->at);
    if (!d->partial)
        return fail(d->ctx, STATUS_TRUNCATED,
                    "the JPEG ends at byte %zu, inside its scan data; truncated=\"partial\" "
                    "returns what is there",
                    stream->at);
    warn(d->ctx, "the JPEG ends at byte %zu, inside its scan data; the picture is incomplete",
         stream->at);
    d->ended = true;
    return STATUS_OK;
}

static Status restart(ScanDecoder *d) {
    end_interval(d);
    if (stream_find_marker(&d->parser->stream) != MARKER_RST0 + d->restarts++ % 8)
        return data_ended(d);
    d->parser->stream.at += 2;
    start_interval(d);
    return STATUS_OK;
}

static Status mcus_failed(ScanDecoder *d, McuResult result) {
    bool huffman = !d->frame->arithmetic;
    /* A code that the end of the data cuts short looks like a bad one. */
    if (result == MCUS_OUT_OF_DATA ||
        (huffman && d->reader.at_marker &&
         bits_left(&d->reader.bits, d->reader.end) < JPEG_MAX_CODE_LENGTH))
        return data_ended(d);
    return fail(d->ctx, STATUS_CORRUPT,
                "damaged JPEG: an invalid code in the scan data near byte %zu",
                huffman ? scan_reader_offset(&d->reader) : d->parser->stream.at);
}

Status scan_decode_row(ScanDecoder *d, const McuRow *row) {
    for (d->x = 0; d->x < d->layout.mcus_x && !d->ended;) {
        if (!d->until_restart) {
            TRY(restart(d));
            continue;
        }
        int count = MIN(d->layout.mcus_x - d->x, d->until_restart);
        if (d->parser->restart_interval) d->until_restart -= count;
        if (d->passing) {
            d->x += count;
            continue;
        }
        McuResult result = (d->wrapper ? d->wrapper : d->decode_mcus)(d, row, d->x + count);
        if (result != MCUS_OK) TRY(mcus_failed(d, result));
    }
    if (++d->y == d->layout.mcus_y && !d->ended) end_interval(d);
    return STATUS_OK;
}

void scan_decoder_close(ScanDecoder *d) {
    for (int i = 0; i < JPEG_MAX_COMPONENTS; i++) {
        release(d->ctx, d->nonzero[i]);
        d->nonzero[i] = NULL;
    }
}
