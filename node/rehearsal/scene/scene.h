/* What is to be rehearsed: rooms, and the nodes, visitors and listener in them. It is read once,
 * from a scene file and flags, and then never changes. */
#pragma once

#include "node/engine/config.h"
#include "node/link/config.h"
#include "node/rehearsal/acoustics/hrtf.h"
#include "node/rehearsal/acoustics/room.h"
#include "node/rehearsal/equipment/config.h"
#include "node/score/track.h"

enum {
    SCENE_MAX_NODES = 64,
    SCENE_MAX_CHANNELS = 128, /* speakers, and microphones, of all nodes together */
    SCENE_MAX_ROOMS = BUILDING_MAX_ROOMS,
    SCENE_MAX_VISITORS = MAX_BODIES,
    SCENE_MAX_LINKS = 32,
    SCENE_MAX_NAME = 48,
    ROOM_MAX_M = 2000,
    VISITOR_MAX_S = 1200,
};

/* The sections of the Settings that flags go to. */
#define SCENE_FLAGS "-scene"
#define ROOM_FLAGS "-room"
#define NODE_FLAGS "-node"

/* Where someone or something stands. */
typedef struct {
    const char *room_name;
    Point position; /* at the start; NaN in a measured room, unless the scene gives it */
    size_t room;    /* at the start */
    Track *track;   /* its part of the score, or NULL */
    bool on_route;  /* the track places it in a modelled room */
    bool walks;     /* and moves it */
} Place;

typedef struct {
    const char *name, *section;
    Shoebox box;
    size_t building;
    double noise;     /* dBFS at each microphone */
    double loop_gain; /* dB */
    const char *ir;
    bool measured, size_given;
    bool on_plan; /* it shares its coordinates with the others that are */
    Source ir_source;
} SceneRoom;

typedef struct {
    const char *name, *section;
    TextList rooms;
    Point position;
    double width, height;
    Opening shape; /* with the scene's numbers for its rooms */
} SceneOpening;

/* How a node is set up in its room, as the scene has it written. */
typedef struct {
    double loop_gain; /* dB; NaN follows the room's */
    double microphone_distance;
    Point speakers[AGENT_MAX_CHANNELS], microphones[AGENT_MAX_CHANNELS];
    const char *responses[AGENT_MAX_CHANNELS];
    TextList microphone;
} Mounting;

typedef struct {
    const char *name, *section;
    EngineConfig engine;
    Place place;
    Mounting mounting;
    LinkConfig link;
    LoudspeakerConfig loudspeaker;
    EquipmentConfig equipment;
    Spot speakers[AGENT_MAX_CHANNELS], microphones[AGENT_MAX_CHANNELS];
    size_t first_speaker, first_microphone; /* among those of all nodes */
} SceneNode;

typedef struct {
    const char *name;
    const char *section; /* empty for one whom the scene only counts, or the score names */
    const char *file;    /* NULL for one who makes no sound */
    Place place;
    double level; /* dB */
    double start; /* seconds */
    bool repeat, wander;
    Spot spot;
    Source file_source;
} SceneVisitor;

typedef enum { EARS_STEREO, EARS_BINAURAL } EarsKind;

typedef struct {
    Place place;
    int kind;         /* an EarsKind */
    const char *hrtf; /* NULL for libmysofa's own */
    Source hrtf_source;
    double facing; /* degrees clockwise from the y axis */
    double level;  /* dB */
    TextList microphone;
    Spot ears[EARS]; /* a binaural head is the first alone */
} SceneListener;

/* Makes each node in one of its rooms a peer of each in the others. With only one room, it makes
 * that room's nodes peers of each other. */
typedef struct {
    const char *section;
    TextList rooms;
    bool joins[SCENE_MAX_ROOMS];
    double delay, jitter; /* ms */
    double loss;          /* per cent */
} SceneLink;

typedef struct {
    const char *title;
    const char *path; /* NULL without a scene file */
    double seconds;   /* INFINITY for a live run without an end */
    double record_from;
    int rate, block, seed, nodes_wanted, wanderers_wanted;
    const char *input; /* a file that is the one node's microphones; then there are no rooms */
    const char *score_path;
    Score *score; /* or NULL */

    SceneRoom rooms[SCENE_MAX_ROOMS];
    SceneOpening openings[BUILDING_MAX_OPENINGS];
    Building buildings[SCENE_MAX_ROOMS]; /* rooms that hear each other; most are one room */
    SceneNode nodes[SCENE_MAX_NODES];
    SceneVisitor visitors[SCENE_MAX_VISITORS];
    SceneLink links[SCENE_MAX_LINKS];
    SceneListener listener;
    size_t room_count, opening_count, building_count, node_count, visitor_count, link_count;
    size_t speaker_count, microphone_count;
    char unnamed[SCENE_MAX_NODES][32]; /* "node1"... */
    char unnamed_visitors[SCENE_MAX_VISITORS][32];
} Scene;

/* `settings` holds the flags and must outlive the scene; the file at `path`, if there is one, is
 * added to it. A `live` scene has no end unless it is given one. */
Scene *scene_read(Settings *settings, const char *path, bool live, Error *error);
void scene_free(Scene *scene);

/* Whether a node plays a patch, and no earlier node plays the same file. */
bool scene_first_with_patch(const Scene *scene, size_t node);

bool scene_has_visitor(const Scene *scene, const char *name);

/* The link that makes two nodes peers, or NULL. */
const SceneLink *scene_link_between(const Scene *scene, size_t a, size_t b);

SHOAL_REALTIME static inline const Building *scene_building_of(const Scene *scene, size_t room)
{
    return &scene->buildings[scene->rooms[room].building];
}

/* Whether two rooms are one, or are drawn on one plan. */
static inline bool scene_on_one_plan(const Scene *scene, size_t a, size_t b)
{
    return a == b || (scene->rooms[a].on_plan && scene->rooms[b].on_plan);
}

/* The nearest sample to a time; UINT64_MAX for INFINITY. */
SHOAL_REALTIME static inline uint64_t scene_sample_at(const Scene *scene, double seconds)
{
    return isinf(seconds) ? UINT64_MAX : (uint64_t)llround(seconds * scene->rate);
}

/* A different stream of random numbers for each use of the scene's seed. */
typedef enum {
    SEED_ENGINE,
    SEED_NOISE,
    SEED_LINK,
    SEED_EQUIPMENT,
    SEED_ARRIVAL,
    SEED_STROLL
} SeedUse;
uint64_t scene_seed(const Scene *scene, SeedUse use, size_t index);
