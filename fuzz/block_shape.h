/* What the targets of the two JPEG 2000 block coders share. */
#pragma once

#include "jpeg2000/common/block.h"
#include "support.h"

INLINE int take_side(Input *input, int longest) {
    int high = take_byte(input);
    return (high << 8 | take_byte(input)) % longest + 1;
}

/* The orientation, and then the width - 1 and the height - 1 in two bytes each. The block fits in
 * one of the sizes of table A.18. */
INLINE Jpeg2000BlockShape take_block_shape(Input *input) {
    DwtOrientation orientation = take_byte(input) % (DWT_LL + 1);
    int width = take_side(input, JPEG2000_MAX_BLOCK_SIDE);
    int height = take_side(input, JPEG2000_MAX_BLOCK_SAMPLES >> MAX(bit_length(width - 1), 2));
    return (Jpeg2000BlockShape){width, height, orientation};
}
