/* cmocka, with the assertions and files that Shoal's tests share. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>

#include "common/base.h"

#include <cmocka.h>

/* Defines a test; its name states a behaviour. */
#define TEST(name) static void name(__attribute__((unused)) void **cmocka_state)

/* NaN fails all of these. */
#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance) \
    check_near(value, expected, tolerance, #value, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line);
void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line);
void check_contains(const char *text, const char *part, const char *file, int line);

/* The path of a file in the shared folder beside the project (or $SHOAL_SHARED), valid until the
 * next call. Without that folder the test is skipped, which in CI is a failure. */
const char *shared_path(const char *name);

/* Writes a file into a folder that is removed at exit, and returns its path, valid until exit.
 * With NULL `bytes` it only gives the path. */
const char *scratch_file(const char *name, const void *bytes, size_t size);
const char *scratch_text(const char *name, const char *text);

/* True under `tests/run --all`. */
bool slow_tests_wanted(void);

/* Runs a group, but not under the sanitizers: minutes of sound through code that shorter tests also
 * cover. */
#define run_long_tests(tests) (is_sanitized() ? 0 : cmocka_run_group_tests(tests, NULL, NULL))
bool is_sanitized(void);
