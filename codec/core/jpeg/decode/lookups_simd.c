/* A table of single coefficients comes first. Each lookup is then two of those, and an EOB. */
#include "jpeg/decode/lookups.h"

#include "simd/simd.h"

/* A single has these fields from its lowest bit on, and its value in the top half. The value takes
 * the bits beyond the index as zeros. `needed` is how many must be within it: the code and sign. */
enum { LENGTH_AT = 0, NEEDED_AT = 5, ADVANCE_AT = 9, VALUE_AT = 16 };
enum { LENGTH_MASK = 31, NEEDED_MASK = 15, ADVANCE_MASK = 127 };

enum {
    NEVER = NEEDED_MASK << NEEDED_AT, /* it cannot follow another */
    /* Nor can anything follow this one, as it is longer than any index. */
    UNKNOWN = JPEG_MAX_LOOKUP_LENGTH << LENGTH_AT | NEVER | JPEG_UNKNOWN_ADVANCE << ADVANCE_AT,
    /* A zero of no bits, which the EOB then follows as it would any other coefficient. */
    BEFORE_EOB = NEVER | 1 << ADVANCE_AT,
};

typedef struct {
    int code, length;
} Code;

typedef struct {
    int32_t singles[(1 << JPEG_MAX_LOOKUP_BITS) + N32]; /* with room for a vector to run over */
    int width;
    Code eob; /* longer than the index, if it has none */
} Singles;

INLINE void repeat(int32_t *at, int count, int32_t single) {
    for (int i = 0; i < count; i += N32) store_i32(at + i, splat_i32(single));
}

INLINE vi32 indices_from(int first) {
    static const int32_t RISING[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_i32(RISING) + first;
}

/* Fills the entries that start with one code, and have `spare` bits after it. */
INLINE void add_coefficient(int32_t *at, int length, int spare, int size, int advance) {
    const int32_t fields =
        (length + size) << LENGTH_AT | (length + (size > 0)) << NEEDED_AT | advance << ADVANCE_AT;
    const int all_ones = (1 << size) - 1;
    for (int i = 0; i < 1 << spare; i += N32) {
        vi32 field = indices_from(i) << size >> spare;
        vi32 value = field - ((field <= all_ones >> 1) & all_ones); /* as jpeg_extend_value */
        store_i32(at + i, (vi32)((vu32)value << VALUE_AT) | fields);
    }
}

/* Canonical codes count upwards, so each takes the next span of the table. */
static void find_singles(const JpegHuffmanTable *table, int kind, int width, Singles *out) {
    const uint8_t *symbol = table->symbols;
    int at = 0;
    out->width = width;
    out->eob = (Code){0, JPEG_MAX_CODE_LENGTH};
    for (int length = 1; length <= width; length++) {
        const int spare = width - length;
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++, at += 1 << spare) {
            assert(at + (1 << spare) <= 1 << width);
            int size = jpeg_symbol_size(*symbol), run = jpeg_symbol_run(*symbol);
            bool odd = kind == JPEG_DC ? run : jpeg_symbol_ends_block(*symbol);
            if (kind == JPEG_AC && *symbol == JPEG_EOB && out->eob.length > width) {
                out->eob = (Code){at >> spare, length};
                repeat(out->singles + at, 1 << spare, BEFORE_EOB);
            } else if (odd || (size && !spare) || length + size > JPEG_MAX_LOOKUP_LENGTH) {
                repeat(out->singles + at, 1 << spare, UNKNOWN);
            } else {
                add_coefficient(out->singles + at, length, spare, size, run + (kind == JPEG_AC));
            }
        }
    }
    repeat(out->singles + at, (1 << width) - at, UNKNOWN);
}

INLINE vi32 length_of(vi32 single) { return single >> LENGTH_AT & LENGTH_MASK; }
INLINE vi32 advance_of(vi32 single) { return single >> ADVANCE_AT & ADVANCE_MASK; }

/* The indices from `first` on, at the top of their words. */
INLINE vu32 bits_of(int first, int width) { return (vu32)indices_from(first) << (32 - width); }

/* The first `count` bits of a word, for counts of 1 to 32. */
INLINE vi32 leading(vu32 bits, vi32 count) { return (vi32)(bits >> (vu32)(32 - count)); }

/* A JpegLookup is four little-endian words. Those of even and of odd number are zipped. */
INLINE void store_lookups(JpegLookup *to, const vi32 words[4]) {
    vi16 zipped[2];
    interleave_i16((vi16)((words[0] & UINT16_MAX) | (vi32)((vu32)words[2] << 16)),
                   (vi16)((words[1] & UINT16_MAX) | (vi32)((vu32)words[3] << 16)), zipped);
    memcpy(to, &zipped[0], sizeof *zipped);
    memcpy(to + N32 / 2, &zipped[1], sizeof *zipped);
}

/* For each index, the single that the bits after its first one start. */
static void find_seconds(const Singles *firsts, const Singles *ac, int32_t *restrict seconds) {
    const int width = firsts->width;
    for (int i = 0; i < 1 << width; i += N32) {
        vu32 rest = bits_of(i, width) << (vu32)length_of(load_i32(firsts->singles + i));
        store_i32(seconds + i, (vi32)(rest >> (32 - ac->width)));
    }
    for (int i = 0; i < 1 << width; i++) seconds[i] = ac->singles[seconds[i]];
}

static void join_singles(const Singles *firsts, const Singles *ac, JpegLookup *lookups) {
    const int width = firsts->width, ac_shift = 64 - ac->width;
    const Code eob = ac->eob;
    int32_t seconds[1 << JPEG_MAX_LOOKUP_BITS];
    find_seconds(firsts, ac, seconds);
    for (int i = 0; i < 1 << width; i += N32) {
        const vu32 bits = bits_of(i, width);
        const vi32 first = load_i32(firsts->singles + i), second = load_i32(seconds + i);
        vi32 length = length_of(first);

        vi32 is_pair = (length + (second >> NEEDED_AT & NEEDED_MASK) <= width) &
                       (length + length_of(second) <= JPEG_MAX_LOOKUP_LENGTH);
        length += length_of(second) & is_pair;
        vi32 advance = advance_of(first) + (advance_of(second) & is_pair);
        vi32 last = select_i32(is_pair, second, first) >> VALUE_AT;

        vi32 ends = (length + eob.length <= width) &
                    (leading(bits << (vu32)length, splat_i32(eob.length)) == eob.code);
        length += ends & eob.length;
        vi32 next = ac_shift + (ends & (JPEG_BLOCK_ENDS + JPEG_DC_LOOKUP_SAVING));
        store_lookups(lookups + i, (vi32[]){length | next << 8, advance_of(first) | advance << 8,
                                            first >> VALUE_AT, last - leading(bits, length)});
    }
}

static void build(const JpegHuffmanTable *dc, const JpegHuffmanTable *ac, int width,
                  JpegLookup *lookups) {
    assert(width <= JPEG_MAX_LOOKUP_BITS && jpeg_dc_lookup_count(width) >= N32);
    Singles differences, coefficients;
    find_singles(dc, JPEG_DC, width - JPEG_DC_LOOKUP_SAVING, &differences);
    find_singles(ac, JPEG_AC, width, &coefficients);
    join_singles(&differences, &coefficients, lookups);
    join_singles(&coefficients, &coefficients, lookups + jpeg_dc_lookup_count(width));
}

/* Nothing is put before an advance this large, so that no sum reaches JPEG_SKIP_END. */
enum { SKIP_TOO_FAR = 64 << JPEG_SKIP_ADVANCE_SHIFT };

INLINE uint16_t skip_entry(int symbol, int length) {
    int advance = (jpeg_symbol_run(symbol) + 1) << JPEG_SKIP_ADVANCE_SHIFT;
    int high_byte = jpeg_symbol_ends_block(symbol) ? JPEG_SKIP_END : advance;
    return (uint16_t)(high_byte + length + jpeg_symbol_size(symbol));
}

/* The table for `width` bits starts at index 1 << width, and is built from the shorter ones. */
static void add_skips(uint16_t *tables, const JpegHuffmanTable *table, int width) {
    uint16_t *at = tables + (1 << width), *end = at + (1 << width);
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= width; length++) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            uint16_t first = skip_entry(*symbol, length);
            int spare = width - (int)jpeg_skip_length(first);
            int count = 1 << (width - length);
            if (spare <= 0 || first & JPEG_SKIP_END) {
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

static void build_skips(const JpegHuffmanTable *ac, int width, uint16_t *lookups) {
    for (int bits = 1; bits <= width; bits++) add_skips(lookups, ac, bits);
}

const JpegLookupKernels TIERED(jpeg_lookups) = {build, build_skips};
