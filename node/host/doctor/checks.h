/* The doctor's report, and the checks that have files of their own. */
#pragma once

#include "node/host/config/config.h"

typedef enum { FINE, WARNING, FAULT } Verdict;

typedef struct {
    FILE *out;
    const NodeConfig *config;
    const char *subject; /* of the check under way */
    size_t faults;
} Doctor;

/* `fix` is NULL when all is fine. */
SHOAL_PRINTF(4, 5)
void doctor_say(Doctor *doctor, Verdict verdict, const char *fix, const char *format, ...);

/* sound.c */
void doctor_check_card(Doctor *doctor);
void doctor_check_mixer(Doctor *doctor);
void doctor_check_jack(Doctor *doctor);
