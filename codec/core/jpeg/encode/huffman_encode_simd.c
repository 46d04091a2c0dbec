#include "jpeg/encode/block_mask.h"
#include "jpeg/encode/huffman_encode.h"

/* A token's place is its slot, and below that its zig-zag position. */
enum { POSITION_BITS = 6, POSITION_MASK = 63, SLOT_MASK = 3 << POSITION_BITS };

/* The positions that get a token. A zero after 15 skipped zeros has the symbol of ZRL, and a zero
 * just after the last coefficient has that of EOB. */
INLINE uint64_t token_mask(const int16_t *block) {
    uint64_t mask = jpeg_block_mask(block) | 1; /* the DC always has one */
    uint64_t up_to_last = UINT64_MAX >> __builtin_clzll(mask);
    /* Each token and the 15 positions after it. Any gap in that needs a ZRL. */
    uint64_t reached = mask;
    UNROLL for (int shift = 1; shift <= JPEG_MAX_RUN; shift *= 2) reached |= reached << shift;
    uint64_t gaps = up_to_last & ~reached;
    while (UNLIKELY(gaps)) {
        uint64_t first = gaps & -gaps;
        mask |= first;
        gaps &= ~(first * 0xFFFF); /* which reaches as far again */
    }
    uint64_t end_of_block = up_to_last + 1; /* nothing, if the last is at 63 */
    return mask | end_of_block;
}

/* Each tier's `gather` lists the masked coefficients and their places. It may write rubbish after
 * them, but no more than 64 entries in all. */
#if VECTOR_BYTES == 64

#define POSITION(i, k) (i)

INLINE void gather(const int16_t *block, uint64_t mask, int slot, int16_t *values,
                   uint8_t *places) {
    vu8 all = (vu8)TABLE64(POSITION, 0) | (uint8_t)(slot << POSITION_BITS);
    store_u8(places, (vu8)_mm512_mask_compress_epi8((vraw)all, mask, (vraw)all));
    UNROLL for (int half = 0; half < 2; half++, mask >>= 32) {
        vraw v = (vraw)load_i16(block + 32 * half);
        store_i16(values, (vi16)_mm512_mask_compress_epi16(v, (uint32_t)mask, v));
        values += __builtin_popcount((uint32_t)mask);
    }
}

#elif VECTOR_BYTES == 32

/* For each byte of a mask, the positions of its set bits, one to a byte. BIT puts position `i`, if
 * it is set, after those of the set bits below it. */
#define BIT(m, i) ((uint64_t)((m) >> i & 1) * i << 8 * __builtin_popcount((m) & ((1 << i) - 1)))
#define SET_BITS(m, k)                                                                             \
    (BIT(m + k, 1) | BIT(m + k, 2) | BIT(m + k, 3) | BIT(m + k, 4) | BIT(m + k, 5) |               \
     BIT(m + k, 6) | BIT(m + k, 7))
static const uint64_t POSITIONS[4][64] = {TABLE64(SET_BITS, 0), TABLE64(SET_BITS, 64),
                                          TABLE64(SET_BITS, 128), TABLE64(SET_BITS, 192)};

INLINE void gather(const int16_t *block, uint64_t mask, int slot, int16_t *values,
                   uint8_t *places) {
    const uint64_t each_byte = 0x0101010101010101, slots = each_byte * (slot << POSITION_BITS);
    size_t count = 0;
    UNROLL for (int k = 0; k < 64; k += 8) {
        const uint64_t *positions = (const uint64_t *)POSITIONS + (mask >> k & 255);
        uint64_t eight_places = (*positions | slots) + each_byte * k;
        /* The coefficient at position p is in bytes 2p and 2p + 1. */
        __m128i bytes = _mm_loadl_epi64((const __m128i *)positions);
        bytes = _mm_add_epi8(bytes, bytes);
        bytes = _mm_unpacklo_epi8(bytes, _mm_add_epi8(bytes, _mm_set1_epi8(1)));
        memcpy(places + count, &eight_places, sizeof eight_places);
        store128(values + count, _mm_shuffle_epi8(load128(block + k), bytes));
        count += __builtin_popcount(mask >> k & 255);
    }
}

#else

INLINE void gather(const int16_t *block, uint64_t mask, int slot, int16_t *values,
                   uint8_t *places) {
    /* Going in fours makes the length of the loop easier to predict. */
    do {
        UNROLL for (int i = 0; i < 4; i++, mask &= mask - 1) {
            int k = __builtin_ctzll(mask | 1ull << 63); /* defined even once the mask is empty */
            *values++ = block[k];
            *places++ = (uint8_t)(slot << POSITION_BITS | k);
        }
    } while (mask);
}

#endif

/* The exponent of 2n + 1 as a float is the bit length of n. Sets `ones` to that many one bits. */
INLINE vi32 bit_lengths(vi16 widened, vi32 *ones) {
    const int exponent_mask = 0x7F800000, exponent_shift = 23, exponent_bias = 127;
    vi32 power_of_two = (vi32)to_f32((vi32)widened * 2 + 1) & exponent_mask;
    *ones = truncate_to_i32((vf32)power_of_two) - 1;
    return (power_of_two >> exponent_shift) - exponent_bias;
}

static void find_symbols(JpegTokens *tokens) {
    const vi16 zero = {0};
    for (int i = 0; i < tokens->count; i += N16) {
        vi16 value = load_i16(tokens->values + i);
        vi16 magnitude = abs_i16(value);
        vi32 low_ones, high_ones;
        vi16 size = pack_i32(bit_lengths(zip_low16(magnitude, zero), &low_ones),
                             bit_lengths(zip_high16(magnitude, zero), &high_ones));
        /* A negative value's field is the value plus 2 ** size - 1 (F.1.2.1.1). */
        vi16 negative = value >> 15;
        store_i16(tokens->values + i, value + (pack_i32(low_ones, high_ones) & negative));

        vi16 place = load_u8_as_i16(tokens->places + i + 1);
        vi16 run = place - load_u8_as_i16(tokens->places + i) - 1;
        vi16 is_dc = (place & (int16_t)POSITION_MASK) == 0;
        vi16 table = (place & (int16_t)SLOT_MASK) * (int16_t)(JPEG_TOKEN_SLOT >> POSITION_BITS);
        vi16 symbol = select_i16(is_dc, splat_i16(JPEG_TOKEN_DC), run << 4) + size + table;
        store_u16(tokens->symbols + i, (vu16)symbol);
    }
}

static void tokenize(const JpegMcuBatch *given, JpegTokens *tokens) {
    const JpegMcuBatch batch = *given;
    const int blocks = batch.layout->count;
    assert((batch.end - batch.first) * blocks <= JPEG_TOKEN_BATCH_BLOCKS);
    /* A mask takes a long chain of steps. On their own, those of many blocks overlap. */
    uint64_t masks[JPEG_TOKEN_BATCH_BLOCKS], *next = masks;
    for (int mcu = batch.first; mcu < batch.end; mcu++)
        for (int i = 0; i < blocks; i++)
            *next++ = token_mask(jpeg_mcu_block(batch.row, &batch.layout->blocks[i], mcu));
    next = masks;
    size_t count = 0;
    for (int mcu = batch.first; mcu < batch.end; mcu++) {
        for (int i = 0; i < blocks; i++) {
            const JpegMcuBlock *place = &batch.layout->blocks[i];
            const int member = place->member;
            const int16_t *block = jpeg_mcu_block(batch.row, place, mcu);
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
                         const JpegTokenCodes *codes, bool wide, BitWriter *writer) {
    BitWriter bits = *writer;
    const uint16_t *fields = (const uint16_t *)values;
    size_t i = 0;
    /* A token of an 8-bit picture has at most 27 bits, so two always fit between flushes. */
    for (; !wide && i + 2 <= count; i += 2) {
        unsigned a = symbols[i], b = symbols[i + 1];
        uint64_t first = codes->codes[a] | fields[i], second = codes->codes[b] | fields[i + 1];
        unsigned second_length = codes->lengths[b];
        bits_put(&bits, first << second_length | second, codes->lengths[a] + second_length);
    }
    for (; i < count; i++)
        bits_put(&bits, codes->codes[symbols[i]] | fields[i], codes->lengths[symbols[i]]);
    *writer = bits;
}

const JpegHuffmanEncodeKernels TIERED(jpeg_huffman_encode) = {tokenize, write_tokens};
