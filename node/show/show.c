#include "node/show/show.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/engine/config.h"
#include "node/link/config.h"
#include "node/score/score.h"
#include "node/show/vocabulary.h"

/* Sections that no file writes. */
static const char TOP[] = "-top", OWN[] = "-own", SHOW[] = "-show";

const char *show_section_name(const char *section, const char *kind)
{
    size_t length = strlen(kind);
    if (strncasecmp(section, kind, length) != 0) {
        return NULL;
    }
    const char *name = section + length + strspn(section + length, " \t:.");
    return name > section + length && *name ? name : NULL;
}

static bool has_section(const Settings *settings, const char *section)
{
    return settings_source(settings, section, NULL).file != NULL;
}

/* The section [KIND NAME], however it is spelt; or NULL. */
static const char *named_section(const Settings *settings, const char *kind, const char *name)
{
    const char *section;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        const char *own = show_section_name(section, kind);
        if (own && names_equal(own, name)) {
            return section;
        }
    }
    return NULL;
}

/* The name that is nearest to `name`, of the file's nodes; NULL if it names none. */
static const char *nearest_node(const Settings *settings, const char *name)
{
    const char *section, *nearest = NULL;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        const char *other = show_section_name(section, "node");
        if (other && (!nearest || names_distance(name, other) < names_distance(name, nearest))) {
            nearest = other;
        }
    }
    return nearest;
}

/* [hours nroth] would otherwise be for nobody. */
static bool check_own_sections(const Settings *settings, Error *error)
{
    const char *section;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        for (const char *const *kind = MACHINE_SECTIONS; *kind; kind++) {
            const char *name = show_section_name(section, *kind);
            const char *nearest = name ? nearest_node(settings, name) : NULL;
            if (nearest && !names_equal(name, nearest)) {
                return error_at(error, settings_source(settings, section, NULL),
                                "there is no [node %s]; the nearest is '%s'", name, nearest);
            }
        }
    }
    return true;
}

/* [link north] is that node's own, and joins no rooms, if it has a machine's key such as `peer`. */
static bool is_own_link(const Settings *settings, const char *section)
{
    const char *name = show_section_name(section, LINK_SECTION);
    return name && named_section(settings, "node", name) && link_has_machine_key(settings, section);
}

/* A [link] makes peers, unless it says not to or is only for listening in. */
static bool makes_peers(Settings *settings, const char *section)
{
    bool enabled = true, only_listening = settings_key(settings, section, 0) != NULL;
    Param param = {"enabled", .kind = PARAM_SWITCH};
    settings_read(settings, section, (ParamTable){&param, 1, sizeof enabled}, &enabled,
                  &(Error){0});
    const char *key;
    for (size_t i = 0; (key = settings_key(settings, section, i)); i++) {
        only_listening &= strncasecmp(key, "listen", strlen("listen")) == 0;
    }
    return enabled && !only_listening;
}

/* A score is named above the first section, or as a node's config names it. */
static bool check_one_score(Settings *settings, Error *error)
{
    if (settings_has(settings, "scene", "score") && settings_has(settings, "score", "file")) {
        return error_at(error, settings_source(settings, "score", "file"),
                        "the score is already named on line %d; keep one of the two",
                        settings_source(settings, "scene", "score").line);
    }
    return true;
}

/* ---- For rehearsal ---- */

/* A lone node's config is a scene with that one node. */
static void adopt_lone_node(Settings *settings)
{
    const char *name = settings_text(settings, "node", "name");
    const char *named = name ? named_section(settings, "node", name) : NULL;
    char *section = named ? string_copy(named) : name ? string_format("node %s", name) : NULL;
    settings_remove(settings, "node", "name");
    settings_move(settings, "node", section ? section : "nodes");
    free(section);
}

/* Returns false if it has removed the section. */
static bool keep_link(Settings *settings, const char *section)
{
    bool idle = is_own_link(settings, section) || !makes_peers(settings, section);
    bool well_spelt = settings_all_used(settings, section);
    if (idle && well_spelt) {
        settings_remove(settings, section, NULL);
    }
    return !(idle && well_spelt);
}

bool show_add_for_rehearsal(Settings *settings, const char *path, Error *error)
{
    if (!settings_add_file(settings, path, "scene", error) || !check_one_score(settings, error)) {
        return false;
    }
    if (has_section(settings, "node")) {
        adopt_lone_node(settings);
    }
    settings_copy_key(settings, "score", "file", "scene", "score");
    const char *section;
    for (size_t i = 0; (section = settings_section(settings, i));) {
        pass_over_machine_keys(settings, section);
        i += !section_is(section, LINK_SECTION) || keep_link(settings, section);
    }
    return check_own_sections(settings, error);
}

/* ---- For a node ---- */

static bool is_show(const Settings *settings)
{
    static const char *const KINDS[] = {"nodes", "scene", "room", "listener", "visitor"};
    bool is = nearest_node(settings, "") ||
              (settings_has(settings, TOP, "title") && !settings_has(settings, TOP, "patch") &&
               !has_section(settings, "node"));
    const char *section;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        for (size_t i = 0; i < COUNT_OF(KINDS); i++) {
            is |= section_is(section, KINDS[i]);
        }
    }
    return is;
}

/* Reading each other node's piece tells which keys of [nodes] are theirs. */
static bool check_other_nodes(Settings *settings, const char *own, Error *error)
{
    const char *section;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        if (section != own && show_section_name(section, "node")) {
            EngineConfig other;
            bool well = engine_config_read(&other, settings,
                                           (const char *[]){"nodes", section, NULL}, error);
            engine_config_free(&other);
            if (!well) {
                return false;
            }
        }
    }
    return true;
}

/* `agent` and `patch` are one choice. */
static void lay_over_node(Settings *settings, const char *section)
{
    if (settings_has(settings, section, "agent") || settings_has(settings, section, "patch")) {
        settings_remove(settings, "node", "agent");
        settings_remove(settings, "node", "patch");
    }
    settings_move(settings, section, "node");
}

/* As in rehearsal, a node that names no room is in the first. */
static const char *room_of_node(const Settings *settings)
{
    const char *room = settings_text(settings, "node", "room"), *section;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        room = room ? room : show_section_name(section, "room");
    }
    return room ? room : "";
}

static bool has_several_rooms(const Settings *settings)
{
    size_t count = 0;
    const char *section;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        count += show_section_name(section, "room") != NULL;
    }
    return count > 1;
}

/* The links that reach its room give the node its peers. */
static void gather_links(Settings *settings, const char *name)
{
    const char *room = room_of_node(settings), *section;
    bool any_named = false, linked = false, across_rooms = false;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        any_named |= show_section_name(section, LINK_SECTION) && !is_own_link(settings, section);
    }
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        if (!section_is(section, LINK_SECTION) || is_own_link(settings, section) ||
            (any_named && !show_section_name(section, LINK_SECTION))) {
            continue;
        }
        TextList rooms = {0};
        ParamTable table = {&(Param){"rooms", .kind = PARAM_LIST}, 1, sizeof rooms};
        settings_read(settings, LINK_SECTION, table, &rooms, &(Error){0});
        settings_read(settings, section, table, &rooms, &(Error){0});
        bool reaches = rooms.count == 0;
        for (size_t i = 0; i < rooms.count; i++) {
            reaches |= names_equal(rooms.items[i].text, room);
        }
        if (reaches && makes_peers(settings, section)) {
            linked = true;
            across_rooms |= rooms.count > 1 || (rooms.count == 0 && has_several_rooms(settings));
            for (size_t i = 0; i < LINK_PARAMS.count; i++) {
                const char *key = LINK_PARAMS.items[i].name;
                settings_copy_key(settings, section, key, LINK_SECTION, key);
            }
        }
    }
    const char *own = named_section(settings, LINK_SECTION, name);
    if (own && is_own_link(settings, own)) {
        settings_move(settings, own, LINK_SECTION);
    }
    if (linked && !settings_has(settings, LINK_SECTION, "enabled")) {
        settings_add(settings, LINK_SECTION, "enabled", "true", "[link]");
    }
    if (across_rooms && !settings_has(settings, LINK_SECTION, "other_rooms_only")) {
        settings_add(settings, LINK_SECTION, "other_rooms_only", "true", "[link]");
    }
}

/* As in rehearsal, a node that the score has no row for plays on without it. */
static void drop_idle_score(Settings *settings, const char *name)
{
    const char *path = NULL;
    ParamTable table = {&(Param){"file", .kind = PARAM_PATH}, 1, sizeof path};
    settings_read(settings, "score", table, &path, &(Error){0});
    Score *score = path ? score_read(path, &(Error){0}) : NULL;
    bool idle = score != NULL;
    for (size_t i = 0; score && i < score->row_count; i++) {
        idle &= score->rows[i].node && !names_equal(score->rows[i].node, name);
    }
    if (idle) {
        settings_remove(settings, "score", NULL);
    }
    score_free(score);
}

static void become_node(Settings *settings, const char *own, const char *name)
{
    settings_move(settings, "node", OWN);
    lay_over_node(settings, "nodes");
    if (own) {
        lay_over_node(settings, own);
    }
    lay_over_node(settings, OWN);
    settings_copy_key(settings, "scene", "score", "score", "file");
    for (const char *const *kind = MACHINE_SECTIONS; *kind; kind++) {
        const char *section = named_section(settings, *kind, name);
        if (section) {
            settings_move(settings, section, *kind);
        }
    }
    if (!settings_has(settings, "node", "room") && *room_of_node(settings)) {
        settings_add(settings, "node", "room", room_of_node(settings), "[room]");
    }
    drop_idle_score(settings, name);
    settings_add(settings, "node", "name", name, "[node]");
    settings_add(settings, SHOW, "name", name, "[node]");
    settings_pass_over(settings, SHOW, "name");
}

bool show_add_for_node(Settings *settings, const char *path, const char *name,
                       const char *host_name, Error *error)
{
    if (!settings_add_file(settings, path, TOP, error)) {
        return false;
    }
    if (!is_show(settings)) {
        settings_join(settings, "node", TOP); /* so that the keys keep their order */
        settings_join(settings, TOP, "node");
        return true;
    }
    settings_join(settings, TOP, "scene");
    const char *given = name ? name : settings_text(settings, "node", "name");
    const char *wanted = given ? given : host_name, *nearest = nearest_node(settings, wanted);
    const char *own = named_section(settings, "node", wanted);
    if (nearest && !own) {
        return error_at(error,
                        settings_source(settings, named_section(settings, "node", nearest), NULL),
                        "there is no [node %s], so this node stays silent; the nearest is '%s'. A "
                        "node goes by its host name, unless it is given --name",
                        wanted, nearest);
    }
    if (!check_one_score(settings, error) || !check_own_sections(settings, error) ||
        !check_other_nodes(settings, own, error)) {
        return false;
    }
    const char *section;
    for (size_t at = 0; (section = settings_section(settings, at)); at++) {
        pass_over_rehearsal_keys(settings, section);
        pass_over_machine_keys(settings, section);
    }
    name = own && !given ? nearest : wanted;
    become_node(settings, own, name);
    gather_links(settings, name);
    return true;
}

const char *show_node_name(const Settings *settings)
{
    return settings_text(settings, SHOW, "name");
}
