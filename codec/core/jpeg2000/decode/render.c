#include "jpeg2000/decode/render.h"

#include "base/jobs.h"

/* Threads share a tile in rounds: first they decode the blocks that some rows need, and then each
 * makes patches of those rows. A patch repeats the wavelet's work on a margin of a few samples. */
enum { PATCH_WIDTH = 1024, PATCH_HEIGHT = 128, ROUND_PIXELS = 1 << 20 };

static const Jpeg2000Codestream *stream_of(const Jpeg2000Renderer *renderer) {
    return renderer->decoder.stream;
}

static bool transforms_colors(const Jpeg2000Renderer *renderer, const Jpeg2000Group *group) {
    return group->first == 0 &&
           jpeg2000_has_color_transform(&stream_of(renderer)->picture, &group->tile->scheme);
}

/* ---- An area of a group ---- */

/* Gives each window its share of one row of the area. */
static void write_row(const Jpeg2000Canvas *canvas, const Jpeg2000SampleKernels *kernels,
                      const Jpeg2000Group *group, const Jpeg2000Row *rows, Interval columns,
                      int y) {
    for (int i = 0, count; i < group->count; i += count) {
        const int component = group->first + i;
        const Jpeg2000Window *window = canvas->windows[component];
        count = 1;
        if (!window) continue;
        const int channel = component - window->first_component;
        count = MIN(window->out.channels - channel, group->count - i);
        const Area area = canvas->areas[component];
        const Interval shared = interval_overlap(area.x, columns);
        if (!interval_holds(area.y, y) || interval_length(shared) == 0) continue;

        Jpeg2000Row parts[JPEG2000_MAX_GROUP];
        for (int c = 0; c < count; c++) {
            parts[c] = rows[i + c];
            parts[c].samples += shared.start - columns.start;
        }
        uint8_t *pixels = image_row(&window->out, y - area.y.start) +
                          (shared.start - area.x.start) * window->out.pixel_stride +
                          (channel << (window->out.bits > 8));
        kernels->to_pixels(parts, count, interval_length(shared), pixels, window->out.channels);
    }
}

static Status render_area(Jpeg2000Renderer *renderer, const Jpeg2000Store *store,
                          const Jpeg2000Group *group, Area area) {
    enum { ROWS_FOR_POLL = 16 };
    Context *ctx = stream_of(renderer)->ctx;
    const Jpeg2000SampleKernels *kernels = KERNELS(ctx, jpeg2000_samples);
    /* A whole vector may start at any sample. */
    const size_t stride = (size_t)round_up(area_width(area), LIFTING_VECTOR) + LIFTING_VECTOR;
    if (group->count * stride > renderer->row_capacity) {
        memory_release(ctx, renderer->rows);
        renderer->row_capacity = group->count * stride;
        ALLOCATE_ZEROED(ctx, renderer->rows, renderer->row_capacity);
    }
    Jpeg2000BandReader readers[JPEG2000_MAX_GROUP];
    Jpeg2000Row rows[JPEG2000_MAX_GROUP];
    for (int i = 0; i < group->count; i++) {
        const DwtShape *shape = &group->tile->components[group->first + i].shape;
        readers[i] = (Jpeg2000BandReader){&renderer->decoder, kernels, store->tile,
                                          store->bands + store->first_bands[i]};
        rows[i] = (Jpeg2000Row){renderer->rows + i * stride,
                                stream_of(renderer)->picture.components[group->first + i].bits,
                                shape->lifting == LIFTING_97_FLOAT};
        TRY(dwt_start_synthesis(ctx, &renderer->syntheses[i], shape, area, jpeg2000_read_band,
                                &readers[i]));
    }
    const bool has_colors = transforms_colors(renderer, group);
    for (int y = area.y.start; y < area.y.end; y++) {
        if (y % ROWS_FOR_POLL == 0) TRY(context_poll(ctx));
        for (int i = 0; i < group->count; i++)
            dwt_synthesize_row(&renderer->syntheses[i], rows[i].samples);
        if (has_colors) kernels->to_rgb(rows, area_width(area));
        write_row(renderer->canvas, kernels, group, rows, area.x, y);
    }
    return ctx->status;
}

/* ---- A group, by several threads ---- */

typedef struct {
    const Jpeg2000BandRows *rows;
    int row;
    Interval columns;
} BlockRun;

typedef struct {
    Jpeg2000Renderer *renderers; /* the first has the store */
    const Jpeg2000Group *group;
    Area area;
    Buffer runs; /* BlockRun */
} Round;

/* A job has about as many samples as a block can. */
static Status list_runs(Context *ctx, Round *round) {
    const Jpeg2000Store *store = &round->renderers->store;
    round->runs.size = 0;
    for (Jpeg2000BandRows *rows = store->bands; rows < store->bands + store->band_count; rows++) {
        const Interval needed = jpeg2000_rows_for(rows, round->area), all = rows->band->wanted.x;
        const int length = MAX(JPEG2000_MAX_BLOCK_SAMPLES / (int)rows->block_words, 1);
        for (; rows->next_row < needed.end; rows->next_row++) {
            for (int start = all.start; start < all.end; start += length) {
                const BlockRun run = {rows, rows->next_row, {start, MIN(start + length, all.end)}};
                TRY(buffer_append(ctx, &round->runs, &run, sizeof run));
            }
        }
    }
    return STATUS_OK;
}

static Status decode_run(void *shared, int job, int worker) {
    const Round *round = shared;
    const BlockRun *run = (const BlockRun *)round->runs.data + job;
    for (int column = run->columns.start; column < run->columns.end; column++)
        TRY(jpeg2000_store_block(&round->renderers[worker].decoder, round->group->tile->number,
                                 run->rows, column, run->row));
    return STATUS_OK;
}

static int patches_across(Area area) { return ceil_div(area_width(area), PATCH_WIDTH); }

static Status render_patch(void *shared, int job, int worker) {
    const Round *round = shared;
    const int left = round->area.x.start + job % patches_across(round->area) * PATCH_WIDTH;
    const int top = round->area.y.start + job / patches_across(round->area) * PATCH_HEIGHT;
    const Area patch = {{left, left + PATCH_WIDTH}, {top, top + PATCH_HEIGHT}};
    return render_area(&round->renderers[worker], &round->renderers->store, round->group,
                       area_overlap(patch, round->area));
}

static Status render_rounds(Jpeg2000Renderer *renderers, int workers, const Jpeg2000Group *group,
                            int round_rows) {
    Context *ctx = stream_of(renderers)->ctx;
    Round round = {renderers, group, group->area};
    for (int top = group->area.y.start; top < group->area.y.end; top += round_rows) {
        round.area.y = (Interval){top, MIN(top + round_rows, group->area.y.end)};
        TRY(list_runs(ctx, &round));
        const int runs = (int)(round.runs.size / sizeof(BlockRun));
        TRY(jobs_run(ctx, clamp(runs, 1, workers), runs, decode_run, &round));
        const int patches =
            patches_across(round.area) * ceil_div(area_height(round.area), PATCH_HEIGHT);
        TRY(jobs_run(ctx, MIN(patches, workers), patches, render_patch, &round));
    }
    memory_release(ctx, round.runs.data);
    return STATUS_OK;
}

/* Returns 0 if one thread is to do it: the group is small, or rounds would strain the limit. */
static int choose_round_rows(const Context *ctx, int workers, const Jpeg2000Group *group) {
    enum { LEAST_SHARED_SAMPLES = 1 << 16, BYTES_FOR_SAMPLE = 64 /* in the narrowest blocks */ };
    if (workers == 1 || area_size(group->area) < (size_t)(LEAST_SHARED_SAMPLES / group->count))
        return 0;
    const int width = area_width(group->area);
    const int rows =
        MIN(round_up(ceil_div(ROUND_PIXELS, width), PATCH_HEIGHT), area_height(group->area));
    const uint64_t bytes = (uint64_t)rows * width * group->count * BYTES_FOR_SAMPLE;
    return bytes <= ctx->max_memory - ctx->memory_used ? rows : 0;
}

static Status render_group(Jpeg2000Renderer *renderers, int workers, const Jpeg2000Group *group) {
    Context *ctx = stream_of(renderers)->ctx;
    const int round_rows = choose_round_rows(ctx, workers, group);
    TRY(jpeg2000_start_store(ctx, &renderers->store, group, round_rows));
    if (round_rows) return render_rounds(renderers, workers, group, round_rows);
    return render_area(renderers, &renderers->store, group, group->area);
}

/* A group has the colours, or else channels of one window. An alpha channel joins its colours. */
static int group_size(const Jpeg2000Renderer *renderer, const Jpeg2000Group *group) {
    const Jpeg2000Window *window = renderer->canvas->windows[group->first];
    const int in_window =
        window ? window->first_component + window->out.channels - group->first : 0;
    return clamp(in_window, transforms_colors(renderer, group) ? 3 : 1, JPEG2000_MAX_GROUP);
}

Status jpeg2000_render_tile(Jpeg2000Renderer *renderers, int workers, const Jpeg2000Tile *tile) {
    Jpeg2000Group group = {tile};
    for (; group.first < stream_of(renderers)->picture.component_count;
         group.first += group.count) {
        group.count = group_size(renderers, &group);
        group.area = tile->components[group.first].wanted;
        if (area_size(group.area) > 0) TRY(render_group(renderers, workers, &group));
    }
    return STATUS_OK;
}

void jpeg2000_close_renderer(Jpeg2000Renderer *renderer) {
    Context *ctx = stream_of(renderer)->ctx;
    jpeg2000_close_block_decoder(&renderer->decoder);
    jpeg2000_close_store(ctx, &renderer->store);
    for (int i = 0; i < JPEG2000_MAX_GROUP; i++)
        dwt_close_lines(ctx, &renderer->syntheses[i].lines);
    memory_release(ctx, renderer->rows);
}
