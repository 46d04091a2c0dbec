/* Lays out a tile's components, resolutions and bands, and finds the blocks that a call wants. */
#include "jpeg2000/common/steps.h"
#include "jpeg2000/decode/tile.h"

/* The colour transform needs the same samples of all its components. */
static Status join_colors(Jpeg2000Codestream *stream, Jpeg2000Tile *tile) {
    Jpeg2000TileComponent *colors = tile->components;
    const Area wanted =
        area_around(colors[0].wanted, area_around(colors[1].wanted, colors[2].wanted));
    const Jpeg2000Component *samplings = stream->picture.components;
    for (int c = 0; c < 3; c++) {
        colors[c].wanted = wanted;
        if (samplings[c].step_x != samplings[0].step_x ||
            samplings[c].step_y != samplings[0].step_y ||
            colors[c].shape.lifting != colors[0].shape.lifting)
            return context_fail(stream->ctx, STATUS_CORRUPT,
                                "the JPEG 2000 file asks for a colour transform of components that "
                                "differ in their sampling or wavelet");
    }
    return STATUS_OK;
}

static Status plan_component(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, int c, Area wanted,
                             int halvings) {
    Jpeg2000TileComponent *component = &tile->components[c];
    const Area area = jpeg2000_tile_area(&stream->picture, tile->number);
    const Area reduced = jpeg2000_tile_samples(&stream->picture, area, c, halvings);
    const Area samples = jpeg2000_component_area(area, &stream->picture.components[c]);
    component->settings = jpeg2000_settings(&stream->header, &tile->header, c);
    const Jpeg2000Coding *coding = component->settings.coding;
    component->wanted = area_overlap(wanted, reduced);
    component->shape = (DwtShape){.lifting = coding->reversible ? LIFTING_53 : LIFTING_97_FLOAT,
                                  .width = area_width(reduced),
                                  .height = area_height(reduced),
                                  .levels = coding->levels - halvings,
                                  .left = reduced.x.start,
                                  .top = reduced.y.start,
                                  .down_first = true};
    JPEG2000_TAKE(stream->ctx, &tile->header.arena, component->resolutions, coding->levels + 1);
    for (int r = 0; r <= coding->levels; r++) {
        Jpeg2000Resolution *geometry = &component->resolutions[r].geometry;
        *geometry = jpeg2000_resolution(samples, coding, r);
        const uint64_t precincts =
            (uint64_t)area_width(geometry->precincts) * area_height(geometry->precincts);
        TRY(jpeg2000_spend_work(stream, MAX(precincts, 1), JPEG2000_PACKET_WORK, "precincts"));
        TRY(jpeg2000_spend_work(stream, precincts, (tile->scheme.layers - 1) * JPEG2000_PACKET_WORK,
                                "layers"));
        if (precincts > INT32_MAX - tile->precinct_count)
            return context_fail(stream->ctx, STATUS_CORRUPT, "a JPEG 2000 tile has 2^31 precincts");
        tile->precinct_count += (size_t)precincts;
    }
    return STATUS_OK;
}

static Status plan_band(Context *ctx, Jpeg2000Tile *tile, const Jpeg2000TileComponent *component,
                        int bits, int halvings, Jpeg2000TileBand *band) {
    const Jpeg2000Band *geometry = band->geometry;
    const Jpeg2000Quantization *quantization = component->settings.quantization;
    if (quantization->style != JPEG2000_DERIVED_STEPS &&
        geometry->index >= quantization->step_count)
        return context_fail(ctx, STATUS_CORRUPT, "the JPEG 2000 header has fewer steps than bands");
    band->planes =
        jpeg2000_band_planes(quantization, geometry->index) + component->settings.roi_shift;
    band->step = jpeg2000_band_step_size(quantization, geometry->index, bits);
    const Area read = dwt_synthesis_band(&component->shape, component->wanted,
                                         geometry->level - halvings, geometry->orientation);
    band->wanted = jpeg2000_blocks_of(geometry, read);
    JPEG2000_TAKE(ctx, &tile->header.arena, band->newest, area_size(band->wanted));
    return STATUS_OK;
}

static Status plan_bands(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, int c, int halvings) {
    const Jpeg2000TileComponent *component = &tile->components[c];
    const bool is_wanted = area_size(component->wanted) > 0;
    if (is_wanted && component->shape.levels < 0)
        return context_fail(stream->ctx, STATUS_INVALID,
                            "tile %d has too few levels for a scale of 2^%d", tile->number,
                            halvings);
    if (is_wanted)
        TRY(jpeg2000_spend_work(stream, area_height(component->wanted), JPEG2000_ROW_WORK, "rows"));
    for (int r = 0; r <= component->settings.coding->levels; r++) {
        Jpeg2000TileResolution *resolution = &component->resolutions[r];
        for (int b = 0; b < resolution->geometry.band_count; b++) {
            resolution->bands[b].geometry = &resolution->geometry.bands[b];
            if (is_wanted && r <= component->shape.levels)
                TRY(plan_band(stream->ctx, tile, component, stream->picture.components[c].bits,
                              halvings, &resolution->bands[b]));
        }
    }
    return STATUS_OK;
}

static Status plan(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, const Area *wanted,
                   int halvings) {
    const int count = stream->picture.component_count;
    JPEG2000_TAKE(stream->ctx, &tile->header.arena, tile->components, count);
    for (int c = 0; c < count; c++)
        TRY(plan_component(stream, tile, c, wanted ? wanted[c] : (Area){0}, halvings));
    if (jpeg2000_has_color_transform(&stream->picture, &tile->scheme))
        TRY(join_colors(stream, tile));
    for (int c = 0; c < count; c++) TRY(plan_bands(stream, tile, c, halvings));
    return STATUS_OK;
}

Status jpeg2000_plan_tile(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, const Area *wanted,
                          int halvings) {
    const Status status = plan(stream, tile, wanted, halvings);
    if (status == STATUS_OK) return status;
    TRY(jpeg2000_forgive(stream, status));
    /* The tile is lost. If the main header is at fault, this fails for good. */
    jpeg2000_close_tile(stream->ctx, tile);
    *tile = jpeg2000_tile_without_parts(stream, tile->number);
    return plan(stream, tile, wanted, halvings);
}
