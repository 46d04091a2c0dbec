/* Plain loops, which the compiler turns into vector code for each tier. */
#include "dsp/lifting.h"

/* (weight * value + bias) >> 15, in two halves so that 32 bits are enough. */
INLINE int32_t times(int32_t value, int32_t weight, int32_t bias) {
    return (value >> 15) * weight + (((value & 32767) * weight + bias) >> 15);
}

static void lift(int32_t *restrict to, const int32_t *restrict a, const int32_t *restrict b,
                 int count, LiftingStep step, bool undo) {
    if (undo)
        for (int i = 0; i < count; i++) to[i] -= times(a[i] + b[i], step.weight, step.bias);
    else
        for (int i = 0; i < count; i++) to[i] += times(a[i] + b[i], step.weight, step.bias);
}

static void scale(int32_t *row, int count, int32_t factor) {
    for (int i = 0; i < count; i++) row[i] = times(row[i], factor, 1 << 14);
}

static void split(const int32_t *restrict row, int count, int32_t *restrict even,
                  int32_t *restrict odd) {
    for (ptrdiff_t i = 0; i < count / 2; i++) {
        even[i] = row[2 * i];
        odd[i] = row[2 * i + 1];
    }
    if (count % 2) even[count / 2] = row[count - 1];
}

static void merge(int32_t *restrict row, int count, const int32_t *restrict even,
                  const int32_t *restrict odd) {
    for (ptrdiff_t i = 0; i < count / 2; i++) {
        row[2 * i] = even[i];
        row[2 * i + 1] = odd[i];
    }
    if (count % 2) row[count - 1] = even[count / 2];
}

const LiftingKernels TIERED(lifting) = {lift, scale, split, merge};
