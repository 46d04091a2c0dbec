/* The layout of a tag tree (ITU-T T.800, B.10.2), in one array: its leaves row by row, then their
 * parents, each of up to four, and so on to the root. */
#pragma once

#include "base/base.h"

/* A precinct has sides of up to 2^15, which is 2^13 of the smallest blocks. */
enum { JPEG2000_MAX_TAG_DEPTH = 14 };

INLINE int jpeg2000_tag_nodes(int width, int height) {
    int nodes = width * height;
    while (width * height > 1) {
        width = (width + 1) / 2;
        height = (height + 1) / 2;
        nodes += width * height;
    }
    return nodes;
}

/* Lists the nodes from a leaf up to the root, and returns how many they are. */
INLINE int jpeg2000_tag_path(int width, int height, int x, int y,
                             int path[JPEG2000_MAX_TAG_DEPTH]) {
    assert(x >= 0 && x < width && y >= 0 && y < height);
    assert(MAX(width, height) <= 1 << (JPEG2000_MAX_TAG_DEPTH - 1));
    for (int depth = 0, first = 0;; depth++) {
        path[depth] = first + (y >> depth) * width + (x >> depth);
        if (width * height == 1) return depth + 1;
        first += width * height;
        width = (width + 1) / 2;
        height = (height + 1) / 2;
    }
}
