/* The variable-length codes of the cleanup pass (T.814, 7.3.5, 7.3.6 and annex C).
 *
 * The pass works on *quads* of 2x2 samples, which are numbered column by column. A pattern has a
 * bit for each of them. The *exponent* of a magnitude m is the bit length of 2m - 1, and a quad has
 * a *bound* on its exponents: one predicted from the row above, plus an *offset*. All these codes
 * are read from their lowest bit. */
#pragma once

#include "jpeg2000/common/block.h"

enum {
    HT_CONTEXTS = 8,
    HT_PATTERNS = 16,
    HT_CODE_BITS = 7, /* of the longest CxtVLC code */
    HT_CODES = 1 << HT_CODE_BITS,
    HT_PREFIX_BITS = 3, /* of an offset's longest prefix */
    HT_SUFFIX_BITS = 5,
    HT_QUAD_BITS = HT_CODE_BITS + HT_PREFIX_BITS + HT_SUFFIX_BITS,

    HT_ROW_QUADS = JPEG2000_MAX_BLOCK_SIDE / 2,
    /* An odd side adds half a row or column of quads. */
    HT_BLOCK_QUADS = (JPEG2000_MAX_BLOCK_SAMPLES + 2 * JPEG2000_MAX_BLOCK_SIDE) / 4,
    /* The MEL coder has a symbol for each quad at most, and for each pair of the first row. */
    HT_BLOCK_SYMBOLS = HT_BLOCK_QUADS + HT_ROW_QUADS / 2,
    /* Of MagSgn bits: a sample has 31 at most. */
    HT_MAGNITUDE_BYTES = HT_BLOCK_QUADS * 4 * 4,
    HT_MAX_SUFFIX_BYTES = 4079, /* the MEL and VLC bytes together (7.1.1) */
    HT_LENGTH_NIBBLE = 4,       /* the first bits of the VLC stream hold part of that length */
};

/* The first row of quads has codes and contexts of its own. */
typedef enum { HT_FIRST_ROW, HT_LATER_ROWS, HT_ROW_KINDS } HtRowKind;

/* A line of table C.1 or C.2. */
typedef struct {
    uint8_t context, significant, has_offset;
    uint8_t known, ones; /* samples whose highest bit under the bound is implied, and those bits */
    uint8_t code, length;
} HtQuadCode;

typedef struct {
    const HtQuadCode *codes;
    int count;
} HtQuadCodes;

extern const HtQuadCodes HT_QUAD_CODES[HT_ROW_KINDS];

/* What a quad's significance adds to the context of the next one (7.3.5), for numbers or vectors.
 */
#define HT_FIRST_ROW_CONTEXT(significant) ((significant) >> 1 | ((significant)&1))
#define HT_LATER_ROW_CONTEXT(significant) (((significant) >> 1 | (significant) >> 2) & 2)
/* What later rows add for significant samples above: at a quad's left corner, and at its right. */
enum { HT_ABOVE_LEFT = 1, HT_ABOVE_RIGHT = 4 };

/* The offsets from `least` on that share a prefix (table 3). The standard extends the suffix from
 * an offset of 33, which 30 planes never need. */
typedef struct {
    uint8_t least, prefix, prefix_length, suffix_length;
} HtOffsetClass;

/* The first class is that of quads without an offset. */
enum { HT_OFFSET_CLASSES = 5 };
static const HtOffsetClass HT_OFFSETS[HT_OFFSET_CLASSES] = {
    {0, 0, 0, 0}, {1, 1, 1, 0}, {2, 2, 2, 0}, {3, 4, 3, 1}, {5, 0, 3, HT_SUFFIX_BITS},
};

/* In the first row, a MEL symbol tells whether both offsets of a pair are above this. */
enum { HT_SMALL_OFFSET = 2 };
