#include "jpeg/forward.h"

#include "dsp/dct.h"

/* What one pass of the DCT multiplies each frequency by: 2 / cos of 4, 1, 2 or 3 sixteenths of pi.
 */
static const float GAIN[8] = {2.82842712f, 2.03918232f, 2.16478440f, 2.40537955f,
                              2.82842712f, 2.40537955f, 2.16478440f, 2.03918232f};

void zigzag_shuffle_init(ZigzagShuffle *shuffle) {
    memset(shuffle, 128, sizeof *shuffle);
    for (int k = 0; k < 64; k++) {
        uint8_t *source = shuffle->sources[k / 8][ZIGZAG[k] % 8] + k % 8 * 2;
        source[0] = (uint8_t)(ZIGZAG[k] / 8 * 2);
        source[1] = (uint8_t)(source[0] + 1);
    }
}

void quantizer_init(Quantizer *quantizer, const uint16_t table[64]) {
    zigzag_shuffle_init(&quantizer->zigzag);
    for (int k = 0; k < 64; k++) {
        int row = ZIGZAG[k] / 8, column = ZIGZAG[k] % 8, at = 8 * column + row;
        /* No coefficient exceeds 32768, so any divisor of twice that gives 0. */
        float divisor = 4.0f * table[ZIGZAG[k]] * GAIN[row] * GAIN[column];
        if (row % 4 == 0 && column % 4 == 0) divisor = 32.0f * table[ZIGZAG[k]];
        bool too_large = divisor > 65534;
        int shift = too_large ? 1 : bit_length((uint32_t)(divisor - 0.01f)) - 1;
        quantizer->half[at] = too_large ? 0 : (uint16_t)(divisor / 2 + 0.5f);
        quantizer->reciprocal[at] =
            too_large ? 0 : (uint16_t)MIN((float)(1u << (16 + shift)) / divisor + 0.99f, 65535);
        quantizer->shift[at] = (uint16_t)(1 << (16 - shift));
    }
}
