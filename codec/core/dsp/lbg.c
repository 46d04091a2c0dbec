#include "dsp/lbg.h"

#include <math.h>

#include "base/jobs.h"
#include "base/memory.h"

/* Multiplications in one job: about a millisecond, which pays for a thread. */
enum { JOB_WORK = 1 << 25 };
/* A job has a multiple of so many vectors, which is whole batches on every tier. */
enum { JOB_MULTIPLE = 64 };
/* Growing by a third at a time, not doubling, gives the new codewords to the cells in need. */
enum { GROWTH_DIVISOR = 3, ROUNDS_PER_GROWTH = 3 };
/* A new codeword starts this share of the way from its parent to the cell's farthest vector. */
static const float SPLIT_OFFSET = 0.25f;
/* Lloyd steps keep their direction for many rounds, so longer ones converge twice as fast. */
static const double OVERSHOOT = 1.8;
/* The share of the error that a step must remove to be worth another. */
static const double CONVERGED = 2e-4;

typedef struct {
    const LbgKernels *kernels;
    const LbgVectors *set;
    const float *codebook;
    int size;
    float *halves; /* of each codeword's square */
    int32_t *labels;
    float *distances;
    int per_job;
} Assignment;

static Status assign_job(void *shared, int job, int worker) {
    (void)worker;
    const Assignment *task = shared;
    int first = job * task->per_job;
    int count = MIN(task->per_job, task->set->count - first);
    task->kernels->assign(task->set, first, first + count, task->codebook, task->halves, task->size,
                          task->labels, task->distances);
    return STATUS_OK;
}

Status lbg_assign(Context *ctx, const LbgVectors *set, const float *codebook, int size,
                  int32_t *labels, float *distances) {
    assert(size >= 1 && set->dimensions >= 1);
    int dimensions = set->dimensions;
    Assignment task = {
        .kernels = KERNELS(ctx, lbg),
        .set = set,
        .codebook = codebook,
        .size = size,
        .labels = labels,
        .distances = distances,
        .per_job = round_up(JOB_WORK / size / dimensions + 1, JOB_MULTIPLE),
    };
    ALLOCATE_ZEROED(ctx, task.halves, size);
    for (int word = 0; word < size; word++) {
        const float *codeword = codebook + word * dimensions;
        for (int d = 0; d < dimensions; d++) task.halves[word] += codeword[d] * codeword[d] / 2;
    }
    int jobs = ceil_div(set->count, task.per_job);
    TRY(jobs_run(ctx, jobs_worker_count(ctx, jobs), jobs, assign_job, &task));
    memory_release(ctx, task.halves);
    return STATUS_OK;
}

/* The vectors that are nearest to one codeword. */
typedef struct {
    double weight, error;
    float reach;  /* the largest squared distance */
    int farthest; /* the vector that has it */
} LloydCell;

typedef struct {
    const LbgVectors *set;
    float *codebook;
    /* What the last step found before it moved the codewords. */
    float *distances;
    int32_t *labels;
    LloydCell *cells;
    double *sums; /* of each cell's weighted vectors */
    double error;
} Lloyd;

static Status lloyd_open(Context *ctx, Lloyd *lloyd, const LbgVectors *set, float *codebook,
                         int size) {
    assert(set->count >= 1 && size >= 1);
    *lloyd = (Lloyd){.set = set, .codebook = codebook};
    ALLOCATE(ctx, lloyd->distances, set->count);
    ALLOCATE(ctx, lloyd->labels, set->count);
    ALLOCATE(ctx, lloyd->cells, size);
    ALLOCATE(ctx, lloyd->sums, (size_t)size * set->dimensions);
    return STATUS_OK;
}

static void lloyd_close(Context *ctx, Lloyd *lloyd) {
    memory_release(ctx, lloyd->distances);
    memory_release(ctx, lloyd->labels);
    memory_release(ctx, lloyd->cells);
    memory_release(ctx, lloyd->sums);
}

INLINE void add_to_cells(Lloyd *lloyd, int dimensions) {
    const LbgVectors *set = lloyd->set;
    for (int i = 0; i < set->count; i++) {
        double weight = set->weights ? set->weights[i] : 1;
        double *sum = lloyd->sums + lloyd->labels[i] * dimensions;
        LloydCell *cell = &lloyd->cells[lloyd->labels[i]];
        float distance = lloyd->distances[i];
        cell->weight += weight;
        cell->error += weight * distance;
        int is_farther = -(distance > cell->reach); /* a mask: a branch would be unpredictable */
        cell->farthest += (i - cell->farthest) & is_farther;
        cell->reach = MAX(distance, cell->reach);
        for (int d = 0; d < dimensions; d++)
            sum[d] += weight * set->values[(size_t)i * set->stride + d];
    }
}

/* Moves each codeword `pace` times the way to the centroid of its cell. */
static Status lloyd_step(Context *ctx, Lloyd *lloyd, int size, double pace) {
    int dimensions = lloyd->set->dimensions;
    TRY(lbg_assign(ctx, lloyd->set, lloyd->codebook, size, lloyd->labels, lloyd->distances));
    memset(lloyd->cells, 0, size * sizeof(LloydCell));
    memset(lloyd->sums, 0, (size_t)size * dimensions * sizeof(double));
    /* Colours get a loop of their own, unrolled. */
    if (dimensions == 3) add_to_cells(lloyd, 3);
    else add_to_cells(lloyd, dimensions);
    lloyd->error = 0;
    for (int word = 0; word < size; word++) {
        const LloydCell *cell = &lloyd->cells[word];
        lloyd->error += cell->error;
        if (cell->weight == 0) continue;
        float *codeword = lloyd->codebook + word * dimensions;
        const double *sum = lloyd->sums + word * dimensions;
        for (int d = 0; d < dimensions; d++)
            codeword[d] += pace * (sum[d] / cell->weight - codeword[d]);
    }
    return STATUS_OK;
}

/* Makes `word` a rival to the codeword of the worst cell, if any cell still has an error. */
static bool split_worst(Lloyd *lloyd, int size, int word) {
    const LbgVectors *set = lloyd->set;
    LloydCell *worst = lloyd->cells;
    for (int i = 1; i < size; i++)
        if (lloyd->cells[i].error > worst->error) worst = &lloyd->cells[i];
    if (worst->error <= 0) return false;
    worst->error = 0; /* so that the next split takes another */
    const float *from = lloyd->codebook + (worst - lloyd->cells) * set->dimensions;
    const float *to = set->values + (size_t)worst->farthest * set->stride;
    for (int d = 0; d < set->dimensions; d++)
        lloyd->codebook[word * set->dimensions + d] = from[d] + (to[d] - from[d]) * SPLIT_OFFSET;
    return true;
}

/* Moves the codewords that no vector chose to where they are needed. Returns whether any moved. */
static bool reuse_idle(Lloyd *lloyd, int size) {
    bool moved = false;
    for (int word = 0; word < size; word++)
        if (lloyd->cells[word].weight == 0 && split_worst(lloyd, size, word)) moved = true;
    return moved;
}

/* The last step does not overshoot, so that the codewords end on their centroids. */
static Status converge(Context *ctx, Lloyd *lloyd, int size, int rounds) {
    if (rounds < 1) return STATUS_OK;
    double before = INFINITY;
    for (int round = 1; round < rounds; round++) {
        TRY(lloyd_step(ctx, lloyd, size, OVERSHOOT));
        bool is_settled = before - lloyd->error <= CONVERGED * lloyd->error;
        bool moved = reuse_idle(lloyd, size);
        if (is_settled && !moved) break;
        before = lloyd->error;
    }
    return lloyd_step(ctx, lloyd, size, 1);
}

Status lbg_refine(Context *ctx, const LbgVectors *set, float *codebook, int size, int rounds,
                  double *error) {
    Lloyd lloyd;
    TRY(lloyd_open(ctx, &lloyd, set, codebook, size));
    TRY(converge(ctx, &lloyd, size, rounds));
    if (error) *error = lloyd.error;
    lloyd_close(ctx, &lloyd);
    return STATUS_OK;
}

Status lbg_design(Context *ctx, const LbgVectors *set, float *codebook, int *size, int rounds) {
    Lloyd lloyd;
    TRY(lloyd_open(ctx, &lloyd, set, codebook, *size));
    memcpy(codebook, set->values, set->dimensions * sizeof(float));
    int count = 1;
    while (count < *size) {
        for (int round = 0; round < ROUNDS_PER_GROWTH; round++)
            TRY(lloyd_step(ctx, &lloyd, count, 1));
        int before = count;
        int goal = MIN(*size, before + ceil_div(before, GROWTH_DIVISOR));
        while (count < goal && split_worst(&lloyd, before, count)) count++;
        if (count == before) break; /* every vector has a codeword of its own */
    }
    *size = count;
    TRY(converge(ctx, &lloyd, count, rounds));
    lloyd_close(ctx, &lloyd);
    return STATUS_OK;
}
