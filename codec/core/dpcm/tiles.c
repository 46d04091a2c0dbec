#include "dpcm/tiles.h"

enum {
    MAX_TILE_WIDTH = 2048,
    /* Squarer tiles, of which a window touches fewer pixels. */
    MAX_TILE_WIDTH_IF_LARGE = 1024,
    MOST_SMALL_PIXELS = 1 << 21,
};

bool dpcm_is_large(const Image *shape) { return image_pixels(shape) > MOST_SMALL_PIXELS; }

DpcmTiling dpcm_tiling(const Image *shape, DpcmModel model) {
    assert(shape->width > 0 && shape->height > 0);
    bool narrow = model == DPCM_INDEXED_MODEL && dpcm_is_large(shape);
    int across = ceil_div(shape->width, narrow ? MAX_TILE_WIDTH_IF_LARGE : MAX_TILE_WIDTH);
    int most_rows = DPCM_MAX_TILE_PIXELS / ceil_div(shape->width, across);
    int down = ceil_div(shape->height, most_rows);
    bool has_alpha = shape->channels % 2 == 0;
    return (DpcmTiling){shape->width, shape->height, across, down, 1 + has_alpha};
}

/* Where one of the even parts of a side starts, and the inverse. */
static int start_of_part(int64_t part, int parts, int side) { return part * side / parts; }
static int part_at(int64_t place, int parts, int side) { return ((place + 1) * parts - 1) / side; }

static DpcmWindow pixels_of(DpcmTiling tiling, DpcmWindow tiles) {
    int left = start_of_part(tiles.left, tiling.across, tiling.width);
    int right = start_of_part(tiles.left + tiles.width, tiling.across, tiling.width);
    int top = start_of_part(tiles.top, tiling.down, tiling.height);
    int bottom = start_of_part(tiles.top + tiles.height, tiling.down, tiling.height);
    return (DpcmWindow){left, top, right - left, bottom - top};
}

DpcmWindow dpcm_tile(DpcmTiling tiling, int64_t tile) {
    assert(tile >= 0 && tile < dpcm_tile_count(tiling));
    return pixels_of(tiling, (DpcmWindow){tile % tiling.across, tile / tiling.across, 1, 1});
}

DpcmWindow dpcm_tiles_under(DpcmTiling tiling, DpcmWindow window) {
    assert(window.left >= 0 && window.width > 0 && window.left + window.width <= tiling.width);
    assert(window.top >= 0 && window.height > 0 && window.top + window.height <= tiling.height);
    int first_column = part_at(window.left, tiling.across, tiling.width);
    int last_column = part_at(window.left + window.width - 1, tiling.across, tiling.width);
    int first_row = part_at(window.top, tiling.down, tiling.height);
    int last_row = part_at(window.top + window.height - 1, tiling.down, tiling.height);
    return (DpcmWindow){first_column, first_row, last_column - first_column + 1,
                        last_row - first_row + 1};
}

DpcmWindow dpcm_align(const Image *shape, DpcmWindow window) {
    DpcmTiling tiling = dpcm_tiling(shape, DPCM_INDEXED_MODEL); /* the plain model needs none */
    return pixels_of(tiling, dpcm_tiles_under(tiling, window));
}

Image dpcm_layer(const Image *image, DpcmWindow window, int layer) {
    assert(window.left >= 0 && window.left + window.width <= image->width);
    assert(window.top >= 0 && window.top + window.height <= image->height);
    int colour_channels = image->channels < 3 ? 1 : 3;
    Image view = *image;
    view.width = window.width;
    view.height = window.height;
    view.channels = layer == DPCM_ALPHA_LAYER ? 1 : colour_channels;
    view.data = dpcm_pixel(image, window.left, window.top);
    if (layer == DPCM_ALPHA_LAYER) view.data += colour_channels * image_pixel_bytes(&view);
    return view;
}

DpcmReferences dpcm_reference_layers(const DpcmReferences *references, DpcmWindow window,
                                     int layer) {
    DpcmReferences layers = {0};
    for (int r = 0; r < DPCM_REFERENCES; r++)
        if (references->pictures[r].data)
            layers.pictures[r] = dpcm_layer(references->pictures + r, window, layer);
    return layers;
}

/* ---- Tiles in a payload ---- */

static uint64_t index_size(DpcmModel model, DpcmTiling tiling) {
    return model == DPCM_INDEXED_MODEL ? DPCM_FIELD_BYTES * (dpcm_tile_count(tiling) - 1) : 0;
}

Status dpcm_walk_start(Context *ctx, const DpcmFile *file, DpcmTileWalk *walk) {
    DpcmTiling tiling = dpcm_tiling(&file->shape, file->model);
    uint64_t headers = dpcm_tile_count(tiling) * tiling.layers * DPCM_RECORD_HEADER;
    uint64_t start = index_size(file->model, tiling);
    *walk = (DpcmTileWalk){file, tiling, .tile = -1, .end = start};
    return start + headers > file->payload.size ? dpcm_cut_short(ctx) : STATUS_OK;
}

/* Moves the end of the walk's tile on by the field at `offset`, and `more`. */
static Status pass_field(Context *ctx, DpcmTileWalk *walk, size_t offset, size_t more) {
    const Payload *payload = &walk->file->payload;
    if (offset + DPCM_FIELD_BYTES > payload->size) return dpcm_cut_short(ctx);
    TRY(payload_fetch(ctx, payload, offset, DPCM_FIELD_BYTES));
    size_t size = dpcm_load_field(payload->data + offset) + more;
    if (size > payload->size - walk->end) return dpcm_cut_short(ctx);
    walk->end += size;
    return STATUS_OK;
}

Status dpcm_walk_to(Context *ctx, DpcmTileWalk *walk, int64_t tile) {
    const int64_t last = dpcm_tile_count(walk->tiling) - 1;
    assert(tile > walk->tile && tile <= last);
    while (walk->tile < tile) {
        walk->tile++;
        walk->start = walk->end;
        if (walk->tile == last) {
            walk->end = walk->file->payload.size;
        } else if (walk->file->model == DPCM_INDEXED_MODEL) {
            TRY(pass_field(ctx, walk, DPCM_FIELD_BYTES * walk->tile, 0));
        } else {
            for (int layer = 0; layer < walk->tiling.layers; layer++)
                TRY(pass_field(ctx, walk, walk->end + 1, DPCM_RECORD_HEADER)); /* after the kind */
        }
    }
    return STATUS_OK;
}

Status dpcm_walk_records(Context *ctx, const DpcmTileWalk *walk, DpcmRecord *records) {
    const DpcmFile *file = walk->file;
    DpcmBytes rest = {file->payload.data + walk->start, walk->end - walk->start};
    TRY(payload_fetch(ctx, &file->payload, walk->start, rest.size));
    DpcmAllowed allowed = {DPCM_KIND_COLOURS};
    if (file->model == DPCM_INDEXED_MODEL) {
        allowed = (DpcmAllowed){DPCM_KIND_SNAPPED, DPCM_FROM_FRAME};
        if (file->shape.channels == 1) allowed.references |= DPCM_FROM_BAND;
    }
    for (int layer = 0; layer < walk->tiling.layers; layer++)
        TRY(dpcm_take_record(ctx, &rest, allowed, records + layer));
    return dpcm_expect_end(ctx, rest);
}

Status dpcm_check_outline(Context *ctx, const DpcmFile *file) {
    DpcmTileWalk walk;
    return dpcm_walk_start(ctx, file, &walk);
}

Status dpcm_list_tiles(Context *ctx, const DpcmFile *file, Buffer *offsets) {
    DpcmTileWalk walk;
    TRY(dpcm_walk_start(ctx, file, &walk));
    for (int64_t tile = 0; tile < dpcm_tile_count(walk.tiling); tile++) {
        TRY(dpcm_walk_to(ctx, &walk, tile));
        if (walk.start) TRY(buffer_append(ctx, offsets, &walk.start, sizeof walk.start));
    }
    return STATUS_OK;
}
