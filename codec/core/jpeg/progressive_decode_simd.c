/* Progressive Huffman decoding (G.2). It is scalar, and built per tier for the bit instructions.
 *
 * Each block has a mask of its non-zero coefficients in zig-zag order. With it a refinement finds
 * the end of a run, and counts the correction bits on the way, without looking at the block. */
#include "jpeg/scan_decode.h"

static McuResult decode_dc(ScanDecoder *d, const McuRow *row, int end) {
    BitReader bits = d->reader.bits;
    const int step = 1 << d->scan.low;
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const struct McuBlock *place = &d->layout.blocks[i];
            int member = place->member;
            bits_refill(&bits);
            int size = huffman_decode(&d->huffman[JPEG_DC][d->scan.dc_slots[member]], &bits);
            if (UNLIKELY((unsigned)size > 15)) return leave_mcus(d, bits, MCUS_BAD_CODE);
            int dc = (int16_t)(d->dc[member] + extend_value(bits_take(&bits, size), size));
            if (!scan_reader_check(&d->reader, &bits)) return leave_mcus(d, bits, MCUS_OUT_OF_DATA);
            *mcu_block(row, place, d->x) = (int16_t)(dc * step);
            d->dc[member] = d->frame->differential ? 0 : dc;
        }
    }
    return leave_mcus(d, bits, MCUS_OK);
}

static McuResult refine_dc(ScanDecoder *d, const McuRow *row, int end) {
    BitReader bits = d->reader.bits;
    for (; d->x < end; d->x++) {
        bits_refill(&bits);
        for (int i = 0; i < d->layout.count; i++)
            *mcu_block(row, &d->layout.blocks[i], d->x) |=
                (int16_t)(bits_take(&bits, 1) << d->scan.low);
        if (!scan_reader_check(&d->reader, &bits)) return leave_mcus(d, bits, MCUS_OUT_OF_DATA);
    }
    return leave_mcus(d, bits, MCUS_OK);
}

/* The blocks that an EOBn symbol ends, this one included. */
INLINE int read_end_run(BitReader *bits, int symbol) {
    return (1 << (symbol >> 4)) + (int)bits_take(bits, symbol >> 4);
}

INLINE uint64_t *row_masks(const ScanDecoder *d) {
    int component = d->scan.components[0];
    return d->nonzero[component] + (size_t)d->y * d->frame->components[component].blocks_x;
}

/* Takes back what a block that turned out to be cut or damaged was given. */
static McuResult abandon_block(ScanDecoder *d, BitReader bits, int16_t *block, uint64_t added,
                               bool valid) {
    for (; added; added &= added - 1) block[ZIGZAG[__builtin_ctzll(added)]] = 0;
    return leave_mcus(d, bits, valid ? MCUS_OUT_OF_DATA : MCUS_BAD_CODE);
}

/* Returns false on an invalid code or a run that leaves the band. */
INLINE bool decode_band(ScanDecoder *d, BitReader *bits, const HuffmanDecoder *codes,
                        int16_t *block, uint64_t *added) {
    const int last = d->scan.last, step = 1 << d->scan.low;
    for (int k = d->scan.first; k <= last; k++) {
        bits_refill(bits);
        int symbol = huffman_decode(codes, bits), size = symbol & 15;
        if (UNLIKELY(symbol < 0)) return false;
        if (!size && symbol != SYMBOL_ZRL) {
            d->end_run = read_end_run(bits, symbol) - 1;
            break;
        }
        if (UNLIKELY((k += symbol >> 4) > last)) return !size;
        block[ZIGZAG[k]] = (int16_t)(extend_value(bits_take(bits, size), size) * step);
        *added |= (uint64_t)(size != 0) << k;
    }
    return true;
}

static McuResult decode_ac(ScanDecoder *d, const McuRow *row, int end) {
    BitReader bits = d->reader.bits;
    const HuffmanDecoder *codes = &d->huffman[JPEG_AC][d->scan.ac_slots[0]];
    uint64_t *masks = row_masks(d);
    for (int x = d->x;; x++) {
        int empty = MIN(d->end_run, end - x);
        d->end_run -= empty;
        if ((x += empty) == end) break;
        int16_t *block = row->start[d->scan.components[0]] + 64 * x;
        uint64_t added = 0;
        bool valid = decode_band(d, &bits, codes, block, &added);
        if (UNLIKELY(!valid || !scan_reader_check(&d->reader, &bits)))
            return abandon_block(d, bits, block, added, valid);
        masks[x] |= added;
    }
    d->x = end;
    return leave_mcus(d, bits, MCUS_OK);
}

/* Appends a bit for each coefficient of `passed`. The reader holds at least 26 bits. */
INLINE uint64_t read_corrections(BitReader *bits, uint64_t passed, uint64_t corrections) {
    int count = __builtin_popcountll(passed);
    for (; UNLIKELY(count > 24); count -= 24) {
        corrections = corrections << 24 | bits_take(bits, 24);
        bits_refill(bits);
    }
    return corrections << count | bits_take(bits, count);
}

INLINE void apply_corrections(int16_t *block, uint64_t known, uint64_t corrections, int step) {
    if (!corrections) return;
    corrections <<= 64 - __builtin_popcountll(known);
    for (; corrections; corrections <<= 1, known &= known - 1) {
        int16_t *at = block + ZIGZAG[__builtin_ctzll(known)];
        *at = (int16_t)(*at + ((*at >> 15) | 1) * (step & -(int)(corrections >> 63)));
    }
}

/* Reads the block's symbols, and leaves in `ahead` the known coefficients after the last of them.
 */
INLINE bool refine_band(ScanDecoder *d, BitReader *bits, const HuffmanDecoder *codes,
                        int16_t *block, uint64_t zeros, uint64_t *ahead, uint64_t *added,
                        uint64_t *corrections) {
    const int step = 1 << d->scan.low;
    while (zeros | *ahead) {
        bits_refill(bits);
        int symbol = huffman_decode(codes, bits), size = symbol & 15;
        if (UNLIKELY(size > 1)) return false;
        if (!size && symbol != SYMBOL_ZRL) {
            d->end_run = read_end_run(bits, symbol) - 1;
            break;
        }
        int value = (2 * (int)bits_take(bits, size) - size) * step;
        for (int run = symbol >> 4; run > 0; run--) zeros &= zeros - 1;
        if (UNLIKELY(!zeros)) return !size;
        int k = __builtin_ctzll(zeros);
        uint64_t passed = *ahead & (zeros ^ (zeros - 1));
        *corrections = read_corrections(bits, passed, *corrections);
        *ahead ^= passed;
        zeros &= zeros - 1;
        block[ZIGZAG[k]] = (int16_t)value;
        *added |= (uint64_t)size << k;
    }
    return true;
}

static McuResult refine_ac(ScanDecoder *d, const McuRow *row, int end) {
    BitReader bits = d->reader.bits;
    const HuffmanDecoder *codes = &d->huffman[JPEG_AC][d->scan.ac_slots[0]];
    const uint64_t band = (UINT64_MAX << d->scan.first) & (UINT64_MAX >> (63 - d->scan.last));
    uint64_t *masks = row_masks(d);
    for (int x = d->x; x < end; x++) {
        int16_t *block = row->start[d->scan.components[0]] + 64 * x;
        uint64_t known = masks[x] & band, ahead = known, added = 0, corrections = 0;
        bool valid = true;
        if (!d->end_run) {
            valid = refine_band(d, &bits, codes, block, band ^ known, &ahead, &added, &corrections);
        } else {
            d->end_run--;
            if (!known) continue;
        }
        bits_refill(&bits);
        if (valid) corrections = read_corrections(&bits, ahead, corrections);
        if (UNLIKELY(!valid || !scan_reader_check(&d->reader, &bits)))
            return abandon_block(d, bits, block, added, valid);
        apply_corrections(block, known, corrections, 1 << d->scan.low);
        masks[x] |= added;
    }
    d->x = end;
    return leave_mcus(d, bits, MCUS_OK);
}

static Status open_scan(ScanDecoder *d) {
    if (!d->scan.first) {
        d->decode_mcus = d->scan.high ? refine_dc : decode_dc;
        return STATUS_OK;
    }
    d->decode_mcus = d->scan.high ? refine_ac : decode_ac;
    int component = d->scan.components[0];
    if (!d->nonzero[component])
        ALLOCATE_ZEROED(d->ctx, d->nonzero[component], (size_t)d->layout.mcus_x * d->layout.mcus_y);
    return STATUS_OK;
}

const HuffmanDecodeKernels TIERED(progressive_decode) = {open_scan};
