#define _GNU_SOURCE
#include "base/threads.h"

#include <sched.h>
#include <time.h>
#include <unistd.h>

int available_cores(void) {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
    return clamp((int)sysconf(_SC_NPROCESSORS_ONLN), 1, MAX_WORKERS);
}

int worker_count(const Context *ctx, int jobs) {
    if (jobs <= 1) return 1;
    return clamp(ctx->threads ? ctx->threads : available_cores(), 1, MIN(jobs, MAX_WORKERS));
}

typedef struct {
    Context *ctx;
    Job job;
    void *shared;
    int count;
    atomic_int next_job, next_worker;
} Pool;

static void *work(void *argument) {
    Pool *pool = argument;
    int worker = pool->next_worker++, job;
    while (context_poll(pool->ctx) == STATUS_OK && (job = pool->next_job++) < pool->count)
        if (pool->job(pool->shared, job, worker) != STATUS_OK) break;
    return NULL;
}

Status run_jobs(Context *ctx, int workers, int count, Job job, void *shared) {
    Pool pool = {.ctx = ctx, .job = job, .shared = shared, .count = count};
    pthread_t threads[MAX_WORKERS];
    int started = 0;
    /* If the system refuses a thread, the others do its share. */
    while (started < workers - 1 && pthread_create(&threads[started], NULL, work, &pool) == 0)
        started++;
    work(&pool);
    while (started) pthread_join(threads[--started], NULL);
    return ctx->status;
}

/* Turns last microseconds, less than a sleep takes, so a waiter yields many times before it naps.
 */
enum { YIELDS_BEFORE_SLEEP = 1000, NAP_NANOSECONDS = 50000 };

Status turn_wait(Context *ctx, Turn *turn, int job) {
    for (int tries = 0; atomic_load_explicit(&turn->next, memory_order_acquire) < job;) {
        TRY(ctx->status);
        if (tries < YIELDS_BEFORE_SLEEP) {
            tries++;
            sched_yield();
        } else {
            nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
        }
    }
    return STATUS_OK;
}
