/* Sequential Huffman decoding (F.2.2): lists the blocks that are needed as runs, and passes over
 * the codes of the others. It is scalar, and built per tier for BMI2's shifts. */
#include "jpeg/decode/huffman_run.h"

/* Starting and leaving a run cost little at this length. */
enum { MAX_RUN_BLOCKS = 192 };

INLINE JpegRunBlock block_at(const JpegScanDecoder *d, int member, int next_member,
                             int16_t *coefficients) {
    const JpegLookup *rest = d->lookups[member] + jpeg_dc_lookup_count(d->lookup_bits);
    uintptr_t to_next = (uintptr_t)d->lookups[next_member] - (uintptr_t)rest;
    assert(to_next % 64 == 0); /* for JPEG_BLOCK_ENDS to mask it */
    return (JpegRunBlock){coefficients, rest, (ptrdiff_t)to_next, member};
}

/* Leaves nothing of an MCU that turned out to be cut or damaged. */
static JpegMcuResult abandon_mcu(JpegScanDecoder *d, const JpegMcuRow *row, JpegMcuResult result) {
    for (int i = 0; i < d->layout.count; i++)
        memset(jpeg_mcu_block(row, &d->layout.blocks[i], d->x), 0, 64 * sizeof(int16_t));
    return result;
}

/* Lists the blocks of the next MCUs in the order of the scan. */
static void list_blocks(const JpegScanDecoder *d, const JpegMcuRow *row, int mcus,
                        JpegRunBlock *blocks) {
    const int size = d->layout.count;
    for (int i = 0; i < size; i++) {
        const JpegMcuBlock place = d->layout.blocks[i];
        const int next_member = d->layout.blocks[i + 1 < size ? i + 1 : 0].member;
        const JpegRunBlock first =
            block_at(d, place.member, next_member, jpeg_mcu_block(row, &place, d->x));
        for (int x = 0; x < mcus; x++) {
            blocks[x * size + i] = first;
            blocks[x * size + i].coefficients += 64 * place.h * x;
        }
    }
    blocks[mcus * size] = blocks[0];
}

/* Goes through the members one by one, so that each one's prediction stays in a register. */
static void add_predictions(JpegScanDecoder *d, const JpegRunBlock *blocks, int mcus) {
    const int size = d->layout.count;
    for (int first = 0, end; first < size && !d->frame->differential; first = end) {
        const int member = blocks[first].member;
        for (end = first + 1; end < size && blocks[end].member == member;) end++;
        int16_t dc = (int16_t)d->dc[member];
        for (const JpegRunBlock *mcu = blocks; mcu < blocks + mcus * size; mcu += size)
            for (int i = first; i < end; i++) *mcu[i].coefficients = dc += *mcu[i].coefficients;
        d->dc[member] = dc;
    }
}

/* Making the last row's pixels has pushed the lookups out of the first-level cache. Fetching them
 * all at once costs less than missing them one by one. */
static void fetch_lookups(const JpegScanDecoder *d) {
    enum { PER_CACHE_LINE = 64 / sizeof(JpegLookup) };
    const size_t count = jpeg_dc_lookup_count(d->lookup_bits) + (1 << d->lookup_bits);
    for (int member = 0; member < d->scan.count; member++) {
        if (d->lookups[member] != d->own_lookups[member]) continue;
        for (size_t i = 0; i < count; i += PER_CACHE_LINE)
            __builtin_prefetch(d->lookups[member] + i);
    }
}

static JpegMcuResult decode_all(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    assert(end <= d->layout.mcus_x);
    const int size = d->layout.count;
    JpegRunBlock blocks[MAX_RUN_BLOCKS + 1];
    if (!d->x && end * size >= MAX_RUN_BLOCKS) fetch_lookups(d);
    while (d->x < end) {
        const int mcus = MIN(end - d->x, MAX_RUN_BLOCKS / size);
        int count = mcus * size;
        list_blocks(d, row, mcus, blocks);
        JpegMcuResult result = KERNELS(d->ctx, jpeg_huffman_run)->decode(d, blocks, &count);
        add_predictions(d, blocks, count / size);
        d->x += count / size;
        if (result != JPEG_MCUS_OK) return abandon_mcu(d, row, result);
    }
    return JPEG_MCUS_OK;
}

INLINE bool skip_ac(const JpegScanDecoder *d, BitReader *bits, int member) {
    const int width = d->lookup_bits + 1;
    const uint16_t *lookups = d->skip_lookups[d->scan.ac_slots[member]] + (1 << width);
    for (unsigned k = 0;;) {
        unsigned entry = lookups[bits->bits >> (64 - width)];
        unsigned reached = k + jpeg_skip_advance(entry);
        bits_refill(bits);
        if (LIKELY(entry && reached < 63)) {
            bits_skip(bits, jpeg_skip_length(entry));
            if (entry & JPEG_SKIP_END) return true;
            k = reached;
            continue;
        }
        /* A block can end without an EOB, so its last symbols go one by one. */
        int symbol = huffman_decode(jpeg_ac_codes(d, member), bits);
        if (symbol < 0) return false;
        if (jpeg_symbol_ends_block(symbol)) return true;
        bits_skip(bits, jpeg_symbol_size(symbol));
        k += jpeg_symbol_run(symbol) + 1;
        if (k >= 63) return k == 63;
    }
}

/* Passes over the AC codes of one MCU. Without `with_dc`, its blocks are not touched at all. */
INLINE JpegMcuResult skim_mcu(JpegScanDecoder *d, BitReader *bits, const JpegMcuRow *row,
                              bool with_dc) {
    for (int i = 0; i < d->layout.count; i++) {
        const JpegMcuBlock *place = &d->layout.blocks[i];
        int16_t dc;
        bits_refill(bits);
        if (!jpeg_read_difference(d, bits, place->member, &dc) || !skip_ac(d, bits, place->member))
            return JPEG_MCUS_BAD_CODE;
        dc = (int16_t)(dc + d->dc[place->member]);
        if (with_dc) *jpeg_mcu_block(row, place, d->x) = dc;
        if (!d->frame->differential) d->dc[place->member] = dc;
    }
    return jpeg_scan_reader_check(&d->reader, bits) ? JPEG_MCUS_OK : JPEG_MCUS_OUT_OF_DATA;
}

static JpegMcuResult skim(JpegScanDecoder *d, const JpegMcuRow *row, int end, bool with_dc) {
    BitReader bits = d->reader.bits;
    for (; d->x < end; d->x++) {
        JpegMcuResult result = skim_mcu(d, &bits, row, with_dc);
        if (UNLIKELY(result != JPEG_MCUS_OK))
            return jpeg_leave_mcus(d, bits, abandon_mcu(d, row, result));
    }
    return jpeg_leave_mcus(d, bits, JPEG_MCUS_OK);
}

/* If one member's AC is needed, all get theirs, as a run is quicker than a mixture. Nothing reads
 * the others', so it does no harm that nothing clears them. */
static bool needs_ac(const JpegScanDecoder *d) {
    for (int i = 0; i < d->scan.count; i++)
        if (d->needs.ac >> d->scan.components[i] & 1) return true;
    return false;
}

/* Leaves out the blocks and the AC coefficients that are not needed. */
static JpegMcuResult decode_needed(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    const int left = d->y < d->needs.top ? end : MIN(d->needs.left, end);
    const int right = MIN(d->needs.right, end);
    JpegMcuResult result = skim(d, row, left, false);
    if (result != JPEG_MCUS_OK) return result;
    result = needs_ac(d) ? decode_all(d, row, right) : skim(d, row, right, true);
    return result == JPEG_MCUS_OK ? skim(d, row, end, false) : result;
}

/* Members with the same two tables share their lookups. */
static Status open_lookups(JpegScanDecoder *d, int member) {
    const int width = d->lookup_bits, dc = d->scan.dc_slots[member], ac = d->scan.ac_slots[member];
    for (int i = 0; i < member; i++) {
        if (d->scan.dc_slots[i] != dc || d->scan.ac_slots[i] != ac) continue;
        d->lookups[member] = d->lookups[i];
        return STATUS_OK;
    }
    memory_release(d->ctx, d->own_lookups[member]);
    ALLOCATE(d->ctx, d->own_lookups[member], jpeg_dc_lookup_count(width) + (1 << width));
    KERNELS(d->ctx, jpeg_lookups)
        ->build(&d->parser->huffman[JPEG_DC][dc], &d->parser->huffman[JPEG_AC][ac], width,
                d->own_lookups[member]);
    d->lookups[member] = d->own_lookups[member];
    return STATUS_OK;
}

/* Their entries are smaller, so they can afford one bit more. */
static Status open_skip_lookups(JpegScanDecoder *d, int slot) {
    const int width = d->lookup_bits + 1;
    memory_release(d->ctx, d->skip_lookups[slot]);
    ALLOCATE(d->ctx, d->skip_lookups[slot], (size_t)2 << width);
    KERNELS(d->ctx, jpeg_lookups)
        ->build_skips(&d->parser->huffman[JPEG_AC][slot], width, d->skip_lookups[slot]);
    return STATUS_OK;
}

/* Building a large table only pays for a long scan. Those of 11 bits take 20 kB, so that
 * luminance and chrominance still fit the first-level cache. */
static int lookup_width(size_t scan_bytes) {
    enum { TINY_SCAN = 3000, SHORT_SCAN = 6000, LONG_SCAN = 60000 };
    if (scan_bytes < SHORT_SCAN) return scan_bytes < TINY_SCAN ? 8 : 9;
    return scan_bytes < LONG_SCAN ? 10 : JPEG_MAX_LOOKUP_BITS;
}

static Status open_scan(JpegScanDecoder *d) {
    assert(jpeg_is_sequential(d->frame) && !d->frame->arithmetic);
    d->lookup_bits = lookup_width(d->parser->stream.size - d->parser->stream.at);
    bool cropped = d->needs.top || d->needs.left || d->needs.right < d->layout.mcus_x;
    const bool needed = needs_ac(d);
    unsigned skipped = 0; /* a bit for each slot */
    for (int i = 0; i < d->scan.count; i++) {
        if (needed) TRY(open_lookups(d, i));
        skipped |= (unsigned)(cropped || !needed) << d->scan.ac_slots[i];
    }
    for (int slot = 0; slot < JPEG_TABLE_SLOTS; slot++)
        if (skipped >> slot & 1) TRY(open_skip_lookups(d, slot));
    d->decode_mcus = skipped ? decode_needed : decode_all;
    return STATUS_OK;
}

const JpegHuffmanDecodeKernels TIERED(jpeg_sequential_decode) = {open_scan};
