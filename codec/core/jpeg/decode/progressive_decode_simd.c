/* Progressive Huffman decoding (G.2). It is scalar, and built per tier for the bit instructions.
 *
 * Each block has a mask of its non-zero coefficients in zig-zag order. With it a refinement finds
 * the end of a run, and counts the correction bits on the way, without looking at the block. */
#include "jpeg/decode/scan_decode.h"

static JpegMcuResult decode_dc(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    BitReader bits = d->reader.bits;
    const int step = 1 << d->scan.low;
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const JpegMcuBlock *place = &d->layout.blocks[i];
            int member = place->member;
            bits_refill(&bits);
            int size = huffman_decode(jpeg_dc_codes(d, member), &bits);
            if (UNLIKELY((unsigned)size > JPEG_MAX_FIELD_SIZE))
                return jpeg_leave_mcus(d, bits, JPEG_MCUS_BAD_CODE);
            int dc = (int16_t)(d->dc[member] + jpeg_extend_value(bits_take(&bits, size), size));
            if (!jpeg_scan_reader_check(&d->reader, &bits))
                return jpeg_leave_mcus(d, bits, JPEG_MCUS_OUT_OF_DATA);
            *jpeg_mcu_block(row, place, d->x) = (int16_t)(dc * step);
            d->dc[member] = d->frame->differential ? 0 : dc;
        }
    }
    return jpeg_leave_mcus(d, bits, JPEG_MCUS_OK);
}

static JpegMcuResult refine_dc(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    BitReader bits = d->reader.bits;
    for (; d->x < end; d->x++) {
        bits_refill(&bits);
        for (int i = 0; i < d->layout.count; i++)
            *jpeg_mcu_block(row, &d->layout.blocks[i], d->x) |=
                (int16_t)(bits_take(&bits, 1) << d->scan.low);
        if (!jpeg_scan_reader_check(&d->reader, &bits))
            return jpeg_leave_mcus(d, bits, JPEG_MCUS_OUT_OF_DATA);
    }
    return jpeg_leave_mcus(d, bits, JPEG_MCUS_OK);
}

/* The blocks that an EOBn symbol ends, this one included (table G.1). */
INLINE int read_end_run(BitReader *bits, int symbol) {
    int size = jpeg_symbol_run(symbol);
    return (1 << size) + (int)bits_take(bits, size);
}

INLINE uint64_t *row_masks(const JpegScanDecoder *d) {
    int component = d->scan.components[0];
    return d->nonzero[component] + (size_t)d->y * d->frame->components[component].blocks_x;
}

/* Takes back what a block that turned out to be cut or damaged was given. */
static JpegMcuResult abandon_block(JpegScanDecoder *d, BitReader bits, int16_t *block,
                                   uint64_t added, bool valid) {
    for (; added; added &= added - 1) block[DCT_ZIGZAG[__builtin_ctzll(added)]] = 0;
    return jpeg_leave_mcus(d, bits, valid ? JPEG_MCUS_OUT_OF_DATA : JPEG_MCUS_BAD_CODE);
}

/* Figure G.3, read backwards. Returns false on an invalid code or a value beyond the band. */
INLINE bool decode_band(JpegScanDecoder *d, BitReader *bits, const HuffmanDecoder *codes,
                        int16_t *block, uint64_t *added) {
    const int last = d->scan.last, step = 1 << d->scan.low;
    for (int k = d->scan.first; k <= last; k++) {
        bits_refill(bits);
        int symbol = huffman_decode(codes, bits);
        if (UNLIKELY(symbol < 0)) return false;
        int size = jpeg_symbol_size(symbol);
        if (!size && symbol != JPEG_ZRL) {
            d->end_run = read_end_run(bits, symbol) - 1;
            break;
        }
        k += jpeg_symbol_run(symbol);
        if (UNLIKELY(k > last)) return !size; /* mere zeros may run over */
        block[DCT_ZIGZAG[k]] = (int16_t)(jpeg_extend_value(bits_take(bits, size), size) * step);
        *added |= (uint64_t)(size != 0) << k;
    }
    return true;
}

static JpegMcuResult decode_ac(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    BitReader bits = d->reader.bits;
    const HuffmanDecoder *codes = &d->huffman[JPEG_AC][d->scan.ac_slots[0]];
    uint64_t *masks = row_masks(d);
    for (int x = d->x;; x++) {
        int empty = MIN(d->end_run, end - x);
        d->end_run -= empty;
        x += empty;
        if (x == end) break;
        int16_t *block = row->start[d->scan.components[0]] + 64 * x;
        uint64_t added = 0;
        bool valid = decode_band(d, &bits, codes, block, &added);
        if (UNLIKELY(!valid || !jpeg_scan_reader_check(&d->reader, &bits)))
            return abandon_block(d, bits, block, added, valid);
        masks[x] |= added;
    }
    d->x = end;
    return jpeg_leave_mcus(d, bits, JPEG_MCUS_OK);
}

/* A refill gives 56 bits, of which a code and a sign may have been taken since. */
enum { CORRECTIONS_PER_REFILL = 24 };

/* Appends a bit for each coefficient of `passed`. */
INLINE uint64_t read_corrections(BitReader *bits, uint64_t passed, uint64_t corrections) {
    int count = __builtin_popcountll(passed);
    for (; UNLIKELY(count > CORRECTIONS_PER_REFILL); count -= CORRECTIONS_PER_REFILL) {
        corrections <<= CORRECTIONS_PER_REFILL;
        corrections |= bits_take(bits, CORRECTIONS_PER_REFILL);
        bits_refill(bits);
    }
    return corrections << count | bits_take(bits, count);
}

/* `corrections` has a bit for each coefficient of `known`, the first one's highest. A one moves its
 * coefficient a step away from zero. */
INLINE void apply_corrections(int16_t *block, uint64_t known, uint64_t corrections, int step) {
    if (!corrections) return;
    corrections <<= 64 - __builtin_popcountll(known);
    for (; corrections; corrections <<= 1, known &= known - 1) {
        int16_t *at = block + DCT_ZIGZAG[__builtin_ctzll(known)];
        int sign = (*at >> 15) | 1;
        int growth = step & -(int)(corrections >> 63);
        *at = (int16_t)(*at + sign * growth);
    }
}

/* Reads the block's symbols (G.1.2.3), and leaves in `ahead` the known coefficients after the last
 * of them. `zeros` are the positions that are not known, and are all that a run counts. */
INLINE bool refine_band(JpegScanDecoder *d, BitReader *bits, const HuffmanDecoder *codes,
                        int16_t *block, uint64_t zeros, uint64_t *ahead, uint64_t *added,
                        uint64_t *corrections) {
    const int step = 1 << d->scan.low;
    while (zeros | *ahead) {
        bits_refill(bits);
        int symbol = huffman_decode(codes, bits);
        int size = jpeg_symbol_size(symbol);
        if (UNLIKELY(size > 1)) return false; /* as it is for HUFFMAN_INVALID */
        if (!size && symbol != JPEG_ZRL) {
            d->end_run = read_end_run(bits, symbol) - 1;
            break;
        }
        int sign = 2 * (int)bits_take(bits, size) - size; /* 0 for a ZRL */
        for (int run = jpeg_symbol_run(symbol); run > 0; run--) zeros &= zeros - 1;
        if (UNLIKELY(!zeros)) return !size; /* mere zeros may run over */
        int k = __builtin_ctzll(zeros);
        uint64_t up_to_k = zeros ^ (zeros - 1);
        uint64_t passed = *ahead & up_to_k;
        *corrections = read_corrections(bits, passed, *corrections);
        *ahead ^= passed;
        zeros &= zeros - 1;
        block[DCT_ZIGZAG[k]] = (int16_t)(sign * step);
        *added |= (uint64_t)size << k;
    }
    return true;
}

static JpegMcuResult refine_ac(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    BitReader bits = d->reader.bits;
    const HuffmanDecoder *codes = &d->huffman[JPEG_AC][d->scan.ac_slots[0]];
    const uint64_t band = jpeg_scan_band(&d->scan);
    uint64_t *masks = row_masks(d);
    for (int x = d->x; x < end; x++) {
        int16_t *block = row->start[d->scan.components[0]] + 64 * x;
        const uint64_t known = masks[x] & band;
        uint64_t ahead = known, added = 0, corrections = 0;
        bool valid = true;
        if (!d->end_run) {
            valid = refine_band(d, &bits, codes, block, band ^ known, &ahead, &added, &corrections);
        } else {
            d->end_run--;
            if (!known) continue;
        }
        bits_refill(&bits);
        if (valid) corrections = read_corrections(&bits, ahead, corrections);
        if (UNLIKELY(!valid || !jpeg_scan_reader_check(&d->reader, &bits)))
            return abandon_block(d, bits, block, added, valid);
        apply_corrections(block, known, corrections, 1 << d->scan.low);
        masks[x] |= added;
    }
    d->x = end;
    return jpeg_leave_mcus(d, bits, JPEG_MCUS_OK);
}

static Status open_scan(JpegScanDecoder *d) {
    assert(d->scan.first <= d->scan.last && d->scan.last < 64);
    assert(!d->scan.first || d->scan.count == 1);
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

const JpegHuffmanDecodeKernels TIERED(jpeg_progressive_decode) = {open_scan};
