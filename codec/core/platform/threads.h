/* The system's threads and locks. Coders use base/jobs.h instead. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

typedef pthread_mutex_t PlatformLock;
typedef pthread_t PlatformThread;

/* The cores that this process may run on; at least 1. */
int platform_cores(void);

void platform_lock_open(PlatformLock *lock);
void platform_lock_close(PlatformLock *lock);
void platform_lock(PlatformLock *lock);
void platform_unlock(PlatformLock *lock);

/* Returns false if the system refuses another thread. */
bool platform_thread_start(PlatformThread *thread, void *(*run)(void *), void *argument);
void platform_thread_join(PlatformThread thread);
PlatformThread platform_this_thread(void);
bool platform_is_this_thread(PlatformThread thread);
/* Lets another thread that is ready run first. */
void platform_yield(void);
