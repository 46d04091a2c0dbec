#include "dsp/lifting.h"
#include "simd/simd.h"

enum {
    ONE = 1 << LIFTING_WEIGHT_BITS,
    /* Adding this makes up in a value's high 16 bits for taking the low 16 as signed. */
    HALF_CARRY = 1 << 15,
};

static_assert(LIFTING_WEIGHT_BITS == 15, "a fraction fits 16 bits, and 2^16 is 2 ONEs");

/* Products of 32 bits are slow, and would be too short. So a weight is a `whole` of -1, 0 or 1 and
 * a fraction, and the fraction takes the two halves of a value apart. The result is exact. */
INLINE int32_t times(int32_t value, int whole, int fraction) {
    int32_t low = (int16_t)value * fraction;
    int32_t high = ((value + HALF_CARRY) >> 16) * fraction;
    return whole * value + 2 * high + ((low + ONE / 2) >> LIFTING_WEIGHT_BITS);
}

INLINE vi32 vector_times(vi32 value, int whole, int fraction) {
    /* The weights of 5/3 are shifts. */
    if (__builtin_constant_p(fraction) && fraction == -ONE / 2) return -(value >> 1);
    if (__builtin_constant_p(fraction) && fraction == ONE / 4) return (value + 2) >> 2;
    vi32 low = madd((vi16)value, splat_pair(fraction, 0));
    vi32 high = madd((vi16)(value + HALF_CARRY), splat_pair(0, fraction));
    return whole * value + 2 * high + ((low + ONE / 2) >> LIFTING_WEIGHT_BITS);
}

INLINE void lift_by(int32_t *to, const int32_t *a, const int32_t *b, int count, int whole,
                    int fraction, int sign) {
    ptrdiff_t i = 0;
    for (; i + N32 <= count; i += N32) {
        vi32 change = vector_times(load_i32(a + i) + load_i32(b + i), whole, fraction);
        store_i32(to + i, load_i32(to + i) + sign * change);
    }
    for (; i < count; i++) to[i] += sign * times(a[i] + b[i], whole, fraction);
}

static void lift(int32_t *restrict to, const int32_t *a, const int32_t *b, int count,
                 int32_t weight, bool undo) {
    assert(weight > -2 * ONE && weight < ONE);
    /* Each call is inlined, and its constants spare two multiplications. */
    if (weight == -ONE / 2) {
        if (undo) lift_by(to, a, b, count, 0, -ONE / 2, -1);
        else lift_by(to, a, b, count, 0, -ONE / 2, 1);
    } else if (weight == ONE / 4) {
        if (undo) lift_by(to, a, b, count, 0, ONE / 4, -1);
        else lift_by(to, a, b, count, 0, ONE / 4, 1);
    } else if (weight < -ONE) {
        if (undo) lift_by(to, a, b, count, -1, weight + ONE, -1);
        else lift_by(to, a, b, count, -1, weight + ONE, 1);
    } else {
        if (undo) lift_by(to, a, b, count, 0, weight, -1);
        else lift_by(to, a, b, count, 0, weight, 1);
    }
}

static void scale(int32_t *row, int count, int32_t factor) {
    assert(factor > 0 && factor < 2 * ONE);
    ptrdiff_t i = 0;
    for (; i + N32 <= count; i += N32)
        store_i32(row + i, vector_times(load_i32(row + i), 1, factor - ONE));
    for (; i < count; i++) row[i] = times(row[i], 1, factor - ONE);
}

static void lift_floats(int32_t *restrict to, const int32_t *a, const int32_t *b, int count,
                        float weight) {
    assert(count % N32 == 0);
    for (ptrdiff_t i = 0; i < count; i += N32) {
        vf32 change = ((vf32)load_i32(a + i) + (vf32)load_i32(b + i)) * weight;
        store_i32(to + i, (vi32)((vf32)load_i32(to + i) + change));
    }
}

static void scale_floats(int32_t *row, int count, float factor) {
    assert(count % N32 == 0);
    for (ptrdiff_t i = 0; i < count; i += N32)
        store_i32(row + i, (vi32)((vf32)load_i32(row + i) * factor));
}

/* These are plain loops, which the compiler turns into vector code for each tier. */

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

const LiftingKernels TIERED(lifting) = {lift, scale, lift_floats, scale_floats, split, merge};
