/* The parts of a payload. See "The streams" in docs/spec/hybrid.md. */
#pragma once

#include "base/payload.h"
#include "hybrid/common/frame.h"

typedef struct {
    /* The caller sets these, and zeroes the rest. */
    Payload payload;
    const HybridModel *model;
    Image shape; /* no pixels */
    bool cut;    /* the payload is known to end early: decode what there is */
    const HybridReferences *references; /* of a moved frame, which is never cut */

    HybridFiltering filtering;
    HybridHeader header;
    int tiles;
    size_t index_start;
} HybridFile;

/* Fetches and reads the header. */
Status hybrid_open_file(Context *ctx, HybridFile *file);

/* Allocates where each tile's stream starts, and then where the last ends. Alpha follows that. In a
 * cut file, all places past the payload's end are given as its size plus 1. */
Status hybrid_find_streams(Context *ctx, const HybridFile *file, size_t **starts);

Status hybrid_damaged(Context *ctx, const char *problem);
