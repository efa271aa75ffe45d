/* The system's clocks, in seconds. Nothing from the engine down reads them. */
#pragma once

/* Never steps; counts from boot. Use it for every timer. */
double clock_monotonic_s(void);

/* Since 1970. A Pi has no battery clock, so this may be wrong and may step. */
double clock_wall_s(void);

/* CPU time used by the calling thread. */
double clock_thread_s(void);

/* Returns early on a signal. */
void clock_sleep(double seconds);
