/* The numbers that tell nodes, coordinators and runs apart. None is ever 0. Any thread. */
#pragma once

#include "common/base.h"

typedef uint64_t Id;

typedef struct {
    char text[17];
} IdText;

/* The same at every start, with nothing stored. It comes from the node's name and the board's
 * serial number, so cloned cards differ and a replaced card does not. A machine with no serial
 * number uses its machine ID and host name. */
Id id_of_node(const char *name);

/* Changes when the machine boots, which tells a power cut from a restart of the program. */
Id id_of_boot(void);

/* Cannot be guessed. */
Id id_random(void);

/* Sixteen hexadecimal digits, in lower case. */
IdText id_show(Id id);
bool id_parse(const char *text, Id *id);
