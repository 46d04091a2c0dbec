/* Dispatch by CPU tier.
 *
 * Every file named *_simd.c is compiled once per tier and ends with a constant table of function
 * pointers, defined as TIERED(name). Callers pick theirs with KERNELS(ctx, name). */
#pragma once

#include "base/base.h"

#define JOIN_TIER_(name, tier) name##_##tier
#define JOIN_TIER(name, tier) JOIN_TIER_(name, tier)
#define TIERED(name) JOIN_TIER(name, TIER_NAME)

#ifdef PLATFORM_X86
#define DECLARE_KERNELS(Type, name)                                                                \
    extern const Type name##_baseline, name##_avx2, name##_avx512;                                 \
    INLINE const Type *name##_kernels(Tier tier) {                                                 \
        return tier == TIER_AVX512 ? &name##_avx512                                                \
               : tier == TIER_AVX2 ? &name##_avx2                                                  \
                                   : &name##_baseline;                                             \
    }
#else
#define DECLARE_KERNELS(Type, name)                                                                \
    extern const Type name##_baseline;                                                             \
    INLINE const Type *name##_kernels(Tier tier) { return (void)tier, &name##_baseline; }
#endif

#define KERNELS(ctx, name) name##_kernels((ctx)->tier)
