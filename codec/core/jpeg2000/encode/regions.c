#include "jpeg2000/encode/regions.h"

#include "jpeg2000/encode/samples.h"

/* What a stage reads on each side of a region: the 9/7 wavelet reaches four samples in each of its
 * levels, and each level may round the region outwards. */
enum { MARGIN = 8 * JPEG2000_STAGE_SCALE };

/* Room for whole vectors. With an odd number of cache lines, the rows do not compete for them. */
static int padded(int width) {
    return round_up(width + LIFTING_VECTOR, LIFTING_VECTOR) | LIFTING_VECTOR;
}

static bool is_last_stage(const Jpeg2000Encoder *encoder, const Jpeg2000Region *region) {
    return region->stage == encoder->stage_count - 1;
}

static int32_t *stage_sample(const Jpeg2000Stage *stage, int component, int x, int y) {
    return stage->samples + component * area_size(stage->area) + area_index(stage->area, x, y);
}

/* Takes the room for a part from `memory`, if there is any, at `used`. */
static DwtPart next_part(Area area, int32_t *memory, size_t *used) {
    const DwtPart part = {area, memory ? memory + *used : NULL, padded(area_width(area))};
    *used += part.stride * area_height(area);
    return part;
}

/* Sets where the bands of each of a region's components lie, and returns the room that they take.
 * The low band goes to the next stage, if there is one. */
static size_t lay_out(const Jpeg2000Encoder *encoder, const Jpeg2000Region *region, int32_t *memory,
                      DwtParts parts[JPEG2000_COLORS]) {
    const Jpeg2000Stage *stage = &encoder->stages[region->stage];
    const Area low = dwt_band_area(region->area, stage->levels, DWT_LL);
    size_t used = 0;
    for (int c = region->components.start; c < region->components.end; c++, parts++) {
        *parts = (DwtParts){0};
        for (int level = 0; level < stage->levels; level++) {
            for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++) {
                const Area area = dwt_band_area(region->area, level, orientation);
                parts->details[level][orientation] = next_part(area, memory, &used);
            }
        }
        if (is_last_stage(encoder, region)) parts->low = next_part(low, memory, &used);
        else if (area_size(low))
            parts->low = (DwtPart){low, stage_sample(stage + 1, c, low.x.start, low.y.start),
                                   area_width(stage[1].area)};
    }
    return used;
}

static Status transform(const Jpeg2000Encoder *encoder, const Jpeg2000Region *region,
                        Jpeg2000Worker *worker, const DwtParts parts[JPEG2000_COLORS]) {
    const Jpeg2000Stage *stage = &encoder->stages[region->stage];
    const int first = region->components.start, count = interval_length(region->components);
    const bool reversible = jpeg2000_is_reversible(encoder, jpeg2000_kind(encoder, first));
    const Area tile = jpeg2000_reduced_area(jpeg2000_tile_area(&encoder->picture, region->tile),
                                            stage->first_level);
    const DwtShape shape = {.lifting = reversible ? LIFTING_53 : LIFTING_97_FLOAT,
                            .width = area_width(tile),
                            .height = area_height(tile),
                            .levels = stage->levels,
                            .left = tile.x.start,
                            .top = tile.y.start,
                            .down_first = true};
    Area input = {0};
    for (int c = 0; c < count; c++)
        TRY(dwt_start_analysis(encoder->ctx, &worker->analyses[c], &shape, &parts[c], &input));

    const int length = padded(encoder->region_width + 2 * MARGIN);
    assert(area_width(input) <= encoder->region_width + 2 * MARGIN);
    if (!worker->rows) ALLOCATE_ZEROED(encoder->ctx, worker->rows, JPEG2000_COLORS * length);
    int32_t *const rows[] = {worker->rows, worker->rows + length, worker->rows + 2 * length};
    const Jpeg2000SourceKernels *kernels = KERNELS(encoder->ctx, jpeg2000_source);
    for (int y = input.y.start; y < input.y.end; y++) {
        if (stage->samples) {
            dwt_analyze_row(&worker->analyses[0], stage_sample(stage, first, input.x.start, y));
            continue;
        }
        kernels->read_row(&encoder->image, region->components, reversible, input.x, y, rows);
        for (int c = 0; c < count; c++) dwt_analyze_row(&worker->analyses[c], rows[c]);
    }
    return STATUS_OK;
}

/* Sets `parts` to the region's finished coefficients. */
static Status fetch(const Jpeg2000Encoder *encoder, Jpeg2000Region *region, Jpeg2000Worker *worker,
                    DwtParts parts[JPEG2000_COLORS]) {
    const size_t room = lay_out(encoder, region, region->coefficients, parts);
    if (region->coefficients) return STATUS_OK;
    if (encoder->keeps) {
        ALLOCATE(encoder->ctx, region->coefficients, room);
    } else if (!worker->coefficients || room > worker->room) {
        memory_release(encoder->ctx, worker->coefficients);
        ALLOCATE(encoder->ctx, worker->coefficients, room);
        worker->room = room;
    }
    lay_out(encoder, region, encoder->keeps ? region->coefficients : worker->coefficients, parts);
    return transform(encoder, region, worker, parts);
}

typedef struct {
    Jpeg2000Encoder *encoder;
    Jpeg2000BlockVisitor visit;
    void *owner;
    Jpeg2000Region *regions;
} Walk;

static Status visit_band(const Walk *walk, int worker, int tile, int component,
                         const Jpeg2000Band *band, const DwtPart *part) {
    Jpeg2000Block *blocks = jpeg2000_band_blocks(walk->encoder, tile, component, band);
    const Area cells = jpeg2000_blocks_of(band, part->area);
    Jpeg2000Visit visit = {.kind = jpeg2000_kind(walk->encoder, component), .band = band->index};
    for (int y = cells.y.start; y < cells.y.end; y++) {
        for (int x = cells.x.start; x < cells.x.end; x++) {
            const Area area = jpeg2000_block_area(band, x, y);
            assert(area_size(area_overlap(area, part->area)) == area_size(area));
            const ptrdiff_t offset = (area.y.start - part->area.y.start) * part->stride +
                                     (area.x.start - part->area.x.start);
            visit.coefficients =
                (Jpeg2000Coefficients){{area_width(area), area_height(area), band->orientation,
                                        walk->encoder->coding.style},
                                       part->data + offset,
                                       part->stride};
            visit.block = blocks + area_index(band->blocks, x, y);
            TRY(walk->visit(walk->owner, worker, &visit));
        }
    }
    return context_poll(walk->encoder->ctx);
}

Status jpeg2000_visit_region(Jpeg2000Encoder *encoder, Jpeg2000Region *region, int worker,
                             Jpeg2000BlockVisitor visit, void *owner) {
    DwtParts parts[JPEG2000_COLORS];
    TRY(fetch(encoder, region, &encoder->workers[worker], parts));
    const Walk walk = {encoder, visit, owner};
    const Jpeg2000Stage *stage = &encoder->stages[region->stage];
    /* In the last stage, LL comes after the details as a level of its own. */
    for (int level = 0; level < stage->levels + is_last_stage(encoder, region); level++) {
        const int r = encoder->layout.levels - stage->first_level - level;
        const Jpeg2000Resolution resolution = jpeg2000_tile_resolution(encoder, region->tile, r);
        for (int c = region->components.start; c < region->components.end; c++) {
            const DwtParts *own = &parts[c - region->components.start];
            for (int b = 0; b < resolution.band_count; b++)
                TRY(visit_band(&walk, worker, region->tile, c, &resolution.bands[b],
                               r ? &own->details[level][b] : &own->low));
        }
    }
    return STATUS_OK;
}

static Status visit_job(void *shared, int job, int worker) {
    const Walk *walk = shared;
    return jpeg2000_visit_region(walk->encoder, walk->regions + job, worker, walk->visit,
                                 walk->owner);
}

Status jpeg2000_visit_blocks(Jpeg2000Encoder *encoder, Jpeg2000BlockVisitor visit, void *owner) {
    for (int s = 0; s < encoder->stage_count; s++) {
        const Jpeg2000Stage *stage = &encoder->stages[s];
        const int count = (int)stage->region_count;
        Walk walk = {encoder, visit, owner, encoder->regions + stage->first_region};
        TRY(jobs_run(encoder->ctx, stage->worker_count, count, visit_job, &walk));
    }
    return STATUS_OK;
}
