#include "metrics/error.h"
#include "simd/simd.h"

/* An element of the sums gains at most 4 * 255^2 a step, so this many steps fit 31 bits. */
enum { STEPS_PER_SUM = 8192 };

static uint64_t squared_u8(const uint8_t *a, const uint8_t *b, size_t count) {
    uint64_t total = 0;
    size_t i = 0;
    while (i + N8 <= count) {
        vi32 sums = {0};
        size_t end = MIN(count, i + STEPS_PER_SUM * N8);
        for (; i + N8 <= end; i += N8) {
            vu16 a_pairs = (vu16)load_u8(a + i);
            vu16 b_pairs = (vu16)load_u8(b + i);
            vi16 even = (vi16)((a_pairs & 255) - (b_pairs & 255));
            vi16 odd = (vi16)((a_pairs >> 8) - (b_pairs >> 8));
            sums += madd(even, even) + madd(odd, odd);
        }
        total += sum_i32(sums);
    }
    for (; i < count; i++) {
        int difference = a[i] - b[i];
        total += difference * difference;
    }
    return total;
}

static uint64_t squared_u16(const uint16_t *a, const uint16_t *b, size_t count) {
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        /* A negative one wraps, and its square, which fits 32 bits, still comes out right. */
        uint32_t difference = a[i] - b[i];
        total += difference * difference;
    }
    return total;
}

const MetricsErrorKernels TIERED(metrics_error) = {squared_u8, squared_u16};
