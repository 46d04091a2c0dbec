#include "wavelet/plan.h"

enum {
    /* The rows of a wider window would not stay in the cache. */
    MAX_WINDOW_WIDTH = 2048,
    /* Filtered windows are much work, so even one tile has several for threads to share. */
    FILTERED_WINDOW_HEIGHT = 256,
    FILTERED_WINDOWS_PER_WORKER = 2,
    /* A window reads less than 3 of LL's samples beyond its end, and these pixels for its margin.
     * Only the use of memory depends on that. */
    REACH_SAMPLES = 3,
    REACH_PIXELS = 32,
};

/* Pieces that end `shift` before the multiples of `size`. */
static WaveletGrid shifted_grid(Interval request, int size, int shift) {
    int start = (request.start + shift) / size * size - shift;
    return (WaveletGrid){start, size, ceil_div(request.end - start, size)};
}

/* For a direction in which the windows need not follow tiles. The filter wants an even start. */
static WaveletGrid free_grid(Interval request, int size) {
    int start = request.start & ~1;
    return (WaveletGrid){start, size, ceil_div(request.end - start, size)};
}

static void lay_out_windows(WaveletPlan *plan, const WaveletLayer *layer, int skipped_levels) {
    const WaveletTiling *tiling = &layer->tiling;
    const Area area = plan->area;
    const bool filtered = wavelet_is_filtered(layer, skipped_levels);
    const int shift = ((REACH_SAMPLES << layer->header->levels) + REACH_PIXELS) >> skipped_levels;
    const int even_shift = round_up(shift, 2);

    int width = MIN(tiling->width >> skipped_levels, MAX_WINDOW_WIDTH);
    if (filtered) plan->across = free_grid(area.x, WAVELET_FILTER_WINDOW_WIDTH);
    else if (tiling->across == 1) plan->across = free_grid(area.x, MAX_WINDOW_WIDTH);
    else plan->across = shifted_grid(area.x, width, even_shift);

    int height = filtered ? FILTERED_WINDOW_HEIGHT : tiling->height >> skipped_levels;
    if (tiling->down == 1) plan->down = free_grid(area.y, height);
    else plan->down = shifted_grid(area.y, height, even_shift);
}

static Interval piece_of(WaveletGrid grid, int number) {
    return (Interval){grid.start + number * grid.size, grid.start + (number + 1) * grid.size};
}

Area wavelet_window(const WaveletPlan *plan, int number) {
    assert(number >= 0 && number < plan->windows);
    Area whole = {piece_of(plan->across, number % plan->across.count),
                  piece_of(plan->down, number / plan->across.count)};
    return area_overlap(whole, plan->area);
}

static Area tiles_read(const WaveletLayer *layer, int skipped_levels, Area window, int level) {
    Area samples = wavelet_samples_behind(layer, skipped_levels, window);
    return wavelet_tiles_read(layer, skipped_levels, samples, level);
}

/* Puts each window after its last tile, and keeps its first one until then. */
static Status order_windows(WaveletPlan *plan, const WaveletLayer *layer, int skipped_levels) {
    const int levels = layer->header->levels;
    const Area all = plan->holdings[levels].tiles;
    ALLOCATE(layer->ctx, plan->tiles_before, plan->windows);
    ALLOCATE(layer->ctx, plan->windows_after, plan->tiles + 1);
    int count = 0;
    for (int number = 0; number < plan->windows; number++) {
        Area window = wavelet_window(plan, number);
        Area widest = tiles_read(layer, skipped_levels, window, levels);
        int last = (int)area_index(all, widest.x.end - 1, widest.y.end - 1);
        while (count <= last) plan->windows_after[count++] = number;
        plan->tiles_before[number] = count;
        for (int level = skipped_levels; level <= levels; level++) {
            Area tiles = tiles_read(layer, skipped_levels, window, level);
            int first = (int)area_index(all, tiles.x.start, tiles.y.start);
            WaveletHolding *holding = &plan->holdings[level];
            holding->kept = MAX(holding->kept, count - 1 - first + plan->workers);
        }
        TRY(context_poll(layer->ctx));
    }
    assert(count == plan->tiles);
    plan->windows_after[count] = plan->windows;
    return STATUS_OK;
}

Status wavelet_make_plan(WaveletPlan *plan, const WaveletLayer *layer,
                         const WaveletRequest *request) {
    const int levels = layer->header->levels, skipped_levels = request->skipped_levels;
    *plan = (WaveletPlan){.area = request->area};
    for (int level = 0; level <= levels; level++)
        plan->holdings[level].tiles = tiles_read(layer, skipped_levels, request->area, level);
    plan->tiles = (int)area_size(plan->holdings[levels].tiles);

    lay_out_windows(plan, layer, skipped_levels);
    if ((int64_t)plan->across.count * plan->down.count > WAVELET_MAX_TILES)
        return context_fail(layer->ctx, STATUS_INVALID, "the region is too large");
    plan->windows = plan->across.count * plan->down.count;

    int jobs = plan->tiles;
    if (wavelet_is_filtered(layer, skipped_levels))
        jobs = MAX(jobs, plan->windows / FILTERED_WINDOWS_PER_WORKER);
    plan->workers = wavelet_workers(layer, jobs);
    return order_windows(plan, layer, skipped_levels);
}

void wavelet_close_plan(WaveletPlan *plan, Context *ctx) {
    memory_release(ctx, plan->tiles_before);
    memory_release(ctx, plan->windows_after);
}
