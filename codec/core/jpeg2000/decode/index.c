/* Real writers get the numbers and counts of tile parts wrong, so only their order counts. */
#include "jpeg2000/decode/index.h"

#include "jpeg2000/decode/segments.h"

enum { MOST_PARTS = JPEG2000_MAX_TILES * 255 };

static int part_count(const Jpeg2000Index *index) {
    return (int)(index->parts.size / sizeof(Jpeg2000TilePart));
}

static Status add_part(Jpeg2000Codestream *stream, int tile, uint64_t length) {
    Jpeg2000Index *index = &stream->index;
    const uint64_t end = index->end + length;
    const Jpeg2000TilePart part = {
        {index->end, MIN(end, stream->input.source.size)}, end, .tile = tile};
    index->end = part.extent.end;
    return buffer_append(stream->ctx, &index->parts, &part, sizeof part);
}

/* Sets `tile` to -1 unless a sound SOT segment starts there. */
static Status read_sot(Jpeg2000Codestream *stream, uint64_t at, int *tile, uint64_t *length) {
    *tile = -1;
    if (stream->input.source.size - at < JPEG2000_SOT_BYTES) return STATUS_OK;
    Jpeg2000Fields fields;
    TRY(jpeg2000_view_fields(&stream->input, (Jpeg2000Extent){at, at + JPEG2000_SOT_BYTES},
                             &fields));
    const int marker = (int)jpeg2000_take_field(&fields, 2);
    const int size = (int)jpeg2000_take_field(&fields, 2) + JPEG2000_MARKER_BYTES;
    const int number = (int)jpeg2000_take_field(&fields, 2);
    *length = jpeg2000_take_field(&fields, 4);
    if (marker == JPEG2000_SOT && size == JPEG2000_SOT_BYTES &&
        number < jpeg2000_tile_count(stream) && (*length == 0 || *length >= JPEG2000_SOT_BYTES))
        *tile = number;
    return STATUS_OK;
}

static Status is_eoc(Jpeg2000Codestream *stream, uint64_t at, bool *result) {
    int marker;
    TRY(jpeg2000_input_marker(&stream->input, (Jpeg2000Extent){at, stream->input.source.size},
                              &marker));
    *result = marker == JPEG2000_EOC;
    return STATUS_OK;
}

/* Hops from one SOT to the next. */
static Status walk_parts(Jpeg2000Codestream *stream) {
    Jpeg2000Index *index = &stream->index;
    const uint64_t size = stream->input.source.size;
    bool has_eoc;
    while (part_count(index) < MOST_PARTS) {
        TRY(context_poll(stream->ctx));
        int tile;
        uint64_t length;
        TRY(read_sot(stream, index->end, &tile, &length));
        if (tile < 0) break;
        if (length == 0) { /* the last part need not say how long it is */
            TRY(is_eoc(stream, size - JPEG2000_MARKER_BYTES, &has_eoc));
            length = size - index->end - (has_eoc ? JPEG2000_MARKER_BYTES : 0);
            length = MAX(length, (uint64_t)JPEG2000_SOT_BYTES);
        }
        TRY(add_part(stream, tile, length));
    }
    TRY(is_eoc(stream, index->end, &has_eoc));
    const bool is_cut = size - index->end < JPEG2000_SOT_BYTES;
    index->ending = has_eoc ? STATUS_OK : is_cut ? STATUS_TRUNCATED : STATUS_CORRUPT;
    return STATUS_OK;
}

/* Adds the parts of one TLM segment. */
static Status take_tlm(Jpeg2000Codestream *stream, Jpeg2000Extent extent, bool *holds) {
    Jpeg2000Index *index = &stream->index;
    Jpeg2000Fields fields;
    TRY(jpeg2000_view_fields(&stream->input, extent, &fields));
    const int sizes = jpeg2000_take_field(&fields, 2) & 0xFF; /* after the segment's number */
    const int tile_bytes = sizes >> 4 & 3, length_bytes = sizes & 0x40 ? 4 : 2;
    while (*holds && jpeg2000_fields_left(&fields) > 0) {
        const int count = part_count(index);
        const int tile = tile_bytes ? (int)jpeg2000_take_field(&fields, tile_bytes) : count;
        const uint64_t length = jpeg2000_take_field(&fields, length_bytes);
        *holds = tile < jpeg2000_tile_count(stream) && count < MOST_PARTS &&
                 length >= JPEG2000_SOT_BYTES && length <= stream->input.source.size - index->end;
        if (*holds) TRY(add_part(stream, tile, length));
    }
    return STATUS_OK;
}

/* Believes TLM if it leads to EOC, and to the SOT of every part of the tiles that are wanted. */
static Status list_parts(Jpeg2000Codestream *stream, Area tiles, bool *holds) {
    Jpeg2000Index *index = &stream->index;
    const Jpeg2000Extent *segments = (const Jpeg2000Extent *)stream->header.lengths.data;
    *holds = true;
    for (size_t i = 0; *holds && i < stream->header.lengths.size / sizeof *segments; i++)
        TRY(take_tlm(stream, segments[i], holds));
    if (*holds) TRY(is_eoc(stream, index->end, holds));

    const int across = jpeg2000_tiles_across(&stream->picture);
    for (int i = 0; *holds && i < part_count(index); i++) {
        const Jpeg2000TilePart *part = jpeg2000_tile_part(index, i);
        if (!area_holds(tiles, part->tile % across, part->tile / across)) continue;
        int tile;
        uint64_t length;
        TRY(read_sot(stream, part->extent.start, &tile, &length));
        *holds = tile == part->tile && length == jpeg2000_extent_size(part->extent);
    }
    index->ending = STATUS_OK;
    return STATUS_OK;
}

/* The packed headers of each part follow their length (A.7.4). */
static void share_packed_headers(Jpeg2000Index *index, const Buffer *packed) {
    enum { LENGTH_BYTES = 4 };
    uint64_t at = 0;
    for (int i = 0; i < part_count(index) && packed->size - at >= LENGTH_BYTES; i++) {
        const uint64_t length = (uint64_t)load_be16(packed->data + at) << 16 |
                                (uint64_t)load_be16(packed->data + at + 2);
        const uint64_t start = at + LENGTH_BYTES;
        at = MIN(start + length, (uint64_t)packed->size);
        jpeg2000_tile_part(index, i)->packed = (Jpeg2000Extent){start, at};
    }
}

static Status link_parts(Jpeg2000Codestream *stream) {
    Jpeg2000Index *index = &stream->index;
    const int tiles = jpeg2000_tile_count(stream);
    if (!index->first_parts) ALLOCATE(stream->ctx, index->first_parts, tiles);
    for (int tile = 0; tile < tiles; tile++) index->first_parts[tile] = -1;
    for (int i = part_count(index) - 1; i >= 0; i--) {
        Jpeg2000TilePart *part = jpeg2000_tile_part(index, i);
        part->next = index->first_parts[part->tile];
        index->first_parts[part->tile] = i;
    }
    share_packed_headers(index, &stream->header.packed_headers);
    return STATUS_OK;
}

static void clear(Jpeg2000Codestream *stream) {
    stream->index.parts.size = 0;
    stream->index.end = stream->header_size;
}

static bool lacks_a_tile(const Jpeg2000Codestream *stream) {
    for (int tile = 0; tile < jpeg2000_tile_count(stream); tile++)
        if (stream->index.first_parts[tile] < 0) return true;
    return false;
}

Status jpeg2000_index_tiles(Jpeg2000Codestream *stream, Area tiles) {
    if (stream->index.is_walked) return STATUS_OK;
    const bool wants_all = area_size(tiles) == (size_t)jpeg2000_tile_count(stream);
    if (stream->input.source.read && stream->header.lengths.size && !wants_all) {
        bool holds;
        clear(stream);
        TRY(list_parts(stream, tiles, &holds));
        TRY(link_parts(stream));
        if (holds && !lacks_a_tile(stream)) return STATUS_OK;
    }
    clear(stream);
    TRY(walk_parts(stream));
    stream->index.is_walked = true;
    return link_parts(stream);
}
