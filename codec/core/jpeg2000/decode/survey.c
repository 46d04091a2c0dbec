#include "jpeg2000/decode/survey.h"

#include "jpeg2000/decode/index.h"

static Status start_survey(Jpeg2000Codestream *stream) {
    jpeg2000_start_call(stream, true);
    const uint64_t count = (uint64_t)jpeg2000_tile_count(stream) * stream->picture.component_count;
    TRY(jpeg2000_check_work(stream, count, JPEG2000_PACKET_WORK, "tiles and components"));
    return jpeg2000_index_tiles(stream, jpeg2000_all_tiles(&stream->picture));
}

Status jpeg2000_max_halvings(Jpeg2000Codestream *stream, int *halvings) {
    TRY(start_survey(stream));
    *halvings = JPEG2000_MAX_LEVELS;
    for (int number = 0; number < jpeg2000_tile_count(stream); number++) {
        Jpeg2000Tile tile;
        TRY(jpeg2000_open_tile(stream, number, &tile));
        for (int c = 0; c < stream->picture.component_count; c++) {
            const int levels = jpeg2000_settings(&stream->header, &tile.header, c).coding->levels;
            *halvings = MIN(*halvings, levels);
        }
        jpeg2000_close_tile(stream->ctx, &tile);
    }
    return STATUS_OK;
}

static uint64_t comment_bytes(const Jpeg2000Header *header) {
    enum { MARKER_AND_LENGTH = 4 };
    const Jpeg2000Extent *comments = (const Jpeg2000Extent *)header->comments.data;
    uint64_t bytes = 0;
    for (size_t i = 0; i < header->comments.size / sizeof *comments; i++)
        bytes += MARKER_AND_LENGTH + jpeg2000_extent_size(comments[i]);
    return bytes;
}

Status jpeg2000_count_bytes(Jpeg2000Codestream *stream, Jpeg2000Budget *budget) {
    TRY(start_survey(stream));
    *budget = (Jpeg2000Budget){.comments = comment_bytes(&stream->header)};
    uint64_t headers = stream->header_size;
    for (int number = 0; number < jpeg2000_tile_count(stream); number++) {
        Jpeg2000Tile tile;
        TRY(context_poll(stream->ctx));
        TRY(jpeg2000_open_tile(stream, number, &tile));
        TRY(jpeg2000_plan_tile(stream, &tile, NULL, 0));
        TRY(jpeg2000_read_packets(stream, &tile, &budget->packets));
        budget->comments += comment_bytes(&tile.header);
        headers += tile.header_bytes;
        jpeg2000_close_tile(stream->ctx, &tile);
    }
    if (stream->index.ending == STATUS_OK) headers += JPEG2000_MARKER_BYTES; /* EOC */
    budget->headers = headers - budget->comments;
    budget->unused = stream->input.source.size - budget->headers - budget->comments -
                     budget->packets.packet_headers - budget->packets.low_bands;
    for (int level = 0; level < JPEG2000_MAX_LEVELS; level++)
        budget->unused -= budget->packets.details[level];
    return STATUS_OK;
}
