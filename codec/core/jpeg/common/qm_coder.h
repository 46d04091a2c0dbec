/* The binary arithmetic coder of Annex D. One function serves both directions, so that the models
 * on top of it are written once. */
#pragma once

#include "jpeg/common/scan_writer.h"
#include "jpeg/common/segments.h"

enum {
    JPEG_QM_ROWS = 113, /* of table D.3 */
    /* The interval starts whole, and is doubled whenever it falls below half of that (D.1.2). */
    JPEG_QM_BITS = 16,
    JPEG_QM_WHOLE = 1 << JPEG_QM_BITS,
    JPEG_QM_HALF = JPEG_QM_WHOLE / 2,
};

/* Twice a row of table D.3, plus the more probable symbol. Starts at zero. */
typedef uint8_t JpegQmState;

typedef struct {
    uint16_t estimate; /* Qe: the unlikely symbol's part of the interval */
    JpegQmState after_likely, after_unlikely;
} JpegQmTransition;

extern const JpegQmTransition JPEG_QM_TRANSITIONS[2 * JPEG_QM_ROWS];

typedef enum { JPEG_QM_READ, JPEG_QM_WRITE } JpegQmDirection;

typedef struct {
    uint32_t interval; /* A */
    uint64_t code;     /* C, with `spare` more bits: below A's when reading, above when writing */
    int spare;
    bool overflowed; /* the model met a value that cannot be */

    JpegStream *stream;
    int64_t bytes_read, zeros_read; /* of the data, and in place of data after its end */

    JpegScanWriter writer;
} JpegQmCoder;

void jpeg_qm_start_reading(JpegQmCoder *coder, JpegStream *stream);
/* For jpeg_qm_code, when `spare` has fallen below zero. */
void jpeg_qm_read_bytes(JpegQmCoder *coder);
/* Whether more was read than the segment can have held. `flat` says that it has no adaptive
 * decisions, and so may be all zeros however long it is. */
bool jpeg_qm_ran_dry(const JpegQmCoder *coder, bool flat);

void jpeg_qm_start_writing(JpegQmCoder *coder, Context *ctx);
/* Makes room for this many more coefficients or differences. */
Status jpeg_qm_reserve(JpegQmCoder *coder, size_t values);
/* For jpeg_qm_code, when `spare` holds a whole byte. */
void jpeg_qm_write_bytes(JpegQmCoder *coder);
/* Ends the segment (D.1.8). With `restart`, adds the next restart marker and starts another. */
Status jpeg_qm_finish(JpegQmCoder *coder, bool restart, Buffer *out);

/* Writes `bit`, or reads one instead. Returns it either way. */
INLINE bool jpeg_qm_code(JpegQmCoder *q, JpegQmDirection direction, JpegQmState *state, bool bit) {
    const JpegQmTransition *row = &JPEG_QM_TRANSITIONS[*state];
    bool likely = *state & 1;
    uint32_t lower = q->interval - row->estimate;
    /* The likely symbol takes the larger part, which is nearly always the lower one. */
    bool exchanged = lower < row->estimate;
    uint64_t split = direction == JPEG_QM_READ ? (uint64_t)lower << q->spare : lower;
    bool upper = direction == JPEG_QM_READ ? q->code >= split : (bit != likely) != exchanged;
    q->interval = lower;
    if (!upper && lower >= JPEG_QM_HALF) return likely;

    bool unlikely = upper != exchanged;
    *state = unlikely ? row->after_unlikely : row->after_likely;
    uint32_t interval = upper ? row->estimate : lower;
    int shift = __builtin_clz(interval) - (32 - JPEG_QM_BITS);
    q->interval = interval << shift;
    uint64_t passed = split & -(uint64_t)upper; /* without a branch, which would be a guess */
    if (direction == JPEG_QM_READ) {
        q->code -= passed;
        q->spare -= shift;
        if (q->spare < 0) jpeg_qm_read_bytes(q);
    } else {
        q->code = (q->code + passed) << shift;
        q->spare += shift;
        if (q->spare >= 8) jpeg_qm_write_bytes(q);
    }
    return likely != unlikely;
}

/* A decision whose estimate stays at one half. */
INLINE bool jpeg_qm_code_even(JpegQmCoder *q, JpegQmDirection direction, bool bit) {
    JpegQmState fixed = 0;
    return jpeg_qm_code(q, direction, &fixed, bit);
}
