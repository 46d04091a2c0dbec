#include "jpeg2000/decode/packet_reader.h"

#include <inttypes.h>

#include "jpeg2000/ebcot/ebcot.h"

/* ---- The ways for the packets to end early ---- */

static Status end_by(Jpeg2000PacketReader *reader, Status flaw, const char *what) {
    reader->has_ended_early = true;
    return jpeg2000_report_flaw(reader->stream, flaw, reader->tile->number, what);
}

static Status end_inside_packet(Jpeg2000PacketReader *reader) {
    if (reader->part_is_cut) return end_by(reader, STATUS_TRUNCATED, "ends inside a packet");
    return end_by(reader, STATUS_CORRUPT, "has a packet that is longer than its data");
}

/* A codestream may be cut between packets on purpose, and closed again. */
Status jpeg2000_end_between_packets(Jpeg2000PacketReader *reader) {
    const Status ending = reader->stream->index.ending;
    if (ending != STATUS_OK) return end_by(reader, ending, "lacks some of its packets");
    if (!reader->parts_begun) return end_by(reader, STATUS_CORRUPT, "is missing");
    reader->has_ended_early = true;
    context_warn(reader->stream->ctx,
                 "tile %d of the JPEG 2000 file has fewer packets than its header says",
                 reader->tile->number);
    return STATUS_OK;
}

/* ---- One packet ---- */

/* No packet is split between tile parts. */
static void find_data(Jpeg2000PacketReader *reader) {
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

static Status keep_piece(Jpeg2000PacketReader *reader, const Jpeg2000Promise *promise) {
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
static Status read_body(Jpeg2000PacketReader *reader) {
    const Jpeg2000Promise *promises = (const Jpeg2000Promise *)reader->headers.promises.data;
    for (size_t i = 0; i < reader->headers.promises.size / sizeof *promises; i++) {
        if (promises[i].piece.size > jpeg2000_extent_size(reader->body.rest))
            return end_inside_packet(reader);
        if (promises[i].newest) TRY(keep_piece(reader, &promises[i]));
        reader->body.rest.start += promises[i].piece.size;
    }
    return STATUS_OK;
}

static void count_bytes(Jpeg2000PacketReader *reader, const Jpeg2000Place *place, uint64_t header,
                        uint64_t body) {
    const int levels = reader->tile->components[place->component].settings.coding->levels;
    reader->tally->packet_headers += header;
    if (place->resolution == 0) reader->tally->low_bands += body;
    else reader->tally->details[levels - place->resolution] += body;
}

static Status read_packet(Jpeg2000PacketReader *reader, const Jpeg2000Place *place,
                          Jpeg2000PrecinctEntry *precinct) {
    Jpeg2000Bits *bits = reader->headers.bits;
    const uint64_t start = reader->body.rest.start;
    /* Neither a header nor a block's bytes can look like these markers. */
    bool found;
    TRY(skip_marker(bits, JPEG2000_EOC, 0, &found));
    if (found) return jpeg2000_end_between_packets(reader);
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

/* A packet that is read shows whether the lengths are true. If not, those before it misled. */
static Status read_or_skip_packet(Jpeg2000PacketReader *reader, const Jpeg2000Place *place,
                                  Jpeg2000PrecinctEntry *precinct) {
    if (reader->visited >= reader->lengths.size / sizeof(uint32_t))
        return read_packet(reader, place, precinct);
    Jpeg2000Extent *rest = &reader->body.rest;
    const uint64_t end = rest->start + ((const uint32_t *)reader->lengths.data)[reader->visited];
    if (!precinct->is_wanted) {
        rest->start = MIN(end, rest->end);
        reader->has_skipped = true;
        return STATUS_OK;
    }
    TRY(read_packet(reader, place, precinct));
    if (rest->start == end || reader->has_ended_early) return STATUS_OK;
    reader->lengths.size = 0;
    if (!reader->has_skipped) return STATUS_OK;
    return end_by(reader, STATUS_CORRUPT, "has a packet of another length than PLT says");
}

Status jpeg2000_take_packet(Jpeg2000PacketReader *reader, const Jpeg2000Place *place,
                            Jpeg2000PrecinctEntry *precinct) {
    find_data(reader);
    if (!jpeg2000_extent_size(reader->headers.bits->rest))
        return jpeg2000_end_between_packets(reader);
    return read_or_skip_packet(reader, place, precinct);
}

/* Damage often makes packets look shorter than they are. Writers only pad with zeros. */
Status jpeg2000_check_rest(Jpeg2000PacketReader *reader) {
    Jpeg2000Codestream *stream = reader->stream;
    find_data(reader);
    const Jpeg2000Extent rest = reader->body.rest;
    if (jpeg2000_extent_size(rest) < JPEG2000_MARKER_BYTES) return STATUS_OK;
    int first, last;
    TRY(jpeg2000_input_marker(&stream->input, rest, &first));
    TRY(jpeg2000_input_marker(&stream->input,
                              (Jpeg2000Extent){rest.end - JPEG2000_MARKER_BYTES, rest.end}, &last));
    if (first == JPEG2000_EOC || (last == 0 && stream->index.ending == STATUS_OK)) return STATUS_OK;
    context_warn(stream->ctx,
                 "the JPEG 2000 file may be damaged: tile %d has %" PRIu64
                 " bytes after its last packet",
                 reader->tile->number, jpeg2000_extent_size(rest));
    return STATUS_OK;
}
