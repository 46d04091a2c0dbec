/* The bits of a packet's header, and its tag trees (ITU-T T.800, B.10.1 and B.10.2). */
#pragma once

#include "jpeg2000/common/tag_tree.h"
#include "jpeg2000/encode/sink.h"

typedef struct {
    Jpeg2000Sink *sink;
    unsigned byte;
    int used; /* of its bits, from the highest */
} PacketBits;

/* A byte after 0xFF starts with a zero, so that the two cannot be a marker. */
INLINE void packet_put_bit(PacketBits *bits, bool bit) {
    bits->byte |= (unsigned)bit << (8 - ++bits->used);
    if (bits->used < 8) return;
    jpeg2000_put(bits->sink, bits->byte, 1);
    bits->used = bits->byte == 0xFF;
    bits->byte = 0;
}

INLINE void packet_put_bits(PacketBits *bits, uint32_t value, int count) {
    while (count--) packet_put_bit(bits, (uint64_t)value >> count & 1);
}

INLINE void packet_end_bits(PacketBits *bits) {
    if (bits->used) jpeg2000_put(bits->sink, bits->byte, 1);
}

/* Starts as PACKET_NEW_TAG. */
typedef struct {
    uint16_t value; /* the least of its leaves */
    uint16_t least; /* what a decoder knows the value to be at least */
    bool is_known;
} PacketTag;

#define PACKET_NEW_TAG ((PacketTag){UINT16_MAX, 0, false})

/* The nodes from a leaf up to the root. */
typedef struct {
    int depth;
    int nodes[JPEG2000_MAX_TAG_DEPTH];
} PacketTagPath;

INLINE PacketTagPath packet_tag_path(Area leaves, int x, int y) {
    PacketTagPath path;
    path.depth = jpeg2000_tag_path(area_width(leaves), area_height(leaves), x - leaves.x.start,
                                   y - leaves.y.start, path.nodes);
    return path;
}

INLINE void packet_set_tag(PacketTag *tree, const PacketTagPath *path, int value) {
    for (int i = 0; i < path->depth; i++)
        tree[path->nodes[i]].value = (uint16_t)MIN(tree[path->nodes[i]].value, value);
}

/* Tells a decoder a leaf's value, or that it is not below `threshold`. */
INLINE void packet_put_tag(PacketBits *bits, PacketTag *tree, const PacketTagPath *path,
                           int threshold) {
    uint16_t least = 0;
    for (int i = path->depth - 1; i >= 0; i--) {
        PacketTag *tag = &tree[path->nodes[i]];
        tag->least = MAX(tag->least, least);
        while (!tag->is_known && tag->least < threshold) {
            tag->is_known = tag->least == tag->value;
            tag->least += !tag->is_known;
            packet_put_bit(bits, tag->is_known);
        }
        least = tag->least;
    }
}
