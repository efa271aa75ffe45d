#include "node/rehearsal/studio/api.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/http/daemon.h"
#include "common/memory.h"
#include "node/rehearsal/studio/describe.h"
#include "node/rehearsal/studio/folder.h"

enum { SOUND_FRAMES = 4096, MAX_CHANGES = 1000 };

typedef struct {
    Studio *studio;
    uint64_t cursor;
    union {
        Frame frame;
        float sound[SOUND_FRAMES * EARS];
    };
} Stream;

static Chunk write_sound(void *context, FILE *out)
{
    Stream *stream = context;
    size_t count =
        player_hear(stream->studio->player, &stream->cursor, stream->sound, SOUND_FRAMES);
    fwrite(stream->sound, sizeof(float) * EARS, count, out);
    return stream->studio->ending ? CHUNK_LAST : CHUNK_MORE;
}

static Chunk write_frame(void *context, FILE *out)
{
    Stream *stream = context;
    if (player_see(stream->studio->player, &stream->cursor, &stream->frame)) {
        write_json(describe_frame(&stream->frame, stream->studio->piece.news), out);
        fputc('\n', out);
    }
    return stream->studio->ending ? CHUNK_LAST : CHUNK_MORE;
}

static void end_stream(void *context)
{
    Stream *stream = context;
    player_detach(stream->studio->player);
    free(stream);
}

static Reply start_stream(Studio *studio, const char *type, Chunk (*write)(void *, FILE *))
{
    Stream *stream = allocate(1, sizeof *stream);
    stream->studio = studio;
    player_attach(studio->player);
    return reply_stream(type, (Producer){write, end_stream, stream});
}

/* A file of the latest take, to be downloaded. */
static Reply send_take(const Take *take, const char *name)
{
    Error error = {"There is no finished take."};
    char *path = take->folder && !take->busy ? string_format("%s/%s", take->folder, name) : NULL;
    char *found = path ? folder_find(path, &error) : NULL;
    int file = found ? open(found, O_RDONLY | O_CLOEXEC) : -1;
    free(path);
    free(found);
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0) {
        return reply_error(MHD_HTTP_NOT_FOUND, "%s", error.message);
    }
    Reply reply = {MHD_HTTP_OK, MHD_create_response_from_fd64((uint64_t)status.st_size, file)};
    return reply_with(reply_with(reply, "Content-Type", "application/octet-stream"),
                      "Content-Disposition", "attachment");
}

Reply api_get(Studio *studio, const char *path)
{
    if (strcmp(path, "/sound") == 0) {
        return start_stream(studio, "application/octet-stream", write_sound);
    }
    if (strcmp(path, "/frames") == 0) {
        return start_stream(studio, "application/x-ndjson", write_frame);
    }
    bool wants_take = strcmp(path, "/listener.wav") == 0 || strcmp(path, "/report.html") == 0;
    if (!wants_take && strcmp(path, "/piece") != 0) {
        return daemon_asset(path);
    }
    pthread_mutex_lock(&studio->lock);
    Reply reply = wants_take ? send_take(&studio->take, path + 1)
                             : reply_json(describe_piece(&studio->piece, &studio->take));
    pthread_mutex_unlock(&studio->lock);
    return reply;
}

/* It does not wait for the studio's lock, so a drag is heard while a patch loads. */
static Reply move(Studio *studio, json_t *body)
{
    int performance, thing;
    Point place = {.z = NAN};
    if (json_unpack(body, "{si si sF sF}", "performance", &performance, "thing", &thing, "x",
                    &place.x, "y", &place.y) != 0) {
        return reply_error(MHD_HTTP_BAD_REQUEST, "A move has a performance, a thing, x and y.");
    }
    place = (Point){clamp(place.x, 0, 2 * ROOM_MAX_M), clamp(place.y, 0, 2 * ROOM_MAX_M), NAN};
    return player_move(studio->player, (unsigned)performance, (size_t)thing, place)
               ? reply_json(json_object())
               : reply_error(MHD_HTTP_CONFLICT, "There is no such thing any more.");
}

static bool edit(Studio *studio, json_t *body, json_t *answer, Error *error)
{
    (void)answer;
    Edit wish = {0};
    int revision, merge = false;
    if (json_unpack(body, "{si so s?b s?{ss ss}}", "revision", &revision, "changes", &wish.changes,
                    "merge", &merge, "score", "path", &wish.score_path, "text", &wish.score) != 0 ||
        !json_is_array(wish.changes) || json_array_size(wish.changes) > MAX_CHANGES) {
        return error_set(error, "An edit has a revision, and at most %d changes.", MAX_CHANGES);
    }
    wish.merge = merge;
    return (unsigned)revision == studio->piece.revision
               ? piece_edit(&studio->piece, wish, error)
               : error_set(error, "The piece changed meanwhile; try again.");
}

static bool seek(Studio *studio, json_t *body, json_t *answer, Error *error)
{
    (void)answer;
    double time_s = NAN;
    int running, past_end = false;
    if (json_unpack(body, "{s?F sb s?b}", "time", &time_s, "running", &running, "past_end",
                    &past_end) != 0 ||
        time_s < 0 || time_s > SCORE_MAX_HOURS * 3600.0) {
        return error_set(error, "Say whether it is running, and perhaps a time in the score.");
    }
    player_seek(studio->player, time_s, running, past_end ? INFINITY : piece_end_s(&studio->piece));
    return true;
}

static bool render_take(Studio *studio, json_t *body, json_t *answer, Error *error)
{
    (void)body;
    (void)answer;
    return take_start(&studio->take, studio->piece.draft->texts, &studio->piece.news, error);
}

static bool copy_for_cards(Studio *studio, json_t *body, json_t *answer, Error *error)
{
    (void)body;
    const OpenPiece *piece = &studio->piece;
    if (piece->problem.message[0]) {
        return error_set(error, "Mend this first: %s", piece->problem.message);
    }
    Texts texts = piece->draft->texts;
    texts.scene_path = SHOW_FILE;
    json_t *files = json_deep_copy(piece->played_files);
    const char *key = settings_text(piece->draft->settings, "network", "key_file");
    char *key_path = key && key[0] != '/' ? folder_plain_path(key) : NULL;
    if (key_path) {
        json_object_set_new(files, key, json_null());
    }
    char *folder = draft_copy_out(texts, files, "cards", error);
    json_decref(files);
    free(key_path);
    if (!folder) {
        return false;
    }
    json_object_set_new(answer, "cards", json_string(folder));
    free(folder);
    return true;
}

static const struct {
    const char *path;
    bool (*act)(Studio *studio, json_t *body, json_t *answer, Error *error);
    bool (*act_on_piece)(OpenPiece *piece, Error *error);
} ACTIONS[] = {
    {"/edit", edit, NULL},        {"/seek", seek, NULL},
    {"/take", render_take, NULL}, {"/cards", copy_for_cards, NULL},
    {"/undo", NULL, piece_undo},  {"/redo", NULL, piece_redo},
    {"/save", NULL, piece_save},  {"/reload", NULL, piece_reload},
};

/* The answer to all but a seek describes the piece as it then is. */
static Reply act(Studio *studio, size_t action, json_t *body)
{
    Error error;
    json_t *answer = json_object();
    pthread_mutex_lock(&studio->lock);
    bool well = ACTIONS[action].act ? ACTIONS[action].act(studio, body, answer, &error)
                                    : ACTIONS[action].act_on_piece(&studio->piece, &error);
    if (well && ACTIONS[action].act != seek) {
        json_object_update_new(answer, describe_piece(&studio->piece, &studio->take));
    }
    pthread_mutex_unlock(&studio->lock);
    if (!well) {
        json_decref(answer);
        return reply_error(MHD_HTTP_CONFLICT, "%s", error.message);
    }
    return reply_json(answer);
}

Reply api_post(Studio *studio, const char *path, json_t *body)
{
    for (size_t i = 0; i < COUNT_OF(ACTIONS); i++) {
        if (strcmp(path, ACTIONS[i].path) == 0) {
            return act(studio, i, body);
        }
    }
    return strcmp(path, "/move") == 0 ? move(studio, body)
                                      : reply_error(MHD_HTTP_NOT_FOUND, "There is no such action.");
}
