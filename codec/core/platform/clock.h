/* Time, for spacing out polls. No result depends on it. */
#pragma once

#include <stdint.h>

/* Milliseconds since some fixed moment in the past. They never go back. */
int64_t platform_now_ms(void);
/* Sleeps for less than a second. */
void platform_sleep_us(int microseconds);
