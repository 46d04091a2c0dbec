#include "raster/bmp.h"

/* What may follow a count of 0. A larger value is the number of indices that follow as they are. */
enum { END_OF_ROW, END_OF_PICTURE, MOVE };

/* Writes the part of a run that fits. Its bytes lie `step` apart, so 0 repeats the first. */
static void write_run(const uint8_t *from, int step, size_t count, int depth, uint8_t *row,
                      size_t x, size_t width) {
    for (size_t i = 0; i < count && x + i < width; i++) {
        if (depth == 8) row[x + i] = from[i * step];
        else row[x + i] = from[i / 2 * step] >> (i % 2 ? 0 : 4) & 15;
    }
}

bool bmp_expand_runs(RasterBytes runs, int depth, uint8_t *indices, size_t width, size_t height) {
    assert(depth == 4 || depth == 8);
    size_t at = 0, x = 0, y = 0;
    while (y < height && !(y == height - 1 && x >= width)) {
        if (at + 2 > runs.size) return false;
        const uint8_t *pair = runs.data + at;
        uint8_t *row = indices + y * width;
        at += 2;
        if (pair[0]) {
            write_run(pair + 1, 0, pair[0], depth, row, x, width);
            x += pair[0];
        } else if (pair[1] == END_OF_ROW) {
            x = 0;
            y++;
        } else if (pair[1] == END_OF_PICTURE) {
            break;
        } else if (pair[1] == MOVE) {
            if (at + 2 > runs.size) return false;
            x += runs.data[at];
            y += runs.data[at + 1];
            at += 2;
        } else {
            size_t count = pair[1], bytes = (count * depth + 7) / 8;
            if (at + bytes > runs.size) return false;
            write_run(runs.data + at, 1, count, depth, row, x, width);
            x += count;
            at += bytes + bytes % 2;
        }
    }
    return true;
}
