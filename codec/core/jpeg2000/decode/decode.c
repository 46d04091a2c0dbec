/* The calling thread reads the packets of a batch of tiles. Threads then take whole tiles if there
 * are enough of them, and otherwise share the blocks of one after another. */
#include "jpeg2000/decode/decode.h"

#include "base/jobs.h"
#include "jpeg2000/decode/index.h"
#include "jpeg2000/decode/packets.h"
#include "jpeg2000/decode/render.h"

static bool window_fits(const Jpeg2000Picture *picture, const Jpeg2000Window *window,
                        int halvings) {
    const Image *out = &window->out;
    const int first = window->first_component;
    if (out->channels < 1 || out->channels > picture->component_count - first) return false;
    for (int c = first; c < first + out->channels; c++) {
        const Jpeg2000Component *component = &picture->components[c];
        if (component->step_x != picture->components[first].step_x ||
            component->step_y != picture->components[first].step_y ||
            (component->bits > 8) != (out->bits > 8))
            return false;
    }
    const Area extent = jpeg2000_component_extent(picture, first, halvings);
    return out->pixel_stride == image_pixel_bytes(out) && MIN(out->width, out->height) > 0 &&
           window->left >= 0 && window->left <= area_width(extent) - out->width &&
           window->top >= 0 && window->top <= area_height(extent) - out->height;
}

bool jpeg2000_request_fits(const Jpeg2000Picture *picture, const Jpeg2000Request *request) {
    if (request->halvings < 0 || request->halvings > JPEG2000_MAX_LEVELS) return false;
    int next_component = 0;
    for (int i = 0; i < request->window_count; i++) {
        const Jpeg2000Window *window = &request->windows[i];
        if (window->first_component < next_component ||
            !window_fits(picture, window, request->halvings))
            return false;
        next_component = window->first_component + window->out.channels;
    }
    return true;
}

/* A batch is full with this many tiles and samples for each worker, or with this much in memory. */
enum { WORKER_TILES = 4, WORKER_SAMPLES = 1 << 19, BATCH_BYTES = 16 << 20 };
/* A thread takes as long to start as it does to decode some thousands of samples. */
enum { SAMPLES_FOR_THREAD = 1 << 15 };

typedef struct {
    Jpeg2000Codestream *stream;
    int halvings;
    Jpeg2000Canvas canvas;
    Area tiles; /* the columns and rows of those that may be wanted */
    uint64_t samples;
    int workers;
    Jpeg2000Renderer *renderers;
    Buffer batch; /* Jpeg2000Tile */
    uint64_t batch_samples, batch_bytes;
} Call;

/* The tiles that hold some samples of a component along one side. */
static Interval tiles_along(Interval samples, int step, int halvings, int origin, int length) {
    /* The samples lie in the picture, so their places on the reference grid fit an int. */
    const int first = (int)(((int64_t)samples.start * step) << halvings);
    const int last = (int)(((int64_t)(samples.end - 1) * step) << halvings);
    return (Interval){(first - origin) / length, (last - origin) / length + 1};
}

static Status add_window(Call *call, const Jpeg2000Window *window) {
    const Jpeg2000Picture *picture = &call->stream->picture;
    const Image *out = &window->out;
    TRY(context_check_pixels(call->stream->ctx, out->width, out->height));
    const Area extent = jpeg2000_component_extent(picture, window->first_component, call->halvings);
    const int left = extent.x.start + window->left, top = extent.y.start + window->top;
    const Area area = {{left, left + out->width}, {top, top + out->height}};
    for (int c = window->first_component; c < window->first_component + out->channels; c++) {
        call->canvas.windows[c] = window;
        call->canvas.areas[c] = area;
    }
    const Jpeg2000Component *component = &picture->components[window->first_component];
    const Area tiles = {tiles_along(area.x, component->step_x, call->halvings, picture->tile_left,
                                    picture->tile_width),
                        tiles_along(area.y, component->step_y, call->halvings, picture->tile_top,
                                    picture->tile_height)};
    call->tiles = area_around(call->tiles, tiles);
    call->samples += (uint64_t)image_pixels(out) * out->channels;
    return STATUS_OK;
}

static Status start_call(Call *call, const Jpeg2000Request *request) {
    Jpeg2000Codestream *stream = call->stream;
    Context *ctx = stream->ctx;
    const int components = stream->picture.component_count;
    ALLOCATE_ZEROED(ctx, call->canvas.windows, components);
    ALLOCATE_ZEROED(ctx, call->canvas.areas, components);
    for (int i = 0; i < request->window_count; i++) TRY(add_window(call, &request->windows[i]));
    jpeg2000_start_call(stream, request->partial);
    TRY(jpeg2000_check_work(stream, (uint64_t)area_size(call->tiles) * components,
                            JPEG2000_PACKET_WORK, "tiles and components"));

    call->workers =
        jobs_worker_count(ctx, (int)MIN(call->samples / SAMPLES_FOR_THREAD, MAX_WORKERS));
    ALLOCATE_ZEROED(ctx, call->renderers, call->workers);
    for (int worker = 0; worker < call->workers; worker++) {
        call->renderers[worker].canvas = &call->canvas;
        call->renderers[worker].decoder.stream = stream;
    }
    return jpeg2000_index_tiles(stream, call->tiles);
}

static uint64_t wanted_samples(const Call *call, int tile) {
    const Jpeg2000Picture *picture = &call->stream->picture;
    const Area area = jpeg2000_tile_area(picture, tile);
    uint64_t samples = 0;
    for (int c = 0; c < picture->component_count; c++)
        samples += area_size(area_overlap(call->canvas.areas[c],
                                          jpeg2000_tile_samples(picture, area, c, call->halvings)));
    return samples;
}

static Status add_tile(Call *call, int number) {
    const uint64_t samples = wanted_samples(call, number);
    if (!samples) return STATUS_OK;
    Jpeg2000Tile tile;
    TRY(jpeg2000_open_tile(call->stream, number, &tile));
    TRY(jpeg2000_plan_tile(call->stream, &tile, call->canvas.areas, call->halvings));
    TRY(jpeg2000_read_packets(call->stream, &tile, NULL));
    call->batch_samples += samples;
    call->batch_bytes += tile.header.arena.total;
    return buffer_append(call->stream->ctx, &call->batch, &tile, sizeof tile);
}

static int batch_size(const Call *call) { return (int)(call->batch.size / sizeof(Jpeg2000Tile)); }

static bool batch_is_full(const Call *call) {
    const uint64_t most_bytes = MIN(call->stream->ctx->max_memory / 8, BATCH_BYTES);
    return call->workers == 1 || call->batch_bytes >= most_bytes ||
           (batch_size(call) >= WORKER_TILES * call->workers &&
            call->batch_samples >= (uint64_t)WORKER_SAMPLES * call->workers);
}

static Status render_alone(void *shared, int job, int worker) {
    const Call *call = shared;
    return jpeg2000_render_tile(&call->renderers[worker], 1,
                                (Jpeg2000Tile *)call->batch.data + job);
}

static Status render_batch(Call *call) {
    Context *ctx = call->stream->ctx;
    Jpeg2000Tile *tiles = (Jpeg2000Tile *)call->batch.data;
    const int count = batch_size(call);
    /* Each worker then needs buffers as wide as a tile. */
    const bool has_room =
        call->batch_samples * sizeof(int32_t) * 2 <= ctx->max_memory - ctx->memory_used;
    if (call->workers > 1 && count >= 2 * call->workers && has_room) {
        TRY(jobs_run(ctx, call->workers, count, render_alone, call));
    } else {
        for (int i = 0; i < count; i++)
            TRY(jpeg2000_render_tile(call->renderers, call->workers, &tiles[i]));
    }
    for (int i = 0; i < count; i++) jpeg2000_close_tile(ctx, &tiles[i]);
    call->batch.size = 0;
    call->batch_samples = call->batch_bytes = 0;
    return STATUS_OK;
}

Status jpeg2000_decode(Jpeg2000Codestream *stream, const Jpeg2000Request *request) {
    assert(jpeg2000_request_fits(&stream->picture, request));
    Context *ctx = stream->ctx;
    Call call = {stream, request->halvings};
    TRY(start_call(&call, request));
    const int across = jpeg2000_tiles_across(&stream->picture);
    for (int row = call.tiles.y.start; row < call.tiles.y.end; row++) {
        for (int column = call.tiles.x.start; column < call.tiles.x.end; column++) {
            TRY(context_poll(ctx));
            TRY(add_tile(&call, row * across + column));
            if (batch_is_full(&call)) TRY(render_batch(&call));
        }
    }
    TRY(render_batch(&call));

    for (int worker = 0; worker < call.workers; worker++)
        jpeg2000_close_renderer(&call.renderers[worker]);
    memory_release(ctx, call.renderers);
    memory_release(ctx, call.batch.data);
    memory_release(ctx, call.canvas.windows);
    memory_release(ctx, call.canvas.areas);
    return STATUS_OK;
}
