/* The binary arithmetic coder of Annex D. One function serves both directions, so that the models
 * on top of it are written once. */
#pragma once

#include "jpeg/scan_writer.h"
#include "jpeg/segments.h"

/* Twice a row of table D.3, plus the more probable symbol. Starts at zero. */
typedef uint8_t QmState;

typedef struct {
    uint16_t estimate;
    QmState after_likely, after_unlikely;
} QmTransition;

extern const QmTransition QM_TRANSITIONS[2 * 113];

typedef enum { QM_READ, QM_WRITE } QmDirection;

typedef struct {
    uint32_t interval; /* A */
    uint64_t code;     /* C, with `spare` more bits: below A's when reading, above when writing */
    int spare;
    bool overflowed; /* the model met a value that cannot be */

    JpegStream *stream;
    int64_t bytes_read, zeros_read; /* of the data, and in place of data after its end */

    ScanWriter writer;
} QmCoder;

void qm_start_reading(QmCoder *coder, JpegStream *stream);
void qm_read_bytes(QmCoder *coder);
/* Whether more was read than the segment can have held. `flat` says that it has no adaptive
 * decisions, and so may be all zeros however long it is. */
bool qm_ran_dry(const QmCoder *coder, bool flat);

void qm_start_writing(QmCoder *coder, Context *ctx);
/* Makes room for this many more coefficients or differences. */
Status qm_reserve(QmCoder *coder, size_t values);
void qm_write_bytes(QmCoder *coder);
/* Ends the segment (D.1.8). With `restart`, adds the next restart marker and starts another. */
Status qm_finish(QmCoder *coder, bool restart, Buffer *out);

/* Writes `bit`, or reads one instead. Returns it either way. */
INLINE bool qm_code(QmCoder *q, QmDirection direction, QmState *state, bool bit) {
    const QmTransition *row = &QM_TRANSITIONS[*state];
    bool likely = *state & 1;
    uint32_t lower = q->interval - row->estimate;
    /* The likely symbol takes the larger part, which is nearly always the lower one. */
    bool exchanged = lower < row->estimate;
    uint64_t split = direction == QM_READ ? (uint64_t)lower << q->spare : lower;
    bool upper = direction == QM_READ ? q->code >= split : (bit != likely) != exchanged;
    q->interval = lower;
    if (!upper && lower >= 0x8000) return likely;

    bool unlikely = upper != exchanged;
    *state = unlikely ? row->after_unlikely : row->after_likely;
    uint32_t interval = upper ? row->estimate : lower;
    int shift = __builtin_clz(interval) - 16;
    q->interval = interval << shift;
    if (direction == QM_READ) {
        q->code -= split & -(uint64_t)upper;
        if ((q->spare -= shift) < 0) qm_read_bytes(q);
    } else {
        q->code = (q->code + (split & -(uint64_t)upper)) << shift;
        if ((q->spare += shift) >= 8) qm_write_bytes(q);
    }
    return likely != unlikely;
}

/* A decision whose estimate stays at one half. */
INLINE bool qm_code_even(QmCoder *q, QmDirection direction, bool bit) {
    QmState fixed = 0;
    return qm_code(q, direction, &fixed, bit);
}
