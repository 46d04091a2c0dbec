#include "jpeg/encode/block_mask.h"
#include "jpeg/pack/huffman_read.h"

/* Magnitudes stay below this many bits, so that later scans can add to them. */
enum { MAGNITUDE_BITS = 15 };

/* How a band ended, after its last new coefficient. */
typedef struct {
    int zeros, zero_runs;
    bool has_symbol; /* an EOB or an EOBn */
    bool is_empty;   /* it had no new coefficient */
} Ending;

INLINE void note_ending(PackHuffmanReader *r, Ending ending) {
    if (ending.is_empty && r->after_run) pack_note_habit(r, PACK_RUN_BREAK, true);
    r->after_run = ending.has_symbol && r->scan->header.first;

    const int habit = r->habits[PACK_ZERO_RUNS], whole_runs = ending.zeros / PACK_ZRL_ZEROS;
    if (LIKELY(!habit && !ending.zero_runs)) return;
    bool is_kept = habit == PACK_ZERO_RUNS_TO_END ? !ending.has_symbol
                                                  : ending.zero_runs == MIN(habit, whole_runs);
    if (is_kept) return;
    bool overran = ending.zero_runs > whole_runs;
    pack_note_habit(r, PACK_ZERO_RUNS, overran ? PACK_ZERO_RUNS_TO_END : ending.zero_runs);
}

/* F.2.2.1 and G.2. */
INLINE bool read_dc(PackHuffmanReader *r, BitReader *bits, int member, int low, int16_t *block) {
    bits_refill(bits);
    int size = huffman_decode(&r->codes[JPEG_DC][r->scan->header.dc_slots[member]], bits);
    if (UNLIKELY((unsigned)size > JPEG_MAX_FIELD_SIZE)) return false;
    int dc = r->dc[member] + jpeg_extend_value(bits_take(bits, size), size);
    int value = dc * (1 << low);
    if (UNLIKELY(value != (int16_t)value)) return false;
    r->dc[member] = dc;
    block[0] = (int16_t)value;
    return true;
}

/* The blocks after this one that an EOBn symbol ends (table G.1). */
INLINE int read_run(BitReader *bits, int symbol) {
    int size = jpeg_symbol_run(symbol);
    return (1 << size) + (int)bits_take(bits, size) - 1;
}

/* F.2.2.2 and G.2: the first bits of a band. Only a scan without the DC has runs of blocks. */
INLINE bool read_band(PackHuffmanReader *r, BitReader *bits, const HuffmanDecoder *codes, int first,
                      int last, int low, bool has_runs, int16_t *block) {
    const int longest = MIN(MAGNITUDE_BITS - low, JPEG_MAX_FIELD_SIZE - 1);
    int k = first, after_last = first;
    while (k <= last) {
        bits_refill(bits);
        int symbol = huffman_decode(codes, bits);
        int size = jpeg_symbol_size(symbol); /* too long, for HUFFMAN_INVALID */
        if (LIKELY(size)) {
            k += jpeg_symbol_run(symbol);
            if (UNLIKELY(size > longest || k > last)) return false;
            int value = jpeg_extend_value(bits_take(bits, size), size);
            block[DCT_ZIGZAG[k]] = (int16_t)(value * (1 << low));
            after_last = ++k;
        } else if (symbol == JPEG_ZRL) {
            k += PACK_ZRL_ZEROS;
        } else {
            if (has_runs) r->run = read_run(bits, symbol);
            else if (symbol != JPEG_EOB) return false;
            break;
        }
    }
    note_ending(r, (Ending){last + 1 - after_last, (k - after_last) / PACK_ZRL_ZEROS, k <= last,
                            has_runs && after_last == first});
    return true;
}

/* A one moves a known coefficient a step away from zero. */
INLINE void read_corrections(BitReader *bits, uint64_t known, int low, int16_t *block) {
    for (; known; known &= known - 1) {
        int16_t *at = block + DCT_ZIGZAG[__builtin_ctzll(known)];
        bits_refill(bits);
        int growth = (int)bits_take(bits, 1) << low, sign = (*at >> 15) | 1;
        *at = (int16_t)(*at + sign * growth);
    }
}

/* G.1.2.3: the symbols of a refinement. Leaves in `known` those after the last symbol. */
INLINE bool read_refinement(PackHuffmanReader *r, BitReader *bits, const HuffmanDecoder *codes,
                            uint64_t zeros, uint64_t *known, int low, int16_t *block) {
    Ending ending = {.is_empty = true};
    uint64_t last_zeros = zeros;
    while (zeros | *known) {
        bits_refill(bits);
        int symbol = huffman_decode(codes, bits);
        int size = jpeg_symbol_size(symbol);
        if (UNLIKELY(size > 1)) return false;
        if (!size && symbol != JPEG_ZRL) {
            r->run = read_run(bits, symbol);
            ending.has_symbol = true;
            break;
        }
        int sign = 2 * (int)bits_take(bits, size) - 1;
        zeros = pack_without_first(zeros, jpeg_symbol_run(symbol));
        if (UNLIKELY(size && !zeros)) return false;
        read_corrections(bits, *known & pack_before_first(zeros), low, block);
        *known &= ~pack_before_first(zeros);
        if (size) block[DCT_ZIGZAG[__builtin_ctzll(zeros)]] = (int16_t)(sign * (1 << low));
        zeros &= zeros - 1;
        ending.zero_runs = size ? 0 : ending.zero_runs + 1;
        ending.is_empty &= !size;
        if (size) last_zeros = zeros;
    }
    ending.zeros = __builtin_popcountll(last_zeros);
    note_ending(r, ending);
    return true;
}

INLINE bool read_progressive_block(PackHuffmanReader *r, BitReader *bits, int member,
                                   int16_t *block) {
    const JpegScan *scan = &r->scan->header;
    const int low = scan->low;
    if (jpeg_scan_codes_dc(scan)) return read_dc(r, bits, member, low, block);
    if (!scan->first) {
        bits_refill(bits);
        block[0] |= (int16_t)(bits_take(bits, 1) << low);
        return true;
    }
    const HuffmanDecoder *codes = &r->codes[JPEG_AC][scan->ac_slots[member]];
    const bool in_run = r->run;
    if (in_run) {
        pack_note_habit(r, PACK_RUN_BREAK, false);
        r->run--;
    }
    if (!scan->high)
        return in_run || read_band(r, bits, codes, scan->first, scan->last, low, true, block);

    const uint64_t band = jpeg_scan_band(scan);
    uint64_t known = pack_to_zigzag(r->masks, jpeg_block_mask(block)) & band;
    if (!in_run && !read_refinement(r, bits, codes, band ^ known, &known, low, block)) return false;
    read_corrections(bits, known, low, block);
    return true;
}

INLINE bool read_sequential_block(PackHuffmanReader *r, BitReader *bits, int member,
                                  int16_t *block) {
    const HuffmanDecoder *codes = &r->codes[JPEG_AC][r->scan->header.ac_slots[member]];
    return read_dc(r, bits, member, 0, block) && read_band(r, bits, codes, 1, 63, 0, false, block);
}

INLINE int read_mcus(PackHuffmanReader *r, const JpegMcuRow *row, int x, int end, bool sequential) {
    const JpegMcuLayout *layout = &r->scan->layout;
    BitReader bits = r->source.bits;
    for (; x < end; x++) {
        const BitReader before = bits;
        const int run = r->run, block = r->block;
        const size_t changes = r->changes->size;
        bool sound = true;
        for (int i = 0; i < layout->count && sound; i++, r->block++) {
            const JpegMcuBlock *place = &layout->blocks[i];
            int16_t *at = jpeg_mcu_block(row, place, x);
            sound = sequential ? read_sequential_block(r, &bits, place->member, at)
                               : read_progressive_block(r, &bits, place->member, at);
        }
        /* The window moves only in a check that passes, so `before` still points into it. */
        if (LIKELY(sound && jpeg_scan_reader_check(&r->source, &bits))) continue;
        bits = before;
        r->run = run;
        r->block = block;
        r->changes->size = MIN(r->changes->size, changes);
        break;
    }
    r->source.bits = bits;
    return x;
}

static int read_row(PackHuffmanReader *r, const JpegMcuRow *row, int x, int end) {
    const JpegScan *scan = &r->scan->header;
    assert(x >= 0 && end <= r->scan->layout.mcus_x);
    if (!scan->first && scan->last) return read_mcus(r, row, x, end, true);
    return read_mcus(r, row, x, end, false);
}

const PackHuffmanReadKernels TIERED(pack_huffman_read) = {read_row};
