/* The slips of the pen that an XML parser only calls an invalid token. */
#pragma once

#include "common/base.h"

/* What is most likely wrong where the parser stopped, `at` bytes into `text`. */
const char *invalid_token_cause(const char *text, size_t at);
