#include "zerotree/coder.h"

enum {
    WORK_PER_POLL = 1 << 16,
    REFINEMENT_RUN = 1024, /* entries between looks at the budget, which bounds the wasted work */
};

Status zerotree_coder_open(Context *ctx, const ZerotreeParameters *parameters,
                           ZerotreeCoder **opened) {
    ZerotreeCoder *coder;
    ALLOCATE_ZEROED(ctx, coder, 1);
    coder->ctx = ctx;
    coder->method = parameters->method;
    coder->stream.raw = parameters->raw;
    coder->wanted_bits = -1;
    *opened = coder;
    return zerotree_forest_open(ctx, parameters, &coder->forest);
}

bool zerotree_should_stop(ZerotreeCoder *coder, int work) {
    ZerotreeStream *stream = &coder->stream;
    coder->work += work;
    if (coder->work > WORK_PER_POLL) {
        coder->work = 0;
        context_poll(coder->ctx);
    }
    bool failed = coder->ctx->status != STATUS_OK;
    if (failed || (stream->encoding && zerotree_budget_is_met(stream))) stream->ended = true;
    return stream->ended;
}

void zerotree_refine(ZerotreeCoder *coder, size_t count, int plane) {
    assert(plane >= 0 && plane < ZEROTREE_MAX_PLANES);
    ZerotreeEntry *list = (ZerotreeEntry *)coder->significant.data;
    for (size_t i = 0; i < count; i++) {
        /* This also stops before the first entry if the list was lost for want of memory. */
        if (i % REFINEMENT_RUN == 0 && zerotree_should_stop(coder, REFINEMENT_RUN)) return;
        ZerotreeEntry *entry = &list[i];
        if (plane < coder->forest.bands[entry->band].lowest_plane) continue;
        uint32_t leading_bits = entry->magnitude >> plane;
        bool is_second_bit = leading_bits < 4;
        BitModel *model = &coder->models.refinement[is_second_bit];
        bool bit =
            zerotree_decide(&coder->stream, ZEROTREE_PART_REFINEMENT, model, leading_bits & 1);
        if (coder->stream.ended) return;
        entry->magnitude |= (uint32_t)bit << plane;
        entry->plane = plane;
        zerotree_log(coder, '0' + bit);
        zerotree_count_magnitude_bit(coder);
    }
}

Status zerotree_code_planes(ZerotreeCoder *coder, int count, int last) {
    assert(last >= 0 && count <= ZEROTREE_MAX_PLANES);
    if (coder->method == ZEROTREE_SPIHT) zerotree_spiht_start(coder);
    for (int plane = count - 1; plane >= last && !zerotree_should_stop(coder, 0); plane--) {
        coder->plane = plane;
        if (coder->method == ZEROTREE_SPIHT) zerotree_spiht_pass(coder);
        else zerotree_ezw_pass(coder);
    }
    return coder->ctx->status;
}
