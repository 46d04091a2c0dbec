#include "base/simd.h"
#include "metrics/error.h"

static uint64_t squared_u8(const uint8_t *a, const uint8_t *b, size_t count) {
    uint64_t total = 0;
    size_t i = 0;
    while (i + N8 <= count) {
        /* An element gains at most 4 * 255^2 a step, so 8192 steps fit 31 bits. */
        vi32 sums = {0};
        for (size_t end = MIN(count, i + 8192 * N8); i + N8 <= end; i += N8) {
            vu16 x = (vu16)load_u8(a + i), y = (vu16)load_u8(b + i);
            vi16 even = (vi16)((x & 255) - (y & 255)), odd = (vi16)((x >> 8) - (y >> 8));
            sums += madd(even, even) + madd(odd, odd);
        }
        total += sum_i32(sums);
    }
    for (; i < count; i++) total += (a[i] - b[i]) * (a[i] - b[i]);
    return total;
}

static uint64_t squared_u16(const uint16_t *a, const uint16_t *b, size_t count) {
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) total += (uint32_t)(a[i] - b[i]) * (uint32_t)(a[i] - b[i]);
    return total;
}

const ErrorKernels TIERED(sample_error) = {squared_u8, squared_u16};
