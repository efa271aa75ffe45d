#include "node/host/mixer/save.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/ini_file.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/report.h"
#include "common/text.h"
#include "node/host/config/card.h"
#include "node/host/mixer/mixer.h"
#include "node/show/show.h"

static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";

/* The bytes as they are, so that no code page is misread. Only UTF-16 and the line ends of the
 * oldest Macs must be decoded before lines can be told apart. */
static char *read_lines(const char *path, Error *error)
{
    size_t size = 0;
    char *bytes = file_read(path, INI_FILE_MAX_BYTES, &size, error);
    if (bytes && (strlen(bytes) < size || (strchr(bytes, '\r') && !strchr(bytes, '\n')))) {
        free(bytes);
        return text_read_file(path, INI_FILE_MAX_BYTES, error);
    }
    return bytes;
}

static bool is_header_of(const char *start, const char *section)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(start + 1, "]\n"), start + 1);
    return names_equal(text_trim(name), section);
}

static void print_lines(FILE *out, const char *lines, const char *line_end)
{
    for (; *lines; lines++) {
        fputs(*lines == '\n' ? line_end : (char[]){*lines, '\0'}, out);
    }
}

static void print_merged(FILE *out, const char *old, const char *section, const char *lines)
{
    const char *line_end = strstr(old, "\r\n") ? "\r\n" : "\n";
    bool inside = false;
    bool placed = false;
    for (const char *line = old; *line;) {
        size_t length = strcspn(line, "\n");
        const char *start =
            line + (strstr(line, BYTE_ORDER_MARK) == line ? strlen(BYTE_ORDER_MARK) : 0);
        start += strspn(start, " \t");
        inside = *start == '[' ? is_header_of(start, section) : inside;
        if (!inside || strchr("[;#\r\n", *start)) {
            fprintf(out, "%.*s%s", (int)length, line, line[length] ? "\n" : line_end);
        }
        if (inside && !placed) {
            print_lines(out, lines, line_end);
            placed = true;
        }
        line += length + (line[length] == '\n');
    }
    if (!placed) {
        fprintf(out, "%s[%s]%s", line_end, section, line_end);
        print_lines(out, lines, line_end);
    }
}

/* The boot partition has neither owners nor modes, and refuses any but its own. */
static bool copy_permissions(const char *from, int to)
{
    struct stat old;
    struct stat new;
    return stat(from, &old) == 0 && fstat(to, &new) == 0 &&
           ((old.st_uid == new.st_uid &&old.st_gid == new.st_gid) ||
            fchown(to, old.st_uid, old.st_gid) == 0) &&
           (old.st_mode == new.st_mode || fchmod(to, old.st_mode) == 0);
}

bool mixer_save_section(const char *path, const char *section, const char *lines, Error *error)
{
    char *old = read_lines(path, error);
    if (!old) {
        return false;
    }
    char *target = realpath(path, NULL);
    char *draft = string_format("%s.new", target ? target : path);
    FILE *out = target ? fopen(draft, "we") : NULL;
    if (out) {
        print_merged(out, old, section, lines);
    }
    bool ok = out && fflush(out) == 0 && copy_permissions(target, fileno(out)) &&
              fsync(fileno(out)) == 0 && rename(draft, target) == 0 && syncfs(fileno(out)) == 0;
    if (!ok) {
        error_set(error, "%s: cannot be saved: %s%s", path, strerror(errno),
                  errno == EROFS ? "; put the lines above in the fleet's inventory, or remount it"
                  : errno == EACCES ? "; use sudo"
                                    : "");
    }
    if (out) {
        fclose(out);
        unlink(draft);
    }
    free(draft);
    free(target);
    free(old);
    return ok;
}

/* The caller frees the result. */
static char *present_settings(const Card *card, Error *error)
{
    Mixer *mixer = mixer_open(card->id, error);
    if (!mixer) {
        return NULL;
    }
    ControlList controls = mixer_controls(mixer);
    char *lines = string_copy("");
    for (Control *control = controls.items; control < controls.items + controls.count; control++) {
        char *longer = string_format("%s%s = %s\n", lines, control->name,
                                     control_show(control, &control->value).text);
        free(lines);
        lines = longer;
    }
    mixer_close(mixer);
    return lines;
}

/* `card` is NULL if it was not found, and `path` if it is only to be shown. */
static bool take_card(const Card *card, const char *section, const char *path, FILE *out,
                      Error *error)
{
    char *lines = card ? present_settings(card, error) : NULL;
    if (!lines) {
        return false;
    }
    fprintf(out, "[%s]\n; %s%s\n%s\n", section, card->id, *lines ? "" : " has no controls", lines);
    fflush(out);
    bool ok = !path || mixer_save_section(path, section, lines, error);
    free(lines);
    return ok;
}

/* In a file for several nodes, the levels are this one's own. */
static bool take_cards(const CardConfig *config, const char *node, const char *path, FILE *out,
                       Error *error)
{
    char section[TEXT_SIZE], microphone_section[TEXT_SIZE];
    snprintf(section, sizeof section, MIXER_SECTION " %s", node ? node : "");
    snprintf(microphone_section, sizeof microphone_section, MICROPHONE_MIXER_SECTION " %s",
             node ? node : "");
    CardList cards = cards_list(CARDS_FOLDER);
    return take_card(cards_choose(&cards, config, error), text_trim(section), path, out, error) &&
           (!config->microphone || take_card(cards_choose_microphone(&cards, config, error),
                                             text_trim(microphone_section), path, out, error));
}

int mixer_save_run(const Options *options, FILE *out)
{
    ConfigFile file = options_config_file(options);
    const char *path = options->action == ACTION_SAVE_MIXER ? file.path : NULL;
    Error error;
    CardConfig config;
    Settings *settings = options_settings(options, &error);
    int status = EXIT_SUCCESS;
    if (!settings || !card_config_read(&config, settings, &error) ||
        (path && !*path &&
         !error_set(&error, "--save-mixer needs a config file to save in; give "
                            "--system-config or --config FILE"))) {
        status = EXIT_USAGE;
    } else if (!take_cards(&config, show_node_name(settings), path, out, &error)) {
        status = EXIT_FAILURE;
    }
    if (status != EXIT_SUCCESS) {
        log_error("%s", error.message);
    } else if (path) {
        log_info("Saved in %s. In a fleet, put these in the inventory too.", path);
    }
    settings_free(settings);
    return status;
}
