#include "wavelet/encode.h"

#include <math.h>

#include "base/jobs.h"
#include "wavelet/band.h"
#include "wavelet/file.h"
#include "wavelet/overview.h"
#include "wavelet/store.h"

enum {
    /* The most that the magnitudes in a row of the analysis matrix add up to. Samples are within
     * 2^17 and eight levels gain less than 2^9, so indices stay below 2^29. */
    MAX_ANALYSIS_GAIN = 8,
    /* With INDEX_MAX_BYTES for each coefficient, its length still fits the index. */
    MAX_TILE_PIXELS = 1 << 24,
};

typedef struct {
    Buffer *bytes;
    size_t index_entry; /* the offset of the next one, if the file has an index */
} Output;

typedef struct {
    WaveletTransformScratch scratch;
    WaveletBandCoder coder;
} Worker;

/* Job `n` takes tile `n` through the fine stage, and then codes the tile that is `lag` behind. */
typedef struct {
    Turn fine, finished; /* jobs pass the fine stage in order, and end in order */
    WaveletLayer layer;
    WaveletStore store;
    WaveletTransform transform;
    WaveletMasker masker;
    IndexCosts costs;
    WaveletSampler sampler;
    Worker *workers;
    int tiles;
    Output *output;
} Encoder;

static bool model_is_valid(const WaveletModel *model) {
    if (model->quantizer < WAVELET_QUANTIZER_NONE || model->quantizer > WAVELET_QUANTIZER_TRELLIS)
        return false;
    /* The range coder has no room for a bit whose chance is 0. */
    for (int i = 0; i < INDEX_PRIORS; i++)
        if (model->priors[i] == 0) return false;
    return true;
}

static bool tiles_fit(const WaveletHeader *header, const Image *image) {
    if (!wavelet_header_has_tiles(header)) return true;
    WaveletTiling tiling = wavelet_tiling(header, image);
    int64_t pixels = (int64_t)MIN(tiling.width, image->width) * MIN(tiling.height, image->height);
    return pixels <= MAX_TILE_PIXELS && (int64_t)tiling.across * tiling.down <= WAVELET_MAX_TILES;
}

bool wavelet_recipe_is_valid(const WaveletRecipe *recipe, const Image *image) {
    for (int row = 0; row < 3; row++) {
        const float *factors = recipe->analysis[row];
        float gain = fabsf(factors[0]) + fabsf(factors[1]) + fabsf(factors[2]);
        if (isnan(gain) || gain > MAX_ANALYSIS_GAIN) return false;
    }
    /* With a total that overflows, the trellis could end on a path that it never started. */
    const float max_rate_weight = 1e6f;
    return fabsf(recipe->rate_weight) <= max_rate_weight && recipe->sample_interval >= 0 &&
           model_is_valid(recipe->models[WAVELET_COLOR]) &&
           wavelet_header_is_valid(&recipe->header) && tiles_fit(&recipe->header, image);
}

static void quantize_low_band(WaveletBandCoder *coder, const WaveletBand *band) {
    const double unit_step = 1 << INDEX_STEP_BITS;
    for (int y = 0; y < band->plane.height; y++) {
        int32_t *row = plane_row(&band->plane, y);
        wavelet_update_steps(coder->layer, band, y, coder->steps);
        for (int x = 0; x < band->plane.width; x++)
            row[x] = (int32_t)lrint(unit_step * row[x] / coder->steps[x]);
    }
}

static Status write_band(WaveletBandCoder *coder, const WaveletBand *band) {
    if (band->orientation != DWT_LL)
        return KERNELS(coder->layer->ctx, wavelet_band_encode)->write(coder, band);
    if (wavelet_is_lossy(coder->layer)) quantize_low_band(coder, band);
    return wavelet_code_low_band(&coder->stream, band);
}

static Status write_tile(Encoder *e, Worker *worker, const WaveletTile *tile) {
    const WaveletLayer *layer = &e->layer;
    WaveletBandCoder *coder = &worker->coder;
    TRY(wavelet_transform_coarse(&e->transform, &worker->scratch, tile));
    TRY(index_start_writing(&coder->stream, layer->ctx, layer->model->priors));
    if (layer->masking) {
        TRY(wavelet_choose_masking(&e->masker, &worker->scratch, tile));
        TRY(wavelet_code_masking(&coder->stream, layer, tile));
    }
    for (int i = 0; i < wavelet_band_count(layer, tile); i++) {
        WaveletBand band = wavelet_nth_band(layer, tile, i);
        TRY(write_band(coder, &band));
    }
    return STATUS_OK;
}

static Status append_stream(Output *output, IndexStream *stream, bool has_index) {
    size_t start = output->bytes->size;
    TRY(index_finish_writing(stream, !has_index, output->bytes));
    if (!has_index) return STATUS_OK;
    uint32_t length = (uint32_t)(output->bytes->size - start);
    memcpy(output->bytes->data + output->index_entry, &length, WAVELET_INDEX_ENTRY_BYTES);
    output->index_entry += WAVELET_INDEX_ENTRY_BYTES;
    return STATUS_OK;
}

static Status run_job(void *shared, int job, int worker_number) {
    Encoder *e = shared;
    Context *ctx = e->layer.ctx;
    Worker *worker = &e->workers[worker_number];
    if (job < e->tiles) {
        TRY(wavelet_transform_fine(&e->transform, &worker->scratch, &e->store.tiles[job]));
        if (e->layer.masking) wavelet_measure_activity(&e->masker, &e->store.tiles[job]);
    }
    TRY(turn_wait(ctx, &e->fine, job));
    turn_pass(&e->fine, job);

    int coded = job - e->transform.lag;
    if (coded >= 0) TRY(write_tile(e, worker, &e->store.tiles[coded]));
    TRY(turn_wait(ctx, &e->finished, job));
    if (coded >= 0 && !worker->coder.sampler)
        TRY(append_stream(e->output, &worker->coder.stream,
                          wavelet_header_has_tiles(e->layer.header)));
    turn_pass(&e->finished, job);
    return STATUS_OK;
}

/* Since jobs end in order, one starts only after that `workers` before it has ended. */
static Status open_store(Encoder *e, int workers) {
    const WaveletLayer *layer = &e->layer;
    const int levels = layer->header->levels;
    WaveletHolding holdings[WAVELET_MAX_LEVELS + 1];
    for (int level = 0; level <= levels; level++) {
        bool made_early = level < WAVELET_FINE_LEVELS || levels <= WAVELET_FINE_LEVELS;
        holdings[level] = (WaveletHolding){area_of_size(layer->tiling.across, layer->tiling.down),
                                           workers + (made_early ? e->transform.lag : 0)};
    }
    return wavelet_open_store(&e->store, layer, holdings);
}

static Status encode_layer(Context *ctx, const Image *image, const WaveletRecipe *recipe,
                           WaveletLayerKind kind, Output *output) {
    Encoder e = {.sampler = {.samples = output->bytes, .interval = recipe->sample_interval},
                 .output = output};
    WaveletLayer *layer = &e.layer;
    TRY(wavelet_open_layer(layer, ctx, recipe->models[kind], &recipe->header, image, kind));
    e.tiles = layer->tiling.across * layer->tiling.down;
    bool sampling = recipe->sample_interval > 0;
    int workers = sampling ? 1 : wavelet_workers(layer, e.tiles);

    TRY(wavelet_open_transform(&e.transform, layer, image, recipe->analysis, workers));
    TRY(open_store(&e, workers));
    if (layer->masking) TRY(wavelet_open_masker(&e.masker, &e.transform, &recipe->masking));
    if (wavelet_is_lossy(layer))
        index_init_costs(&e.costs, layer->model->priors, recipe->rate_weight);
    ALLOCATE_ZEROED(ctx, e.workers, workers);
    for (int i = 0; i < workers; i++) {
        WaveletBandCoder *coder = &e.workers[i].coder;
        coder->costs = &e.costs;
        coder->sampler = sampling ? &e.sampler : NULL;
        TRY(wavelet_open_band_coder(coder, layer));
    }
    TRY(jobs_run(ctx, workers, e.tiles + e.transform.lag, run_job, &e));

    wavelet_close_store(&e.store, ctx);
    wavelet_close_transform(&e.transform);
    wavelet_close_layer(layer);
    return STATUS_OK;
}

static Status write_header(Context *ctx, const Image *image, const WaveletRecipe *recipe,
                           Buffer *out) {
    WaveletHeader header = recipe->header;
    IndexStream stream;
    TRY(index_start_writing(&stream, ctx, recipe->models[WAVELET_ALPHA]->priors));
    TRY(wavelet_code_header(&stream, &header, recipe->models[WAVELET_COLOR],
                            wavelet_color_channels(image)));
    return index_finish_writing(&stream, true, out);
}

/* Makes room for the lengths of the streams, which are filled in as they end. */
static Status reserve_index(Context *ctx, const Image *image, const WaveletHeader *header,
                            Buffer *out) {
    WaveletTiling tiling = wavelet_tiling(header, image);
    size_t streams = (size_t)tiling.across * tiling.down * (1 + wavelet_has_alpha(image));
    TRY(buffer_reserve(ctx, out, streams * WAVELET_INDEX_ENTRY_BYTES));
    out->size += streams * WAVELET_INDEX_ENTRY_BYTES;
    return STATUS_OK;
}

Status wavelet_encode(Context *ctx, const Image *image, const WaveletRecipe *recipe, Buffer *out) {
    assert(wavelet_recipe_is_valid(recipe, image));
    WaveletRecipe own = *recipe;
    /* A grey file has no gains for colour, so they must not give the encoder a masking map. */
    if (wavelet_color_channels(image) == 1)
        memset(own.header.masking_gains[1], 0, sizeof own.header.masking_gains[1]);

    Output output = {.bytes = out};
    if (own.sample_interval == 0) {
        TRY(write_header(ctx, image, &own, out));
        output.index_entry = out->size;
        if (wavelet_header_has_tiles(&own.header)) TRY(reserve_index(ctx, image, &own.header, out));
    }
    TRY(encode_layer(ctx, image, &own, WAVELET_COLOR, &output));
    if (wavelet_has_alpha(image)) TRY(encode_layer(ctx, image, &own, WAVELET_ALPHA, &output));
    return STATUS_OK;
}
