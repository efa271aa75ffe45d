#include "node/dsp/denormals.h"

#if defined(__SSE__)
#include <xmmintrin.h>

enum { FLUSH_BITS = 0x8040 }; /* MXCSR: flush to zero, and denormals are zero */

static FloatMode current_mode(void)
{
    return _mm_getcsr();
}

void denormals_restore(FloatMode mode)
{
    _mm_setcsr((unsigned)mode);
}

#elif defined(__aarch64__) || defined(__arm__)

enum { FLUSH_BITS = 1 << 24 }; /* FZ, in both FPCR and FPSCR */

#if defined(__aarch64__)
#define READ_MODE "mrs %0, fpcr"
#define WRITE_MODE "msr fpcr, %0"
#else
#define READ_MODE "vmrs %0, fpscr"
#define WRITE_MODE "vmsr fpscr, %0"
#endif

static FloatMode current_mode(void)
{
    FloatMode mode;
    __asm__ volatile(READ_MODE : "=r"(mode));
    return mode;
}

void denormals_restore(FloatMode mode)
{
    __asm__ volatile(WRITE_MODE : : "r"(mode));
}

#else
#error "Shoal knows how to flush denormals on x86 and ARM only"
#endif

FloatMode denormals_flush(void)
{
    FloatMode mode = current_mode();
    denormals_restore(mode | FLUSH_BITS);
    return mode;
}
