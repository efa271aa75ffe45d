#include "common/net/key.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "common/text.h"

enum { KEY_DIGITS = 2 * KEY_BYTES, MAX_FILE_BYTES = 4096 };

#define ACCEPTED "a key is one line of 64 hexadecimal digits, as --make-key FILE writes it"

static void start_sodium(void)
{
    if (sodium_init() < 0) {
        log_error("libsodium cannot start");
        exit(EXIT_FAILURE);
    }
}

static void need_sodium(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_sodium);
}

static bool write_new_key(int file)
{
    Key key;
    char line[KEY_DIGITS + 1];
    randombytes_buf(key.bytes, KEY_BYTES);
    sodium_bin2hex(line, sizeof line, key.bytes, KEY_BYTES);
    line[KEY_DIGITS] = '\n';
    bool written = write(file, line, sizeof line) == (ssize_t)sizeof line && fsync(file) == 0;
    sodium_memzero(&key, sizeof key);
    sodium_memzero(line, sizeof line);
    return written;
}

bool key_create_file(const char *path, Error *error)
{
    need_sodium();
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0 && errno == EEXIST) {
        return error_set(error, "%s: exists already; a new key needs a new file name", path);
    }
    if (file < 0) {
        return error_set(error, "%s: cannot be made: %s", path, strerror(errno));
    }
    bool written = write_new_key(file);
    if (!written) {
        error_set(error, "%s: cannot be written: %s", path, strerror(errno));
        unlink(path);
    }
    close(file);
    return written;
}

/* No error quotes the line, which may be most of a secret. */
static bool parse_key(const char *line, Source source, Key *key, Error *error)
{
    size_t digits = strspn(line, "0123456789abcdefABCDEF");
    if (line[digits]) {
        return error_at(error, source, "character %zu is not a hexadecimal digit; " ACCEPTED,
                        digits + 1);
    }
    if (digits != KEY_DIGITS) {
        return error_at(error, source, "the key has %zu digits; " ACCEPTED, digits);
    }
    return sodium_hex2bin(key->bytes, KEY_BYTES, line, digits, NULL, NULL, NULL) == 0;
}

static bool parse_file(char *text, const char *path, Key *key, Error *error)
{
    bool found = false;
    for (Source source = {path, 1}; text; source.line++) {
        char *line = strsep(&text, "\n");
        line = text_trim(strsep(&line, "#"));
        if (!*line) {
            continue;
        }
        if (found) {
            return error_at(error, source, "more follows the key; " ACCEPTED);
        }
        if (!parse_key(line, source, key, error)) {
            return false;
        }
        found = true;
    }
    return found || error_at(error, (Source){path, 1}, "there is no key; " ACCEPTED);
}

bool key_read_file(const char *path, Key *key, Error *error)
{
    char *text = text_read_file(path, MAX_FILE_BYTES, error);
    if (!text) {
        return false;
    }
    size_t size = strlen(text);
    bool parsed = parse_file(text, path, key, error);
    sodium_memzero(text, size);
    free(text);
    return parsed;
}

void key_derive(const Key *key, const char *purpose, const void *salt, size_t salt_size,
                void *derived, size_t size)
{
    need_sodium();
    crypto_generichash_state hash;
    crypto_generichash_init(&hash, key->bytes, KEY_BYTES, size);
    /* With its NUL, so that no purpose runs on into a salt. */
    crypto_generichash_update(&hash, (const uint8_t *)purpose, strlen(purpose) + 1);
    if (salt) {
        crypto_generichash_update(&hash, salt, salt_size);
    }
    crypto_generichash_final(&hash, derived, size);
}
