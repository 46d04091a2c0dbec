/* Codes each layer of each tile, and puts their records together. */
#include <limits.h>

#include "base/jobs.h"
#include "dpcm/choice.h"
#include "dpcm/tiles.h"

typedef struct {
    Context *ctx;
    DpcmTiling tiling;
    const Image *image;
    const DpcmReferences *references;
    DpcmSettings settings;
    Buffer *records; /* by layer of each tile */
} EncodeJobs;

static Status encode_job(void *shared, int index, int worker) {
    (void)worker;
    const EncodeJobs *jobs = shared;
    int layer = index % jobs->tiling.layers;
    DpcmWindow tile = dpcm_tile(jobs->tiling, index / jobs->tiling.layers);
    DpcmSettings settings = jobs->settings;
    if (layer == DPCM_ALPHA_LAYER) settings.bound = 0;
    DpcmTrial trial = {jobs->ctx, dpcm_layer(jobs->image, tile, layer),
                       dpcm_reference_layers(jobs->references, tile, layer), settings.overwrite};
    DpcmOutcome best = {0};
    TRY(context_poll(jobs->ctx));
    TRY(dpcm_choose_record(trial, settings, &best));
    if (settings.overwrite && best.decoded.data) dpcm_copy_layer(&trial.layer, &best.decoded);
    memory_release(jobs->ctx, best.decoded.data);
    jobs->records[index] = best.record;
    return STATUS_OK;
}

/* The plain model wherever it will do, since every release reads that. */
static DpcmModel model_for(const Image *image, const Buffer *records, int count) {
    for (int i = 0; i < count; i++)
        if (dpcm_references_of(records[i]) || dpcm_kind_of(records[i]) > DPCM_KIND_COLOURS)
            return DPCM_INDEXED_MODEL;
    return dpcm_is_large(image) ? DPCM_INDEXED_MODEL : DPCM_PLAIN_MODEL;
}

static Status put_index(Context *ctx, DpcmTiling tiling, const Buffer *records, Buffer *out) {
    for (int64_t tile = 0; tile < dpcm_tile_count(tiling) - 1; tile++) {
        size_t size = 0;
        for (int layer = 0; layer < tiling.layers; layer++) size += (records++)->size;
        TRY(dpcm_put_field(ctx, out, size));
    }
    return STATUS_OK;
}

Status dpcm_encode(Context *ctx, const Image *image, const DpcmReferences *references,
                   const DpcmSettings *settings, DpcmEncoded *out) {
    assert(settings->effort < DPCM_EFFORTS);
    assert(settings->bound >= 0 && settings->bound <= image_peak(image) * DPCM_BOUND_UNIT);
    assert(settings->nodata >= 0 && settings->nodata <= image_peak(image));
    if (!dpcm_references_fit(references, image))
        return context_fail(ctx, STATUS_INVALID, "a reference does not have the image's shape");
    /* A small picture has the same tiles in both models. */
    DpcmTiling tiling = dpcm_tiling(image, DPCM_INDEXED_MODEL);
    if (dpcm_tile_count(tiling) * tiling.layers > INT_MAX)
        return context_fail(ctx, STATUS_INVALID, "the image has too many pixels for dpcm");
    int count = dpcm_tile_count(tiling) * tiling.layers;
    EncodeJobs jobs = {ctx, tiling, image, references, *settings};
    ALLOCATE_ZEROED(ctx, jobs.records, count);
    TRY(jobs_run(ctx, jobs_worker_count(ctx, count), count, encode_job, &jobs));

    size_t size = 0;
    for (int i = 0; i < count; i++) {
        size += jobs.records[i].size;
        for (int r = 0; r < DPCM_REFERENCES; r++)
            out->uses[r] |= dpcm_references_of(jobs.records[i]) >> r & 1;
    }
    out->model = model_for(image, jobs.records, count);
    Buffer *payload = &out->payload;
    if (out->model == DPCM_INDEXED_MODEL) TRY(put_index(ctx, tiling, jobs.records, payload));
    TRY(buffer_reserve(ctx, payload, size));
    for (int i = 0; i < count; i++) TRY(dpcm_move_to_end(ctx, payload, jobs.records[i]));
    return STATUS_OK;
}
