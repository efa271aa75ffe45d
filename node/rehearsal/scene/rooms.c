/* [room], or several of [room NAME] for which [room] holds what they have in common. */
#include "node/rehearsal/scene/sections.h"

#define MIN_REVERBERATION_S 0.1

static const Point GALLERY_SIZE = {12, 8, 4};

static const Param PARAMS[] = {
    {"size", offsetof(SceneRoom, box.size), PARAM_POINT, "m", 0, 1, ROOM_MAX_M,
     .help = "Width, depth and height"},
    {"position", offsetof(SceneRoom, box.corner), PARAM_POINT, "m", 0, 0, ROOM_MAX_M,
     .help = "Where its lower left corner is, on a plan of several rooms"},
    {"reverberation", offsetof(SceneRoom, box.reverberation_s), PARAM_NUMBER, "s", 1.2, 0, 20,
     .help = "Time for sound to die by 60 dB; 0 is open air"},
    {PARAM_FIELD(SceneRoom, noise), PARAM_NUMBER, "dB", -70, -300, 0,
     .help = "White noise at each microphone, from full scale"},
    {PARAM_FIELD(SceneRoom, loop_gain), PARAM_NUMBER, "dB", 0, -300, 40,
     .help = "The peak of each node's own speaker-to-microphone response"},
    {PARAM_FIELD(SceneRoom, ir), PARAM_PATH, .help = "A measured response, for a single node"},
};

static bool read_room(SceneRoom *room, Settings *settings, NamedSection named, Error *error)
{
    const char *const sections[] = {"room", named.section, ROOM_FLAGS, NULL};
    if (!read_sections(settings, sections, (ParamTable)PARAM_TABLE(SceneRoom, PARAMS), room,
                       error)) {
        return false;
    }
    room->name = named.name;
    room->section = named.section;
    room->measured = room->ir != NULL;
    room->ir_source = source_of(settings, sections, "ir");
    Shoebox *box = &room->box;
    if (box->corner.z > 0) {
        return error_at(error, source_of(settings, sections, "position"),
                        "position: all rooms stand on one floor; x, y is accepted");
    }
    room->on_plan = !isnan(box->corner.x);
    box->corner = room->on_plan ? (Point){box->corner.x, box->corner.y, 0} : (Point){0};
    room->size_given = !isnan(box->size.x);
    if (!room->size_given) {
        box->size = GALLERY_SIZE;
    } else if (isnan(box->size.z)) {
        box->size.z = GALLERY_SIZE.z;
    }
    return box->reverberation_s == 0 || box->reverberation_s >= MIN_REVERBERATION_S ||
           error_at(error, source_of(settings, sections, "reverberation"),
                    "reverberation: %g s is too short; accepted: 0 for open air, or %g to 20 s",
                    box->reverberation_s, MIN_REVERBERATION_S);
}

bool read_rooms(Scene *scene, Settings *settings, Error *error)
{
    NamedSection named[SCENE_MAX_ROOMS];
    if (!find_sections(settings, "room", named, SCENE_MAX_ROOMS, &scene->room_count, error)) {
        return false;
    }
    if (scene->room_count == 0) {
        named[scene->room_count++] = (NamedSection){"room", "room"};
    }
    for (size_t i = 0; i < scene->room_count; i++) {
        if (!read_room(&scene->rooms[i], settings, named[i], error)) {
            return false;
        }
    }
    return true;
}
