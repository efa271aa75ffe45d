/* The ensemble key: one secret that an installation's machines share. It is never used as it is;
 * each purpose derives its own key from it. Any thread but the audio thread. */
#pragma once

#include "common/error.h"

enum { KEY_BYTES = 32 };

typedef struct {
    uint8_t bytes[KEY_BYTES];
} Key;

/* Writes a new key that only its owner can read. It never replaces a file. */
bool key_create_file(const char *path, Error *error);

/* The file holds 64 hexadecimal digits, and may have blank lines and # comments. */
bool key_read_file(const char *path, Key *key, Error *error);

/* Fills 16 to 64 bytes that are unrelated to those for any other purpose or salt.
 * The salt may be NULL. */
void key_derive(const Key *key, const char *purpose, const void *salt, size_t salt_size,
                void *derived, size_t size);
