#include "jpeg2000/decode/packets.h"

#include "jpeg2000/decode/packet_lengths.h"
#include "jpeg2000/decode/packet_reader.h"

static bool has_wanted_blocks(const Jpeg2000TileResolution *resolution, int precinct) {
    for (int b = 0; b < resolution->geometry.band_count; b++) {
        const Jpeg2000TileBand *band = &resolution->bands[b];
        if (area_size(band->wanted) == 0) continue;
        const Area blocks =
            jpeg2000_precinct_blocks(&resolution->geometry, band->geometry, precinct);
        if (area_size(area_overlap(blocks, band->wanted)) > 0) return true;
    }
    return false;
}

static Status list_precincts(Jpeg2000PacketReader *reader) {
    const Jpeg2000Picture *picture = &reader->stream->picture;
    const Jpeg2000Tile *tile = reader->tile;
    const Area area = jpeg2000_tile_area(picture, tile->number);
    Context *ctx = reader->stream->ctx;
    JPEG2000_TAKE(ctx, &reader->headers.arena, reader->places, tile->precinct_count);
    JPEG2000_TAKE(ctx, &reader->headers.arena, reader->precincts, tile->precinct_count);
    Jpeg2000Place *place = reader->places;
    for (int c = 0; c < picture->component_count; c++) {
        for (int r = 0; r <= tile->components[c].settings.coding->levels; r++) {
            const Jpeg2000TileResolution *resolution = &tile->components[c].resolutions[r];
            const Jpeg2000Place *end =
                jpeg2000_list_places(place, picture, area, c, r, &resolution->geometry);
            for (; place < end; place++) {
                const bool is_wanted = reader->tally || has_wanted_blocks(resolution, place->index);
                reader->precincts[place - reader->places].is_wanted = is_wanted;
                if (is_wanted) reader->wanted_left += tile->scheme.layers;
            }
        }
    }
    return STATUS_OK;
}

static bool is_over(const Jpeg2000PacketReader *reader) {
    return reader->has_ended_early || reader->wanted_left == 0;
}

static Status visit(void *owner, const Jpeg2000Place *place, bool *stop) {
    enum { PACKETS_FOR_POLL = 64 };
    Jpeg2000PacketReader *reader = owner;
    Jpeg2000PrecinctEntry *precinct = &reader->precincts[place - reader->places];
    if (reader->visited % PACKETS_FOR_POLL == 0) TRY(context_poll(reader->stream->ctx));
    TRY(jpeg2000_take_packet(reader, place, precinct));
    reader->visited++;
    reader->wanted_left -= precinct->is_wanted;
    *stop = is_over(reader);
    return STATUS_OK;
}

static Status walk_progressions(Jpeg2000PacketReader *reader) {
    const Jpeg2000Tile *tile = reader->tile;
    const Buffer *list = tile->header.progressions.size ? &tile->header.progressions
                                                        : &reader->stream->header.progressions;
    const size_t count = list->size / sizeof(Jpeg2000Progression);
    for (size_t i = 0; i < MAX(count, 1) && !is_over(reader); i++) {
        Jpeg2000Progression next =
            jpeg2000_whole_progression(tile->scheme.order, tile->scheme.layers);
        if (count) next = ((const Jpeg2000Progression *)list->data)[i];
        next.layers = MIN(next.layers, tile->scheme.layers);
        TRY(jpeg2000_spend_work(reader->stream, tile->precinct_count, 1, "progressions"));
        TRY(jpeg2000_walk_packets(reader->stream->ctx, reader->places, tile->precinct_count, &next,
                                  visit, reader));
    }
    /* The progressions for the rest may be in a tile part that has been lost. */
    return is_over(reader) ? STATUS_OK : jpeg2000_end_between_packets(reader);
}

Status jpeg2000_read_packets(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, Jpeg2000Tally *tally) {
    Context *ctx = stream->ctx;
    const Buffer *packed = &tile->header.packed_headers;
    Jpeg2000PacketReader reader = {
        .stream = stream, .tile = tile, .tally = tally, .body = {&stream->input}};
    reader.packed_input = jpeg2000_input_of(ctx, &(Source){packed->size, packed->data});
    reader.packed = (Jpeg2000Bits){&reader.packed_input, {0, packed->size}};
    reader.headers.stream = stream;
    reader.headers.bits = tile->header.has_packed_headers ? &reader.packed : &reader.body;

    TRY(list_precincts(&reader));
    const uint64_t count = (uint64_t)tile->precinct_count * tile->scheme.layers;
    if (reader.wanted_left < count)
        TRY(jpeg2000_list_packet_lengths(stream, tile, &reader.lengths));
    TRY(walk_progressions(&reader));
    if (reader.visited == count && !reader.has_ended_early) TRY(jpeg2000_check_rest(&reader));

    jpeg2000_arena_release(ctx, &reader.headers.arena);
    memory_release(ctx, reader.headers.promises.data);
    memory_release(ctx, reader.lengths.data);
    return STATUS_OK;
}
