/* How a picture divides into tiles, resolutions, bands, precincts and blocks (ITU-T T.800, B.2 to
 * B.7). Every area is in the standard's own coordinates, and may be empty. */
#pragma once

#include "jpeg2000/common/parameters.h"

INLINE int jpeg2000_tiles_across(const Jpeg2000Picture *picture) {
    return ceil_div(picture->area.x.end - picture->tile_left, picture->tile_width);
}

INLINE int jpeg2000_tiles_down(const Jpeg2000Picture *picture) {
    return ceil_div(picture->area.y.end - picture->tile_top, picture->tile_height);
}

/* On the reference grid. Tiles count row by row. */
Area jpeg2000_tile_area(const Jpeg2000Picture *picture, int tile);

/* The samples that a component has in an area of the reference grid (B-12). */
Area jpeg2000_component_area(Area area, const Jpeg2000Component *component);

/* What is left of an area without its finest levels (B-14). */
Area jpeg2000_reduced_area(Area area, int halvings);

typedef struct {
    Area area;
    DwtOrientation orientation;
    int level; /* as dsp/lines.h counts them: 0 is the finest, and LL has the count of levels */
    int index; /* in the order of QCD */
    int block_width_log, block_height_log; /* no larger than the band's share of a precinct */
    Area blocks;                           /* the columns and rows of blocks that it touches */
} Jpeg2000Band;

typedef struct {
    Area area;
    int halvings; /* of the tile's component, to get `area` */
    int precinct_width_log, precinct_height_log;
    Area precincts; /* the columns and rows of them that it touches; they count row by row */
    int band_count;
    Jpeg2000Band bands[DWT_DETAIL_BANDS]; /* in the order of a packet */
} Jpeg2000Resolution;

/* `samples` are those of one component in a tile. Resolution 0 has LL alone. */
Jpeg2000Resolution jpeg2000_resolution(Area samples, const Jpeg2000Coding *coding, int resolution);

/* The columns and rows of a band's blocks that lie in a precinct: a part of `band->blocks`. */
Area jpeg2000_precinct_blocks(const Jpeg2000Resolution *resolution, const Jpeg2000Band *band,
                              int precinct);

/* The columns and rows of the blocks that hold some coefficients of a band. */
Area jpeg2000_blocks_of(const Jpeg2000Band *band, Area coefficients);

/* The coefficients of one of `band->blocks`. */
INLINE Area jpeg2000_block_area(const Jpeg2000Band *band, int column, int row) {
    const int across = band->block_width_log, down = band->block_height_log;
    const Area whole = {{column << across, (column + 1) << across},
                        {row << down, (row + 1) << down}};
    return area_overlap(whole, band->area);
}
