#include "jpeg2000/common/geometry.h"

static Interval tile_side(int first, int length, int place, Interval picture) {
    const int start = first + place * length;
    return interval_overlap((Interval){start, start + length}, picture);
}

Area jpeg2000_tile_area(const Jpeg2000Picture *picture, int tile) {
    const int across = jpeg2000_tiles_across(picture);
    assert(tile >= 0 && tile / across < jpeg2000_tiles_down(picture));
    return (Area){
        tile_side(picture->tile_left, picture->tile_width, tile % across, picture->area.x),
        tile_side(picture->tile_top, picture->tile_height, tile / across, picture->area.y)};
}

static Interval subsampled(Interval side, int step) {
    return (Interval){ceil_div(side.start, step), ceil_div(side.end, step)};
}

Area jpeg2000_component_area(Area area, const Jpeg2000Component *component) {
    return (Area){subsampled(area.x, component->step_x), subsampled(area.y, component->step_y)};
}

Area jpeg2000_reduced_area(Area area, int halvings) {
    assert(halvings >= 0 && halvings <= JPEG2000_MAX_LEVELS);
    return dwt_band_area(area, halvings, DWT_LL);
}

/* The cells of a grid that an area touches. */
static Area cells_of(Area area, int width_log, int height_log) {
    if (area_width(area) == 0 || area_height(area) == 0) return (Area){0};
    return (Area){{area.x.start >> width_log, ((area.x.end - 1) >> width_log) + 1},
                  {area.y.start >> height_log, ((area.y.end - 1) >> height_log) + 1}};
}

Area jpeg2000_blocks_of(const Jpeg2000Band *band, Area coefficients) {
    return cells_of(area_overlap(coefficients, band->area), band->block_width_log,
                    band->block_height_log);
}

/* A detail band has half of each side of its resolution's precincts. */
static int band_share_log(int precinct_log, DwtOrientation orientation) {
    assert(precinct_log > 0 || orientation == DWT_LL);
    return precinct_log - (orientation != DWT_LL);
}

static Jpeg2000Band band_of(Area samples, const Jpeg2000Coding *coding, int resolution,
                            DwtOrientation orientation) {
    const int level = coding->levels - resolution;
    const int share_across = band_share_log(coding->precinct_width_log[resolution], orientation);
    const int share_down = band_share_log(coding->precinct_height_log[resolution], orientation);
    Jpeg2000Band band = {
        .area = dwt_band_area(samples, level, orientation),
        .orientation = orientation,
        .level = level,
        .index = resolution ? 1 + DWT_DETAIL_BANDS * (resolution - 1) + (int)orientation : 0,
        .block_width_log = MIN(coding->block_width_log, share_across),
        .block_height_log = MIN(coding->block_height_log, share_down)};
    band.blocks = jpeg2000_blocks_of(&band, band.area);
    return band;
}

Jpeg2000Resolution jpeg2000_resolution(Area samples, const Jpeg2000Coding *coding, int resolution) {
    assert(resolution >= 0 && resolution <= coding->levels);
    Jpeg2000Resolution result = {.halvings = coding->levels - resolution,
                                 .precinct_width_log = coding->precinct_width_log[resolution],
                                 .precinct_height_log = coding->precinct_height_log[resolution],
                                 .band_count = resolution ? DWT_DETAIL_BANDS : 1};
    result.area = jpeg2000_reduced_area(samples, result.halvings);
    result.precincts = cells_of(result.area, result.precinct_width_log, result.precinct_height_log);
    for (int b = 0; b < result.band_count; b++)
        result.bands[b] =
            band_of(samples, coding, resolution, resolution ? (DwtOrientation)b : DWT_LL);
    return result;
}

Area jpeg2000_precinct_blocks(const Jpeg2000Resolution *resolution, const Jpeg2000Band *band,
                              int precinct) {
    assert(precinct >= 0 && (size_t)precinct < area_size(resolution->precincts));
    const int columns = area_width(resolution->precincts);
    const int column = resolution->precincts.x.start + precinct % columns;
    const int row = resolution->precincts.y.start + precinct / columns;
    const int across = band_share_log(resolution->precinct_width_log, band->orientation);
    const int down = band_share_log(resolution->precinct_height_log, band->orientation);
    const Area share = {{column << across, (column + 1) << across},
                        {row << down, (row + 1) << down}};
    return jpeg2000_blocks_of(band, share);
}
