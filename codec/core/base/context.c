#include "base/context.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "base/memory.h"

/* Asking takes the interpreter's lock, so short calls never ask and long ones seldom do. */
enum { POLL_INTERVAL_MS = 100 };

void context_open(Context *ctx) {
    *ctx = (Context){.tier = cpu_best_tier(),
                     .threads = 1,
                     .max_pixels = UINT64_MAX,
                     .max_memory = UINT64_MAX,
                     .max_scans = UINT64_MAX,
                     .caller = pthread_self()};
    pthread_mutex_init(&ctx->lock, NULL);
}

void context_close(Context *ctx) {
    release_all(ctx);
    pthread_mutex_destroy(&ctx->lock);
}

Status fail(Context *ctx, Status status, const char *format, ...) {
    Status expected = STATUS_OK;
    if (!atomic_compare_exchange_strong(&ctx->status, &expected, status)) return expected;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(ctx->message, sizeof ctx->message, format, arguments);
    va_end(arguments);
    return status;
}

void warn(Context *ctx, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&ctx->lock);
    if (!ctx->warning[0]) vsnprintf(ctx->warning, sizeof ctx->warning, format, arguments);
    pthread_mutex_unlock(&ctx->lock);
    va_end(arguments);
}

Status context_poll(Context *ctx) {
    if (ctx->status || !ctx->interrupted || !pthread_equal(pthread_self(), ctx->caller))
        return ctx->status;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    int64_t now_ms = (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (!ctx->last_poll_ms) ctx->last_poll_ms = now_ms;
    if (now_ms - ctx->last_poll_ms < POLL_INTERVAL_MS) return STATUS_OK;
    ctx->last_poll_ms = now_ms;
    return ctx->interrupted() ? fail(ctx, STATUS_INTERRUPTED, "interrupted") : STATUS_OK;
}

Status check_pixel_limit(Context *ctx, uint64_t width, uint64_t height) {
    if (width * height <= ctx->max_pixels) return STATUS_OK;
    return fail(ctx, STATUS_LIMIT,
                "the image is %" PRIu64 "x%" PRIu64 " pixels, more than max_pixels=%" PRIu64, width,
                height, ctx->max_pixels);
}
