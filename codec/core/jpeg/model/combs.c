#include "jpeg/model/combs.h"

#include <stdlib.h>

#include "dsp/dct.h"

enum {
    POSITIONS = 9,     /* the first in zig-zag order have the largest sizes */
    ROW_INTERVAL = 4,  /* a sample of the rows will do */
    SIGNIFICANT = 9,   /* a rise of three standard deviations, squared */
    BLOCKS_A_BIT = 32, /* in how many blocks a bit must be saved, roughly */
};

bool model_finds_combs(const Plane *plane) {
    int64_t counts[POSITIONS][COMB_SIZES + 1] = {{0}}, blocks = 0;
    for (int y = 0; y < plane->rows; y += ROW_INTERVAL)
        for (int x = 0; x < plane->columns; x++, blocks++) {
            const int16_t *block = plane_block(plane, x, y);
            for (int i = 0; i < POSITIONS; i++)
                counts[i][MIN(abs(block[DCT_ZIGZAG[i + 1]]), COMB_SIZES)]++;
        }
    /* Without a comb, the counts fall as the sizes grow. */
    int64_t evidence = 0;
    for (int i = 0; i < POSITIONS; i++)
        for (int size = 2; size < COMB_SIZES; size++) {
            int64_t rise = counts[i][size] - counts[i][size - 1];
            int64_t score = rise > 0 ? rise * rise / (counts[i][size] + counts[i][size - 1]) : 0;
            evidence += score >= SIGNIFICANT ? score : 0;
        }
    return evidence * BLOCKS_A_BIT > blocks;
}
