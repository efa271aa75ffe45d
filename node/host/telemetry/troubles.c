#include "node/host/telemetry/troubles.h"

#include <string.h>

/* Where the kind is, or else the end. */
static size_t place_of(const TroubleList *troubles, TroubleKind kind)
{
    size_t place = 0;
    while (place < troubles->count && troubles->items[place].kind != kind) {
        place++;
    }
    return place;
}

bool troubles_raise(TroubleList *troubles, TroubleKind kind, const char *text, double uptime_s)
{
    Trouble trouble = {.kind = kind, .uptime_s = uptime_s};
    report_text(trouble.text, sizeof trouble.text, text);
    size_t place = place_of(troubles, kind);
    if (place == troubles->count) {
        troubles->count++;
    } else if (strcmp(troubles->items[place].text, trouble.text) == 0) {
        return false;
    }
    troubles->items[place] = trouble;
    return true;
}

bool troubles_clear(TroubleList *troubles, TroubleKind kind)
{
    size_t place = place_of(troubles, kind);
    if (place == troubles->count) {
        return false;
    }
    memmove(troubles->items + place, troubles->items + place + 1,
            (--troubles->count - place) * sizeof(Trouble));
    return true;
}
