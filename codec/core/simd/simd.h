/* Vectors of the tier's width, for *_simd.c files.
 *
 * Arithmetic uses the compiler's vector extensions. What they lack comes from a back end: x86.h,
 * neon.h or generic.h, which define the same functions; generic.h says what each does. A "lane" is
 * 16 bytes: zips, packs and byte shuffles work inside each lane, as the hardware does. */
#pragma once

#include "base/base.h"
#include "base/tiers.h"

#if defined(PLATFORM_X86) && defined(__AVX512VBMI2__)
#define VECTOR_BYTES 64
#elif defined(PLATFORM_X86) && defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

/* How many lanes, and how many elements of 8, 16 and 32 bits, a vector has. */
enum {
    LANES = VECTOR_BYTES / 16,
    N8 = VECTOR_BYTES,
    N16 = VECTOR_BYTES / 2,
    N32 = VECTOR_BYTES / 4
};

typedef uint8_t vu8 __attribute__((vector_size(VECTOR_BYTES)));
typedef int16_t vi16 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t vu16 __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vi32 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t vu32 __attribute__((vector_size(VECTOR_BYTES)));
typedef float vf32 __attribute__((vector_size(VECTOR_BYTES)));

/* load_T, store_T (both unaligned), splat_T, and select_T by a comparison's result. */
#define VECTOR_BASICS(name, Vector, Scalar, Mask)                                                  \
    INLINE Vector load_##name(const Scalar *from) {                                                \
        Vector v;                                                                                  \
        memcpy(&v, from, sizeof v);                                                                \
        return v;                                                                                  \
    }                                                                                              \
    INLINE void store_##name(Scalar *to, Vector v) { memcpy(to, &v, sizeof v); }                   \
    INLINE Vector splat_##name(Scalar value) { return value - (Vector){0}; }                       \
    INLINE Vector select_##name(Mask mask, Vector yes, Vector no) {                                \
        return (Vector)((mask & (Mask)yes) | (~mask & (Mask)no));                                  \
    }

VECTOR_BASICS(u8, vu8, uint8_t, vu8)
VECTOR_BASICS(i16, vi16, int16_t, vi16)
VECTOR_BASICS(u16, vu16, uint16_t, vi16)
VECTOR_BASICS(i32, vi32, int32_t, vi32)
VECTOR_BASICS(f32, vf32, float, vi32)

#if defined(PLATFORM_X86)
#include "simd/x86.h"
#elif defined(PLATFORM_NEON)
#include "simd/neon.h"
#else
#include "simd/generic.h"
#endif

INLINE vf32 to_f32(vi32 v) { return __builtin_convertvector(v, vf32); }
INLINE vi32 truncate_to_i32(vf32 v) { return __builtin_convertvector(v, vi32); }
INLINE vf32 abs_f32(vf32 v) { return (vf32)((vi32)v & INT32_MAX); }
INLINE vi32 abs_i32(vi32 v) { return (v ^ (v >> 31)) - (v >> 31); }
INLINE vi16 clamp_i16(vi16 v, int16_t low, int16_t high) {
    return min_i16(max_i16(v, splat_i16(low)), splat_i16(high));
}

/* Two constants for madd: `first` multiplies the even elements and `second` the odd ones. */
INLINE vi16 splat_pair(int first, int second) {
    return (vi16)splat_i32((int32_t)((uint16_t)first | (uint32_t)second << 16));
}

/* Saturating packs that keep the elements in order across lanes. */
INLINE vi16 narrow_i32(vi32 a, vi32 b) { return (vi16)order_packed((vu8)pack_i32(a, b)); }
INLINE vu8 narrow_to_u8(vi16 a, vi16 b) { return order_packed(pack_to_u8(a, b)); }

INLINE int64_t sum_i32(vi32 v) {
    int64_t sum = 0;
    for (int i = 0; i < N32; i++) sum += v[i];
    return sum;
}

#ifndef HAS_BYTE_COMPRESS
/* Stores the bytes that are not zero, in order, and returns their number. It may write N8. */
INLINE int store_nonzero_bytes(uint8_t *to, vu8 v) {
    int count = 0;
    UNROLL for (int i = 0; i < N8; i++) {
        to[count] = v[i];
        count += v[i] != 0;
    }
    return count;
}
#endif

/* Transposes the 8x8 block that each lane of the eight vectors holds. */
INLINE void transpose_lanes(vi16 v[8]) {
    vi16 a[8], b[8];
    UNROLL for (int i = 0; i < 4; i++) {
        a[i] = zip_low16(v[2 * i], v[2 * i + 1]);
        a[i + 4] = zip_high16(v[2 * i], v[2 * i + 1]);
    }
    UNROLL for (int i = 0; i < 4; i++) {
        int to = i / 2 * 4 + i % 2;
        b[to] = zip_low32(a[2 * i], a[2 * i + 1]);
        b[to + 2] = zip_high32(a[2 * i], a[2 * i + 1]);
    }
    UNROLL for (int i = 0; i < 8; i += 2) {
        v[i] = zip_low64(b[i], b[i + 1]);
        v[i + 1] = zip_high64(b[i], b[i + 1]);
    }
}
