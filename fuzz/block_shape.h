/* What the targets of the two JPEG 2000 block coders share. */
#pragma once

#include "jpeg2000/common/block.h"
#include "support.h"

/* Three bytes give any shape up to 1024 by 4, or 4 by 1024. */
INLINE Jpeg2000BlockShape take_block_shape(Input *input) {
    int choice = take_byte(input), widest = 4 << choice / 4 % 9;
    int width = widest - take_byte(input) % widest;
    int highest = JPEG2000_MAX_BLOCK_SAMPLES / widest;
    return (Jpeg2000BlockShape){width, highest - take_byte(input) % highest, choice % 4};
}
