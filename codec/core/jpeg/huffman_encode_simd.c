#include "jpeg/block_mask.h"
#include "jpeg/huffman_encode.h"

/* The positions that get a token. A zero after 15 skipped zeros has the symbol of ZRL, and a zero
 * just after the last coefficient has that of EOB. */
INLINE uint64_t token_mask(const int16_t *block) {
    uint64_t mask = block_mask(block) | 1, used = UINT64_MAX >> __builtin_clzll(mask);
    uint64_t reached = mask;
    UNROLL for (int shift = 1; shift < 16; shift *= 2) reached |= reached << shift;
    for (uint64_t gaps = used & ~reached; UNLIKELY(gaps);) {
        uint64_t first = gaps & -gaps;
        mask |= first;
        gaps &= ~(first * 0xFFFF);
    }
    return mask | (used + 1);
}

/* Lists the masked coefficients and their places. It may write rubbish after them. */
INLINE void gather(const int16_t *block, uint64_t mask, int slot, int16_t *values,
                   uint8_t *places) {
#if VECTOR_BYTES == 64
#define POSITION(i, k) (i)
    vu8 all = (vu8)TABLE64(POSITION, 0) | (uint8_t)(slot << 6);
    store_u8(places, (vu8)_mm512_mask_compress_epi8((vraw)all, mask, (vraw)all));
    UNROLL for (int half = 0; half < 2; half++, mask >>= 32) {
        vraw v = (vraw)load_i16(block + 32 * half);
        store_i16(values, (vi16)_mm512_mask_compress_epi16(v, (uint32_t)mask, v));
        values += __builtin_popcount((uint32_t)mask);
    }
#elif VECTOR_BYTES == 32
    /* For each byte of the mask, the positions of its set bits, one to a byte. */
#define BIT(m, i) ((uint64_t)((m) >> i & 1) * i << 8 * __builtin_popcount((m) & ((1 << i) - 1)))
#define SET_BITS(m, k)                                                                             \
    (BIT(m + k, 1) | BIT(m + k, 2) | BIT(m + k, 3) | BIT(m + k, 4) | BIT(m + k, 5) |               \
     BIT(m + k, 6) | BIT(m + k, 7))
    static const uint64_t POSITIONS[4][64] = {TABLE64(SET_BITS, 0), TABLE64(SET_BITS, 64),
                                              TABLE64(SET_BITS, 128), TABLE64(SET_BITS, 192)};
    const uint64_t each_byte = 0x0101010101010101, tag = each_byte * (slot << 6);
    size_t count = 0;
    UNROLL for (int k = 0; k < 64; k += 8) {
        const uint64_t *positions = (const uint64_t *)POSITIONS + (mask >> k & 255);
        uint64_t tagged = (*positions | tag) + each_byte * k;
        __m128i bytes = _mm_loadl_epi64((const __m128i *)positions);
        bytes = _mm_add_epi8(bytes, bytes);
        bytes = _mm_unpacklo_epi8(bytes, _mm_add_epi8(bytes, _mm_set1_epi8(1)));
        memcpy(places + count, &tagged, sizeof tagged);
        store128(values + count, _mm_shuffle_epi8(load128(block + k), bytes));
        count += __builtin_popcount(mask >> k & 255);
    }
#else
    /* Going in fours makes the length of the loop easier to predict. */
    do {
        UNROLL for (int i = 0; i < 4; i++, mask &= mask - 1) {
            int k = __builtin_ctzll(mask | 1ull << 63);
            *values++ = block[k];
            *places++ = (uint8_t)(slot << 6 | k);
        }
    } while (mask);
#endif
}

/* A float's exponent is the bit length of its value. Sets `ones` to that many one bits. */
INLINE vi32 bit_lengths(vi16 widened, vi32 *ones) {
    vi32 exponent = (vi32)to_f32((vi32)widened * 2 + 1) & 0x7F800000;
    *ones = truncate_to_i32((vf32)exponent) - 1;
    return (exponent >> 23) - 127;
}

static void find_symbols(Tokens *tokens) {
    for (int i = 0; i < tokens->count; i += N16) {
        vi16 value = load_i16(tokens->values + i), magnitude = abs_i16(value), zero = {0};
        vi32 low_ones, high_ones;
        vi16 size = pack_i32(bit_lengths(zip_low16(magnitude, zero), &low_ones),
                             bit_lengths(zip_high16(magnitude, zero), &high_ones));
        store_i16(tokens->values + i, value + (pack_i32(low_ones, high_ones) & value >> 15));

        vi16 place = load_u8_as_i16(tokens->places + i + 1),
             run = place - load_u8_as_i16(tokens->places + i) - 1;
        vi16 symbol =
            select_i16((place & 63) == 0, splat_i16(256), run * 16) + size + (place & 192) * 8;
        store_u16(tokens->symbols + i, (vu16)symbol);
    }
}

static void tokenize(const McuBatch *given, Tokens *tokens) {
    const McuBatch batch = *given;
    const int blocks = batch.layout->count;
    /* A mask takes a long chain of steps. On their own, those of many blocks overlap. */
    uint64_t masks[TOKEN_BATCH_BLOCKS], *next = masks;
    for (int mcu = batch.first; mcu < batch.end; mcu++)
        for (int i = 0; i < blocks; i++)
            *next++ = token_mask(mcu_block(batch.row, &batch.layout->blocks[i], mcu));
    next = masks;
    size_t count = 0;
    for (int mcu = batch.first; mcu < batch.end; mcu++) {
        for (int i = 0; i < blocks; i++) {
            const struct McuBlock *place = &batch.layout->blocks[i];
            const int member = place->member;
            const int16_t *block = mcu_block(batch.row, place, mcu);
            uint64_t mask = *next++;
            gather(block, mask, batch.slots[member], tokens->values + count,
                   tokens->places + count + 1);
            if (batch.dc) {
                tokens->values[count] = (int16_t)(block[0] - batch.dc[member]);
                batch.dc[member] = block[0];
            }
            count += __builtin_popcountll(mask);
        }
    }
    tokens->count = (int)count;
    find_symbols(tokens);
}

static void write_tokens(const uint16_t *symbols, const int16_t *values, size_t count,
                         const TokenCodes *codes, bool wide, BitWriter *writer) {
    BitWriter bits = *writer;
    const uint16_t *fields = (const uint16_t *)values;
    size_t i = 0;
    /* A token of an 8-bit picture has at most 27 bits, so two always fit between flushes. */
    for (; !wide && i + 2 <= count; i += 2) {
        unsigned a = symbols[i], b = symbols[i + 1], second_length = codes->lengths[b];
        uint64_t both = (uint64_t)(codes->codes[a] | fields[i]) << second_length | codes->codes[b] |
                        fields[i + 1];
        bits_put(&bits, both, codes->lengths[a] + second_length);
    }
    for (; i < count; i++)
        bits_put(&bits, codes->codes[symbols[i]] | fields[i], codes->lengths[symbols[i]]);
    *writer = bits;
}

const HuffmanEncodeKernels TIERED(huffman_encode) = {tokenize, write_tokens};
