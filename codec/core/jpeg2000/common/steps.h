/* The step sizes of bands, and their bit planes (ITU-T T.800, E.1). */
#pragma once

#include <math.h>

#include "jpeg2000/common/parameters.h"

INLINE int jpeg2000_step_exponent(Jpeg2000Step step) { return step >> JPEG2000_MANTISSA_BITS; }

INLINE int jpeg2000_step_mantissa(Jpeg2000Step step) {
    return step & ((1 << JPEG2000_MANTISSA_BITS) - 1);
}

INLINE Jpeg2000Step jpeg2000_step_of(int exponent, int mantissa) {
    assert(exponent >= 0 && exponent <= JPEG2000_MAX_EXPONENT);
    assert(mantissa >= 0 && mantissa < 1 << JPEG2000_MANTISSA_BITS);
    return (Jpeg2000Step)(exponent << JPEG2000_MANTISSA_BITS | mantissa);
}

/* `band` counts in the order of QCD. A derived step doubles with each finer level (E-5). */
INLINE Jpeg2000Step jpeg2000_band_step(const Jpeg2000Quantization *quantization, int band) {
    assert(band >= 0 && band < JPEG2000_MAX_BANDS);
    if (quantization->style != JPEG2000_DERIVED_STEPS) return quantization->steps[band];
    const Jpeg2000Step low = quantization->steps[0];
    const int exponent = jpeg2000_step_exponent(low) - MAX(band - 1, 0) / DWT_DETAIL_BANDS;
    return jpeg2000_step_of(MAX(exponent, 0), jpeg2000_step_mantissa(low));
}

/* Mb of E-2: the planes of a band's magnitudes, before any region of interest. */
INLINE int jpeg2000_band_planes(const Jpeg2000Quantization *quantization, int band) {
    const int exponent = jpeg2000_step_exponent(jpeg2000_band_step(quantization, band));
    return quantization->guard_bits + exponent - 1;
}

/* Rb of E-4: the bits of the samples, and one for each high-pass filter. */
INLINE int jpeg2000_band_range(int bits, DwtOrientation orientation) {
    return bits + (orientation == DWT_LL ? 0 : orientation == DWT_HH ? 2 : 1);
}

/* E-3, in units of a sample. */
INLINE float jpeg2000_step_size(Jpeg2000Step step, int bits, DwtOrientation orientation) {
    const int exponent = jpeg2000_band_range(bits, orientation) - jpeg2000_step_exponent(step);
    const int mantissa = (1 << JPEG2000_MANTISSA_BITS) + jpeg2000_step_mantissa(step);
    return ldexpf((float)mantissa, exponent - JPEG2000_MANTISSA_BITS);
}

INLINE float jpeg2000_band_step_size(const Jpeg2000Quantization *quantization, int band, int bits) {
    const DwtOrientation orientation =
        band ? (DwtOrientation)((band - 1) % DWT_DETAIL_BANDS) : DWT_LL;
    return jpeg2000_step_size(jpeg2000_band_step(quantization, band), bits, orientation);
}
