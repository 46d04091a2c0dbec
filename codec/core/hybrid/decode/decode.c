#include "hybrid/decode/decode.h"

#include "base/jobs.h"
#include "hybrid/common/color.h"
#include "hybrid/decode/deblock.h"
#include "hybrid/decode/filter.h"

enum {
    /* A sample depends on the edges that may change it, and they on what they read. */
    MARGIN = HYBRID_FILTER_MARGIN + HYBRID_DEBLOCK_REACH / 2 + HYBRID_DEBLOCK_REACH,
    BAND = HYBRID_ROOT,  /* rows for a job of deblocking */
    WINDOW_HEIGHT = 256, /* of a job that makes pixels */
    PIXELS_PER_WORKER = 1 << 15,
};

typedef struct {
    const HybridFile *file;
    HybridPlanes *planes;
    Area tiles;
    size_t *starts;
    HybridTileDecoder *decoders;
    int edge_sort;
} Decoding;

static int workers_for(const Context *ctx, Area area, int jobs) {
    return jobs_worker_count(ctx, (int)MIN((size_t)jobs, 1 + area_size(area) / PIXELS_PER_WORKER));
}

static Area moved_to(Area area, Area frame) {
    return (Area){{area.x.start - frame.x.start, area.x.end - frame.x.start},
                  {area.y.start - frame.y.start, area.y.end - frame.y.start}};
}

static Status decode_tile(void *shared, int job, int worker) {
    const Decoding *d = shared;
    const HybridPlanes *planes = d->planes;
    const int column = d->tiles.x.start + job % area_width(d->tiles);
    const int row = d->tiles.y.start + job / area_width(d->tiles);
    const Area area =
        hybrid_samples_of(planes->picture, (Area){{column, column + 1}, {row, row + 1}});
    const size_t *starts = &d->starts[row * planes->picture->tiles_across + column];
    const Payload *payload = &d->file->payload;
    const size_t start = MIN(starts[0], payload->size), end = MIN(starts[1], payload->size);
    return hybrid_decode_tile(&d->decoders[worker],
                              hybrid_view(&planes->canvas, moved_to(area, planes->area)),
                              payload->data + start, end - start, end < starts[1]);
}

static Status decode_tiles(Context *ctx, Decoding *d) {
    HybridPlanes *planes = d->planes;
    TRY(hybrid_find_streams(ctx, d->file, &d->starts));
    for (int row = d->tiles.y.start; row < d->tiles.y.end; row++) {
        const size_t *starts = &d->starts[row * planes->picture->tiles_across];
        const size_t start = starts[d->tiles.x.start];
        TRY(payload_fetch(ctx, &d->file->payload, start, starts[d->tiles.x.end] - start));
    }
    const int count = (int)area_size(d->tiles), workers = workers_for(ctx, planes->area, count);
    ALLOCATE_ZEROED(ctx, d->decoders, workers);
    for (int i = 0; i < workers; i++) TRY(hybrid_open_tile(&d->decoders[i].tile, planes->picture));
    TRY(jobs_run(ctx, workers, count, decode_tile, d));
    for (int i = 0; i < workers; i++) {
        for (int part = 0; part < HYBRID_PARTS; part++)
            planes->bits[part] += d->decoders[i].bits[part];
        hybrid_close_tile(&d->decoders[i].tile);
    }
    memory_release(ctx, d->decoders);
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

Status hybrid_decode_planes(Context *ctx, const HybridFile *file, Area window,
                            HybridPlanes *planes) {
    *planes = (HybridPlanes){0};
    TRY(hybrid_open_picture(ctx, file->model, &file->header, &file->shape, &planes->picture));
    const HybridPicture *picture = planes->picture;
    const Area reach = area_grown(window, MARGIN, file->shape.width, file->shape.height);
    Decoding d = {file, planes, area_divided(reach, picture->tile_width, picture->tile_height)};
    planes->area = hybrid_samples_of(picture, d.tiles);
    TRY(hybrid_open_canvas(&planes->canvas, picture, area_width(planes->area),
                           area_height(planes->area)));
    TRY(decode_tiles(ctx, &d));

    const int bands = ceil_div(planes->canvas.height, BAND);
    const int workers = workers_for(ctx, planes->area, bands);
    d.edge_sort = HYBRID_LEFT_EDGE;
    TRY(jobs_run(ctx, workers, bands, deblock_band, &d));
    d.edge_sort = HYBRID_TOP_EDGE;
    return jobs_run(ctx, workers, bands, deblock_band, &d);
}

void hybrid_close_planes(HybridPlanes *planes) {
    hybrid_close_canvas(&planes->canvas);
    memory_release(planes->picture->ctx, planes->picture);
}

typedef struct {
    const HybridCanvas *canvas;
    const HybridFiltering *filtering;
    Area wanted; /* of the canvas */
    Area windows;
    const Image *out;
    HybridFilterScratch *scratch[MAX_WORKERS]; /* none if there is no filter */
} Rendering;

static Status render_window(void *shared, int job, int worker) {
    const Rendering *r = shared;
    const HybridPicture *picture = r->canvas->picture;
    const int left =
        (r->windows.x.start + job % area_width(r->windows)) * HYBRID_FILTER_WINDOW_WIDTH;
    const int top = (r->windows.y.start + job / area_width(r->windows)) * WINDOW_HEIGHT;
    const Area window = area_overlap(
        r->wanted, (Area){{left, left + HYBRID_FILTER_WINDOW_WIDTH}, {top, top + WINDOW_HEIGHT}});
    HybridFilterScratch *scratch = r->scratch[worker];
    if (scratch) hybrid_start_filter(scratch, r->canvas, r->filtering, window);
    for (int y = window.y.start; y < window.y.end; y++) {
        const int16_t *rows[3];
        for (int plane = 0; plane < picture->planes; plane++)
            rows[plane] = hybrid_sample(r->canvas, plane, window.x.start, y);
        if (scratch) hybrid_filter_row(scratch, y, rows);
        uint8_t *pixels = image_row(r->out, y - r->wanted.y.start) +
                          (window.x.start - r->wanted.x.start) * r->out->pixel_stride;
        KERNELS(picture->ctx, hybrid_color)->to_pixels(picture, rows, area_width(window), pixels);
    }
    return context_poll(picture->ctx);
}

Status hybrid_decode(Context *ctx, const HybridFile *file, int left, int top, const Image *out) {
    assert(out->pixel_stride == image_pixel_bytes(out));
    const Area window = {{left, left + out->width}, {top, top + out->height}};
    if (file->filtering.network) TRY(hybrid_check_filter_work(ctx, window));
    HybridPlanes planes;
    TRY(hybrid_decode_planes(ctx, file, window, &planes));

    Rendering r = {&planes.canvas, &file->filtering, moved_to(window, planes.area), .out = out};
    r.windows = area_divided(r.wanted, HYBRID_FILTER_WINDOW_WIDTH, WINDOW_HEIGHT);
    const int jobs = (int)area_size(r.windows), workers = workers_for(ctx, window, jobs);
    for (int i = 0; i < workers && file->filtering.network; i++)
        TRY(hybrid_open_filter(ctx, &r.scratch[i]));
    TRY(jobs_run(ctx, workers, jobs, render_window, &r));
    for (int i = 0; i < workers; i++) memory_release(ctx, r.scratch[i]);
    hybrid_close_planes(&planes);
    return STATUS_OK;
}
