/* The hybrid coder as the container sees it. Its colours are predicted blocks and its alpha is a
 * dpcm stream. A picture that is smaller without loss is a dpcm stream altogether. */
#pragma once

#include "cdc/file.h"
#include "dpcm/dpcm.h"
#include "hybrid/decode/decode.h"

enum {
    CDC_HYBRID_BLOCKS,
    CDC_HYBRID_FIRST_DPCM,
    CDC_HYBRID_MOVED = CDC_HYBRID_FIRST_DPCM + DPCM_MODELS, /* these two are for clip.h */
    CDC_HYBRID_REPEATED,
    CDC_HYBRID_MODELS
};

Status cdc_check_hybrid(Context *ctx, CdcStream *stream);
Status cdc_decode_hybrid(Context *ctx, const CdcStream *stream, const CdcRequest *request);
Status cdc_count_hybrid(Context *ctx, const CdcStream *stream, CdcBudget *budget);
Status cdc_list_hybrid(Context *ctx, const CdcStream *stream, Buffer *offsets);

/* A stream of dpcm, of either coder, with the references of the request. */
Status cdc_decode_exact(Context *ctx, const DpcmFile *file, const CdcRequest *request);

/* Opens a stream of blocks. It is a moved frame if there are `references`. */
Status cdc_open_hybrid(Context *ctx, const CdcStream *stream, const HybridReferences *references,
                       HybridFile *file);

typedef struct {
    int64_t bits[HYBRID_PARTS];
    size_t alpha_bytes;
} CdcHybridSpending;

/* Adds parts that sum to a payload of `size` bytes. */
void cdc_add_hybrid_parts(const CdcHybridSpending *spent, uint64_t size, CdcBudget *budget);
