#include "zerotree/coder.h"

enum { POLL_WORK = 1 << 16, REFINEMENT_RUN = 1024 };

Status coder_open(Context *ctx, const ZerotreeParameters *parameters, Coder **coder) {
    ALLOCATE_ZEROED(ctx, *coder, 1);
    (*coder)->ctx = ctx;
    (*coder)->method = parameters->method;
    (*coder)->stream.raw = parameters->raw;
    (*coder)->wanted_bits = -1;
    return forest_open(ctx, parameters, &(*coder)->forest);
}

bool should_stop(Coder *coder, int work) {
    Stream *stream = &coder->stream;
    if ((coder->work += work) > POLL_WORK) {
        coder->work = 0;
        context_poll(coder->ctx);
    }
    if (coder->ctx->status || (stream->encoding && budget_is_met(stream))) stream->ended = true;
    return stream->ended;
}

void refine(Coder *coder, size_t count, int plane) {
    Significant *list = (Significant *)coder->significant.data;
    for (size_t i = 0; i < count; i++) {
        if (i % REFINEMENT_RUN == 0 && should_stop(coder, REFINEMENT_RUN)) return;
        Significant *entry = &list[i];
        if (plane < coder->forest.bands[entry->band].lowest_plane) continue;
        BitModel *model = &coder->models.refinement[entry->magnitude >> plane < 4];
        bool bit = decide(&coder->stream, PART_REFINEMENT, model, entry->magnitude >> plane & 1);
        if (coder->stream.ended) return;
        entry->magnitude |= (uint32_t)bit << plane;
        entry->plane = plane;
        log_symbol(coder, '0' + bit);
        count_magnitude_bit(coder);
    }
}

Status code_planes(Coder *coder, int count, int last) {
    if (coder->method == ZEROTREE_SPIHT) spiht_start(coder);
    for (coder->plane = count - 1; coder->plane >= last && !should_stop(coder, 0); coder->plane--)
        (coder->method == ZEROTREE_SPIHT ? spiht_pass : ezw_pass)(coder);
    return coder->ctx->status;
}
