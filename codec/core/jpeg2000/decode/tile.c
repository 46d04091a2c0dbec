#include "jpeg2000/decode/tile.h"

#include "jpeg2000/decode/index.h"

/* Sets `is_whole` if the part's header is. */
static Status add_part(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, const Jpeg2000TilePart *part,
                       bool *is_whole) {
    Context *ctx = stream->ctx;
    Jpeg2000Extent rest = {part->extent.start + JPEG2000_SOT_BYTES, part->extent.end};
    *is_whole = rest.start == part->claimed_end; /* some empty parts lack even SOD */
    if (*is_whole) return STATUS_OK;
    TRY(jpeg2000_read_header(&stream->input, &stream->picture, false, &rest, &tile->header,
                             is_whole));
    if (!*is_whole) {
        if (rest.end == stream->input.source.size) return STATUS_OK; /* the file is cut */
        return jpeg2000_report_flaw(stream, STATUS_CORRUPT, tile->number,
                                    "has a header without an end");
    }
    if (stream->header.has_packed_headers) {
        const size_t size = (size_t)jpeg2000_extent_size(part->packed);
        const uint8_t *share =
            size ? stream->header.packed_headers.data + part->packed.start : NULL;
        TRY(buffer_append(ctx, &tile->header.packed_headers, share, size));
        tile->header.has_packed_headers = true;
    }
    const Jpeg2000TileData data = {{rest.start + JPEG2000_MARKER_BYTES, rest.end},
                                   part->claimed_end};
    tile->header_bytes += data.extent.start - part->extent.start;
    return buffer_append(ctx, &tile->data, &data, sizeof data);
}

/* Only a partial call takes a part that follows damage, and only if its tile has lost none before
 * it. PPM does not say whose headers are whose, so they cannot be shared out after a loss. */
static bool is_trusted(const Jpeg2000Codestream *stream, const Jpeg2000TilePart *part, int number) {
    return !part->follows_damage ||
           (stream->partial && part->number == number && !stream->header.has_packed_headers);
}

/* Adds the tile's parts up to `*end`. If one is of no use, that becomes the end. */
static Status add_parts(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, int *end) {
    for (int next = stream->index.first_parts[tile->number], number = 0; next != *end; number++) {
        const Jpeg2000TilePart *part = jpeg2000_tile_part(&stream->index, next);
        bool is_whole = false;
        if (is_trusted(stream, part, number))
            TRY(jpeg2000_forgive(stream, add_part(stream, tile, part, &is_whole)));
        if (is_whole && part->follows_damage)
            TRY(jpeg2000_report_flaw(stream, STATUS_CORRUPT, tile->number, "is out of its place"));
        if (is_whole) next = part->next;
        else *end = next;
    }
    if (tile->header.all.coding) tile->scheme = tile->header.scheme;
    return STATUS_OK;
}

/* A header that is not whole may have left half its settings, so the tile is read again up to it.
 */
Status jpeg2000_open_tile(Jpeg2000Codestream *stream, int number, Jpeg2000Tile *tile) {
    for (int end = -1;;) {
        const int hoped_end = end;
        *tile = jpeg2000_tile_without_parts(stream, number);
        TRY(add_parts(stream, tile, &end));
        if (end == hoped_end) return STATUS_OK;
        jpeg2000_close_tile(stream->ctx, tile);
    }
}

void jpeg2000_close_tile(Context *ctx, Jpeg2000Tile *tile) {
    jpeg2000_close_header(ctx, &tile->header);
    memory_release(ctx, tile->data.data);
}
