#include "hybrid/decode/render.h"

#include "hybrid/common/color.h"
#include "hybrid/decode/filter.h"

enum { WINDOW_HEIGHT = 256 /* of a job */ };

typedef struct {
    const HybridCanvas *canvas;
    const HybridFiltering *filtering;
    Area wanted;      /* of the canvas */
    const Image *out; /* or if that is NULL, the samples go to `filtered` */
    HybridCanvas filtered;
    Area windows;
    HybridFilterScratch *scratch[MAX_WORKERS]; /* none if there is no filter */
} Rendering;

static void put_row(const Rendering *r, const int16_t *rows[3], Interval columns, int y) {
    const HybridPicture *picture = r->canvas->picture;
    const int count = interval_length(columns);
    if (!r->out) {
        for (int plane = 0; plane < picture->planes; plane++)
            memcpy(hybrid_sample(&r->filtered, plane, columns.start, y), rows[plane],
                   count * sizeof(int16_t));
        return;
    }
    uint8_t *pixels = image_row(r->out, y - r->wanted.y.start) +
                      (columns.start - r->wanted.x.start) * r->out->pixel_stride;
    KERNELS(picture->ctx, hybrid_color)
        ->to_pixels(&picture->shape, &picture->header, rows, count, pixels);
}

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
        put_row(r, rows, window.x, y);
    }
    return context_poll(picture->ctx);
}

static Status run(Rendering *r) {
    Context *ctx = r->canvas->picture->ctx;
    r->windows = area_divided(r->wanted, HYBRID_FILTER_WINDOW_WIDTH, WINDOW_HEIGHT);
    const int jobs = (int)area_size(r->windows), workers = hybrid_workers_for(ctx, r->wanted, jobs);
    for (int i = 0; i < workers && r->filtering->network; i++)
        TRY(hybrid_open_filter(ctx, &r->scratch[i]));
    TRY(jobs_run(ctx, workers, jobs, render_window, r));
    for (int i = 0; i < workers; i++) memory_release(ctx, r->scratch[i]);
    return STATUS_OK;
}

Status hybrid_render(const HybridCanvas *canvas, const HybridFiltering *filtering, Area wanted,
                     const Image *out) {
    assert(out->pixel_stride == image_pixel_bytes(out));
    return run(&(Rendering){canvas, filtering, wanted, out});
}

Status hybrid_filter_canvas(const HybridCanvas *canvas, const HybridFiltering *filtering) {
    Rendering r = {canvas, filtering, area_of_size(canvas->width, canvas->height)};
    TRY(hybrid_open_canvas(&r.filtered, canvas->picture, canvas->width, canvas->height));
    TRY(run(&r));
    hybrid_copy_planes(&r.filtered, canvas);
    hybrid_close_canvas(&r.filtered);
    return STATUS_OK;
}
