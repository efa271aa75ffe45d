/* Stands in front of the C library, so calls from other libraries are caught too. */
#include "tests/support/realtime.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

/* Volatile, since the compiler believes that malloc() touches none of a program's variables. */
static _Thread_local volatile size_t calls;

void realtime_begin(void)
{
    calls = 0;
}

size_t realtime_end(void)
{
    return calls;
}

// NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    static int (*next)(pthread_mutex_t *);
    if (!next) {
        *(void **)&next = dlsym(RTLD_NEXT, "pthread_mutex_lock");
    }
    calls++;
    return next(mutex);
}

#if defined(__SANITIZE_ADDRESS__)

/* AddressSanitizer has its own allocator, and calls these. */
void __sanitizer_malloc_hook(const volatile void *block, size_t size);
void __sanitizer_free_hook(const volatile void *block);

void __sanitizer_malloc_hook(const volatile void *block, size_t size)
{
    (void)block, (void)size;
    calls++;
}

void __sanitizer_free_hook(const volatile void *block)
{
    (void)block;
    calls++;
}

#else

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);
void *memalign(size_t alignment, size_t size);

void *malloc(size_t size)
{
    calls++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    calls++;
    return __libc_calloc(count, size);
}

void *realloc(void *block, size_t size)
{
    calls++;
    return __libc_realloc(block, size);
}

void *memalign(size_t alignment, size_t size)
{
    calls++;
    return __libc_memalign(alignment, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

int posix_memalign(void **block, size_t alignment, size_t size)
{
    *block = memalign(alignment, size);
    return *block ? 0 : ENOMEM;
}

void free(void *block)
{
    calls += block != NULL;
    __libc_free(block);
}

#endif

// NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)
