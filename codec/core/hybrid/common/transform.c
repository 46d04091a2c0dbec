#include "hybrid/common/transform.h"

/* For corners of 4 by 4, 8 by 4, 4 by 8 and 8 by 8. */
static const uint8_t PLACES[4][HYBRID_SECONDARY_LENGTH] = {
    {0, 1, 8, 2, 9, 16, 3, 10, 17, 24, 11, 18, 25, 19, 26, 27},
    {0,  1,  8, 2,  9,  16, 3, 10, 17, 24, 4,  11, 18, 25, 5,  12,
     19, 26, 6, 13, 20, 27, 7, 14, 21, 28, 15, 22, 29, 23, 30, 31},
    {0,  1,  8,  2,  9,  16, 3,  10, 17, 24, 11, 18, 25, 32, 19, 26,
     33, 40, 27, 34, 41, 48, 35, 42, 49, 56, 43, 50, 57, 51, 58, 59},
    {0,  1,  8,  2,  9,  16, 3,  10, 17, 24, 4,  11, 18, 25, 32, 5,
     12, 19, 26, 33, 40, 6,  13, 20, 27, 34, 41, 48, 7,  14, 21, 28}};

enum { LARGE_AREA_BITS = 8, TURNS_PER_CLASS = 4 };

HybridCorner hybrid_corner(const HybridPose *pose) {
    const int corner =
        (pose->width_bits > HYBRID_CELL_BITS) + 2 * (pose->height_bits > HYBRID_CELL_BITS);
    const bool is_large = corner == 3 && pose->width_bits + pose->height_bits >= LARGE_AREA_BITS;
    /* The vertical shares its class with one turn each way, and 4 classes lie before that. */
    const int away =
        pose->turn < 0 ? -((2 - pose->turn) / TURNS_PER_CLASS) : (2 + pose->turn) / TURNS_PER_CLASS;
    return (HybridCorner){.shape = corner + is_large,
                          .turn = pose->directed ? MIN(5 + away, HYBRID_SECONDARY_TURNS - 1) : 0,
                          .count =
                              corner == 0 ? HYBRID_CELL * HYBRID_CELL : HYBRID_SECONDARY_LENGTH,
                          .places = PLACES[corner]};
}
