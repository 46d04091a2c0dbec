#include <stdlib.h>

#include "jpeg/block_mask.h"
#include "jpeg/progressive_encode.h"

enum { LONGEST_RUN = 0x7FFF };

/* A local copy of what the loops change, which the compiler can keep in registers. */
typedef struct {
    ProgressiveEncoder *encoder;
    bool writing;
    uint32_t *counts;
    const TokenCodes *codes;
    BitWriter bits;
    uint64_t raw_bits;
    int run;
} Sink;

INLINE Sink sink_open(ProgressiveEncoder *e, bool writing) {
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

INLINE void put_value(Sink *sink, int symbol, int magnitude, bool negative) {
    int size = bit_length(magnitude);
    put_symbol(sink, symbol + size, (magnitude ^ -negative) & ((1 << size) - 1));
}

INLINE void put_raw(Sink *sink, uint64_t bits, int count) {
    if (!sink->writing) sink->raw_bits += count;
    else if (LIKELY(count <= 32)) bits_put(&sink->bits, bits, count);
    else {
        bits_put(&sink->bits, bits >> 32, count - 32);
        bits_put(&sink->bits, (uint32_t)bits, 32);
    }
}

INLINE void put_run(Sink *sink) {
    if (!sink->run) return;
    ProgressiveEncoder *e = sink->encoder;
    int size = bit_length(sink->run) - 1;
    put_symbol(sink, size << 4, 0);
    put_raw(sink, sink->run - (1 << size), size);
    for (int i = 0; sink->writing && i < e->held; i++)
        put_raw(sink, e->corrections[i].bits, e->corrections[i].count);
    sink->run = e->held = 0;
}

INLINE void encode_dc(Sink *sink, const JpegScan *scan, const McuBatch *batch) {
    for (int mcu = batch->first; mcu < batch->end; mcu++) {
        for (int i = 0; i < batch->layout->count; i++) {
            const struct McuBlock *place = &batch->layout->blocks[i];
            int value = *mcu_block(batch->row, place, mcu) >> scan->low, member = place->member;
            if (scan->high) {
                put_raw(sink, value & 1, 1);
                continue;
            }
            int difference = value - (batch->dc ? batch->dc[member] : 0);
            if (batch->dc) batch->dc[member] = value;
            put_value(sink, token_symbol(JPEG_DC, scan->dc_slots[member], 0), abs(difference),
                      difference < 0);
        }
    }
}

INLINE void encode_first(Sink *sink, const int16_t *block, uint64_t band, int low) {
    uint64_t mask = block_mask_above(block, low) & band;
    if (mask) put_run(sink);
    sink->run += !(mask >> (63 - __builtin_clzll(band)));
    for (int next = __builtin_ctzll(band); mask; mask &= mask - 1) {
        int k = __builtin_ctzll(mask), zeros = k - next;
        for (; UNLIKELY(zeros > 15); zeros -= 16) put_symbol(sink, SYMBOL_ZRL, 0);
        put_value(sink, zeros << 4, abs(block[k]) >> low, block[k] < 0);
        next = k + 1;
    }
    if (UNLIKELY(sink->run == LONGEST_RUN)) put_run(sink);
}

INLINE uint64_t correction_bits(const int16_t *block, uint64_t mask, int low) {
    uint64_t bits = 0;
    for (; mask; mask &= mask - 1) bits = 2 * bits + (abs(block[__builtin_ctzll(mask)]) >> low & 1);
    return bits;
}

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
    ProgressiveEncoder *e = sink->encoder;
    uint64_t known = block_mask_above(block, low + 1) & band;
    uint64_t fresh = block_mask_above(block, low) & band & ~known, zeros = band & ~known & ~fresh;
    sink->raw_bits += __builtin_popcountll(known);
    if (fresh) put_run(sink);
    sink->run += !(fresh >> (63 - __builtin_clzll(band)));
    for (; fresh; fresh &= fresh - 1) {
        uint64_t before = ~fresh & (fresh - 1);
        int run = __builtin_popcountll(zeros & before);
        for (; UNLIKELY(run > 15); run -= 16) {
            for (int i = 0; i < 15; i++) zeros &= zeros - 1;
            put_symbol(sink, SYMBOL_ZRL, 0);
            put_corrections(sink, block, &known, ~zeros & (zeros - 1), low);
            zeros &= zeros - 1;
        }
        put_symbol(sink, run << 4 | 1, block[__builtin_ctzll(fresh)] > 0);
        put_corrections(sink, block, &known, before, low);
        zeros &= ~before;
        if (!sink->writing) known &= ~before;
    }
    if (sink->writing) {
        e->corrections[e->held].bits = correction_bits(block, known, low);
        e->corrections[e->held].count = __builtin_popcountll(known);
    }
    e->held += known != 0;
    if (UNLIKELY(sink->run == LONGEST_RUN || e->held == MAX_HELD_BLOCKS)) put_run(sink);
}

INLINE void encode_batch(ProgressiveEncoder *encoder, const McuBatch *batch, bool writing) {
    const JpegScan scan = *encoder->scan;
    Sink sink = sink_open(encoder, writing);
    uint64_t band = UINT64_MAX << scan.first & UINT64_MAX >> (63 - scan.last);
    const int16_t *block = mcu_block(batch->row, batch->layout->blocks, batch->first);
    const int16_t *end = block + 64 * (batch->end - batch->first);
    if (!scan.first) encode_dc(&sink, &scan, batch);
    else if (scan.high)
        for (; block < end; block += 64) encode_refinement(&sink, block, band, scan.low);
    else
        for (; block < end; block += 64) encode_first(&sink, block, band, scan.low);
    sink_close(&sink);
}

static void encode(ProgressiveEncoder *encoder, const McuBatch *batch) {
    if (encoder->counts) encode_batch(encoder, batch, false);
    else encode_batch(encoder, batch, true);
}

static void end_run(ProgressiveEncoder *encoder) {
    Sink sink = sink_open(encoder, !encoder->counts);
    put_run(&sink);
    sink_close(&sink);
}

const ProgressiveEncodeKernels TIERED(progressive_encode) = {encode, end_run};
