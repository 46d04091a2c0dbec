#include "jpeg2000/encode/plan.h"

/* The least sides of a region. Its margins add a fifth to the transform, which only beside the HT
 * block coder is worth wider regions, and so fewer of them for threads to share. */
enum { REGION_SIDE = 256, HT_REGION_WIDTH = 1024 };

enum { THREAD_SAMPLES = 1 << 15 }; /* fewer take less time than starting a thread does */

static Status describe(Jpeg2000Encoder *encoder) {
    const Image *image = &encoder->image;
    const Jpeg2000Layout *layout = &encoder->layout;
    Jpeg2000Picture *picture = &encoder->picture;
    *picture = (Jpeg2000Picture){.area = area_of_size(image->width, image->height),
                                 .tile_width = layout->tile_width,
                                 .tile_height = layout->tile_height,
                                 .component_count = image->channels};
    ALLOCATE(encoder->ctx, picture->components, image->channels);
    for (int c = 0; c < image->channels; c++)
        picture->components[c] = (Jpeg2000Component){image->bits, layout->is_signed, 1, 1};

    Jpeg2000Coding *coding = &encoder->coding;
    *coding = (Jpeg2000Coding){.levels = layout->levels,
                               .block_width_log = layout->block_width_log,
                               .block_height_log = layout->block_height_log,
                               .style = layout->high_throughput ? JPEG2000_HT : 0,
                               .reversible = layout->reversible};
    memset(coding->precinct_width_log, layout->precinct_log, sizeof coding->precinct_width_log);
    memset(coding->precinct_height_log, layout->precinct_log, sizeof coding->precinct_height_log);

    encoder->tile_count = jpeg2000_tiles_across(picture) * jpeg2000_tiles_down(picture);
    encoder->band_count = DWT_DETAIL_BANDS * layout->levels + 1;
    return STATUS_OK;
}

static Status plan_blocks(Jpeg2000Encoder *encoder) {
    const size_t components = encoder->image.channels;
    /* Tiles times components are below 2^30. */
    size_t *next = encoder->first_blocks = memory_allocate(
        encoder->ctx, encoder->tile_count * components, encoder->band_count * sizeof *next);
    if (!next) return encoder->ctx->status;
    for (int tile = 0; tile < encoder->tile_count; tile++) {
        size_t counts[JPEG2000_MAX_BANDS];
        for (int r = 0; r <= encoder->layout.levels; r++) {
            const Jpeg2000Resolution resolution = jpeg2000_tile_resolution(encoder, tile, r);
            for (int b = 0; b < resolution.band_count; b++)
                counts[resolution.bands[b].index] = area_size(resolution.bands[b].blocks);
        }
        for (size_t c = 0; c < components; c++) {
            for (int band = 0; band < encoder->band_count; band++) {
                *next++ = encoder->block_count;
                encoder->block_count += counts[band];
            }
        }
        TRY(context_poll(encoder->ctx));
    }
    ALLOCATE_ZEROED(encoder->ctx, encoder->blocks, encoder->block_count);
    return STATUS_OK;
}

/* Counts the regions of one area, and lists them if there is a list. */
static void add_regions(Jpeg2000Encoder *encoder, int tile, int stage, Area area) {
    for (int c = 0; c < encoder->image.channels;) {
        const bool mixes = stage == 0 && c == 0 && encoder->layout.color_transform;
        const Interval components = {c, c + (mixes ? JPEG2000_COLORS : 1)};
        if (encoder->regions)
            encoder->regions[encoder->region_count] =
                (Jpeg2000Region){tile, stage, components, area};
        encoder->region_count++;
        c = components.end;
    }
}

static void add_tile(Jpeg2000Encoder *encoder, int tile, int stage) {
    const int width = encoder->region_width, height = encoder->region_height;
    const Area area = jpeg2000_reduced_area(jpeg2000_tile_area(&encoder->picture, tile),
                                            encoder->stages[stage].first_level);
    if (area_size(area) == 0) return;
    const Area cells = area_divided(area, width, height);
    for (int y = cells.y.start; y < cells.y.end; y++) {
        for (int x = cells.x.start; x < cells.x.end; x++) {
            const Area cell = {{x * width, (x + 1) * width}, {y * height, (y + 1) * height}};
            add_regions(encoder, tile, stage, area_overlap(cell, area));
        }
    }
}

static void list_regions(Jpeg2000Encoder *encoder) {
    encoder->region_count = 0;
    for (int s = 0; s < encoder->stage_count; s++) {
        Jpeg2000Stage *stage = &encoder->stages[s];
        stage->first_region = encoder->region_count;
        for (int tile = 0; tile < encoder->tile_count; tile++) add_tile(encoder, tile, s);
        stage->region_count = encoder->region_count - stage->first_region;
    }
}

static Status plan_stages(Jpeg2000Encoder *encoder) {
    const Jpeg2000Layout *layout = &encoder->layout;
    encoder->stage_count = MAX(ceil_div(layout->levels, JPEG2000_STAGE_LEVELS), 1);
    for (int s = 0; s < encoder->stage_count; s++) {
        Jpeg2000Stage *stage = &encoder->stages[s];
        stage->first_level = s * JPEG2000_STAGE_LEVELS;
        stage->levels = MIN(layout->levels - stage->first_level, JPEG2000_STAGE_LEVELS);
        stage->area = jpeg2000_reduced_area(encoder->picture.area, stage->first_level);
        if (s > 0)
            ALLOCATE(encoder->ctx, stage->samples,
                     area_size(stage->area) * encoder->image.channels);
    }

    /* All these are powers of two, so every band of a region starts on a block. */
    const int least_width = layout->high_throughput ? HT_REGION_WIDTH : REGION_SIDE;
    encoder->region_width = MAX(least_width, JPEG2000_STAGE_SCALE << layout->block_width_log);
    encoder->region_height = MAX(REGION_SIDE, JPEG2000_STAGE_SCALE << layout->block_height_log);
    list_regions(encoder);
    if (encoder->region_count > INT32_MAX)
        return context_fail(encoder->ctx, STATUS_INVALID, "the image has too many parts");
    ALLOCATE(encoder->ctx, encoder->regions, encoder->region_count);
    list_regions(encoder);
    return STATUS_OK;
}

static Status plan_workers(Jpeg2000Encoder *encoder) {
    for (int s = 0; s < encoder->stage_count; s++) {
        Jpeg2000Stage *stage = &encoder->stages[s];
        const size_t shares = area_size(stage->area) * encoder->image.channels / THREAD_SAMPLES;
        stage->worker_count =
            jobs_worker_count(encoder->ctx, (int)MIN(shares, stage->region_count));
        encoder->worker_count = MAX(encoder->worker_count, stage->worker_count);
    }
    ALLOCATE_ZEROED(encoder->ctx, encoder->workers, encoder->worker_count);
    return STATUS_OK;
}

Status jpeg2000_open_encoder(Context *ctx, const Image *image, const Jpeg2000Layout *layout,
                             bool keep, Jpeg2000Encoder **result) {
    assert(jpeg2000_layout_is_valid(layout, image));
    Jpeg2000Encoder *encoder;
    ALLOCATE_ZEROED(ctx, encoder, 1);
    encoder->ctx = ctx;
    encoder->image = *image;
    encoder->layout = *layout;
    encoder->keeps = keep;
    TRY(describe(encoder));
    TRY(plan_blocks(encoder));
    TRY(plan_stages(encoder));
    TRY(plan_workers(encoder));
    *result = encoder;
    return STATUS_OK;
}
