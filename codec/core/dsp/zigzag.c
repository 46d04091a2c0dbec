#include "dsp/dct.h"

const uint8_t ZIGZAG[64] = {ZIGZAG_ORDER};
