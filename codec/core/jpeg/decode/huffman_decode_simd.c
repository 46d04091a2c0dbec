/* Sequential Huffman decoding (F.2.2). It is scalar, and built per tier for BMI2's shifts.
 *
 * Each lookup waits for the one before it, so the time goes by their number: one lookup yields up
 * to two coefficients with their values. */
#include "dsp/dct.h"
#include "jpeg/decode/scan_decode.h"

/* An end of block advances further than any run of zeros can. */
enum { EOB_ADVANCE = 128 };

/* DCT_ZIGZAG, and then zeros: whatever falls off the block lands on the DC, which is written last.
 * A lookup starts at 62 at most, and advances by at most 16 and then an end of block. */
static const uint8_t PLACE[256] = {DCT_ZIGZAG_ORDER};

/* From the last coefficient's position to this symbol's. */
INLINE int symbol_advance(int symbol) {
    bool ends_block = !jpeg_symbol_size(symbol) && symbol != JPEG_ZRL;
    return ends_block ? EOB_ADVANCE : jpeg_symbol_run(symbol) + 1;
}

/* A block ends on its last coefficient or with an EOB, and never with a run that leaves it. */
INLINE bool is_valid_end(size_t k) { return k < 64 || k >= EOB_ADVANCE; }

/* Canonical codes count upwards, so each takes the next span of the table. The scan has checked
 * that the lengths make a code, and so the spans fit. */
static void add_single_coefficients(JpegAcLookup *at, const JpegHuffmanTable *table, int width) {
    JpegAcLookup *end = at + (1 << width);
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= width; length++) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            int size = jpeg_symbol_size(*symbol);
            int spare = width - length - size;
            if (spare < 0) {
                JpegAcLookup unfinished = {.first_bits = (uint8_t)length, .first = *symbol};
                for (int i = 1 << (width - length); i > 0; i--) *at++ = unfinished;
                continue;
            }
            uint8_t bits = (uint8_t)(length + size), advance = (uint8_t)symbol_advance(*symbol);
            for (int field = 0; field < 1 << size; field++) {
                /* Until there is a second coefficient, the first is simply written twice. */
                int16_t value = (int16_t)jpeg_extend_value(field, size);
                for (int i = 1 << spare; i > 0; i--)
                    *at++ = (JpegAcLookup){bits, advance, bits, advance, value, value};
            }
        }
    }
    memset(at, 0, (size_t)(end - at) * sizeof *at);
}

/* Looks up the spare bits after each coefficient in the same table. */
static void add_second_coefficients(JpegAcLookup *lookups, int width) {
    int start = 0; /* of the span of entries that share a first coefficient */
    while (start < 1 << width) {
        int bits = lookups[start].bits;
        int spare = bits ? width - bits : 0;
        if (spare && lookups[start].first_advance != EOB_ADVANCE) {
            for (int rest = 0; rest < 1 << spare; rest++) {
                const JpegAcLookup next = lookups[rest << bits];
                if (!next.bits || next.first_bits > spare) continue;
                JpegAcLookup *entry = &lookups[start + rest];
                entry->bits += next.first_bits;
                entry->advance += next.first_advance;
                entry->second = next.first;
            }
        }
        start += 1 << spare;
    }
}

/* Returns false on an invalid code or a run that leaves the block. */
INLINE bool decode_ac(BitReader *bits, const JpegAcLookup *lookups, int width,
                      const HuffmanDecoder *codes, int16_t *block) {
    size_t k = 0; /* the position of the last coefficient */
    for (;;) {
        /* Enough bits are left for the lookup, so the refill need not hold it up. */
        const JpegAcLookup *entry = &lookups[bits->bits >> (64 - width)];
        unsigned used = entry->bits;
        bits_refill(bits);
        if (LIKELY(used)) {
            size_t first = k + entry->first_advance;
            k += entry->advance;
            block[PLACE[first]] = entry->first;
            block[PLACE[k]] = entry->second;
            if (LIKELY(k < 63)) {
                bits_skip(bits, used);
                continue;
            }
            /* If the first coefficient ends the block, the bits after it belong to the next. */
            bits_skip(bits, first >= 63 ? entry->first_bits : used);
            k = first >= 63 ? first : k;
            break;
        }
        int symbol = entry->first;
        if (entry->first_bits) {
            bits_skip(bits, entry->first_bits);
        } else {
            symbol = huffman_decode_long(codes, bits, width + 1);
            if (symbol < 0) return false;
        }
        k += symbol_advance(symbol);
        int size = jpeg_symbol_size(symbol);
        block[PLACE[k]] = (int16_t)jpeg_extend_value(bits_take(bits, size), size);
        if (k >= 63) break;
    }
    return is_valid_end(k);
}

/* A skip lookup passes over as many symbols as start in its bits, without their values. It holds
 * their length in its low byte, and then their advance, which stays below SKIP_END. Zero means that
 * the first code is too long. */
enum {
    SKIP_ADVANCE_SHIFT = 8,
    SKIP_END = 1 << 15, /* the last symbol is an EOB */
    /* Nothing is put before an advance this large, so that no sum reaches SKIP_END. */
    SKIP_TOO_FAR = 64 << SKIP_ADVANCE_SHIFT,
};

/* A length is below 64, and saying so spares the shift a mask of its own. */
INLINE unsigned skip_length(unsigned entry) { return entry & 63; }
INLINE unsigned skip_advance(unsigned entry) { return (entry >> SKIP_ADVANCE_SHIFT) & 127; }

INLINE uint16_t skip_entry(int symbol, int length) {
    int advance = symbol_advance(symbol);
    int high_byte = advance == EOB_ADVANCE ? SKIP_END : advance << SKIP_ADVANCE_SHIFT;
    return (uint16_t)(high_byte + length + jpeg_symbol_size(symbol));
}

/* The table for `width` bits starts at index 1 << width, and is built from the shorter ones. */
static void build_skip_lookups(uint16_t *tables, const JpegHuffmanTable *table, int width) {
    uint16_t *at = tables + (1 << width), *end = at + (1 << width);
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= width; length++) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            uint16_t first = skip_entry(*symbol, length);
            int spare = width - (int)skip_length(first);
            int count = 1 << (width - length);
            if (spare <= 0 || first & SKIP_END) {
                for (int i = 0; i < count; i++) *at++ = first;
                continue;
            }
            const uint16_t *rest = tables + (1 << spare);
            for (int field = 0; field < count; field += 1 << spare, at += 1 << spare)
                for (int i = 0; i < 1 << spare; i++)
                    at[i] = first + (rest[i] & SKIP_TOO_FAR ? 0 : rest[i]);
        }
    }
    memset(at, 0, (size_t)(end - at) * sizeof *at);
}

INLINE bool skip_ac(BitReader *bits, const uint16_t *lookups, int width,
                    const HuffmanDecoder *codes) {
    for (unsigned k = 0;;) {
        unsigned entry = lookups[bits->bits >> (64 - width)];
        unsigned reached = k + skip_advance(entry);
        bits_refill(bits);
        if (LIKELY(entry && reached < 63)) {
            bits_skip(bits, skip_length(entry));
            if (entry & SKIP_END) return true;
            k = reached;
            continue;
        }
        /* A block can end without an EOB, so its last symbols go one by one. */
        int symbol = huffman_decode(codes, bits);
        if (symbol < 0) return false;
        bits_skip(bits, jpeg_symbol_size(symbol));
        k += symbol_advance(symbol);
        if (k >= 63) return is_valid_end(k);
    }
}

/* One block of the MCU at hand. Without `with_ac`, its AC coefficients are passed over, and without
 * `with_dc` it is not touched at all. Returns false if the data is invalid. */
INLINE bool decode_block(JpegScanDecoder *d, BitReader *bits, int width, int member, int16_t *block,
                         bool with_dc, bool with_ac) {
    const int slot = d->scan.ac_slots[member];
    int size = huffman_decode(jpeg_dc_codes(d, member), bits);
    if (UNLIKELY((unsigned)size > JPEG_MAX_FIELD_SIZE)) return false;
    bits_refill(bits);
    int dc = d->dc[member] + jpeg_extend_value(bits_take(bits, size), size);

    const HuffmanDecoder *codes = &d->huffman[JPEG_AC][slot];
    bool valid = with_ac ? decode_ac(bits, d->ac_lookups[slot], width, codes, block)
                         : skip_ac(bits, d->skip_lookups[slot] + (2 << width), width + 1, codes);
    if (UNLIKELY(!valid)) return false;
    if (with_dc) block[0] = (int16_t)dc;
    d->dc[member] = d->frame->differential ? 0 : (int16_t)dc;
    return true;
}

/* Leaves nothing of an MCU that turned out to be cut or damaged. */
static JpegMcuResult abandon_mcu(JpegScanDecoder *d, BitReader bits, const JpegMcuRow *row,
                                 JpegMcuResult result) {
    for (int i = 0; i < d->layout.count; i++)
        memset(jpeg_mcu_block(row, &d->layout.blocks[i], d->x), 0, 64 * sizeof(int16_t));
    return jpeg_leave_mcus(d, bits, result);
}

/* With `skipping`, leaves out the blocks and the AC coefficients that are not needed. */
INLINE JpegMcuResult decode_mcus(JpegScanDecoder *d, const JpegMcuRow *row, int end,
                                 bool skipping) {
    assert(end <= d->layout.mcus_x);
    BitReader bits = d->reader.bits;
    const int width = d->ac_lookup_bits;
    const JpegNeeds *needs = &d->needs;
    for (; d->x < end; d->x++) {
        bool inside =
            !skipping || (d->y >= needs->top && d->x >= needs->left && d->x < needs->right);
        for (int i = 0; i < d->layout.count; i++) {
            const JpegMcuBlock *place = &d->layout.blocks[i];
            int16_t *block = jpeg_mcu_block(row, place, d->x);
            bool with_ac = !skipping || (inside && needs->ac >> place->component & 1);
            if (UNLIKELY(!decode_block(d, &bits, width, place->member, block, inside, with_ac)))
                return abandon_mcu(d, bits, row, JPEG_MCUS_BAD_CODE);
        }
        if (UNLIKELY(!jpeg_scan_reader_check(&d->reader, &bits)))
            return abandon_mcu(d, bits, row, JPEG_MCUS_OUT_OF_DATA);
    }
    return jpeg_leave_mcus(d, bits, JPEG_MCUS_OK);
}

static JpegMcuResult decode_all(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    return decode_mcus(d, row, end, false);
}

static JpegMcuResult decode_needed(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    return decode_mcus(d, row, end, true);
}

static Status open_ac_lookups(JpegScanDecoder *d, int slot, int width) {
    memory_release(d->ctx, d->ac_lookups[slot]);
    ALLOCATE(d->ctx, d->ac_lookups[slot], (size_t)1 << width);
    add_single_coefficients(d->ac_lookups[slot], &d->parser->huffman[JPEG_AC][slot], width);
    add_second_coefficients(d->ac_lookups[slot], width);
    return STATUS_OK;
}

static Status open_skip_lookups(JpegScanDecoder *d, int slot, int width) {
    memory_release(d->ctx, d->skip_lookups[slot]);
    ALLOCATE(d->ctx, d->skip_lookups[slot], (size_t)2 << width);
    for (int bits = 1; bits <= width; bits++)
        build_skip_lookups(d->skip_lookups[slot], &d->parser->huffman[JPEG_AC][slot], bits);
    return STATUS_OK;
}

/* Building a large table only pays for a long scan. One of 11 bits takes 16 kB, so that those of
 * luminance and chrominance still fit the first-level cache. */
static int lookup_width(size_t scan_bytes) {
    enum { SHORT_SCAN = 3000, LONG_SCAN = 12000 };
    if (scan_bytes < SHORT_SCAN) return 8;
    return scan_bytes < LONG_SCAN ? 10 : 11;
}

static Status open_scan(JpegScanDecoder *d) {
    assert(jpeg_is_sequential(d->frame) && !d->frame->arithmetic);
    const int width = lookup_width(d->parser->stream.size - d->parser->stream.at);
    d->ac_lookup_bits = width;
    bool cropped = d->needs.top || d->needs.left || d->needs.right < d->layout.mcus_x;
    unsigned decoded = 0, skipped = 0; /* a bit for each slot */
    for (int i = 0; i < d->scan.count; i++) {
        bool needed = d->needs.ac >> d->scan.components[i] & 1;
        decoded |= (unsigned)needed << d->scan.ac_slots[i];
        skipped |= (unsigned)(cropped || !needed) << d->scan.ac_slots[i];
    }
    for (int slot = 0; slot < JPEG_TABLE_SLOTS; slot++) {
        if (decoded >> slot & 1) TRY(open_ac_lookups(d, slot, width));
        /* Their entries are smaller, so they can afford one bit more. */
        if (skipped >> slot & 1) TRY(open_skip_lookups(d, slot, width + 1));
    }
    d->decode_mcus = skipped ? decode_needed : decode_all;
    return STATUS_OK;
}

const JpegHuffmanDecodeKernels TIERED(jpeg_sequential_decode) = {open_scan};
