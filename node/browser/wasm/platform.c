/* What the engine asks of its platform, and WebAssembly does not have. */
#include "common/log.h"
#include "common/unicode.h"
#include "node/dsp/denormals.h"

/* There is no mode to switch. player.c keeps the sound itself clear of denormals. */
FloatMode denormals_flush(void)
{
    return 0;
}

void denormals_restore(FloatMode mode)
{
    (void)mode;
}

/* The only names that are compared here are the tables' own, which are ASCII. */
bool unicode_fold(const char *text, FoldedText *folded)
{
    (void)text, (void)folded;
    return false;
}

/* Only a lack of memory is logged, and the page reports the trap that follows. */
void log_error(const char *format, ...)
{
    (void)format;
}
