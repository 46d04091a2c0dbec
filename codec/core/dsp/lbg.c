#include "dsp/lbg.h"

#include "base/memory.h"
#include "base/threads.h"

/* Multiplications in one job: about a millisecond, which pays for a thread. */
enum { JOB_WORK = 1 << 25, ROUNDS_PER_SPLIT = 3 };
/* Lloyd steps keep their direction for many rounds, so longer ones converge twice as fast. */
static const double OVERSHOOT = 1.8;
static const double CONVERGED = 2e-4;

typedef struct {
    const LbgKernels *kernels;
    const Vectors *set;
    const float *codebook;
    float *halves, *distances;
    int32_t *labels;
    int size, per_job;
} Assignment;

static Status assign_job(void *shared, int job, int worker) {
    const Assignment *a = shared;
    int first = job * a->per_job, count = MIN(a->per_job, a->set->count - first);
    (void)worker;
    a->kernels->assign(a->set, first, first + count, a->codebook, a->halves, a->size, a->labels,
                       a->distances);
    return STATUS_OK;
}

Status lbg_assign(Context *ctx, const Vectors *set, const float *codebook, int size,
                  int32_t *labels, float *distances) {
    int dimensions = set->dimensions, per_job = round_up(JOB_WORK / size / dimensions + 1, 64);
    Assignment a = {KERNELS(ctx, lbg), set, codebook, NULL, distances, labels, size, per_job};
    ALLOCATE_ZEROED(ctx, a.halves, size);
    for (int word = 0; word < size; word++, codebook += dimensions)
        for (int d = 0; d < dimensions; d++) a.halves[word] += codebook[d] * codebook[d] / 2;
    int jobs = ceil_div(set->count, per_job);
    TRY(run_jobs(ctx, worker_count(ctx, jobs), jobs, assign_job, &a));
    release(ctx, a.halves);
    return STATUS_OK;
}

/* The vectors that are nearest to one codeword. */
typedef struct {
    double weight, error;
    float reach;  /* the squared distance to... */
    int farthest; /* ...this one */
} Cell;

typedef struct {
    const Vectors *set;
    float *codebook, *distances;
    int32_t *labels;
    Cell *cells;
    double *sums, error;
} Lloyd;

static Status lloyd_open(Context *ctx, Lloyd *lloyd, const Vectors *set, float *codebook,
                         int size) {
    *lloyd = (Lloyd){set, codebook};
    ALLOCATE(ctx, lloyd->distances, set->count);
    ALLOCATE(ctx, lloyd->labels, set->count);
    ALLOCATE(ctx, lloyd->cells, size);
    ALLOCATE(ctx, lloyd->sums, (size_t)size * set->dimensions);
    return STATUS_OK;
}

static void lloyd_close(Context *ctx, Lloyd *lloyd) {
    release(ctx, lloyd->distances);
    release(ctx, lloyd->labels);
    release(ctx, lloyd->cells);
    release(ctx, lloyd->sums);
}

INLINE void add_to_cells(Lloyd *lloyd, int dimensions) {
    const Vectors *set = lloyd->set;
    for (int i = 0; i < set->count; i++) {
        double weight = set->weights ? set->weights[i] : 1;
        double *sum = lloyd->sums + lloyd->labels[i] * dimensions;
        Cell *cell = &lloyd->cells[lloyd->labels[i]];
        float distance = lloyd->distances[i];
        cell->weight += weight;
        cell->error += weight * distance;
        cell->farthest += (i - cell->farthest) & -(distance > cell->reach);
        cell->reach = MAX(distance, cell->reach);
        for (int d = 0; d < dimensions; d++)
            sum[d] += weight * set->values[(size_t)i * set->stride + d];
    }
}

/* Moves each codeword `pace` times the way to the centroid of its cell. */
static Status lloyd_step(Context *ctx, Lloyd *lloyd, int size, double pace) {
    int dimensions = lloyd->set->dimensions;
    TRY(lbg_assign(ctx, lloyd->set, lloyd->codebook, size, lloyd->labels, lloyd->distances));
    memset(lloyd->cells, 0, size * sizeof(Cell));
    memset(lloyd->sums, 0, (size_t)size * dimensions * sizeof(double));
    if (dimensions == 3) add_to_cells(lloyd, 3);
    else add_to_cells(lloyd, dimensions);
    lloyd->error = 0;
    for (int word = 0; word < size; word++) {
        const Cell *cell = &lloyd->cells[word];
        lloyd->error += cell->error;
        for (int at = word * dimensions; cell->weight > 0 && at < (word + 1) * dimensions; at++)
            lloyd->codebook[at] += pace * (lloyd->sums[at] / cell->weight - lloyd->codebook[at]);
    }
    return STATUS_OK;
}

/* Makes `word` a rival to the codeword of the worst cell, if any cell still has an error. */
static bool split_worst(Lloyd *lloyd, int size, int word) {
    const Vectors *set = lloyd->set;
    Cell *worst = lloyd->cells;
    for (int i = 1; i < size; i++)
        if (lloyd->cells[i].error > worst->error) worst = &lloyd->cells[i];
    if (worst->error <= 0) return false;
    worst->error = 0;
    const float *from = lloyd->codebook + (worst - lloyd->cells) * set->dimensions;
    const float *to = set->values + (size_t)worst->farthest * set->stride;
    for (int d = 0; d < set->dimensions; d++)
        lloyd->codebook[word * set->dimensions + d] = from[d] + (to[d] - from[d]) / 4;
    return true;
}

static Status converge(Context *ctx, Lloyd *lloyd, int size, int rounds) {
    double before = __builtin_inf();
    for (int left = rounds; left > 0; left--) {
        TRY(lloyd_step(ctx, lloyd, size, left > 1 ? OVERSHOOT : 1));
        bool settled = before - lloyd->error <= CONVERGED * lloyd->error;
        for (int word = 0; word < size && left > 1; word++)
            if (lloyd->cells[word].weight == 0 && split_worst(lloyd, size, word)) settled = false;
        if (settled) left = MIN(left, 2);
        before = lloyd->error;
    }
    return STATUS_OK;
}

Status lbg_refine(Context *ctx, const Vectors *set, float *codebook, int size, int rounds,
                  double *error) {
    Lloyd lloyd;
    TRY(lloyd_open(ctx, &lloyd, set, codebook, size));
    TRY(converge(ctx, &lloyd, size, rounds));
    if (error) *error = lloyd.error;
    lloyd_close(ctx, &lloyd);
    return STATUS_OK;
}

Status lbg_design(Context *ctx, const Vectors *set, float *codebook, int *size, int rounds) {
    Lloyd lloyd;
    TRY(lloyd_open(ctx, &lloyd, set, codebook, *size));
    memcpy(codebook, set->values, set->dimensions * sizeof(float));
    int count = 1;
    /* Growing by a third at a time, not doubling, gives the new codewords to the cells in need. */
    for (int before = 0; before < count && count < *size;) {
        for (int round = 0; round < ROUNDS_PER_SPLIT; round++)
            TRY(lloyd_step(ctx, &lloyd, count, 1));
        before = count;
        while (count < MIN(*size, before + ceil_div(before, 3)) &&
               split_worst(&lloyd, before, count))
            count++;
    }
    *size = count;
    TRY(converge(ctx, &lloyd, count, rounds));
    lloyd_close(ctx, &lloyd);
    return STATUS_OK;
}
