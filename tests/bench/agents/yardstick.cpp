// Gives Faust's class a C interface, so that it can be built with its own flags and loaded.
#include <faust/dsp/dsp.h>
#include <faust/gui/UI.h>
#include <faust/gui/meta.h>

#include "yardstick_dsp.h"

extern "C" void *yardstick_new(int rate_hz)
{
    mydsp *filters = new mydsp;
    filters->init(rate_hz);
    return filters;
}

extern "C" void yardstick_process(void *filters, float **in, float **out, size_t count)
{
    static_cast<mydsp *>(filters)->compute(static_cast<int>(count), in, out);
}

extern "C" void yardstick_free(void *filters)
{
    delete static_cast<mydsp *>(filters);
}
