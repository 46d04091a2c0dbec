/* The tables with which a sequential scan is decoded, several symbols at a time (F.2.2). */
#pragma once

#include "base/tiers.h"
#include "jpeg/common/huffman_tables.h"

enum {
    JPEG_MAX_LOOKUP_BITS = 11,
    /* A DC table serves one lookup in eight, so it has this many bits less than an AC table. */
    JPEG_DC_LOOKUP_SAVING = 2,
    /* No lookup takes more, so that one refill serves two and the index of the next. */
    JPEG_MAX_LOOKUP_LENGTH = (56 - JPEG_MAX_LOOKUP_BITS) / 2,
    /* The advance of a lookup that cannot tell the next symbol. It leaves any block. */
    JPEG_UNKNOWN_ADVANCE = 64,
    /* All the bits above those of a shift. They make a mask for any multiple of 64. */
    JPEG_BLOCK_ENDS = 0xC0,
};

/* What the next bits of a scan hold: one or two coefficients, and the end of the block if that
 * follows. A ZRL, and an EOB by itself, count as a coefficient of zero.
 *
 * Of the last coefficient, only the code and the sign need lie within the index. Its value rises
 * with its field, and so is a constant away from all the bits taken, read as one number. */
typedef struct {
    uint8_t length; /* in bits */
    int8_t next;    /* the shift that makes the next index, plus JPEG_BLOCK_ENDS if it does */
    uint8_t first_advance, advance; /* in zig-zag positions: to the first, and to the last */
    int16_t first;                  /* a lone coefficient is the last, and overwrites this */
    int16_t last_offset;
} JpegLookup;

/* A skip lookup passes over as many symbols as start in its bits, without their values. It holds
 * their length in its low byte, and then their advance, which stays below JPEG_SKIP_END. Zero means
 * that the first code is too long. */
enum { JPEG_SKIP_ADVANCE_SHIFT = 8, JPEG_SKIP_END = 1 << 15 /* the last symbol is an EOB */ };

/* A length is below 64, and saying so spares the shift a mask of its own. */
INLINE unsigned jpeg_skip_length(unsigned entry) { return entry & 63; }
INLINE unsigned jpeg_skip_advance(unsigned entry) { return entry >> JPEG_SKIP_ADVANCE_SHIFT & 127; }

/* As in libjpeg, any symbol without a field but ZRL. */
INLINE bool jpeg_symbol_ends_block(int symbol) {
    return !jpeg_symbol_size(symbol) && symbol != JPEG_ZRL;
}

/* The lengths in these tables must make a code. `width` is the bits of an AC table's index, and at
 * least 6. */
typedef struct {
    /* Fills `lookups` for the start of a block, and then for the rest of it. */
    void (*build)(const JpegHuffmanTable *dc, const JpegHuffmanTable *ac, int width,
                  JpegLookup *lookups);
    /* Fills the second half of 2 << `width` entries. The first half is scratch. */
    void (*build_skips)(const JpegHuffmanTable *ac, int width, uint16_t *lookups);
} JpegLookupKernels;
DECLARE_KERNELS(JpegLookupKernels, jpeg_lookups)

INLINE size_t jpeg_dc_lookup_count(int width) {
    return (size_t)1 << (width - JPEG_DC_LOOKUP_SAVING);
}
