#include "jpeg2000/decode/packets.h"

#include "jpeg2000/decode/packet_header.h"
#include "jpeg2000/decode/packet_lengths.h"
#include "jpeg2000/ebcot/ebcot.h"

typedef struct {
    Jpeg2000Precinct *known;
    bool is_wanted;
} Precinct;

typedef struct {
    Jpeg2000Codestream *stream;
    Jpeg2000Tile *tile;
    Jpeg2000Tally *tally;
    Jpeg2000Place *places;
    Precinct *precincts; /* one for each place */
    uint64_t wanted_left, visited;
    Buffer lengths; /* from PLT */

    size_t parts_begun;
    bool part_is_cut;
    Jpeg2000Bits body;   /* in the part's data */
    Jpeg2000Bits packed; /* in PPM or PPT, where the headers are if there is either */
    Jpeg2000Input packed_input;
    Jpeg2000HeaderReader headers;
    bool is_over;
} Reader;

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

static Status list_precincts(Reader *reader) {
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

/* ---- The ways for the packets to end early ---- */

static Status end_by(Reader *reader, Status flaw, const char *what) {
    reader->is_over = true;
    return jpeg2000_report_flaw(reader->stream, flaw, reader->tile->number, what);
}

static Status end_inside_packet(Reader *reader) {
    if (reader->part_is_cut) return end_by(reader, STATUS_TRUNCATED, "ends inside a packet");
    return end_by(reader, STATUS_CORRUPT, "has a packet that is longer than its data");
}

/* A codestream may be cut between packets on purpose, and closed again. */
static Status end_between_packets(Reader *reader) {
    const Status ending = reader->stream->index.ending;
    if (ending != STATUS_OK) return end_by(reader, ending, "lacks some of its packets");
    if (!reader->parts_begun) return end_by(reader, STATUS_CORRUPT, "is missing");
    reader->is_over = true;
    context_warn(reader->stream->ctx,
                 "tile %d of the JPEG 2000 file has fewer packets than its header says",
                 reader->tile->number);
    return STATUS_OK;
}

/* ---- One packet ---- */

/* No packet is split between tile parts. */
static void find_data(Reader *reader) {
    const Buffer *list = &reader->tile->data;
    const Jpeg2000TileData *parts = (const Jpeg2000TileData *)list->data;
    while (!jpeg2000_extent_size(reader->body.rest) &&
           reader->parts_begun < list->size / sizeof *parts) {
        const Jpeg2000TileData *part = &parts[reader->parts_begun++];
        reader->body.rest = part->extent;
        reader->part_is_cut = part->extent.end == reader->stream->input.source.size;
    }
}

static Status skip_marker(Jpeg2000Bits *bits, int expected, uint64_t bytes, bool *found) {
    int marker;
    TRY(jpeg2000_input_marker(bits->input, bits->rest, &marker));
    *found = marker == expected;
    if (*found) bits->rest.start += MIN(bytes, jpeg2000_extent_size(bits->rest));
    return STATUS_OK;
}

static Status keep_piece(Reader *reader, const Jpeg2000Promise *promise) {
    Jpeg2000Codestream *stream = reader->stream;
    Jpeg2000Arena *arena = &reader->tile->header.arena;
    Jpeg2000Piece *piece = jpeg2000_arena_take(stream->ctx, arena, 1, sizeof *piece);
    if (!piece) return stream->ctx->status;
    *piece = promise->piece;
    piece->older = *promise->newest;
    *promise->newest = piece;
    if (!piece->is_ht) {
        /* In a mixed stream, the passes before may have looked like placeholders. */
        const int passes =
            piece->passes + (piece->older && piece->older->is_ht ? piece->first_pass : 0);
        const int work = passes * promise->samples / (EBCOT_PLANE_PASSES * JPEG2000_BITS_FOR_WORK);
        TRY(jpeg2000_spend_work(stream, work, 1, "coding passes"));
    }
    return jpeg2000_input_keep(&stream->input, arena, reader->body.rest.start, piece->size,
                               &piece->data);
}

/* Of a body that is cut short, the whole pieces count. */
static Status read_body(Reader *reader) {
    const Jpeg2000Promise *promises = (const Jpeg2000Promise *)reader->headers.promises.data;
    for (size_t i = 0; i < reader->headers.promises.size / sizeof *promises; i++) {
        if (promises[i].piece.size > jpeg2000_extent_size(reader->body.rest))
            return end_inside_packet(reader);
        if (promises[i].newest) TRY(keep_piece(reader, &promises[i]));
        reader->body.rest.start += promises[i].piece.size;
    }
    return STATUS_OK;
}

static void count_bytes(Reader *reader, const Jpeg2000Place *place, uint64_t header,
                        uint64_t body) {
    const int levels = reader->tile->components[place->component].settings.coding->levels;
    reader->tally->packet_headers += header;
    if (place->resolution == 0) reader->tally->low_bands += body;
    else reader->tally->details[levels - place->resolution] += body;
}

static Status read_packet(Reader *reader, const Jpeg2000Place *place, Precinct *precinct) {
    Jpeg2000Bits *bits = reader->headers.bits;
    const uint64_t start = reader->body.rest.start;
    /* Neither a header nor a block's bytes can look like these markers. */
    bool found;
    TRY(skip_marker(bits, JPEG2000_EOC, 0, &found));
    if (found) return end_between_packets(reader);
    TRY(skip_marker(&reader->body, JPEG2000_SOP, JPEG2000_SOP_BYTES, &found));
    TRY(jpeg2000_read_packet_header(&reader->headers, reader->tile, place, &precinct->known));
    TRY(skip_marker(bits, JPEG2000_EPH, JPEG2000_MARKER_BYTES, &found));
    const bool lacks_eph = reader->tile->scheme.has_eph && !found;
    if (bits->ran_out || (lacks_eph && jpeg2000_extent_size(bits->rest) < JPEG2000_MARKER_BYTES))
        return end_inside_packet(reader);
    if (reader->headers.is_damaged || lacks_eph)
        return end_by(reader, STATUS_CORRUPT, "has a bad packet header");
    const uint64_t middle = reader->body.rest.start;
    TRY(read_body(reader));
    if (reader->tally) count_bytes(reader, place, middle - start, reader->body.rest.start - middle);
    return STATUS_OK;
}

static Status visit(void *owner, const Jpeg2000Place *place, bool *stop) {
    enum { PACKETS_FOR_POLL = 64 };
    Reader *reader = owner;
    Precinct *precinct = &reader->precincts[place - reader->places];
    const uint64_t number = reader->visited++;
    if (number % PACKETS_FOR_POLL == 0) TRY(context_poll(reader->stream->ctx));
    find_data(reader);
    if (!jpeg2000_extent_size(reader->headers.bits->rest)) {
        TRY(end_between_packets(reader));
    } else if (!precinct->is_wanted && number < reader->lengths.size / sizeof(uint32_t)) {
        const uint64_t length = ((const uint32_t *)reader->lengths.data)[number];
        reader->body.rest.start += MIN(length, jpeg2000_extent_size(reader->body.rest));
    } else {
        TRY(read_packet(reader, place, precinct));
    }
    reader->wanted_left -= precinct->is_wanted;
    reader->is_over |= reader->wanted_left == 0;
    *stop = reader->is_over;
    return STATUS_OK;
}

static Status walk_progressions(Reader *reader) {
    const Jpeg2000Tile *tile = reader->tile;
    const Buffer *list = tile->header.progressions.size ? &tile->header.progressions
                                                        : &reader->stream->header.progressions;
    const size_t count = list->size / sizeof(Jpeg2000Progression);
    for (size_t i = 0; i < MAX(count, 1) && !reader->is_over; i++) {
        Jpeg2000Progression next =
            jpeg2000_whole_progression(tile->scheme.order, tile->scheme.layers);
        if (count) next = ((const Jpeg2000Progression *)list->data)[i];
        next.layers = MIN(next.layers, tile->scheme.layers);
        TRY(jpeg2000_spend_work(reader->stream, tile->precinct_count, 1, "progressions"));
        TRY(jpeg2000_walk_packets(reader->stream->ctx, reader->places, tile->precinct_count, &next,
                                  visit, reader));
    }
    return STATUS_OK;
}

Status jpeg2000_read_packets(Jpeg2000Codestream *stream, Jpeg2000Tile *tile, Jpeg2000Tally *tally) {
    Context *ctx = stream->ctx;
    const Buffer *packed = &tile->header.packed_headers;
    Reader reader = {.stream = stream, .tile = tile, .tally = tally, .body = {&stream->input}};
    reader.packed_input = jpeg2000_input_of(ctx, &(Source){packed->size, packed->data});
    reader.packed = (Jpeg2000Bits){&reader.packed_input, {0, packed->size}};
    reader.headers.stream = stream;
    reader.headers.bits = tile->header.has_packed_headers ? &reader.packed : &reader.body;

    TRY(list_precincts(&reader));
    reader.is_over = reader.wanted_left == 0;
    if (reader.wanted_left < (uint64_t)tile->precinct_count * tile->scheme.layers)
        TRY(jpeg2000_list_packet_lengths(stream, tile, &reader.lengths));
    TRY(walk_progressions(&reader));

    jpeg2000_arena_release(ctx, &reader.headers.arena);
    memory_release(ctx, reader.headers.promises.data);
    memory_release(ctx, reader.lengths.data);
    return STATUS_OK;
}
