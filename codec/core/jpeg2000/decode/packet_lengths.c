#include "jpeg2000/decode/packet_lengths.h"

#include "jpeg2000/decode/segments.h"

/* A length has seven bits in each byte, and a flag in all but its last (table A.36). */
enum { LENGTH_BITS = 7, GOES_ON = 1 << LENGTH_BITS };

typedef struct {
    Buffer *lengths;
    uint64_t unfinished, sum;
    int number; /* of the last segment */
    bool holds;
} Listing;

static Status take_segment(Jpeg2000Input *input, Jpeg2000Extent extent, Listing *listing) {
    Jpeg2000Fields fields;
    TRY(jpeg2000_view_fields(input, extent, &fields));
    const int number = (int)jpeg2000_take_field(&fields, 1);
    listing->holds &= listing->number < 0 || number == (listing->number + 1) % 256;
    listing->number = number;
    while (listing->holds && jpeg2000_fields_left(&fields) > 0) {
        const uint32_t byte = jpeg2000_take_field(&fields, 1);
        listing->unfinished = listing->unfinished << LENGTH_BITS | byte % GOES_ON;
        listing->holds = listing->unfinished <= UINT32_MAX;
        if (byte & GOES_ON) continue;
        const uint32_t length = (uint32_t)listing->unfinished;
        TRY(buffer_append(input->ctx, listing->lengths, &length, sizeof length));
        listing->holds &= length > 0;
        listing->sum += length;
        listing->unfinished = 0;
    }
    return STATUS_OK;
}

Status jpeg2000_list_packet_lengths(Jpeg2000Codestream *stream, const Jpeg2000Tile *tile,
                                    Buffer *lengths) {
    const Jpeg2000Extent *segments = (const Jpeg2000Extent *)tile->header.lengths.data;
    const size_t count = tile->header.lengths.size / sizeof *segments;
    const Jpeg2000TileData *parts = (const Jpeg2000TileData *)tile->data.data;
    bool holds = !tile->header.has_packed_headers;
    for (size_t p = 0, next = 0; holds && p < tile->data.size / sizeof *parts; p++) {
        Listing listing = {.lengths = lengths, .number = -1, .holds = true};
        for (; next < count && segments[next].start < parts[p].extent.start; next++)
            TRY(take_segment(&stream->input, segments[next], &listing));
        holds = listing.holds && listing.sum == parts[p].claimed_end - parts[p].extent.start;
    }
    if (!holds) lengths->size = 0;
    return STATUS_OK;
}
