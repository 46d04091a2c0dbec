#include "jpeg/pack/scan_read.h"

#include "jpeg/common/arithmetic_model.h"
#include "jpeg/pack/huffman_read.h"

enum {
    /* Threads share out the spans. One costs some 8 bytes, and this takes under a millisecond. */
    SPAN_BYTES = 1 << 17,
    /* After damage, a restart marker that is further ahead is taken to be misnumbered. */
    MAX_LOST_INTERVALS = 2,
};

typedef struct {
    Context *ctx;
    PackPicture *picture;
    PackScan *scan;
    JpegStream *stream;
    PackSpan span; /* the open one, as far as it is known to be sound */
    PackHuffmanReader huffman;
} Reader;

static void open_span(Reader *r, int mcu, size_t offset, int lead) {
    r->span = (PackSpan){.scan = (int)(r->scan - PACK_LIST(PackScan, r->picture->scans)),
                         .first = mcu,
                         .end = mcu,
                         .offset = offset,
                         .lead = lead,
                         .first_change = PACK_COUNT(PackChange, r->picture->changes)};
    memset(r->huffman.habits, 0, sizeof r->huffman.habits);
    r->huffman.after_run = false;
}

static Status close_span(Reader *r) {
    TRY(r->ctx->status); /* of noting changes */
    Buffer *changes = &r->picture->changes;
    if (!r->span.size) {
        changes->size = r->span.first_change * sizeof(PackChange);
        return STATUS_OK;
    }
    r->span.end_change = PACK_COUNT(PackChange, *changes);
    return buffer_append(r->ctx, &r->picture->spans, &r->span, sizeof r->span);
}

/* Lets other threads start on the rows before this MCU, if no other scan can add to them. */
static Status report_progress(const Reader *r, int mcu) {
    const JpegFrame *frame = &r->picture->frame;
    if (jpeg_is_sequential(frame) && r->scan->header.count == frame->count)
        turn_pass(&r->picture->finished, mcu / frame->mcus_x - 1);
    return context_poll(r->ctx);
}

/* ---- Huffman coding ---- */

/* A symbol that has two codes is written with one, so the other counts as damage. */
static bool open_codes(JpegHuffmanTable *table, HuffmanDecoder *codes) {
    bool seen[256] = {0};
    for (int i = 0; i < jpeg_huffman_table_size(table); i++) {
        if (seen[table->symbols[i]]) table->symbols[i] = PACK_BAD_SYMBOL;
        seen[table->symbols[i]] = true;
    }
    uint32_t counts[JPEG_MAX_CODE_LENGTH];
    for (int i = 0; i < JPEG_MAX_CODE_LENGTH; i++) counts[i] = table->counts[i];
    return huffman_decoder_init(codes, counts, JPEG_MAX_CODE_LENGTH, table->symbols);
}

static bool open_all_codes(PackScan *scan, PackHuffmanReader *huffman) {
    for (int kind = JPEG_DC; kind <= JPEG_AC; kind++)
        for (int slot = 0; slot < JPEG_TABLE_SLOTS; slot++)
            if (pack_scan_uses_table(&scan->header, kind, slot) &&
                !open_codes(&scan->tables[kind][slot], &huffman->codes[kind][slot]))
                return false;
    return true;
}

static int64_t unread_bits(const Reader *r) {
    return bits_left(&r->huffman.source.bits, r->huffman.source.end);
}

/* Takes the span on to this MCU, which the reader is at, and to the last byte that is full. The
 * interval began at `start`. */
static void extend_span(Reader *r, int mcu, size_t start) {
    if (mcu == r->span.end) return;
    const uint8_t *data = r->stream->data;
    size_t at = r->stream->at;
    for (int64_t bits = unread_bits(r); bits > 0; bits -= 8) {
        bool stuffed = at - start >= 2 && data[at - 2] == 0xFF;
        at -= 1 + stuffed;
    }
    r->span.end = mcu;
    r->span.size = at - r->span.offset;
    pack_note_habit(&r->huffman, PACK_RUN_EXCESS, r->huffman.run);
}

/* Ends the span inside an interval. The byte that both have bits in goes to the next. */
static Status divide_span(Reader *r, int mcu, size_t start) {
    extend_span(r, mcu, start);
    TRY(close_span(r));
    size_t offset = r->span.offset + r->span.size;
    int used = (int)(-unread_bits(r) & 7);
    open_span(r, mcu, offset, 1 << used | (used ? r->stream->data[offset] >> (8 - used) : 0));
    return STATUS_OK;
}

static bool span_is_long(const Reader *r) { return r->stream->at - r->span.offset >= SPAN_BYTES; }

static Status read_huffman_interval(Reader *r, int mcu, int end) {
    PackHuffmanReader *huffman = &r->huffman;
    const JpegMcuLayout *layout = &r->scan->layout;
    const size_t start = r->stream->at;
    jpeg_scan_reader_open(&huffman->source, r->stream);
    memset(huffman->dc, 0, sizeof huffman->dc);
    huffman->block = mcu * layout->count;
    huffman->run = 0;
    huffman->after_run = false;
    for (;;) {
        JpegMcuRow row = jpeg_frame_mcu_row(&r->picture->frame, layout, mcu / layout->mcus_x);
        int x = mcu % layout->mcus_x, stop = MIN(layout->mcus_x, x + end - mcu);
        int reached = KERNELS(r->ctx, pack_huffman_read)->read(huffman, &row, x, stop);
        mcu += reached - x;
        if (reached < stop || mcu == end) break;
        if (span_is_long(r) && !huffman->run) TRY(divide_span(r, mcu, start));
        TRY(report_progress(r, mcu));
    }
    extend_span(r, mcu, start);
    return STATUS_OK;
}

/* Whether only padding lies between a sound interval and the marker that should follow it. */
static bool ends_at_marker(const Reader *r, int end, int marker) {
    const JpegStream *stream = r->stream;
    if (r->picture->frame.arithmetic || r->span.end != end) return false;
    if (!r->huffman.source.at_marker || unread_bits(r) >= 8) return false;
    return stream->size - stream->at >= JPEG_MARKER_BYTES && stream->data[stream->at + 1] == marker;
}

static void note_padding(Reader *r) {
    int count = (int)unread_bits(r), mask = (1 << count) - 1;
    BitReader bits = r->huffman.source.bits;
    bits_refill(&bits);
    int inverted = (int)bits_peek(&bits, count) ^ mask;
    pack_note_habit(&r->huffman, PACK_PADDING,
                    (r->huffman.habits[PACK_PADDING] & ~mask) | inverted);
}

/* ---- arithmetic coding ---- */

static Status read_arithmetic_interval(Reader *r, int mcu, int end) {
    const JpegScan *header = &r->scan->header;
    const JpegMcuLayout *layout = &r->scan->layout;
    JpegArithmeticModel model = {.scan = header, .conditioning = r->scan->conditioning};
    jpeg_qm_start_reading(&model.coder, r->stream);
    for (; mcu < end; mcu++) {
        int x = mcu % layout->mcus_x;
        if (!x) TRY(report_progress(r, mcu));
        JpegMcuRow row = jpeg_frame_mcu_row(&r->picture->frame, layout, mcu / layout->mcus_x);
        for (const JpegMcuBlock *b = layout->blocks; b < layout->blocks + layout->count; b++)
            jpeg_code_block(&model, JPEG_QM_READ, b->member, jpeg_mcu_block(&row, b, x));
        bool refines_dc = header->high && !header->last;
        if (model.coder.overflowed || jpeg_qm_ran_dry(&model.coder, refines_dc)) break;
        r->span.end = mcu + 1;
        r->span.size = r->stream->at - r->span.offset;
    }
    return STATUS_OK;
}

/* ---- intervals ---- */

/* Moves past the next restart marker, if it comes before the scan's end, and returns its code or 0.
 * Codes that are no marker's are damage inside the data. */
static int pass_restart_marker(JpegStream *stream) {
    for (;; stream->at += JPEG_MARKER_BYTES) {
        int marker = jpeg_stream_find_marker(stream);
        if (marker != JPEG_END_OF_DATA && marker < JPEG_SOF0) continue;
        if (!jpeg_is_restart_marker(marker)) return 0;
        stream->at += JPEG_MARKER_BYTES;
        return marker;
    }
}

static Status read_intervals(Reader *r) {
    const int interval = r->scan->restart_interval, mcus = pack_scan_mcus(r->scan);
    JpegStream *stream = r->stream;
    open_span(r, 0, stream->at, PACK_NO_LEAD);
    for (int mcu = 0; mcu < mcus;) {
        const int end = pack_interval_end(r->scan, mcu);
        TRY(r->picture->frame.arithmetic ? read_arithmetic_interval(r, mcu, end)
                                         : read_huffman_interval(r, mcu, end));
        if (end == mcus) break;
        TRY(report_progress(r, end));
        const int expected = jpeg_restart_marker(mcu / interval);
        mcu = end;
        if (ends_at_marker(r, end, expected) && !span_is_long(r)) {
            note_padding(r);
            stream->at += JPEG_MARKER_BYTES;
            continue;
        }
        TRY(close_span(r));
        const size_t sound_end = r->span.offset + r->span.size;
        const int marker = pass_restart_marker(stream), lost = (marker - expected) & 7;
        if (!marker) return STATUS_OK;
        /* An interval that ends at its marker, after at most a stuffed byte, has lost none. */
        bool is_sound = r->span.end == end && stream->at - sound_end <= 2 + JPEG_MARKER_BYTES;
        if (!is_sound && lost <= MAX_LOST_INTERVALS) mcu += lost * interval;
        open_span(r, mcu, stream->at, PACK_NO_LEAD);
    }
    return close_span(r);
}

Status pack_read_scan(Context *ctx, PackPicture *picture, const PackZigzagMasks *masks,
                      JpegStream *stream) {
    Reader *r;
    ALLOCATE_ZEROED(ctx, r, 1);
    r->ctx = r->huffman.ctx = ctx;
    r->picture = picture;
    r->scan = PACK_LIST(PackScan, picture->scans) + PACK_COUNT(PackScan, picture->scans) - 1;
    r->stream = stream;
    r->huffman.scan = r->scan;
    r->huffman.masks = masks;
    r->huffman.changes = &picture->changes;
    if (picture->frame.arithmetic || open_all_codes(r->scan, &r->huffman)) TRY(read_intervals(r));
    memory_release(ctx, r);
    return STATUS_OK;
}
