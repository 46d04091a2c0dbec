#include "wavelet/decode.h"

#include "base/jobs.h"
#include "wavelet/band.h"
#include "wavelet/overview.h"
#include "wavelet/plan.h"

typedef struct {
    WaveletBandCoder coder;
    WaveletRenderer renderer;
} Worker;

/* Job `n` reads tile `n` of the plan, and renders the windows that this makes ready. The windows of
 * the last few tiles are jobs of their own, so that no worker is left without work at the end. */
typedef struct {
    Turn read, finished; /* in order: the tiles have been read, and their jobs have ended */
    WaveletFile *file;
    WaveletLayer layer;
    WaveletPlan plan;
    WaveletStore store;
    WaveletSpan *spans; /* by tile of the plan */
    Worker *workers;
    int rendering_tiles; /* how many of the jobs that read also render */
} Decoder;

/* The bits not yet taken in, and those that the range still holds. */
static int64_t bits_unread(const RangeDecoder *decoder) {
    return 8 * (int64_t)decoder->left + 64 - __builtin_clzll(decoder->range);
}

static WaveletPart part_of(const WaveletLayer *layer, const WaveletBand *band) {
    if (layer->first_channel > 0) return WAVELET_PART_ALPHA;
    if (band->orientation == DWT_LL) return WAVELET_PART_LOW_BAND;
    return WAVELET_PART_FINEST_LEVEL + band->level;
}

static void clear_rows(const Plane *plane, int first) {
    for (int y = first; y < plane->height; y++)
        memset(plane_row(plane, y), 0, plane->width * sizeof *plane->data);
}

/* Leaves zeros for whatever the stream has run out before. */
static Status read_band(WaveletBandCoder *coder, const WaveletBand *band) {
    const RangeDecoder *decoder = &coder->stream.decoder;
    int rows = 0;
    if (range_overrun(decoder)) {
        /* Nothing is left to read. */
    } else if (band->orientation == DWT_LL) {
        clear_rows(&band->plane, 0); /* the code for both directions looks at each old value */
        TRY(wavelet_code_low_band(&coder->stream, band));
    } else {
        TRY(KERNELS(coder->layer->ctx, wavelet_band_decode)->read(coder, band, &rows));
    }
    /* The last bytes before a cut decode to rubbish, which the row before may have begun on. */
    if (range_overrun(decoder)) clear_rows(&band->plane, MAX(rows - 1, 0));
    return STATUS_OK;
}

static Status read_values(WaveletFile *file, WaveletBandCoder *coder, const WaveletTile *tile,
                          WaveletSpan span) {
    const WaveletLayer *layer = coder->layer;
    const RangeDecoder *decoder = &coder->stream.decoder;
    index_start_reading(&coder->stream, layer->ctx, layer->model->priors,
                        file->payload.data + span.start, span.size);
    if (layer->masking) {
        int64_t before = bits_unread(decoder);
        TRY(wavelet_code_masking(&coder->stream, layer, tile));
        file->bits[WAVELET_PART_MASKING] += before - bits_unread(decoder);
    }
    for (int i = 0; i < wavelet_band_count(layer, tile); i++) {
        WaveletBand band = wavelet_nth_band(layer, tile, i);
        int64_t before = bits_unread(decoder);
        TRY(read_band(coder, &band));
        file->bits[part_of(layer, &band)] += before - bits_unread(decoder);
        if (range_overrun(decoder) && !file->cut) return wavelet_too_short(layer->ctx, span.start);
    }
    return STATUS_OK;
}

static Status read_tile(Decoder *d, WaveletBandCoder *coder, int number) {
    const WaveletLayer *layer = &d->layer;
    const WaveletTile *tile = &d->store.tiles[number];
    TRY(read_values(d->file, coder, tile, d->spans[number]));
    if (!wavelet_is_lossy(layer)) return STATUS_OK;
    /* This waits for the end, since later bands are predicted from quantised values. */
    for (int i = 0; i < wavelet_band_count(layer, tile); i++) {
        WaveletBand band = wavelet_nth_band(layer, tile, i);
        KERNELS(layer->ctx, wavelet_band_decode)->dequantize(coder, &band);
        TRY(context_poll(layer->ctx));
    }
    return STATUS_OK;
}

static Status render_window(Decoder *d, Worker *worker, int number) {
    TRY(turn_wait(d->layer.ctx, &d->read, d->plan.tiles_before[number]));
    return wavelet_render(&worker->renderer, wavelet_window(&d->plan, number));
}

static Status run_job(void *shared, int job, int worker_number) {
    Decoder *d = shared;
    Context *ctx = d->layer.ctx;
    const WaveletPlan *plan = &d->plan;
    Worker *worker = &d->workers[worker_number];
    if (job >= plan->tiles)
        return render_window(d, worker,
                             plan->windows_after[d->rendering_tiles] + job - plan->tiles);

    TRY(turn_wait(ctx, &d->finished, job - plan->workers + 1)); /* the tile's memory is free */
    TRY(read_tile(d, &worker->coder, job));
    TRY(turn_wait(ctx, &d->read, job));
    turn_pass(&d->read, job);
    if (job >= d->rendering_tiles) return STATUS_OK;

    for (int number = plan->windows_after[job]; number < plan->windows_after[job + 1]; number++)
        TRY(render_window(d, worker, number));
    TRY(turn_wait(ctx, &d->finished, job));
    turn_pass(&d->finished, job);
    return STATUS_OK;
}

/* Finds and fetches the streams of the store's tiles. */
static Status fetch_tiles(Decoder *d, WaveletLayerKind kind) {
    Context *ctx = d->layer.ctx;
    const Area tiles = d->store.area;
    const Area all = area_of_size(d->layer.tiling.across, d->layer.tiling.down);
    const int first = kind == WAVELET_COLOR ? 0 : (int)area_size(all);
    const int count = first + (int)area_index(all, tiles.x.end - 1, tiles.y.end - 1) + 1;
    WaveletSpan *spans;
    ALLOCATE(ctx, spans, count);
    ALLOCATE(ctx, d->spans, area_size(tiles));
    TRY(wavelet_find_streams(ctx, d->file, count, spans));
    for (int row = tiles.y.start; row < tiles.y.end; row++) {
        for (int column = tiles.x.start; column < tiles.x.end; column++) {
            WaveletSpan span = spans[first + area_index(all, column, row)];
            TRY(payload_fetch(ctx, &d->file->payload, span.start, span.size));
            d->spans[area_index(tiles, column, row)] = span;
        }
    }
    memory_release(ctx, spans);
    return STATUS_OK;
}

static Status open_workers(Decoder *d, const WaveletRequest *request) {
    const int widest_window = MIN(d->plan.across.size, area_width(request->area));
    ALLOCATE_ZEROED(d->layer.ctx, d->workers, d->plan.workers);
    for (int i = 0; i < d->plan.workers; i++) {
        Worker *worker = &d->workers[i];
        TRY(wavelet_open_band_coder(&worker->coder, &d->layer));
        TRY(wavelet_open_renderer(&worker->renderer, &d->layer, &d->store, request, widest_window));
    }
    return STATUS_OK;
}

static void close_decoder(Decoder *d) {
    Context *ctx = d->layer.ctx;
    for (int i = 0; i < d->plan.workers; i++) {
        wavelet_close_band_coder(&d->workers[i].coder);
        wavelet_close_renderer(&d->workers[i].renderer);
    }
    memory_release(ctx, d->workers);
    memory_release(ctx, d->spans);
    wavelet_close_store(&d->store, ctx);
    wavelet_close_plan(&d->plan, ctx);
    wavelet_close_layer(&d->layer);
}

static Status decode_layer(Context *ctx, WaveletFile *file, WaveletLayerKind kind,
                           const WaveletRequest *request) {
    Decoder d = {.file = file};
    const WaveletPlan *plan = &d.plan;
    TRY(wavelet_open_layer(&d.layer, ctx, file->models[kind], &file->header, &file->picture, kind));
    TRY(wavelet_make_plan(&d.plan, &d.layer, request));
    TRY(wavelet_open_store(&d.store, &d.layer, plan->holdings));
    TRY(fetch_tiles(&d, kind));
    TRY(open_workers(&d, request));

    d.rendering_tiles = MAX(plan->tiles - plan->workers, 0);
    int last_windows = plan->windows - plan->windows_after[d.rendering_tiles];
    TRY(jobs_run(ctx, plan->workers, plan->tiles + last_windows, run_job, &d));
    close_decoder(&d); /* a caller may decode many frames in one context */
    return STATUS_OK;
}

Status wavelet_decode(Context *ctx, WaveletFile *file, int skipped_levels, int left, int top,
                      const Image *out) {
    assert(skipped_levels <= MIN(file->header.levels, WAVELET_MAX_SKIPPED_LEVELS));
    assert(left >= 0 && left + out->width <= low_band_side(file->picture.width, skipped_levels));
    assert(top >= 0 && top + out->height <= low_band_side(file->picture.height, skipped_levels));
    assert(out->channels == file->picture.channels && out->bits == file->picture.bits);
    const WaveletRequest request = {
        skipped_levels, {{left, left + out->width}, {top, top + out->height}}, *out};
    if (area_size(request.area) == 0) return STATUS_OK;
    TRY(decode_layer(ctx, file, WAVELET_COLOR, &request));
    if (wavelet_has_alpha(out)) TRY(decode_layer(ctx, file, WAVELET_ALPHA, &request));
    return STATUS_OK;
}
