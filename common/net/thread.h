/* Background threads that suit a program with locked memory: the stack is small, every signal is
 * blocked, and the priority is ordinary whatever the caller's is. */
#pragma once

#include <pthread.h>

/* `name` has at most 15 characters. Like running out of memory, failure ends the program. */
pthread_t thread_start(const char *name, void *(*run)(void *), void *argument);

/* For a thread that has been told to end, frees its own state, and may be stuck in someone else's
 * code: waits for it at most this long, and then leaves it to end by itself. */
void thread_release(pthread_t thread, double patience_s);
