/* The hybrid coder as the container sees it. Its colours are predicted blocks and its alpha is a
 * dpcm stream. A picture that is smaller without loss is a dpcm stream altogether. */
#pragma once

#include "cdc/file.h"
#include "dpcm/dpcm.h"

enum {
    CDC_HYBRID_BLOCKS,
    CDC_HYBRID_FIRST_DPCM,
    CDC_HYBRID_MODELS = CDC_HYBRID_FIRST_DPCM + DPCM_MODELS
};

Status cdc_check_hybrid(Context *ctx, CdcStream *stream);
Status cdc_decode_hybrid(Context *ctx, const CdcStream *stream, const CdcRequest *request);
Status cdc_count_hybrid(Context *ctx, const CdcStream *stream, CdcBudget *budget);
Status cdc_list_hybrid(Context *ctx, const CdcStream *stream, Buffer *offsets);

/* For those who look inside: appends the first layer's planes before their filter, with no gaps
 * between rows, and the cells of its trees. */
Status cdc_dump_hybrid(Context *ctx, CdcFile *file, Buffer *samples, Buffer *cells);
