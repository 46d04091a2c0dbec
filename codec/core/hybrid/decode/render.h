/* From deblocked planes, through the filter, to pixels. */
#pragma once

#include "base/jobs.h"
#include "hybrid/common/canvas.h"

/* A small area is done sooner than a thread starts. */
INLINE int hybrid_workers_for(const Context *ctx, Area area, int jobs) {
    const size_t pixels_per_worker = 1 << 15;
    return jobs_worker_count(ctx, (int)MIN((size_t)jobs, 1 + area_size(area) / pixels_per_worker));
}

/* Writes the colours of an area of the canvas, which `out` has the size of. */
Status hybrid_render(const HybridCanvas *canvas, const HybridFiltering *filtering, Area wanted,
                     const Image *out);

/* Replaces all samples by the filtered ones. */
Status hybrid_filter_canvas(const HybridCanvas *canvas, const HybridFiltering *filtering);
