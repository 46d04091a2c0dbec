/* What the encoder of a block knows between its passes.
 *
 * It knows every bit in advance, so it finds the contexts of a whole pass with vectors, and lists
 * them as *symbols* for a tight loop of the MQ coder. */
#pragma once

#include "jpeg2000/ebcot/contexts.h"
#include "jpeg2000/ebcot/mq_encoder.h"
#include "jpeg2000/ebcot/scan.h"

/* A symbol is a byte: twice one of these, plus the bit to code. 0 is no symbol. */
enum {
    EBCOT_SYMBOL_SIGNIFICANCE = 1,                                        /* + neighbourhood */
    EBCOT_SYMBOL_SIGN = EBCOT_SYMBOL_SIGNIFICANCE + EBCOT_NEIGHBOURHOODS, /* + leaning */
    EBCOT_SYMBOL_REFINEMENT = EBCOT_SYMBOL_SIGN + EBCOT_LEANINGS,         /* + 0 to 2 */
    EBCOT_SYMBOL_RUN = EBCOT_SYMBOL_REFINEMENT + 3,
    /* The four symbols from twice this stand for three decisions: that a run ends, and its row. */
    EBCOT_SYMBOL_RUN_END,
    EBCOT_SYMBOLS = 2 * EBCOT_SYMBOL_RUN_END,
};

enum {
    /* A sample has at most a bit and a sign in a pass. The last vector is stored whole. */
    EBCOT_MAX_SYMBOLS = 2 * JPEG2000_MAX_BLOCK_SAMPLES + MAX_VECTOR_BYTES,
    /* A sample has a decision in each plane, a sign, and a share of the end of a run. None costs a
     * byte on average, even with stuffing: the dearest is 15 bits, and two of 1 bit must lead to
     * it. */
    EBCOT_MAX_BYTES = JPEG2000_MAX_BLOCK_SAMPLES * (JPEG2000_MAX_PLANES + 2),
};

/* The samples whose error a pass lowers, and the sum of their distances from what a decoder had
 * made of them, in units of the plane's bit. */
typedef struct {
    int count;
    double distance;
} EbcotChange;

typedef struct {
    /* Fills the cells, and returns the bits that are set in any word. */
    uint32_t (*start_block)(EbcotEncoder *encoder);
    void (*start_plane)(EbcotEncoder *encoder, int bit);
    /* Each lists the symbols of one pass, and returns their number. */
    size_t (*list[EBCOT_PLANE_PASSES])(EbcotEncoder *encoder);
    void (*code)(EbcotEncoder *encoder, size_t symbols);
    /* Of the pass that was listed last. */
    EbcotChange (*measure)(const EbcotEncoder *encoder, EbcotPassKind kind, int bit);
} EbcotEncodingKernels;

DECLARE_KERNELS(EbcotEncodingKernels, ebcot_encoding)

struct EbcotEncoder {
    uint8_t cells[EBCOT_MAX_CELLS];
    uint8_t symbols[EBCOT_MAX_SYMBOLS];
    EbcotGrid grid;
    const uint32_t *words;
    DwtOrientation orientation;

    MqEncoder mq;
    MqState contexts[EBCOT_CONTEXTS];
    MqMark marks[JPEG2000_MAX_PASSES];
    EbcotCode code;

    /* These are the same for every block. A symbol means twice a context, plus the decision. */
    const EbcotEncodingKernels *kernels;
    uint8_t meanings[EBCOT_ORIENTATIONS][EBCOT_SYMBOLS];

    uint32_t digits[EBCOT_MAX_BYTES / sizeof(uint32_t)];
    uint8_t bytes[EBCOT_MAX_BYTES];
};
