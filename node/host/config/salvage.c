#include "node/host/config/salvage.h"

#include <stdlib.h>
#include <string.h>

#include "common/ini_file.h"
#include "common/memory.h"
#include "common/text.h"

enum { MAX_KEPT = 32 };

/* Each is taken wherever it stands, since the mistake may be in a header. */
static const struct {
    const char *section, *key;
} WANTED[] = {
    {"node", "name"},         {"node", "room"},       {"node", "position"},
    {"network", "ensemble"},  {"network", "monitor"}, {"network", "key_file"},
    {"network", "discovery"},
};

typedef struct {
    const char *path; /* of the file that is being read; NULL for flags */
    size_t rows[MAX_KEPT];
    char *values[MAX_KEPT];
    size_t count;
} Salvage;

static NodeConfig *assemble(const Salvage *salvage)
{
    Settings *settings = settings_new();
    for (size_t i = 0; i < salvage->count; i++) {
        size_t row = salvage->rows[i];
        settings_add(settings, WANTED[row].section, WANTED[row].key, salvage->values[i], "");
    }
    return config_from_settings(settings, &(Error){0});
}

static void consider(Salvage *salvage, const char *key, const char *value)
{
    for (size_t row = 0; row < COUNT_OF(WANTED) && salvage->count < MAX_KEPT; row++) {
        if (!names_equal(key, WANTED[row].key)) {
            continue;
        }
        bool is_path = salvage->path && *value && names_equal(key, "key_file");
        salvage->rows[salvage->count] = row;
        salvage->values[salvage->count++] =
            is_path ? path_beside(salvage->path, value) : string_copy(value);
        NodeConfig *trial = assemble(salvage);
        if (!trial) {
            free(salvage->values[--salvage->count]);
        }
        config_release(trial);
    }
}

static bool visit(void *salvage, const char *section, const char *key, const char *value, int line,
                  Error *error)
{
    (void)line, (void)error;
    bool is_another_s = key && section && strpbrk(section, " \t:.") &&
                        (names_equal(key, "room") || names_equal(key, "position"));
    if (key && !is_another_s) {
        consider(salvage, key, value);
    }
    return true;
}

NodeConfig *config_salvage(const Options *options)
{
    ConfigFile file = options_config_file(options);
    Salvage salvage = {.path = file.path};
    ini_file_skim(salvage.path, visit, &salvage);
    /* Nothing can be read in a word processor's file, but the one that it displaced may help. */
    if (salvage.count == 0 && options->system_config) {
        salvage.path = FLEET_CONFIG;
        ini_file_skim(salvage.path, visit, &salvage);
    }
    salvage.path = NULL;
    for (size_t i = 0; i < options->override_count; i++) {
        if (options->overrides[i].key) {
            consider(&salvage, options->overrides[i].key, options->overrides[i].value);
        }
    }
    NodeConfig *config = assemble(&salvage);
    while (salvage.count > 0) {
        free(salvage.values[--salvage.count]);
    }
    /* The key may have gone since it was tried. */
    return config ? config : assemble(&salvage);
}
