#include "base/jobs.h"

#include "platform/clock.h"

int jobs_worker_count(const Context *ctx, int jobs) {
    if (jobs <= 1) return 1;
    return clamp(ctx->threads ? ctx->threads : platform_cores(), 1, MIN(jobs, MAX_WORKERS));
}

/* Most waits last microseconds, less than a sleep takes, so a waiter yields many times first. Its
 * naps then grow slowly, to cost little in a long wait and to oversleep by little in a short one.
 */
enum { YIELDS_BEFORE_NAPS = 1000, FIRST_NAP_US = 50, LONGEST_NAP_US = 1000 };

/* One round of a wait. `rounds` starts at 0. */
static void stand_by(int *rounds) {
    int nap_us = FIRST_NAP_US + *rounds - YIELDS_BEFORE_NAPS;
    if (*rounds < YIELDS_BEFORE_NAPS) platform_yield();
    else platform_sleep_us(nap_us);
    *rounds += nap_us < LONGEST_NAP_US;
}

typedef struct {
    Context *ctx;
    Job job;
    void *shared;
    int count;
    atomic_int next_job, next_worker, finished_workers;
} Pool;

static void *work(void *argument) {
    Pool *pool = argument;
    int worker = pool->next_worker++;
    while (context_poll(pool->ctx) == STATUS_OK) {
        int job = pool->next_job++;
        if (job >= pool->count || pool->job(pool->shared, job, worker) != STATUS_OK) break;
    }
    pool->finished_workers++;
    return NULL;
}

Status jobs_run(Context *ctx, int workers, int count, Job job, void *shared) {
    assert(workers <= MAX_WORKERS);
    Pool pool = {.ctx = ctx, .job = job, .shared = shared, .count = count};
    PlatformThread threads[MAX_WORKERS];
    int started = 0;
    /* If the system refuses a thread, the others do its share. */
    while (started < workers - 1 && platform_thread_start(&threads[started], work, &pool))
        started++;
    work(&pool);
    /* Only this thread can hear an interrupt, so it must not block while the others still work. */
    for (int rounds = 0; pool.finished_workers <= started && context_poll(ctx) == STATUS_OK;)
        stand_by(&rounds);
    while (started) platform_thread_join(threads[--started]);
    return ctx->status;
}

Status turn_wait(Context *ctx, Turn *turn, int job) {
    for (int rounds = 0; atomic_load_explicit(&turn->next, memory_order_acquire) < job;) {
        TRY(rounds < YIELDS_BEFORE_NAPS ? ctx->status : context_poll(ctx));
        stand_by(&rounds);
    }
    return STATUS_OK;
}
