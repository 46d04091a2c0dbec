#include "dsp/dct.h"

const uint8_t DCT_ZIGZAG[64] = {DCT_ZIGZAG_ORDER};
