#include "cdc/hybrid_alpha.h"

static Status fetch_alpha(Context *ctx, void *owner, size_t offset, size_t size) {
    const CdcAlpha *alpha = owner;
    return payload_fetch(ctx, alpha->whole, alpha->start + offset, size);
}

Status cdc_open_alpha(Context *ctx, const HybridFile *file, CdcAlpha *alpha) {
    const Payload *payload = &file->payload;
    size_t *starts;
    TRY(hybrid_find_streams(ctx, file, &starts));
    const size_t at = starts[file->tiles];
    memory_release(ctx, starts);
    *alpha = (CdcAlpha){0};
    if (file->references && at == payload->size) return STATUS_OK;
    TRY(payload_fetch(ctx, payload, at, 1));
    if (at == payload->size || payload->data[at] >= DPCM_MODELS)
        return hybrid_damaged(ctx, "its alpha is missing");
    *alpha = (CdcAlpha){payload, at + 1, {payload->data[at], file->shape}};
    alpha->file.shape.channels = 1;
    alpha->file.payload =
        (Payload){payload->data + alpha->start, payload->size - alpha->start, fetch_alpha, alpha};
    return dpcm_check_outline(ctx, &alpha->file);
}
