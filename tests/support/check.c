#include "tests/support/check.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line)
{
    if (!(value >= low && value <= high)) {
        print_error("%s is %.9g, not within %.9g to %.9g\n", what, value, low, high);
        _fail(file, line);
    }
}

void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line)
{
    check_between(value, expected - tolerance, expected + tolerance, what, file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
    if (!text || !strstr(text, part)) {
        print_error("\"%s\" does not contain \"%s\"\n", text ? text : "(null)", part);
        _fail(file, line);
    }
}

static bool is_set(const char *variable)
{
    const char *value = getenv(variable);
    return value && *value;
}

const char *shared_path(const char *name)
{
    static char path[4096];
    const char *folder = getenv("SHOAL_SHARED");
    folder = folder ? folder : SOURCE_DIR "/../shared";
    if (access(folder, R_OK) != 0) {
        if (is_set("CI")) {
            fail_msg("CI needs the shared folder at %s", folder);
        }
        skip();
    }
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static struct {
    char *folder;
    char **paths;
    size_t count;
} scratch;

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch.folder, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_file(const char *name, const void *bytes, size_t size)
{
    if (!scratch.folder) {
        const char *parent = getenv("TMPDIR");
        scratch.folder = string_format("%s/shoal-test-XXXXXX", parent ? parent : "/tmp");
        assert_non_null(mkdtemp(scratch.folder));
        atexit(remove_scratch);
    }
    char *path = string_format("%s/%s", scratch.folder, name);
    scratch.paths = reallocate(scratch.paths, scratch.count + 1, sizeof *scratch.paths);
    scratch.paths[scratch.count++] = path;
    if (bytes) {
        FILE *file = fopen(path, "wb");
        assert_non_null(file);
        assert_int_equal(fwrite(bytes, 1, size, file), size);
        assert_int_equal(fclose(file), 0);
    }
    return path;
}

const char *scratch_text(const char *name, const char *text)
{
    return scratch_file(name, text, strlen(text));
}

bool slow_tests_wanted(void)
{
    return is_set("SHOAL_ALL_TESTS") && !is_sanitized();
}

bool is_sanitized(void)
{
    return is_set("SHOAL_SANITIZED");
}
