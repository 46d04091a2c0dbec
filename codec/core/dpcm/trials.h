/* Writes a layer as one kind of record. Every dpcm_try_ function replaces the outcome in `best` if
 * its own is smaller, or if `best` is empty. */
#pragma once

#include "dpcm/record.h"

/* Starts zeroed. */
typedef struct {
    Buffer record;
    Image decoded; /* no data if that is the layer itself; perhaps none if it is not wanted */
} DpcmOutcome;

typedef struct {
    Context *ctx;
    Image layer;
    DpcmReferences references; /* a record uses all of them */
    bool wants_decoded;
} DpcmTrial;

/* The other is released. */
void dpcm_keep_smaller(Context *ctx, DpcmOutcome *best, DpcmOutcome candidate);
/* Appends a buffer, which may be empty, and releases it. */
Status dpcm_move_to_end(Context *ctx, Buffer *out, Buffer part);
/* Gives the outcome room for the decoded layer, if that is wanted. */
Status dpcm_allocate_decoded(const DpcmTrial *trial, DpcmOutcome *outcome);

Status dpcm_try_stored(const DpcmTrial *trial, DpcmOutcome *best);
Status dpcm_try_huffman(const DpcmTrial *trial, DpcmOutcome *best);
Status dpcm_try_method(const DpcmTrial *trial, DpcmMethod method, DpcmOutcome *best);
/* Leaves `best` alone unless a reference is within `max_error` of the whole layer. */
Status dpcm_try_copy(const DpcmTrial *trial, int max_error, DpcmOutcome *best);

/* A record that is made of fields and then of other records, which may be empty. It takes over
 * those, and uses the references that they do. */
Status dpcm_nest(Context *ctx, DpcmKind kind, const int *fields, int field_count, Buffer first,
                 Buffer second, Buffer *record);

INLINE DpcmKind dpcm_kind_of(Buffer record) { return record.data[0] % (1 << DPCM_KIND_BITS); }
INLINE int dpcm_references_of(Buffer record) {
    return record.size ? record.data[0] >> DPCM_KIND_BITS : 0;
}
