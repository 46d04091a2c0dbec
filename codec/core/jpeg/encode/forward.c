#include "jpeg/encode/forward.h"

#include "dsp/dct.h"

/* What a pass of the DCT multiplies each frequency by: 2 / cos of 4, 1, 2 or 3 times pi / 16. */
static const float GAIN[8] = {2.82842712f, 2.03918232f, 2.16478440f, 2.40537955f,
                              2.82842712f, 2.40537955f, 2.16478440f, 2.03918232f};

void jpeg_zigzag_shuffle_init(JpegZigzagShuffle *shuffle) {
    enum { NO_SOURCE = 0x80 }; /* a byte shuffle gives zero for this */
    memset(shuffle, NO_SOURCE, sizeof *shuffle);
    for (int k = 0; k < 64; k++) {
        int row = DCT_ZIGZAG[k] / 8, column = DCT_ZIGZAG[k] % 8;
        uint8_t *source = shuffle->sources[k / 8][column] + k % 8 * sizeof(int16_t);
        source[0] = (uint8_t)(row * sizeof(int16_t));
        source[1] = (uint8_t)(source[0] + 1);
    }
}

/* A step on the scale of the DCT's output, whose samples came in times four. */
static float divisor_of(uint16_t step, int row, int column) {
    /* These two gains make exactly 8, which their floats would miss. */
    if (row % 4 == 0 && column % 4 == 0) return 4.0f * 8 * step;
    return 4.0f * step * GAIN[row] * GAIN[column];
}

static void set_divisor(JpegQuantizer *quantizer, int at, float divisor) {
    /* No coefficient exceeds 32768, so any divisor of twice that gives 0. */
    if (divisor > 2 * INT16_MAX) {
        quantizer->half[at] = quantizer->reciprocal[at] = quantizer->shift[at] = 0;
        return;
    }
    /* The power of two below the divisor, and not equal to it, keeps the reciprocal to 16 bits. */
    int shift = bit_length((uint32_t)(divisor - 0.01f)) - 1;
    /* Rounding it up keeps exact multiples from falling just short. */
    float reciprocal = (float)(1u << (16 + shift)) / divisor + 0.99f;
    quantizer->half[at] = (uint16_t)(divisor / 2 + 0.5f);
    quantizer->reciprocal[at] = (uint16_t)MIN(reciprocal, UINT16_MAX);
    quantizer->shift[at] = (uint16_t)(1 << (16 - shift));
}

void jpeg_quantizer_init(JpegQuantizer *quantizer, const uint16_t table[64]) {
    jpeg_zigzag_shuffle_init(&quantizer->zigzag);
    for (int i = 0; i < 64; i++) {
        int row = i / 8, column = i % 8;
        assert(table[i] > 0);
        set_divisor(quantizer, 8 * column + row, divisor_of(table[i], row, column));
    }
}
