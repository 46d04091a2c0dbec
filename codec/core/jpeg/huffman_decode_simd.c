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

static McuResult decode_mcus(ScanDecoder *d, const McuRow *row, int end) {
    BitReader bits = d->reader.bits;
    McuResult result = MCUS_OK;
    const int width = d->ac_lookup_bits;
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const struct McuBlock *place = &d->layout.blocks[i];
            int member = place->member, ac_slot = d->scan.ac_slots[member];
            int16_t *block = mcu_block(row, place, d->x);
            int size = huffman_decode(&d->huffman[JPEG_DC][d->scan.dc_slots[member]], &bits);
            if (UNLIKELY((unsigned)size > 15)) goto bad_code;
            bits_refill(&bits);
            int dc = d->dc[member] + extend_value(bits_take(&bits, size), size);
            if (UNLIKELY(!decode_ac(&bits, d->ac_lookups[ac_slot], width,
                                    &d->huffman[JPEG_AC][ac_slot], block)))
                goto bad_code;
            block[0] = (int16_t)dc;
            d->dc[member] = d->frame->differential ? 0 : block[0];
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
    d->reader.bits = bits;
    return result;
}

static Status open_scan(ScanDecoder *d) {
    /* Building a large table only pays for a long scan. */
    size_t bytes = d->parser->stream.size - d->parser->stream.at;
    int width = d->ac_lookup_bits = bytes < 3000 ? 8 : bytes < 12000 ? 10 : AC_LOOKUP_MAX_BITS;
    unsigned built = 0;
    for (int i = 0; i < d->scan.count; i++) {
        int slot = d->scan.ac_slots[i];
        if (built >> slot & 1) continue;
        built |= 1u << slot;
        release(d->ctx, d->ac_lookups[slot]);
        ALLOCATE(d->ctx, d->ac_lookups[slot], (size_t)1 << width);
        add_single_coefficients(d->ac_lookups[slot], &d->parser->huffman[JPEG_AC][slot], width);
        add_second_coefficients(d->ac_lookups[slot], width);
    }
    d->decode_mcus = decode_mcus;
    return STATUS_OK;
}

const HuffmanDecodeKernels TIERED(sequential_decode) = {open_scan};
