/* Decodes the records that a window touches, each into its layer. */
#include <limits.h>

#include "base/jobs.h"
#include "dpcm/motion.h"
#include "dpcm/nodata.h"
#include "dpcm/tiles.h"

static Status decode_record(Context *ctx, DpcmRecord record, DpcmTarget target);

static Status decode_whole(Context *ctx, DpcmRecord record, const Image *layer) {
    return decode_record(ctx, record, (DpcmTarget){*layer, layer->height});
}

static Status decode_stored(Context *ctx, DpcmBytes body, const Image *layer) {
    if (body.size != dpcm_stored_size(layer))
        return dpcm_damaged(ctx, "stored samples do not fit their tile");
    uint32_t window = 0;
    int held = 0; /* how many of the window's lowest bits are still to be used */
    for (int y = 0; y < layer->height; y++)
        for (int x = 0; x < layer->width; x++)
            for (int c = 0; c < layer->channels; c++) {
                for (; held < layer->bits; held += 8) window = window << 8 | *body.data++;
                held -= layer->bits;
                dpcm_set_sample(layer, x, y, c, (window >> held) & image_peak(layer));
            }
    return STATUS_OK;
}

static Status decode_predicted(Context *ctx, DpcmRecord record, const DpcmTarget *target) {
    DpcmMethod method;
    DpcmBytes streams[DPCM_STREAMS];
    TRY(dpcm_split_predicted(ctx, record, &method, streams));
    if (method.bound > image_peak(&target->layer) * DPCM_BOUND_UNIT)
        return dpcm_damaged(ctx, "an error bound is above the largest sample");
    return KERNELS(ctx, dpcm_prediction)->decode(ctx, target, method, streams);
}

/* Of a palette whose entries are known. It is closed afterwards. */
static Status decode_indices(Context *ctx, DpcmRecord indices, DpcmPalette *palette,
                             DpcmTarget target) {
    if (palette->count > 1) {
        TRY(dpcm_palette_index_references(ctx, palette, &target.references));
        DpcmTarget inner = {palette->indices, target.rows, palette->references};
        TRY(decode_record(ctx, indices, inner));
    } else {
        memset(palette->indices.data, 0, image_packed_bytes(&palette->indices));
    }
    target.layer.height = target.rows;
    TRY(dpcm_palette_expand(ctx, palette, &target.layer));
    dpcm_palette_close(ctx, palette);
    return STATUS_OK;
}

static Status decode_palette(Context *ctx, DpcmRecord record, DpcmTarget target) {
    DpcmPaletteRecord parts;
    TRY(dpcm_split_palette(ctx, record, &parts));
    /* This keeps the work in proportion to the pixels, which the limits count. */
    if ((size_t)parts.count > dpcm_sample_count(&target.layer))
        return dpcm_damaged(ctx, "a palette is larger than its tile");
    DpcmPalette palette;
    TRY(dpcm_palette_open(ctx, &target.layer, record.kind, parts.count, &palette));
    TRY(decode_whole(ctx, parts.entries, &palette.entries));
    return decode_indices(ctx, parts.indices, &palette, target);
}

static Status decode_with_nodata(Context *ctx, DpcmRecord record, DpcmTarget target) {
    DpcmNodata nodata;
    DpcmRecord inner;
    TRY(dpcm_split_nodata(ctx, record, &nodata, &inner));
    int peak = image_peak(&target.layer);
    if (nodata.max_error > peak || nodata.value > peak)
        return dpcm_damaged(ctx, "a nodata value or its bound is above the largest sample");
    if (record.kind == DPCM_KIND_LATTICE) {
        DpcmPalette palette;
        TRY(dpcm_lattice_open(ctx, &target.layer, nodata, &palette));
        return decode_indices(ctx, inner, &palette, target);
    }
    TRY(decode_record(ctx, inner, target));
    target.layer.height = target.rows;
    dpcm_snap(&target.layer, nodata);
    return STATUS_OK;
}

static Status decode_moved(Context *ctx, DpcmRecord record, DpcmTarget target) {
    DpcmRecord vectors, samples;
    TRY(dpcm_split_moved(ctx, record, &vectors, &samples));
    Image *frame = &target.references.pictures[DPCM_FRAME_BEFORE];
    DpcmMotion motion;
    TRY(dpcm_motion_open(ctx, frame, &motion));
    TRY(decode_whole(ctx, vectors, &motion.vectors));
    dpcm_motion_apply(&motion, frame);
    *frame = motion.moved;
    TRY(decode_record(ctx, samples, target));
    dpcm_motion_close(ctx, &motion);
    return STATUS_OK;
}

/* A record holds only earlier kinds than its own, so the recursion is shallow. */
static Status decode_record(Context *ctx, DpcmRecord record, DpcmTarget target) {
    if (record.references & ~dpcm_reference_set(&target.references))
        return dpcm_damaged(ctx, "a record is predicted from a frame or band that is not there");
    target.references = dpcm_only_references(&target.references, record.references);
    switch (record.kind) {
    case DPCM_KIND_STORED: return decode_stored(ctx, record.body, &target.layer);
    case DPCM_KIND_HUFFMAN: return KERNELS(ctx, dpcm_huffman)->decode(ctx, &target, record.body);
    case DPCM_KIND_LEVELS:
    case DPCM_KIND_COLOURS: return decode_palette(ctx, record, target);
    case DPCM_KIND_COPY:
        dpcm_copy_layer(&target.layer, dpcm_first_reference(&target.references));
        return dpcm_expect_end(ctx, record.body);
    case DPCM_KIND_MOVED: return decode_moved(ctx, record, target);
    case DPCM_KIND_LATTICE:
    case DPCM_KIND_SNAPPED: return decode_with_nodata(ctx, record, target);
    default: return decode_predicted(ctx, record, &target);
    }
}

/* ---- Windows ---- */

typedef struct {
    Context *ctx;
    DpcmTiling tiling;
    DpcmWindow window; /* in pixels */
    DpcmWindow tiles;  /* those that it touches */
    const Image *out;
    const DpcmReferences *references;
    DpcmRecord *records; /* by layer of those tiles */
} DecodeJobs;

static int64_t tile_number(const DecodeJobs *jobs, int touched) {
    int64_t row = jobs->tiles.top + touched / jobs->tiles.width;
    return row * jobs->tiling.across + jobs->tiles.left + touched % jobs->tiles.width;
}

static DpcmWindow overlap(DpcmWindow a, DpcmWindow b) {
    int left = MAX(a.left, b.left), right = MIN(a.left + a.width, b.left + b.width);
    int top = MAX(a.top, b.top), bottom = MIN(a.top + a.height, b.top + b.height);
    return (DpcmWindow){left, top, right - left, bottom - top};
}

static DpcmWindow relative_to(DpcmWindow part, DpcmWindow whole) {
    return (DpcmWindow){part.left - whole.left, part.top - whole.top, part.width, part.height};
}

/* Decodes a tile aside, and only as far down as the part that is wanted. */
static Status decode_part(Context *ctx, DpcmRecord record, DpcmWindow tile, DpcmWindow part,
                          const Image *out) {
    Image whole;
    TRY(dpcm_allocate_layer(ctx, tile.width, tile.height, out->channels, out->bits, &whole));
    TRY(decode_record(ctx, record, (DpcmTarget){whole, .rows = part.top + part.height}));
    Image wanted = dpcm_layer(&whole, part, 0);
    dpcm_copy_layer(out, &wanted);
    memory_release(ctx, whole.data);
    return STATUS_OK;
}

static Status decode_job(void *shared, int index, int worker) {
    (void)worker;
    const DecodeJobs *jobs = shared;
    TRY(context_poll(jobs->ctx));
    int layer = index % jobs->tiling.layers;
    DpcmWindow tile = dpcm_tile(jobs->tiling, tile_number(jobs, index / jobs->tiling.layers));
    DpcmWindow part = overlap(tile, jobs->window), place = relative_to(part, jobs->window);
    Image out = dpcm_layer(jobs->out, place, layer);
    if (part.width < tile.width || part.height < tile.height)
        return decode_part(jobs->ctx, jobs->records[index], tile, relative_to(part, tile), &out);
    DpcmTarget target = {out, out.height, dpcm_reference_layers(jobs->references, place, layer)};
    return decode_record(jobs->ctx, jobs->records[index], target);
}

Status dpcm_decode(Context *ctx, const DpcmFile *file, int left, int top, const Image *out,
                   const DpcmReferences *references) {
    assert(out->data && out->channels == file->shape.channels && out->bits == file->shape.bits);
    assert(dpcm_references_fit(references, out));
    TRY(context_check_pixels(ctx, out->width, out->height));
    DpcmTileWalk walk;
    TRY(dpcm_walk_start(ctx, file, &walk));
    DpcmWindow window = {left, top, out->width, out->height};
    DpcmWindow tiles = dpcm_tiles_under(walk.tiling, window);
    int64_t count = (int64_t)tiles.width * tiles.height * walk.tiling.layers;
    if (count > INT_MAX) return dpcm_damaged(ctx, "it has too many tiles");

    DecodeJobs jobs = {ctx, walk.tiling, window, tiles, out, references};
    ALLOCATE(ctx, jobs.records, count);
    for (int touched = 0; touched < tiles.width * tiles.height; touched++) {
        TRY(dpcm_walk_to(ctx, &walk, tile_number(&jobs, touched)));
        TRY(dpcm_walk_records(ctx, &walk, jobs.records + touched * walk.tiling.layers));
    }
    TRY(jobs_run(ctx, jobs_worker_count(ctx, count), count, decode_job, &jobs));
    memory_release(ctx, jobs.records);
    return STATUS_OK;
}
