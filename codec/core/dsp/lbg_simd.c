/* The nearest codeword by exhaustive search, with one vector of the set in each element. */
#include <math.h>

#include "dsp/lbg.h"
#include "simd/simd.h"

/* Several groups share each load of a codeword, and hide one another's latency. */
enum { GROUPS = 4, BATCH = GROUPS * N32 };

/* A score is half a codeword's square less its product with the vector, which orders codewords as
 * their distance does. `batch` holds the vectors by dimension. */
INLINE void search(float batch[][BATCH], int dimensions, const float *codebook, const float *halves,
                   int size, int32_t *labels) {
    vf32 least[GROUPS];
    vi32 best[GROUPS] = {{0}};
    UNROLL for (int g = 0; g < GROUPS; g++) least[g] = splat_f32(INFINITY);
    const float *codeword = codebook;
    for (int word = 0; word < size; word++) {
        vf32 score[GROUPS];
        UNROLL for (int g = 0; g < GROUPS; g++) score[g] = splat_f32(halves[word]);
        for (int d = 0; d < dimensions; d++) {
            UNROLL for (int g = 0; g < GROUPS; g++) {
                score[g] -= load_f32(batch[d] + g * N32) * codeword[d];
            }
        }
        codeword += dimensions;
        UNROLL for (int g = 0; g < GROUPS; g++) {
            vi32 is_better = score[g] < least[g];
            best[g] = max_i32(best[g], is_better & word); /* `word` only rises */
            least[g] = min_f32(score[g], least[g]);
        }
    }
    UNROLL for (int g = 0; g < GROUPS; g++) store_i32(labels + g * N32, best[g]);
}

INLINE void assign_sized(const LbgVectors *set, int dimensions, int first, int end,
                         const float *codebook, const float *halves, int size, int32_t *labels,
                         float *distances) {
    _Alignas(MAX_VECTOR_BYTES) float batch[LBG_MAX_DIMENSIONS][BATCH];
    for (; first < end; first += BATCH) {
        int count = MIN(BATCH, end - first);
        int32_t found[BATCH];
        const float *values = set->values + (size_t)first * set->stride;
        /* The last vector is repeated to fill a short batch. */
        for (int i = 0; i < BATCH; i++)
            for (int d = 0; d < dimensions; d++)
                batch[d][i] = values[MIN(i, count - 1) * set->stride + d];
        search(batch, dimensions, codebook, halves, size, found);
        /* Worked out afresh, since a score has lost the precision that a short distance needs. */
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

static void assign(const LbgVectors *set, int first, int end, const float *codebook,
                   const float *halves, int size, int32_t *labels, float *distances) {
    assert(set->dimensions <= LBG_MAX_DIMENSIONS && set->dimensions <= set->stride);
    assert(first >= 0 && end <= set->count);
    /* Colours get a loop of their own, unrolled. */
    if (set->dimensions == 3)
        assign_sized(set, 3, first, end, codebook, halves, size, labels, distances);
    else assign_sized(set, set->dimensions, first, end, codebook, halves, size, labels, distances);
}

const LbgKernels TIERED(lbg) = {assign};
