/* The wavelet transform by any two-channel filter bank, in integers and in the layout of lifting.h.
 *
 * Such filters need not be symmetric, so lines wrap around, as in PyWavelets' "periodization". The
 * last sample of an odd line takes no part: it joins the low band, scaled by the root of 2. */
#pragma once

#include "dsp/lifting.h"

enum { FILTER_BANK_MAX_TAPS = 128, FILTER_BANK_TAP_BITS = 28 };

/* The synthesis filters, from which the analysis filters follow by alternating signs. `count` is
 * even, and the magnitudes of all the taps sum to less than 2^31, so that sums fit 64 bits. */
typedef struct {
    int count;
    int32_t low[FILTER_BANK_MAX_TAPS], high[FILTER_BANK_MAX_TAPS];
} FilterBank;

typedef struct {
    Status (*forward)(Context *ctx, Plane *plane, const FilterBank *bank, int levels);
    Status (*inverse)(Context *ctx, Plane *plane, const FilterBank *bank, int levels);
} FilterBankKernels;

DECLARE_KERNELS(FilterBankKernels, filter_bank)
