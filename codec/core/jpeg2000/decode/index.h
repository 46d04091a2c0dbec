/* Finding the parts of tiles (ITU-T T.800, A.4.2 and A.7.1). */
#pragma once

#include "jpeg2000/decode/codestream.h"

/* Makes `stream->index` right for some columns and rows of tiles, at least. Where the file is on
 * disk and TLM proves true, the other tiles are not touched. */
Status jpeg2000_index_tiles(Jpeg2000Codestream *stream, Area tiles);

INLINE Area jpeg2000_all_tiles(const Jpeg2000Picture *picture) {
    return area_of_size(jpeg2000_tiles_across(picture), jpeg2000_tiles_down(picture));
}

INLINE Jpeg2000TilePart *jpeg2000_tile_part(const Jpeg2000Index *index, int part) {
    assert(part >= 0 && (size_t)part < index->parts.size / sizeof(Jpeg2000TilePart));
    return (Jpeg2000TilePart *)index->parts.data + part;
}
