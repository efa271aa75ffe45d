/* Text that is not UTF-8 is read as Windows-1252. This tells when that seems to be wrong. */
#pragma once

#include "common/base.h"

/* The first line that no Western European language would give, or 0. */
int line_in_another_code_page(const unsigned char *bytes, size_t size);
