/* The bits of packet headers (ITU-T T.800, B.10.1), and the tag trees that they hold (B.10.2). */
#pragma once

#include "jpeg2000/common/tag_tree.h"
#include "jpeg2000/decode/input.h"

typedef struct {
    Jpeg2000Input *input;
    Jpeg2000Extent rest;
    unsigned byte;
    int bits_left; /* in `byte` */
    bool ran_out;  /* after which all bits are 0 */
} Jpeg2000Bits;

/* The byte after 0xFF has only seven bits. */
INLINE void jpeg2000_next_byte(Jpeg2000Bits *bits) {
    const uint8_t *next;
    bits->bits_left = bits->byte == 0xFF ? 7 : 8;
    bits->ran_out |= bits->rest.start == bits->rest.end ||
                     jpeg2000_input_view(bits->input, bits->rest.start, 1, &next) != STATUS_OK;
    bits->byte = bits->ran_out ? 0 : *next;
    bits->rest.start += !bits->ran_out;
}

INLINE bool jpeg2000_take_bit(Jpeg2000Bits *bits) {
    if (!bits->bits_left) jpeg2000_next_byte(bits);
    return bits->byte >> --bits->bits_left & 1;
}

INLINE uint64_t jpeg2000_take_bits(Jpeg2000Bits *bits, int count) {
    assert(count >= 0 && count <= 64);
    uint64_t value = 0;
    while (count > 0) {
        if (!bits->bits_left) jpeg2000_next_byte(bits);
        const int taken = MIN(count, bits->bits_left);
        bits->bits_left -= taken;
        count -= taken;
        value = value << taken | (bits->byte >> bits->bits_left & ((1u << taken) - 1));
    }
    return value;
}

/* A header ends with a whole byte, which is not 0xFF. */
INLINE void jpeg2000_end_bits(Jpeg2000Bits *bits) {
    if (bits->byte == 0xFF) jpeg2000_next_byte(bits);
    bits->byte = 0;
    bits->bits_left = 0;
}

/* Starts zeroed. */
typedef struct {
    uint16_t least; /* that its value can be */
    bool is_known;  /* to be that */
} Jpeg2000TagNode;

/* Returns the value of the leaf that `path` starts at, or `limit` if it is at least that. */
INLINE int jpeg2000_take_tag(Jpeg2000Bits *bits, Jpeg2000TagNode *tree, const int *path, int depth,
                             int limit) {
    assert(limit <= UINT16_MAX);
    int least = 0;
    while (depth-- > 0 && least < limit) {
        Jpeg2000TagNode *node = &tree[path[depth]];
        least = MAX(least, node->least);
        while (!node->is_known && least < limit) {
            node->is_known = jpeg2000_take_bit(bits);
            least += !node->is_known;
        }
        node->least = (uint16_t)least;
    }
    return MIN(least, limit);
}
