#include <stdlib.h>

#include "jpeg/encode/block_mask.h"
#include "jpeg/encode/progressive_encode.h"

/* Of blocks that end early: the last symbol of table G.1 has 14 bits after its leading one. */
enum { LONGEST_RUN = (1 << 15) - 1 };

/* A local copy of what the loops change, which the compiler can keep in registers. */
typedef struct {
    JpegProgressiveEncoder *encoder;
    bool writing;
    uint32_t *counts;
    const JpegTokenCodes *codes;
    BitWriter bits;
    uint64_t raw_bits;
    int run;
} Sink;

INLINE Sink sink_open(JpegProgressiveEncoder *e, bool writing) {
    if (writing) return (Sink){e, true, .codes = e->codes, .bits = *e->bits, .run = e->run};
    return (Sink){e, false, e->counts->symbols, .run = e->run};
}

INLINE void sink_close(const Sink *sink) {
    sink->encoder->run = sink->run;
    if (sink->writing) *sink->encoder->bits = sink->bits;
    else sink->encoder->counts->raw_bits += sink->raw_bits;
}

INLINE void put_symbol(Sink *sink, int symbol, uint32_t field) {
    if (!sink->writing) sink->counts[symbol]++;
    else bits_put(&sink->bits, sink->codes->codes[symbol] | field, sink->codes->lengths[symbol]);
}

/* `symbol` lacks only the size. A negative value's field is its magnitude inverted. */
INLINE void put_value(Sink *sink, int symbol, int magnitude, bool negative) {
    int size = bit_length(magnitude);
    uint32_t field = (magnitude ^ -negative) & ((1 << size) - 1);
    put_symbol(sink, symbol + size, field);
}

/* Up to 63 bits, which is more than the bit writer takes at once. */
INLINE void put_raw(Sink *sink, uint64_t bits, int count) {
    if (!sink->writing) {
        sink->raw_bits += count;
    } else if (LIKELY(count <= 32)) {
        bits_put(&sink->bits, bits, count);
    } else {
        bits_put(&sink->bits, bits >> 32, count - 32);
        bits_put(&sink->bits, (uint32_t)bits, 32);
    }
}

/* Ends the run of blocks, if there is one, with its EOBn symbol and the bits that waited for it. */
INLINE void put_run(Sink *sink) {
    if (!sink->run) return;
    JpegProgressiveEncoder *e = sink->encoder;
    int size = bit_length(sink->run) - 1;
    put_symbol(sink, jpeg_symbol(size, 0), 0);
    put_raw(sink, sink->run - (1 << size), size);
    for (int i = 0; sink->writing && i < e->held; i++)
        put_raw(sink, e->corrections[i].bits, e->corrections[i].count);
    sink->run = e->held = 0;
}

INLINE void encode_dc(Sink *sink, const JpegScan *scan, const JpegMcuBatch *batch) {
    for (int mcu = batch->first; mcu < batch->end; mcu++) {
        for (int i = 0; i < batch->layout->count; i++) {
            const JpegMcuBlock *place = &batch->layout->blocks[i];
            int member = place->member;
            int value = *jpeg_mcu_block(batch->row, place, mcu) >> scan->low;
            if (scan->high) {
                put_raw(sink, value & 1, 1);
                continue;
            }
            int difference = value - (batch->dc ? batch->dc[member] : 0);
            if (batch->dc) batch->dc[member] = value;
            put_value(sink, jpeg_token_symbol(JPEG_DC, scan->dc_slots[member], 0), abs(difference),
                      difference < 0);
        }
    }
}

/* A block joins the run unless its symbols reach the last position of the band. */
INLINE bool ends_early(uint64_t coded, uint64_t band) {
    int last = 63 - __builtin_clzll(band);
    return !(coded >> last);
}

/* Figure G.3. */
INLINE void encode_first(Sink *sink, const int16_t *block, uint64_t band, int low) {
    uint64_t mask = jpeg_block_mask_above(block, low) & band;
    if (mask) put_run(sink);
    sink->run += ends_early(mask, band);
    for (int next = __builtin_ctzll(band); mask; mask &= mask - 1) {
        int k = __builtin_ctzll(mask);
        int zeros = k - next;
        for (; UNLIKELY(zeros > JPEG_MAX_RUN); zeros -= JPEG_MAX_RUN + 1)
            put_symbol(sink, JPEG_ZRL, 0);
        put_value(sink, jpeg_symbol(zeros, 0), abs(block[k]) >> low, block[k] < 0);
        next = k + 1;
    }
    if (UNLIKELY(sink->run == LONGEST_RUN)) put_run(sink);
}

/* Bit `low` of each masked coefficient, the first one's highest. */
INLINE uint64_t correction_bits(const int16_t *block, uint64_t mask, int low) {
    uint64_t bits = 0;
    for (; mask; mask &= mask - 1) {
        int magnitude = abs(block[__builtin_ctzll(mask)]);
        bits = 2 * bits + (magnitude >> low & 1);
    }
    return bits;
}

/* The positions before the first one of the mask. */
INLINE uint64_t before_first(uint64_t mask) { return ~mask & (mask - 1); }

/* Sends the next bit of the known coefficients in `passed`, and takes them off the list. */
INLINE void put_corrections(Sink *sink, const int16_t *block, uint64_t *known, uint64_t passed,
                            int low) {
    if (!sink->writing) return;
    put_raw(sink, correction_bits(block, *known & passed, low),
            __builtin_popcountll(*known & passed));
    *known &= ~passed;
}

/* Figure G.7. Runs count only the coefficients that are still zero. */
INLINE void encode_refinement(Sink *sink, const int16_t *block, uint64_t band, int low) {
    JpegProgressiveEncoder *e = sink->encoder;
    uint64_t known = jpeg_block_mask_above(block, low + 1) & band;
    uint64_t fresh = jpeg_block_mask_above(block, low) & band & ~known;
    uint64_t zeros = band & ~known & ~fresh;
    sink->raw_bits += __builtin_popcountll(known);
    if (fresh) put_run(sink);
    sink->run += ends_early(fresh, band);
    for (; fresh; fresh &= fresh - 1) {
        uint64_t before = before_first(fresh);
        int run = __builtin_popcountll(zeros & before);
        for (; UNLIKELY(run > JPEG_MAX_RUN); run -= JPEG_MAX_RUN + 1) {
            for (int i = 0; i < JPEG_MAX_RUN; i++) zeros &= zeros - 1;
            put_symbol(sink, JPEG_ZRL, 0);
            put_corrections(sink, block, &known, before_first(zeros), low);
            zeros &= zeros - 1;
        }
        put_symbol(sink, jpeg_symbol(run, 1), block[__builtin_ctzll(fresh)] > 0);
        put_corrections(sink, block, &known, before, low);
        zeros &= ~before;
        if (!sink->writing) known &= ~before;
    }
    if (sink->writing) {
        e->corrections[e->held].bits = correction_bits(block, known, low);
        e->corrections[e->held].count = __builtin_popcountll(known);
    }
    e->held += known != 0;
    if (UNLIKELY(sink->run == LONGEST_RUN || e->held == JPEG_MAX_HELD_BLOCKS)) put_run(sink);
}

INLINE void encode_batch(JpegProgressiveEncoder *encoder, const JpegMcuBatch *batch, bool writing) {
    const JpegScan scan = *encoder->scan;
    Sink sink = sink_open(encoder, writing);
    const uint64_t band = jpeg_scan_band(&scan);
    const int16_t *block = jpeg_mcu_block(batch->row, batch->layout->blocks, batch->first);
    const int16_t *end = block + 64 * (batch->end - batch->first);
    if (!scan.first) {
        encode_dc(&sink, &scan, batch);
    } else if (scan.high) {
        for (; block < end; block += 64) encode_refinement(&sink, block, band, scan.low);
    } else {
        for (; block < end; block += 64) encode_first(&sink, block, band, scan.low);
    }
    sink_close(&sink);
}

static void encode(JpegProgressiveEncoder *encoder, const JpegMcuBatch *batch) {
    assert(!encoder->scan->first || batch->layout->count == 1);
    assert(encoder->held < JPEG_MAX_HELD_BLOCKS);
    if (encoder->counts) encode_batch(encoder, batch, false);
    else encode_batch(encoder, batch, true);
}

static void end_run(JpegProgressiveEncoder *encoder) {
    Sink sink = sink_open(encoder, !encoder->counts);
    put_run(&sink);
    sink_close(&sink);
}

const JpegProgressiveEncodeKernels TIERED(jpeg_progressive_encode) = {encode, end_run};
