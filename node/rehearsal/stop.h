/* Ctrl-C and SIGTERM end a run early but in good order, with its files complete. */
#pragma once

#include "common/base.h"

/* Also turns a closed pipe and a file-size limit from signals into errors of the write. */
void stop_on_signals(void);

/* The signal that asked for the stop, or 0. */
int stop_signal(void);
