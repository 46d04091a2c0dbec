#include "hybrid/decode/decode.h"

#include <stdlib.h>

#include "base/jobs.h"
#include "hybrid/decode/deblock.h"
#include "hybrid/decode/filter.h"
#include "hybrid/decode/render.h"

enum {
    /* A sample depends on the edges that may change it, and they on what they read. */
    MARGIN = HYBRID_FILTER_MARGIN + HYBRID_DEBLOCK_REACH / 2 + HYBRID_DEBLOCK_REACH,
    BAND = HYBRID_ROOT, /* rows for a job of deblocking */
};

typedef struct {
    int column, row;
    size_t bytes;
} TileJob;

typedef struct {
    const HybridFile *file;
    HybridPlanes *planes;
    Area tiles;
    size_t *starts;
    TileJob *jobs;
    HybridTileDecoder *decoders;
    int edge_sort;
} Decoding;

static Area moved_to(Area area, Area frame) {
    return (Area){{area.x.start - frame.x.start, area.x.end - frame.x.start},
                  {area.y.start - frame.y.start, area.y.end - frame.y.start}};
}

static Status decode_tile(void *shared, int job, int worker) {
    const Decoding *d = shared;
    const HybridPlanes *planes = d->planes;
    const int column = d->jobs[job].column, row = d->jobs[job].row;
    const Area area =
        hybrid_samples_of(planes->picture, (Area){{column, column + 1}, {row, row + 1}});
    const size_t *starts = &d->starts[row * planes->picture->tiles_across + column];
    const Payload *payload = &d->file->payload;
    const size_t start = MIN(starts[0], payload->size), end = MIN(starts[1], payload->size);
    return hybrid_decode_tile(&d->decoders[worker],
                              hybrid_view(&planes->canvas, moved_to(area, planes->area)),
                              payload->data + start, end - start, end < starts[1]);
}

static int longer_first(const void *a, const void *b) {
    const size_t first = ((const TileJob *)a)->bytes, second = ((const TileJob *)b)->bytes;
    return (first < second) - (first > second);
}

/* With the long tiles first, threads end at about the same time. */
static Status list_jobs(Context *ctx, Decoding *d) {
    ALLOCATE(ctx, d->jobs, area_size(d->tiles));
    TileJob *job = d->jobs;
    for (int row = d->tiles.y.start; row < d->tiles.y.end; row++) {
        const size_t *starts = &d->starts[row * d->planes->picture->tiles_across];
        for (int column = d->tiles.x.start; column < d->tiles.x.end; column++)
            *job++ = (TileJob){column, row, starts[column + 1] - starts[column]};
    }
    qsort(d->jobs, area_size(d->tiles), sizeof *d->jobs, longer_first);
    return STATUS_OK;
}

static Status decode_tiles(Context *ctx, Decoding *d) {
    HybridPlanes *planes = d->planes;
    TRY(hybrid_find_streams(ctx, d->file, &d->starts));
    for (int row = d->tiles.y.start; row < d->tiles.y.end; row++) {
        const size_t *starts = &d->starts[row * planes->picture->tiles_across];
        const size_t start = starts[d->tiles.x.start];
        TRY(payload_fetch(ctx, &d->file->payload, start, starts[d->tiles.x.end] - start));
    }
    const int count = (int)area_size(d->tiles),
              workers = hybrid_workers_for(ctx, planes->area, count);
    TRY(list_jobs(ctx, d));
    ALLOCATE_ZEROED(ctx, d->decoders, workers);
    for (int i = 0; i < workers; i++) TRY(hybrid_open_tile(&d->decoders[i].tile, planes->picture));
    TRY(jobs_run(ctx, workers, count, decode_tile, d));
    for (int i = 0; i < workers; i++) {
        for (int part = 0; part < HYBRID_PARTS; part++)
            planes->bits[part] += d->decoders[i].bits[part];
        hybrid_close_tile(&d->decoders[i].tile);
    }
    memory_release(ctx, d->decoders);
    memory_release(ctx, d->jobs);
    memory_release(ctx, d->starts);
    return STATUS_OK;
}

static Status deblock_band(void *shared, int job, int worker) {
    (void)worker;
    const Decoding *d = shared;
    const HybridCanvas *canvas = &d->planes->canvas;
    const Interval rows = {job * BAND, MIN((job + 1) * BAND, canvas->height)};
    KERNELS(canvas->picture->ctx, hybrid_deblock)->edges(canvas, d->edge_sort, rows);
    return context_poll(canvas->picture->ctx);
}

static Area tiles_in(const HybridPicture *picture, Area samples) {
    return area_divided(samples, picture->tile_width, picture->tile_height);
}

/* All but their canvas. */
static Status open_planes(Context *ctx, const HybridFile *file, Area window, HybridPlanes *planes) {
    TRY(hybrid_open_picture(ctx, file->model, &file->header, file->references, &file->shape,
                            &planes->picture));
    const Area reach = area_grown(window, MARGIN, file->shape.width, file->shape.height);
    planes->area = hybrid_samples_of(planes->picture, tiles_in(planes->picture, reach));
    return STATUS_OK;
}

static Status fill_planes(Context *ctx, const HybridFile *file, HybridPlanes *planes) {
    Decoding d = {file, planes, tiles_in(planes->picture, planes->area)};
    TRY(decode_tiles(ctx, &d));

    const int bands = ceil_div(planes->canvas.height, BAND);
    const int workers = hybrid_workers_for(ctx, planes->area, bands);
    d.edge_sort = HYBRID_LEFT_EDGE;
    TRY(jobs_run(ctx, workers, bands, deblock_band, &d));
    d.edge_sort = HYBRID_TOP_EDGE;
    return jobs_run(ctx, workers, bands, deblock_band, &d);
}

Status hybrid_decode_planes(Context *ctx, const HybridFile *file, Area window,
                            HybridPlanes *planes) {
    assert(!file->references);
    *planes = (HybridPlanes){0};
    TRY(open_planes(ctx, file, window, planes));
    TRY(hybrid_open_canvas(&planes->canvas, planes->picture, area_width(planes->area),
                           area_height(planes->area)));
    return fill_planes(ctx, file, planes);
}

void hybrid_close_planes(HybridPlanes *planes) {
    hybrid_close_canvas(&planes->canvas);
    memory_release(planes->picture->ctx, planes->picture);
}

Status hybrid_decode(Context *ctx, const HybridFile *file, int left, int top, const Image *out) {
    const Area window = {{left, left + out->width}, {top, top + out->height}};
    if (file->filtering.network) TRY(hybrid_check_filter_work(ctx, window));
    HybridPlanes planes;
    TRY(hybrid_decode_planes(ctx, file, window, &planes));
    TRY(hybrid_render(&planes.canvas, &file->filtering, moved_to(window, planes.area), out));
    hybrid_close_planes(&planes);
    return STATUS_OK;
}

Status hybrid_decode_frame(Context *ctx, const HybridFile *file, int64_t number, HybridFrame *frame,
                           int64_t bits[HYBRID_PARTS]) {
    HybridPlanes planes = {.canvas = frame->canvas};
    const Area whole = area_of_size(frame->canvas.width, frame->canvas.height);
    if (file->filtering.network) TRY(hybrid_check_filter_work(ctx, whole));
    TRY(open_planes(ctx, file, whole, &planes));
    planes.canvas.picture = planes.picture;
    TRY(fill_planes(ctx, file, &planes));
    if (file->filtering.network) TRY(hybrid_filter_canvas(&planes.canvas, &file->filtering));
    memory_release(ctx, planes.picture);

    frame->header = file->header;
    hybrid_place_frame(frame, number, file->references);
    memcpy(bits, planes.bits, sizeof planes.bits);
    return STATUS_OK;
}
