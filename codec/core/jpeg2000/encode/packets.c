#include "jpeg2000/encode/packets.h"

#include "jpeg2000/common/steps.h"
#include "jpeg2000/encode/packet_bits.h"

enum { FIRST_LENGTH_BITS = 3 }; /* Lblock of B.10.7.1 */

/* The blocks that a precinct has of one band, and what its packets have said of them. */
typedef struct {
    Area cells, band_cells;
    const Jpeg2000Block *band_blocks;
    PacketTag *first_layers, *zero_planes;
    uint8_t *length_bits; /* by block */
} Share;

typedef struct {
    Share shares[DWT_DETAIL_BANDS]; /* those of bands that a resolution lacks are empty */
} Precinct;

typedef struct {
    const Jpeg2000Encoder *encoder;
    Jpeg2000Sink *sink;
    Buffer *lengths;
    size_t place_count, tag_count, block_count;
    Jpeg2000Place *places;
    Precinct *precincts; /* in the order of the places */
    PacketTag *tags;
    uint8_t *length_bits;
} Tile;

static const Jpeg2000Block *block_at(const Share *share, int x, int y) {
    return share->band_blocks + area_index(share->band_cells, x, y);
}

/* The last cut in the layers before `layer`, or an empty one. */
static Jpeg2000Cut cut_before(const Jpeg2000Block *block, int layer) {
    int count = block->cut_count;
    while (count && block->cuts[count - 1].layer >= layer) count--;
    return count ? block->cuts[count - 1] : (Jpeg2000Cut){0};
}

/* Table B.4. */
static void put_pass_count(PacketBits *bits, int passes) {
    if (passes == 1) packet_put_bits(bits, 0, 1);
    else if (passes == 2) packet_put_bits(bits, 0x2, 2);
    else if (passes < 6) packet_put_bits(bits, 0x3 << 2 | (passes - 3), 4);
    else if (passes < 37) packet_put_bits(bits, 0xF << 5 | (passes - 6), 9);
    else packet_put_bits(bits, 0x1FF << 7 | (passes - 37), 16);
}

/* B.10.7.1. */
static void put_length(PacketBits *bits, uint32_t size, int passes, uint8_t *length_bits) {
    const int for_passes = bit_length(passes) - 1;
    for (; *length_bits + for_passes < bit_length(size); ++*length_bits) packet_put_bit(bits, 1);
    packet_put_bit(bits, 0);
    packet_put_bits(bits, size, *length_bits + for_passes);
}

/* B.10.8. */
static void put_block_header(PacketBits *bits, const Share *share, int x, int y, int layer) {
    const Jpeg2000Block *block = block_at(share, x, y);
    const Jpeg2000Cut from = cut_before(block, layer), to = cut_before(block, layer + 1);
    const int passes = to.passes - from.passes;
    if (from.passes) {
        packet_put_bit(bits, passes > 0);
    } else {
        const PacketTagPath path = packet_tag_path(share->cells, x, y);
        packet_put_tag(bits, share->first_layers, &path, layer + 1);
        if (passes) packet_put_tag(bits, share->zero_planes, &path, UINT16_MAX);
    }
    if (passes == 0) return;
    put_pass_count(bits, passes);
    put_length(bits, to.size - from.size, passes,
               &share->length_bits[area_index(share->cells, x, y)]);
}

static bool has_passes(const Share *share, int layer) {
    for (int y = share->cells.y.start; y < share->cells.y.end; y++) {
        for (int x = share->cells.x.start; x < share->cells.x.end; x++) {
            const Jpeg2000Block *block = block_at(share, x, y);
            if (cut_before(block, layer + 1).passes > cut_before(block, layer).passes) return true;
        }
    }
    return false;
}

static void put_header(Jpeg2000Sink *sink, const Precinct *precinct, int layer) {
    PacketBits bits = {sink};
    bool has_any = false;
    for (int b = 0; b < DWT_DETAIL_BANDS; b++) has_any |= has_passes(&precinct->shares[b], layer);
    packet_put_bit(&bits, has_any);
    for (int b = 0; has_any && b < DWT_DETAIL_BANDS; b++) {
        const Share *share = &precinct->shares[b];
        for (int y = share->cells.y.start; y < share->cells.y.end; y++)
            for (int x = share->cells.x.start; x < share->cells.x.end; x++)
                put_block_header(&bits, share, x, y, layer);
    }
    packet_end_bits(&bits);
}

static void put_body(Jpeg2000Sink *sink, const Share *share, int layer) {
    for (int y = share->cells.y.start; y < share->cells.y.end; y++) {
        for (int x = share->cells.x.start; x < share->cells.x.end; x++) {
            const Jpeg2000Block *block = block_at(share, x, y);
            const uint32_t from = cut_before(block, layer).size;
            const uint32_t to = cut_before(block, layer + 1).size;
            if (to > from) jpeg2000_put_bytes(sink, block->data + from, to - from);
        }
    }
}

/* Table A.36: seven bits to a byte, and the highest bit is set in all but the last. */
static void note_length(Context *ctx, Buffer *lengths, uint64_t length) {
    Jpeg2000Sink sink = {ctx, lengths};
    int shift = 0;
    while (length >> shift >> 7) shift += 7;
    for (; shift >= 0; shift -= 7)
        jpeg2000_put(&sink, (length >> shift & 0x7F) | (shift ? 0x80 : 0), 1);
}

static Status put_packet(void *owner, const Jpeg2000Place *place, bool *stop) {
    (void)stop;
    const Tile *tile = owner;
    const Precinct *precinct = &tile->precincts[place - tile->places];
    const uint64_t start = tile->sink->size;
    put_header(tile->sink, precinct, place->next_layer);
    for (int b = 0; b < DWT_DETAIL_BANDS; b++)
        put_body(tile->sink, &precinct->shares[b], place->next_layer);
    if (tile->lengths) note_length(tile->encoder->ctx, tile->lengths, tile->sink->size - start);
    return tile->encoder->ctx->status;
}

/* Gives a share its memory, and fills in its trees. The band has `planes`. */
static void open_share(Tile *tile, Share *share, int planes) {
    const int nodes = jpeg2000_tag_nodes(area_width(share->cells), area_height(share->cells));
    share->first_layers = tile->tags + tile->tag_count;
    share->zero_planes = share->first_layers + nodes;
    share->length_bits = tile->length_bits + tile->block_count;
    tile->tag_count += 2 * nodes;
    tile->block_count += area_size(share->cells);
    for (int i = 0; i < 2 * nodes; i++) share->first_layers[i] = PACKET_NEW_TAG;
    memset(share->length_bits, FIRST_LENGTH_BITS, area_size(share->cells));
    for (int y = share->cells.y.start; y < share->cells.y.end; y++) {
        for (int x = share->cells.x.start; x < share->cells.x.end; x++) {
            const Jpeg2000Block *block = block_at(share, x, y);
            if (!block->cut_count || block->cuts[0].layer == JPEG2000_NO_LAYER) continue;
            assert(block->planes <= planes);
            const PacketTagPath path = packet_tag_path(share->cells, x, y);
            packet_set_tag(share->first_layers, &path, block->cuts[0].layer);
            packet_set_tag(share->zero_planes, &path, planes - block->planes);
        }
    }
}

static void open_resolution(Tile *tile, int number, int component, int r,
                            const Jpeg2000Quantization *quantization) {
    const Jpeg2000Encoder *encoder = tile->encoder;
    const Jpeg2000Resolution resolution = jpeg2000_tile_resolution(encoder, number, r);
    Jpeg2000Place *first = tile->places + tile->place_count;
    const Jpeg2000Place *end = jpeg2000_list_places(first, &encoder->picture,
                                                    jpeg2000_tile_area(&encoder->picture, number),
                                                    component, r, &resolution);
    for (const Jpeg2000Place *place = first; place < end; place++) {
        Precinct *precinct = &tile->precincts[tile->place_count++];
        for (int b = 0; b < resolution.band_count; b++) {
            const Jpeg2000Band *band = &resolution.bands[b];
            Share *share = &precinct->shares[b];
            *share = (Share){jpeg2000_precinct_blocks(&resolution, band, place->index),
                             band->blocks, jpeg2000_band_blocks(encoder, number, component, band)};
            open_share(tile, share, jpeg2000_band_planes(quantization, band->index));
        }
    }
}

static Status allocate_tile(Tile *tile, int number) {
    const Jpeg2000Encoder *encoder = tile->encoder;
    size_t places = 0, tags = 0, blocks = 0; /* of each component */
    for (int r = 0; r <= encoder->layout.levels; r++) {
        const Jpeg2000Resolution resolution = jpeg2000_tile_resolution(encoder, number, r);
        places += area_size(resolution.precincts);
        for (int p = 0; (size_t)p < area_size(resolution.precincts); p++) {
            for (int b = 0; b < resolution.band_count; b++) {
                const Area cells = jpeg2000_precinct_blocks(&resolution, &resolution.bands[b], p);
                tags += 2 * jpeg2000_tag_nodes(area_width(cells), area_height(cells));
                blocks += area_size(cells);
            }
        }
    }
    const int components = encoder->image.channels;
    ALLOCATE(encoder->ctx, tile->places, places * components);
    ALLOCATE_ZEROED(encoder->ctx, tile->precincts, places * components);
    ALLOCATE(encoder->ctx, tile->tags, tags * components);
    ALLOCATE(encoder->ctx, tile->length_bits, blocks * components);
    return STATUS_OK;
}

Status jpeg2000_put_packets(const Jpeg2000Encoder *encoder,
                            const Jpeg2000Quantization quantizations[JPEG2000_KINDS], int number,
                            Jpeg2000Sink *sink, Buffer *lengths) {
    Context *ctx = encoder->ctx;
    const Jpeg2000Layout *layout = &encoder->layout;
    Tile tile = {encoder, sink, lengths};
    TRY(allocate_tile(&tile, number));
    for (int c = 0; c < encoder->image.channels; c++)
        for (int r = 0; r <= layout->levels; r++)
            open_resolution(&tile, number, c, r, &quantizations[jpeg2000_kind(encoder, c)]);
    const Jpeg2000Progression whole = jpeg2000_whole_progression(layout->order, layout->layers);
    TRY(jpeg2000_walk_packets(ctx, tile.places, tile.place_count, &whole, put_packet, &tile));
    memory_release(ctx, tile.places);
    memory_release(ctx, tile.precincts);
    memory_release(ctx, tile.tags);
    memory_release(ctx, tile.length_bits);
    return context_poll(ctx);
}
