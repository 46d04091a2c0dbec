/* Huffman coding (F.1.2 and G.1.2) with the habits of the file's own writer. A first scan is a
 * refinement in which no coefficient is known yet, and a sequential one is a first scan whose runs
 * are of one block. */
#include <stdlib.h>

#include "jpeg/common/scan_writer.h"
#include "jpeg/encode/block_mask.h"
#include "jpeg/encode/huffman_encode.h"
#include "jpeg/pack/span_write.h"

enum {
    /* A coefficient takes a code and a field at most. This leaves room for a block's last symbols.
     */
    BATCH_BYTES = JPEG_TOKEN_BATCH_BLOCKS * 2 * JPEG_MAX_BLOCK_BYTES,
    NARROW_TOKEN_BITS = 28, /* half of what the bit writer takes between flushes */
};

typedef struct {
    const JpegFrame *frame;
    const PackScan *scan;
    const PackZigzagMasks *masks;
    uint64_t band; /* its AC coefficients */
    const PackChange *change, *changes_end;
    int habits[PACK_HABITS];
    int dc[JPEG_MAX_COMPONENTS]; /* the predictions, by member */
    int run;                     /* blocks to come whose band has ended already */
    int stop;                    /* the MCU at which the interval or the span ends */
    bool is_plain;               /* it is sequential, and no block ends in a ZRL */
    bool is_wide;                /* two tokens may be too long for the bit writer to take at once */
    JpegTokens tokens;
    JpegTokenCodes codes; /* with a slot for each member */
} Writer;

/* The part of a band that is still to be written. */
typedef struct {
    const int16_t *block;
    int low, table; /* the latter as the token of symbol 0 */
    uint64_t zeros, known;
} Band;

/* Blocks are asked about in rising order. */
INLINE int habit_at(Writer *w, PackHabit habit, int block) {
    for (; UNLIKELY(w->change != w->changes_end && w->change->block <= block); w->change++)
        w->habits[w->change->habit] = w->change->value;
    return w->habits[habit];
}

INLINE void put_symbol(const Writer *w, BitWriter *bits, int token, uint32_t field) {
    bits_put(bits, w->codes.codes[token] | field, w->codes.lengths[token]);
}

/* `token` lacks only the size. That may be 16 in a damaged file, which is still in the slot. */
INLINE void put_value(const Writer *w, BitWriter *bits, int token, int magnitude, bool negative) {
    int size = bit_length(magnitude);
    put_symbol(w, bits, token + size, (magnitude ^ -negative) & ((1 << size) - 1));
}

/* The next bit of the known coefficients among those that are passed. */
INLINE void pass(BitWriter *bits, Band *band, uint64_t passed) {
    for (uint64_t known = band->known & passed; known; known &= known - 1) {
        int magnitude = abs(band->block[DCT_ZIGZAG[__builtin_ctzll(known)]]);
        bits_put(bits, magnitude >> band->low & 1, 1);
    }
    band->known &= ~passed;
    band->zeros &= ~passed;
}

INLINE void put_zero_run(const Writer *w, BitWriter *bits, Band *band) {
    uint64_t from_last = pack_without_first(band->zeros, JPEG_MAX_RUN);
    put_symbol(w, bits, band->table + JPEG_ZRL, 0);
    pass(bits, band, from_last ^ (from_last - 1));
}

/* The AC coefficients that the scan is the first to give. */
INLINE uint64_t fresh_set(const Writer *w, const int16_t *block) {
    const JpegScan *scan = &w->scan->header;
    uint64_t natural = jpeg_block_mask_above(block, scan->low);
    if (scan->high) natural &= ~jpeg_block_mask_above(block, scan->high);
    return pack_to_zigzag(w->masks, natural) & w->band;
}

/* The length that the EOBn symbol of this block gives. Such a scan has one block to an MCU. */
static int measure_run(Writer *w, int block) {
    const JpegComponent *c = &w->frame->components[w->scan->header.components[0]];
    int x = block % c->blocks_x, y = block / c->blocks_x, next = block + 1;
    for (; next < w->stop && next - block < PACK_LONGEST_RUN; next++) {
        if (++x == c->blocks_x) x = 0, y++;
        if (fresh_set(w, c->blocks + 64 * ((size_t)y * c->stride + x))) break;
        if (habit_at(w, PACK_RUN_BREAK, next)) break;
    }
    int excess = next == w->stop ? habit_at(w, PACK_RUN_EXCESS, next) : 0;
    return MIN(next - block + excess, PACK_LONGEST_RUN);
}

INLINE void put_band(Writer *w, BitWriter *bits, Band band, uint64_t fresh, int block,
                     bool has_runs) {
    for (; fresh; fresh &= fresh - 1) {
        const uint64_t before = pack_before_first(fresh);
        int zeros = __builtin_popcountll(band.zeros & before);
        for (; UNLIKELY(zeros > JPEG_MAX_RUN); zeros -= PACK_ZRL_ZEROS)
            put_zero_run(w, bits, &band);
        int value = band.block[DCT_ZIGZAG[__builtin_ctzll(fresh)]];
        put_value(w, bits, band.table + jpeg_symbol(zeros, 0), abs(value) >> band.low, value < 0);
        pass(bits, &band, before);
    }
    const int habit = habit_at(w, PACK_ZERO_RUNS, block);
    for (int count = 0; UNLIKELY(count < habit) && band.zeros | band.known; count++) {
        bool is_whole = __builtin_popcountll(band.zeros) >= PACK_ZRL_ZEROS;
        if (!is_whole && habit != PACK_ZERO_RUNS_TO_END) break;
        put_zero_run(w, bits, &band);
    }
    if (!(band.zeros | band.known)) return;
    const int length = has_runs ? measure_run(w, block) : 1, size = bit_length(length) - 1;
    put_symbol(w, bits, band.table + jpeg_symbol(size, 0), 0);
    if (has_runs) bits_put(bits, length - (1 << size), size);
    w->run = length - 1;
    pass(bits, &band, UINT64_MAX);
}

INLINE void put_dc(Writer *w, BitWriter *bits, int member, int value) {
    int difference = value - w->dc[member];
    w->dc[member] = value;
    int token = jpeg_token_symbol(JPEG_DC, member, 0);
    put_value(w, bits, token, abs(difference), difference < 0);
}

INLINE void put_block(Writer *w, BitWriter *bits, int member, const int16_t *block, int index) {
    const JpegScan *scan = &w->scan->header;
    if (jpeg_scan_codes_dc(scan)) put_dc(w, bits, member, block[0] >> scan->low);
    else if (!scan->first) bits_put(bits, block[0] >> scan->low & 1, 1);
    if (!scan->last) return;

    Band band = {block, scan->low, jpeg_token_symbol(JPEG_AC, member, 0)};
    if (scan->high)
        band.known = pack_to_zigzag(w->masks, jpeg_block_mask_above(block, scan->high)) & w->band;
    if (w->run) {
        w->run--;
        pass(bits, &band, UINT64_MAX);
        return;
    }
    const uint64_t fresh = fresh_set(w, block);
    band.zeros = w->band & ~band.known & ~fresh;
    put_band(w, bits, band, fresh, index, scan->first);
}

/* `earlier` MCUs lie before the batch's row. */
static void put_batch(Writer *w, BitWriter *to, const JpegMcuBatch *batch, int earlier) {
    const JpegMcuLayout *layout = batch->layout;
    BitWriter bits = *to;
    int index = (earlier + batch->first) * layout->count;
    for (int x = batch->first; x < batch->end; x++)
        for (const JpegMcuBlock *b = layout->blocks; b < layout->blocks + layout->count; b++)
            put_block(w, &bits, b->member, jpeg_mcu_block(batch->row, b, x), index++);
    *to = bits;
}

/* The same through our encoder's kernels, which are quicker but have no habits. */
static void put_plain_batch(Context *ctx, Writer *w, BitWriter *bits, const JpegMcuBatch *batch) {
    static const uint8_t ORDER[64] = {DCT_ZIGZAG_ORDER};
    static const int SLOTS[JPEG_MAX_COMPONENTS] = {0, 1, 2, 3};
    const JpegMcuLayout *layout = batch->layout;
    _Alignas(MAX_VECTOR_BYTES) int16_t zigzag[JPEG_TOKEN_BATCH_BLOCKS * 64];
    int16_t *to = zigzag;
    for (int x = batch->first; x < batch->end; x++) {
        for (int i = 0; i < layout->count; i++, to += 64) {
            const int16_t *block = jpeg_mcu_block(batch->row, &layout->blocks[i], x);
#pragma GCC unroll 64
            for (int k = 0; k < 64; k++) to[k] = block[ORDER[k]];
        }
    }
    JpegMcuLayout in_a_row = {layout->count};
    for (int i = 0; i < layout->count; i++)
        in_a_row.blocks[i] =
            (JpegMcuBlock){layout->blocks[i].member, .h = layout->count, .offset = i};
    const JpegMcuRow row = {{zigzag}};
    const JpegMcuBatch copy = {&in_a_row, SLOTS, &row, 0, batch->end - batch->first, w->dc};
    const JpegHuffmanEncodeKernels *kernels = KERNELS(ctx, jpeg_huffman_encode);
    JpegTokens *tokens = &w->tokens;
    kernels->tokenize(&copy, tokens);
    kernels->write(tokens->symbols, tokens->values, tokens->count, &w->codes, w->is_wide, bits);
}

static void start_at(Writer *w, const PackSpan *span, int mcu) {
    const JpegMcuLayout *layout = &w->scan->layout;
    w->stop = MIN(pack_interval_end(w->scan, mcu), span->end);
    w->run = 0;
    memset(w->dc, 0, sizeof w->dc);
    if (!mcu || pack_interval_end(w->scan, mcu - 1) == mcu) return;
    JpegMcuRow row = jpeg_frame_mcu_row(w->frame, layout, (mcu - 1) / layout->mcus_x);
    for (const JpegMcuBlock *b = layout->blocks; b < layout->blocks + layout->count; b++)
        w->dc[b->member] =
            *jpeg_mcu_block(&row, b, (mcu - 1) % layout->mcus_x) >> w->scan->header.low;
}

static Status restart(Writer *w, JpegScanWriter *writer, int mcu) {
    unsigned count = -writer->bits.count & 7;
    int padding = ~habit_at(w, PACK_PADDING, mcu * w->scan->layout.count);
    TRY(jpeg_scan_writer_reserve(writer, 1));
    bits_put(&writer->bits, padding & ((1 << count) - 1), count);
    writer->restarts = mcu / w->scan->restart_interval - 1;
    return jpeg_scan_writer_restart(writer);
}

static Status put_row(Writer *w, JpegScanWriter *writer, const PackSpan *span, int y) {
    const JpegMcuLayout *layout = &w->scan->layout;
    const int earlier = y * layout->mcus_x, end = MIN(span->end - earlier, layout->mcus_x);
    JpegMcuRow row = jpeg_frame_mcu_row(w->frame, layout, y);
    JpegMcuBatch batch = {layout, .row = &row, .end = MAX(span->first - earlier, 0)};
    while (jpeg_next_batch(&batch, end, earlier, w->scan->restart_interval)) {
        int mcu = earlier + batch.first;
        if (batch.after_restart && mcu > span->first) {
            TRY(restart(w, writer, mcu));
            start_at(w, span, mcu);
        }
        TRY(jpeg_scan_writer_reserve(writer, BATCH_BYTES));
        if (w->is_plain) put_plain_batch(writer->ctx, w, &writer->bits, &batch);
        else put_batch(w, &writer->bits, &batch, earlier);
    }
    return context_poll(writer->ctx);
}

static void add_codes(Writer *w) {
    const JpegScan *scan = &w->scan->header;
    for (int member = 0; member < scan->count; member++) {
        const int slots[] = {
            [JPEG_DC] = scan->dc_slots[member], [JPEG_AC] = scan->ac_slots[member]};
        for (int kind = JPEG_DC; kind <= JPEG_AC; kind++)
            if (pack_scan_uses_table(scan, kind, slots[kind]))
                jpeg_token_codes_add(&w->codes, kind, member, &w->scan->tables[kind][slots[kind]]);
    }
    for (int token = 0; token < JPEG_TOKEN_SYMBOLS; token++)
        w->is_wide |= w->codes.lengths[token] > NARROW_TOKEN_BITS;
}

static void open_writer(Writer *w, const PackPicture *picture, const PackSpan *span) {
    w->frame = &picture->frame;
    w->scan = pack_scan_of(picture, span);
    w->band = jpeg_scan_band(&w->scan->header) & ~(uint64_t)1;
    w->is_plain = !w->scan->header.first && w->scan->header.last;
    if (span->end_change > span->first_change) {
        w->change = PACK_LIST(PackChange, picture->changes) + span->first_change;
        w->changes_end = PACK_LIST(PackChange, picture->changes) + span->end_change;
    }
    for (const PackChange *change = w->change; change != w->changes_end; change++)
        w->is_plain &= change->habit != PACK_ZERO_RUNS;
    add_codes(w);
    start_at(w, span, span->first);
}

static Status write_span(Context *ctx, const PackPicture *picture, const PackSpan *span,
                         const PackZigzagMasks *masks, Buffer *out) {
    const PackScan *scan = pack_scan_of(picture, span);
    Writer w = {.masks = masks};
    open_writer(&w, picture, span);

    JpegScanWriter writer = {ctx, out};
    const int lead_bits = bit_length(span->lead) - 1;
    TRY(jpeg_scan_writer_reserve(&writer, 1));
    bits_put(&writer.bits, span->lead - (1 << lead_bits), lead_bits);
    for (int y = span->first / scan->layout.mcus_x; y * scan->layout.mcus_x < span->end; y++)
        TRY(put_row(&w, &writer, span, y));
    TRY(jpeg_scan_writer_finish(&writer));
    memory_release(ctx, writer.raw.data);
    return STATUS_OK;
}

const PackHuffmanWriteKernels TIERED(pack_huffman_write) = {write_span};
