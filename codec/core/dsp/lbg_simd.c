/* The nearest codeword by exhaustive search, with one vector of the set in each element. */
#include "base/simd.h"
#include "dsp/lbg.h"

/* Several groups share each load of a codeword, and hide one another's latency. */
enum { GROUPS = 4, BATCH = GROUPS * N32 };

INLINE void search(float batch[][BATCH], int dimensions, const float *codebook, const float *halves,
                   int size, int32_t *labels) {
    vf32 least[GROUPS];
    vi32 best[GROUPS] = {{0}};
    UNROLL for (int g = 0; g < GROUPS; g++) least[g] = splat_f32(__builtin_inff());
    for (int word = 0; word < size; word++, codebook += dimensions) {
        vf32 score[GROUPS];
        UNROLL for (int g = 0; g < GROUPS; g++) score[g] = splat_f32(halves[word]);
        for (int d = 0; d < dimensions; d++)
            UNROLL for (int g = 0; g < GROUPS; g++) score[g] -=
                load_f32(batch[d] + g * N32) * codebook[d];
        UNROLL for (int g = 0; g < GROUPS; g++) {
            best[g] = max_i32(best[g], (score[g] < least[g]) & word);
            least[g] = min_f32(score[g], least[g]);
        }
    }
    UNROLL for (int g = 0; g < GROUPS; g++) store_i32(labels + g * N32, best[g]);
}

INLINE void assign_sized(const Vectors *set, int dimensions, int first, int end,
                         const float *codebook, const float *halves, int size, int32_t *labels,
                         float *distances) {
    _Alignas(MAX_VECTOR_BYTES) float batch[LBG_MAX_DIMENSIONS][BATCH];
    for (; first < end; first += BATCH) {
        int count = MIN(BATCH, end - first);
        int32_t found[BATCH];
        const float *values = set->values + (size_t)first * set->stride;
        for (int i = 0; i < BATCH; i++)
            for (int d = 0; d < dimensions; d++)
                batch[d][i] = values[MIN(i, count - 1) * set->stride + d];
        search(batch, dimensions, codebook, halves, size, found);
        for (int i = 0; i < count; i++) {
            float sum = 0;
            for (int d = 0; d < dimensions; d++) {
                float step = batch[d][i] - codebook[found[i] * dimensions + d];
                sum += step * step;
            }
            labels[first + i] = found[i];
            distances[first + i] = sum;
        }
    }
}

static void assign(const Vectors *set, int first, int end, const float *codebook,
                   const float *halves, int size, int32_t *labels, float *distances) {
    if (set->dimensions == 3)
        assign_sized(set, 3, first, end, codebook, halves, size, labels, distances);
    else assign_sized(set, set->dimensions, first, end, codebook, halves, size, labels, distances);
}

const LbgKernels TIERED(lbg) = {assign};
