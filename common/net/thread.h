/* Background threads that suit a program with locked memory: the stack is small, every signal is
 * blocked, and the priority is ordinary whatever the caller's is. */
#pragma once

#include <pthread.h>

/* `name` has at most 15 characters. Like running out of memory, failure ends the program. */
pthread_t thread_start(const char *name, void *(*run)(void *), void *argument);
