/* `shoal-coordinator status`: asks the running coordinator and prints a table. */
#pragma once

#include "common/net/address.h"

/* `password` may be NULL. `well` says that there are nodes and that nothing is wrong. */
bool status_print(const Address *http, const char *password, bool *well, Error *error);
