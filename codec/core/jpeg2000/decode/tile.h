/* One tile: its headers, what a call wants of each band, and the bytes that packets give for that.
 */
#pragma once

#include "jpeg2000/decode/codestream.h"

/* What one packet adds to one segment of a block. */
typedef struct Jpeg2000Piece {
    const struct Jpeg2000Piece *older;
    const uint8_t *data;
    uint32_t size;
    uint16_t first_pass, passes;
    /* Of the block. In a mixed stream its first pieces, which are empty, may guess the coder wrong.
     */
    uint16_t zero_planes;
    bool is_ht;
} Jpeg2000Piece;

typedef struct {
    const Jpeg2000Band *geometry;
    Area wanted;                  /* columns and rows of blocks */
    const Jpeg2000Piece **newest; /* for each of those, or NULL */
    int planes;                   /* with those of a region of interest */
    float step;
} Jpeg2000TileBand;

typedef struct {
    Jpeg2000Resolution geometry;
    Jpeg2000TileBand bands[DWT_DETAIL_BANDS];
} Jpeg2000TileResolution;

typedef struct {
    Jpeg2000Settings settings;
    DwtShape shape; /* without the levels that the call drops */
    Area wanted;    /* of its samples; it may be empty */
    Jpeg2000TileResolution *resolutions;
} Jpeg2000TileComponent;

/* The packets of a tile part. */
typedef struct {
    Jpeg2000Extent extent; /* within the codestream */
    uint64_t claimed_end;
} Jpeg2000TileData;

typedef struct {
    int number;
    Jpeg2000Header header; /* whose arena holds all else */
    Buffer data;           /* Jpeg2000TileData, of the parts whose headers are whole */
    uint64_t header_bytes; /* of those parts */
    Jpeg2000Scheme scheme;

    /* These are set by jpeg2000_plan_tile. */
    Jpeg2000TileComponent *components;
    size_t precinct_count;
} Jpeg2000Tile;

INLINE Jpeg2000Tile jpeg2000_tile_without_parts(const Jpeg2000Codestream *stream, int number) {
    return (Jpeg2000Tile){.number = number, .scheme = stream->header.scheme};
}

/* Reads the headers of a tile that the index is right for. It may have no parts, and has none from
 * the first whose header is cut or, in a partial call, damaged. */
Status jpeg2000_open_tile(Jpeg2000Codestream *stream, int number, Jpeg2000Tile *tile);

/* `wanted` has an area for each component, on its grid at this reduction, or is NULL for none. */
Status jpeg2000_plan_tile(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, const Area *wanted,
                          int halvings);

void jpeg2000_close_tile(Context *ctx, Jpeg2000Tile *tile);

/* What a component has in a tile, at a reduction. */
INLINE Area jpeg2000_tile_samples(const Jpeg2000Picture *picture, Area tile, int component,
                                  int halvings) {
    return jpeg2000_reduced_area(jpeg2000_component_area(tile, &picture->components[component]),
                                 halvings);
}

/* The style of the blocks of Part 1. Among HT blocks they are one segment each (T.814, A.4). */
INLINE unsigned jpeg2000_ebcot_style(unsigned style) {
    if (style & JPEG2000_HT) style &= ~(unsigned)(JPEG2000_BYPASS | JPEG2000_TERMINATE_ALL);
    return style & ~(unsigned)(JPEG2000_HT | JPEG2000_MIXED);
}
