#include "node/agents/order_from_noise/unit.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

void unit_init(Unit *unit, const UnitKind *kind, bool second, double rate_hz)
{
    *unit = (Unit){.kind = kind, .second = second, .rate_hz = rate_hz};
    unit->state = allocate(1, kind->state_size);
    for (size_t i = 0; i < kind->line_count; i++) {
        delay_line_init(&unit->lines[i], delay_samples(kind->line_s, rate_hz) + 2 * (size_t)FRAME);
    }
}

void unit_release(Unit *unit)
{
    for (size_t i = 0; i < unit->kind->line_count; i++) {
        delay_line_release(&unit->lines[i]);
    }
    free(unit->state);
}

void unit_clear(Unit *unit)
{
    for (size_t i = 0; i < unit->kind->line_count; i++) {
        delay_line_clear(&unit->lines[i]);
    }
    memset(unit->state, 0, unit->kind->state_size);
}
