/* Sequential Huffman decoding (F.2.2). It is scalar, and built per tier for BMI2's shifts.
 *
 * Each lookup waits for the one before it, so the time goes by their number: one lookup yields up
 * to two coefficients with their values. */
#include "dsp/dct.h"
#include "jpeg/scan_decode.h"

/* An end of block advances further than any run of zeros can. */
enum { EOB_ADVANCE = 128 };

/* ZIGZAG, and then zeros: whatever falls off the block lands on the DC, which is written last. */
static const uint8_t PLACE[256] = {ZIGZAG_ORDER};

INLINE int symbol_advance(int symbol) {
    return symbol & 15 || symbol == SYMBOL_ZRL ? (symbol >> 4) + 1 : EOB_ADVANCE;
}

static void add_single_coefficients(AcLookup *at, const HuffmanTable *table, int width) {
    AcLookup *end = at + (1 << width);
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= width; length++) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            int size = *symbol & 15, spare = width - length - size;
            if (spare < 0) {
                AcLookup unfinished = {.first_bits = (uint8_t)length, .first = *symbol};
                for (int i = 1 << (width - length); i > 0; i--) *at++ = unfinished;
                continue;
            }
            uint8_t bits = (uint8_t)(length + size), advance = (uint8_t)symbol_advance(*symbol);
            for (int field = 0; field < 1 << size; field++) {
                int16_t value = (int16_t)extend_value(field, size);
                for (int i = 1 << spare; i > 0; i--)
                    *at++ = (AcLookup){bits, advance, bits, advance, value, value};
            }
        }
    }
    memset(at, 0, (size_t)(end - at) * sizeof *at);
}

static void add_second_coefficients(AcLookup *lookups, int width) {
    for (int i = 0; i < 1 << width;) {
        int bits = lookups[i].bits, spare = bits ? width - bits : 0;
        for (int rest = 0; spare && lookups[i].first_advance != EOB_ADVANCE && rest < 1 << spare;
             rest++) {
            AcLookup *entry = &lookups[i + rest], next = lookups[rest << bits];
            if (!next.bits || next.first_bits > spare) continue;
            entry->bits += next.first_bits;
            entry->advance += next.first_advance;
            entry->second = next.first;
        }
        i += 1 << spare;
    }
}

/* Returns false on an invalid code or a run that leaves the block. */
INLINE bool decode_ac(BitReader *bits, const AcLookup *lookups, int width,
                      const HuffmanDecoder *codes, int16_t *block) {
    size_t k = 0;
    for (;;) {
        /* Enough bits are left for the lookup, so the refill need not hold it up. */
        const AcLookup *entry = &lookups[bits->bits >> (64 - width)];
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
        if (entry->first_bits) bits_skip(bits, entry->first_bits);
        else if ((symbol = huffman_decode_long(codes, bits, width + 1)) < 0) return false;
        k += symbol_advance(symbol);
        block[PLACE[k]] = (int16_t)extend_value(bits_take(bits, symbol & 15), symbol & 15);
        if (k >= 63) break;
    }
    return k - 64 >= EOB_ADVANCE - 64;
}

/* A skip lookup passes over as many symbols as start in its bits, without their values. It holds
 * their length in its low byte, and then their advance, which stays below SKIP_END. Zero means that
 * the first code is too long. */
enum { SKIP_END = 1 << 15, SKIP_TOO_FAR = 64 << 8 };

INLINE uint16_t skip_entry(int symbol, int length) {
    int advance = symbol_advance(symbol);
    return (uint16_t)(length + (symbol & 15) + (advance == EOB_ADVANCE ? SKIP_END : advance << 8));
}

/* The table for `width` bits starts at index 1 << width, and is built from the shorter ones. */
static void build_skip_lookups(uint16_t *tables, const HuffmanTable *table, int width) {
    uint16_t *at = tables + (1 << width), *end = at + (1 << width);
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= width; length++) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            uint16_t first = skip_entry(*symbol, length);
            int spare = width - (first & 255), count = 1 << (width - length);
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
        unsigned entry = lookups[bits->bits >> (64 - width)], reached = k + (entry >> 8 & 127);
        bits_refill(bits);
        if (LIKELY(entry && reached < 63)) {
            bits_skip(bits, entry & 63);
            if (entry & SKIP_END) return true;
            k = reached;
            continue;
        }
        /* A block can end without an EOB, so its last symbols go one by one. */
        int symbol = huffman_decode(codes, bits);
        if (symbol < 0) return false;
        bits_skip(bits, symbol & 15);
        if ((k += symbol_advance(symbol)) >= 63) return k - 64 >= EOB_ADVANCE - 64;
    }
}

/* With `skipping`, leaves out the blocks and the AC coefficients that are not needed. */
INLINE McuResult decode_mcus(ScanDecoder *d, const McuRow *row, int end, bool skipping) {
    BitReader bits = d->reader.bits;
    McuResult result = MCUS_OK;
    const int width = d->ac_lookup_bits;
    for (; d->x < end; d->x++) {
        bool inside =
            !skipping || (d->y >= d->needs.top && d->x >= d->needs.left && d->x < d->needs.right);
        for (int i = 0; i < d->layout.count; i++) {
            const struct McuBlock *place = &d->layout.blocks[i];
            int member = place->member, ac_slot = d->scan.ac_slots[member];
            int16_t *block = mcu_block(row, place, d->x);
            int size = huffman_decode(&d->huffman[JPEG_DC][d->scan.dc_slots[member]], &bits);
            if (UNLIKELY((unsigned)size > 15)) goto bad_code;
            bits_refill(&bits);
            int dc = d->dc[member] + extend_value(bits_take(&bits, size), size);
            const HuffmanDecoder *codes = &d->huffman[JPEG_AC][ac_slot];
            bool valid =
                !skipping || (inside && d->needs.ac >> place->component & 1)
                    ? decode_ac(&bits, d->ac_lookups[ac_slot], width, codes, block)
                    : skip_ac(&bits, d->skip_lookups[ac_slot] + (2 << width), width + 1, codes);
            if (UNLIKELY(!valid)) goto bad_code;
            if (inside) block[0] = (int16_t)dc;
            d->dc[member] = d->frame->differential ? 0 : (int16_t)dc;
        }
        if (LIKELY(scan_reader_check(&d->reader, &bits))) continue;
        result = MCUS_OUT_OF_DATA;
        break;
    bad_code:
        result = MCUS_BAD_CODE;
        break;
    }
    for (int i = 0; result != MCUS_OK && i < d->layout.count; i++)
        memset(mcu_block(row, &d->layout.blocks[i], d->x), 0, 64 * sizeof(int16_t));
    return leave_mcus(d, bits, result);
}

static McuResult decode_all(ScanDecoder *d, const McuRow *row, int end) {
    return decode_mcus(d, row, end, false);
}

static McuResult decode_needed(ScanDecoder *d, const McuRow *row, int end) {
    return decode_mcus(d, row, end, true);
}

static Status open_ac_lookups(ScanDecoder *d, int slot, int width) {
    release(d->ctx, d->ac_lookups[slot]);
    ALLOCATE(d->ctx, d->ac_lookups[slot], (size_t)1 << width);
    add_single_coefficients(d->ac_lookups[slot], &d->parser->huffman[JPEG_AC][slot], width);
    add_second_coefficients(d->ac_lookups[slot], width);
    return STATUS_OK;
}

static Status open_skip_lookups(ScanDecoder *d, int slot, int width) {
    release(d->ctx, d->skip_lookups[slot]);
    ALLOCATE(d->ctx, d->skip_lookups[slot], (size_t)2 << width);
    for (int bits = 1; bits <= width; bits++)
        build_skip_lookups(d->skip_lookups[slot], &d->parser->huffman[JPEG_AC][slot], bits);
    return STATUS_OK;
}

static Status open_scan(ScanDecoder *d) {
    /* Building a large table only pays for a long scan. */
    size_t bytes = d->parser->stream.size - d->parser->stream.at;
    int width = d->ac_lookup_bits = bytes < 3000 ? 8 : bytes < 12000 ? 10 : AC_LOOKUP_MAX_BITS;
    bool cropped = d->needs.top || d->needs.left || d->needs.right < d->layout.mcus_x;
    unsigned decoded = 0, skipped = 0;
    for (int i = 0; i < d->scan.count; i++) {
        bool needed = d->needs.ac >> d->scan.components[i] & 1;
        decoded |= (unsigned)needed << d->scan.ac_slots[i];
        skipped |= (unsigned)(cropped || !needed) << d->scan.ac_slots[i];
    }
    for (int slot = 0; slot < JPEG_TABLE_SLOTS; slot++) {
        if (decoded >> slot & 1) TRY(open_ac_lookups(d, slot, width));
        if (skipped >> slot & 1) TRY(open_skip_lookups(d, slot, width + 1));
    }
    d->decode_mcus = skipped ? decode_needed : decode_all;
    return STATUS_OK;
}

const HuffmanDecodeKernels TIERED(sequential_decode) = {open_scan};
