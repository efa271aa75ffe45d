/* [link], or several of [link NAME] for which [link] holds what they have in common. */
#include "node/rehearsal/scene/sections.h"

static const Param PARAMS[] = {
    {PARAM_FIELD(SceneLink, rooms), PARAM_LIST, .help = "The rooms that it joins; all by default"},
    {PARAM_FIELD(SceneLink, delay), PARAM_NUMBER, "ms", 20, 0, 2000,
     .help = "The network's delay, one way"},
    {PARAM_FIELD(SceneLink, jitter), PARAM_NUMBER, "ms", 0, 0, 200,
     .help = "A packet takes up to this much longer"},
    {PARAM_FIELD(SceneLink, loss), PARAM_NUMBER, "%", 0, 0, 100, .help = "Packets that are lost"},
};

static bool read_link(const Scene *scene, Settings *settings, const char *section, SceneLink *link,
                      Error *error)
{
    const char *const sections[] = {LINK_SECTION, section, NULL};
    if (!read_sections(settings, sections, (ParamTable)PARAM_TABLE(SceneLink, PARAMS), link,
                       error)) {
        return false;
    }
    link->section = section;
    for (size_t room = 0; room < scene->room_count; room++) {
        link->joins[room] = link->rooms.count == 0;
    }
    for (size_t i = 0; i < link->rooms.count; i++) {
        size_t room;
        if (!find_room(scene, link->rooms.items[i].text, link->rooms.items[i].source, &room,
                       error)) {
            return false;
        }
        link->joins[room] = true;
    }
    return true;
}

/* A node has one codec and one peer gain, so of several links to its room the last decides. */
static bool read_sound_keys(Scene *scene, Settings *settings, SceneNode *node, Error *error)
{
    params_init(LINK_PARAMS, &node->link);
    if (!settings_read(settings, LINK_SECTION, LINK_SOUND_PARAMS, &node->link, error)) {
        return false;
    }
    for (const SceneLink *link = scene->links; link < scene->links + scene->link_count; link++) {
        if (link->joins[node->place.room] &&
            !settings_read(settings, link->section, LINK_SOUND_PARAMS, &node->link, error)) {
            return false;
        }
    }
    return true;
}

bool read_links(Scene *scene, Settings *settings, Error *error)
{
    NamedSection named[SCENE_MAX_LINKS];
    if (!find_sections(settings, LINK_SECTION, named, SCENE_MAX_LINKS, &scene->link_count, error)) {
        return false;
    }
    if (scene->link_count == 0 && settings_source(settings, LINK_SECTION, NULL).file) {
        named[scene->link_count++] = (NamedSection){LINK_SECTION, LINK_SECTION};
    }
    bool well = true;
    for (size_t i = 0; well && i < scene->link_count; i++) {
        well = read_link(scene, settings, named[i].section, &scene->links[i], error);
    }
    for (size_t i = 0; well && i < scene->node_count; i++) {
        well = read_sound_keys(scene, settings, &scene->nodes[i], error);
    }
    return well;
}

const SceneLink *scene_link_between(const Scene *scene, size_t a, size_t b)
{
    size_t here = scene->nodes[a].place.room, there = scene->nodes[b].place.room;
    for (size_t i = scene->link_count; a != b && i-- > 0;) {
        const SceneLink *link = &scene->links[i];
        size_t rooms = 0;
        for (size_t room = 0; room < scene->room_count; room++) {
            rooms += link->joins[room];
        }
        if (link->joins[here] && link->joins[there] && (here != there || rooms == 1)) {
            return link;
        }
    }
    return NULL;
}
