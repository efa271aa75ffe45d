#include "node/rehearsal/studio/piece.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/rehearsal/studio/folder.h"
#include "node/rehearsal/studio/ini_edit.h"

#define NEW_ROOM "title = A new piece\n\n[room]\nsize = 12, 8, 4\n"
#define NEW_NODES                                                            \
    "\n[node north]\nposition = 4.5, 6.5\n\n[node east]\nposition = 10, 5\n" \
    "\n[node south]\nposition = 7, 1.5\n\n[node west]\nposition = 2, 2.5\n"

double piece_end_s(const OpenPiece *piece)
{
    const Score *score = piece->draft->scene->score;
    return score && score->length_s > 0 ? score->length_s : INFINITY;
}

bool piece_is_unsaved(const OpenPiece *piece)
{
    Texts texts = piece->draft->texts;
    return !piece_file_holds(&piece->scene_file, texts.scene) ||
           (texts.score && !piece_file_holds(&piece->score_file, texts.score));
}

/* Hearing a change. */

static void replace_json(json_t **held, json_t *value)
{
    json_decref(*held);
    *held = json_deep_copy(value);
}

static bool start_again(OpenPiece *piece, Texts texts, Error *error)
{
    Draft *draft = draft_read(texts, error);
    Performance *performance = draft->scene ? performance_new(draft, error) : NULL;
    if (!performance) {
        draft_free(draft);
        return false;
    }
    replace_json(&piece->played_files, draft->files);
    replace_json(&piece->watched_files, draft->files);
    piece->performance = player_play(piece->player, performance);
    return true;
}

static bool lanes_equal(const Lane *a, const Lane *b)
{
    return a->count == b->count &&
           (a->count == 0 || memcmp(a->knots, b->knots, a->count * sizeof(Knot)) == 0);
}

/* Cues are left out, since they are not heard. */
static bool tracks_equal(const Track *a, const Track *b)
{
    static const Track none;
    a = a ? a : &none;
    b = b ? b : &none;
    bool equal = a->lane_count == b->lane_count && lanes_equal(&a->x, &b->x) &&
                 lanes_equal(&a->y, &b->y) &&
                 lanes_equal(&a->microphone_distance, &b->microphone_distance);
    for (size_t i = 0; equal && i < a->lane_count; i++) {
        equal = lanes_equal(&a->lanes[i], &b->lanes[i]) &&
                strcmp(a->lanes[i].param->name, b->lanes[i].param->name) == 0;
    }
    return equal;
}

static bool same_cast(const Scene *a, const Scene *b)
{
    bool same = a->node_count == b->node_count && a->visitor_count == b->visitor_count &&
                tracks_equal(a->listener.place.track, b->listener.place.track);
    for (size_t i = 0; same && i < a->node_count; i++) {
        const SceneNode *one = &a->nodes[i], *other = &b->nodes[i];
        same = strcmp(one->name, other->name) == 0 && one->engine.inputs == other->engine.inputs &&
               one->engine.outputs == other->engine.outputs &&
               one->engine.agent->params.struct_size == other->engine.agent->params.struct_size &&
               tracks_equal(one->place.track, other->place.track);
    }
    for (size_t i = 0; same && i < a->visitor_count; i++) {
        same = tracks_equal(a->visitors[i].place.track, b->visitors[i].place.track);
    }
    return same;
}

/* Makes the draft's texts, and `file`, those of the score that its scene names. */
static bool find_score(const OpenPiece *piece, Draft *draft, PieceFile *file, Error *error)
{
    const char *path = draft->scene->score_path;
    Texts *texts = &draft->texts;
    bool is_open = path && piece->score_file.path && strcmp(path, piece->score_file.path) == 0;
    bool is_drafted = path && texts->score && strcmp(path, texts->score_path) == 0;
    if (path && !(is_open && is_drafted) && !piece_file_read(file, path, error)) {
        return false;
    }
    if (!is_drafted) {
        free(texts->score_path);
        free(texts->score);
        texts->score_path = file->text ? string_copy(path) : NULL;
        texts->score = file->text ? string_copy(file->text) : NULL;
    }
    return true;
}

/* Makes these texts the ones that are heard. `glides` is cleared if the sound starts again. */
static bool adopt(OpenPiece *piece, Texts texts, bool *glides, Error *error)
{
    Draft *draft = draft_read(texts, error);
    PieceFile score_file = {0};
    bool well = draft->scene && find_score(piece, draft, &score_file, error);
    *glides = well && *glides && !piece->problem.message[0] &&
              !files_changed(piece->played_files) && same_cast(piece->draft->scene, draft->scene);
    if (*glides) {
        player_follow(piece->player, piece->draft->scene, draft->scene);
    } else if (!well || !start_again(piece, draft->texts, error)) {
        json_object_update_missing(piece->watched_files, draft->files);
        piece_file_release(&score_file);
        draft_free(draft);
        return false;
    }
    if (score_file.path) {
        piece_file_release(&piece->score_file);
        piece->score_file = score_file;
    }
    draft_free(piece->draft);
    piece->draft = draft;
    piece->problem.message[0] = '\0';
    piece->revision++;
    piece->news++;
    return true;
}

static void add_step(OpenPiece *piece, bool glides, bool merge)
{
    merge &= piece->step > 0;
    glides &= !merge || piece->steps[piece->step].glides;
    while (piece->step_count > piece->step + !merge) {
        texts_release(&piece->steps[--piece->step_count].texts);
    }
    if (piece->step_count == PIECE_MAX_STEPS) {
        texts_release(&piece->steps[0].texts);
        memmove(piece->steps, piece->steps + 1, --piece->step_count * sizeof(Step));
    }
    piece->step = piece->step_count++;
    piece->steps[piece->step] = (Step){texts_copy(piece->draft->texts), glides};
}

static bool go_to_step(OpenPiece *piece, size_t step, Error *error)
{
    bool glides = piece->steps[max_size(step, piece->step)].glides;
    if (!adopt(piece, piece->steps[step].texts, &glides, error)) {
        return false;
    }
    piece->step = step;
    return true;
}

bool piece_undo(OpenPiece *piece, Error *error)
{
    return piece->step > 0 ? go_to_step(piece, piece->step - 1, error)
                           : error_set(error, "There is nothing to undo.");
}

bool piece_redo(OpenPiece *piece, Error *error)
{
    return piece->step + 1 < piece->step_count ? go_to_step(piece, piece->step + 1, error)
                                               : error_set(error, "There is nothing to redo.");
}

/* Edits. */

static bool matches(const char *pattern, const char *name)
{
    return fnmatch(pattern, name, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

/* Whether performance_follow(), or same_cast(), sees all that this key can do. */
static bool can_glide(const Scene *scene, const char *section, const char *key)
{
    if (names_equal(section, TOP_SECTION)) {
        return matches("@(title|seconds|record_from|score|nodes)", key);
    }
    if (!matches("@(node|visitor|listener)*", section) || params_find(ENGINE_PARAMS, key)) {
        return false;
    }
    if (matches("@(position|facing|microphone_distance|@(speaker|microphone)_[1-8])", key)) {
        return true;
    }
    for (const SceneNode *node = scene->nodes; node < scene->nodes + scene->node_count; node++) {
        const Param *param = params_find(node->engine.agent->params, key);
        if (names_equal(node->section, section) || names_equal(node->section, "nodes")) {
            return param && !param->fixed;
        }
    }
    return false;
}

static bool apply_change(char **text, json_t *change, const Scene *scene, bool *glides,
                         Error *error)
{
    const char *section, *key = NULL, *value = NULL, *name = NULL;
    int remove = false;
    if (json_unpack(change, "{s:s, s?s, s?s, s?s, s?b !}", "section", &section, "key", &key,
                    "value", &value, "rename", &name, "remove", &remove) != 0) {
        return error_set(error,
                         "a change has a section, and may have a key, value, rename or remove");
    }
    if (!ini_check_words(section, key, value, error) ||
        (name && !ini_check_words(name, NULL, NULL, error))) {
        return false;
    }
    *text = key      ? ini_set(*text, section, key, value)
            : name   ? ini_rename_section(*text, section, name)
            : remove ? ini_remove_section(*text, section)
                     : ini_add_section(*text, section);
    *glides &= scene && (key ? can_glide(scene, section, key)
                             : !name && !remove && matches("node *", section));
    return true;
}

static bool apply_changes(char **text, json_t *changes, const Scene *scene, bool *glides,
                          Error *error)
{
    bool well = true;
    draft_hush(); /* reading the result gives them */
    for (size_t i = 0; well && i < json_array_size(changes); i++) {
        well = apply_change(text, json_array_get(changes, i), scene, glides, error);
    }
    draft_leave();
    return well;
}

static bool may_write_score(const OpenPiece *piece, const char *path, Error *error)
{
    const char *open = piece->draft->texts.score_path;
    return (open && strcmp(path, open) == 0) ||
           (!strchr(path, '/') && matches("[!.]*.csv", path) && folder_stamp(path) == 0) ||
           error_set(error, "a new score needs a new name that ends in .csv, beside the scene");
}

bool piece_edit(OpenPiece *piece, Edit edit, Error *error)
{
    Texts was = piece->draft->texts, texts = was;
    if (edit.score) {
        texts.score_path = (char *)edit.score_path;
        texts.score = (char *)edit.score;
    }
    texts = texts_copy(texts);
    bool glides = true;
    bool well = (!edit.score || may_write_score(piece, edit.score_path, error)) &&
                apply_changes(&texts.scene, edit.changes, piece->draft->scene, &glides, error) &&
                adopt(piece, texts, &glides, error);
    if (well) {
        add_step(piece, glides, edit.merge);
    }
    texts_release(&texts);
    return well;
}

/* The files. */

static uint64_t stamp_files(const OpenPiece *piece)
{
    const char *score = piece->draft->texts.score_path;
    return folder_stamp(piece->scene_file.path) + 3 * (score ? folder_stamp(score) : 0);
}

static bool is_stale(const OpenPiece *piece)
{
    return piece_file_is_stale(&piece->scene_file) ||
           (piece->draft->texts.score && piece_file_is_stale(&piece->score_file));
}

bool piece_save(OpenPiece *piece, Error *error)
{
    Texts texts = piece->draft->texts;
    piece->news++;
    piece->conflict = is_stale(piece);
    if (piece->conflict) {
        return error_set(error, "Nothing is saved: a file was changed in an editor meanwhile.");
    }
    bool score_differs = texts.score && (!piece_file_holds(&piece->score_file, texts.score) ||
                                         folder_stamp(texts.score_path) == 0);
    return (!score_differs || piece_file_save(&piece->score_file, texts.score, error)) &&
           piece_file_save(&piece->scene_file, texts.scene, error);
}

bool piece_reload(OpenPiece *piece, Error *error)
{
    PieceFile file;
    bool glides = false;
    bool well = piece_file_read(&file, piece->scene_file.path, error) &&
                (file.text || error_set(error, "%s is gone; Save writes it again", file.path)) &&
                adopt(piece, (Texts){.scene_path = file.path, .scene = file.text}, &glides, error);
    if (!well) {
        piece_file_release(&file);
        return false;
    }
    piece_file_release(&piece->scene_file);
    piece->scene_file = file;
    piece->conflict = false;
    add_step(piece, false, false);
    return true;
}

static void restamp(json_t *files)
{
    const char *path;
    json_t *stamp;
    json_object_foreach(files, path, stamp)
    {
        json_integer_set(stamp, (json_int_t)folder_stamp(path));
    }
}

void piece_watch(OpenPiece *piece)
{
    uint64_t stamp = stamp_files(piece);
    bool others_changed = files_changed(piece->watched_files);
    if (stamp == piece->files_stamp && !others_changed) {
        return;
    }
    piece->files_stamp = stamp;
    restamp(piece->watched_files);
    bool stale = is_stale(piece), glides = false;
    piece->conflict = stale && piece_is_unsaved(piece);
    Error error;
    if (stale && !piece->conflict) {
        if (!piece_reload(piece, &error)) {
            piece->problem = error;
        }
    } else if ((piece->problem.message[0] || files_changed(piece->played_files)) &&
               !adopt(piece, piece->draft->texts, &glides, &error)) {
        piece->problem = error;
    }
    piece->news++;
}

bool piece_open(OpenPiece *piece, const char *path, json_t *flags, Player *player, Error *error)
{
    piece->player = player;
    piece->watched_files = json_object();
    if (!piece_file_read(&piece->scene_file, path, error)) {
        return false;
    }
    const char *text = piece->scene_file.text;
    if (!text) {
        text = json_array_size(flags) > 0 ? NEW_ROOM : NEW_ROOM NEW_NODES;
    }
    Texts texts = {.scene_path = string_copy(path), .scene = string_copy(text)};
    bool glides = false;
    bool well = apply_changes(&texts.scene, flags, NULL, &glides, error) &&
                adopt(piece, texts, &glides, error);
    texts_release(&texts);
    if (well) {
        add_step(piece, false, false);
        player_seek(player, 0, true, piece_end_s(piece));
    }
    return well;
}

void piece_close(OpenPiece *piece)
{
    while (piece->step_count > 0) {
        texts_release(&piece->steps[--piece->step_count].texts);
    }
    draft_free(piece->draft);
    piece_file_release(&piece->scene_file);
    piece_file_release(&piece->score_file);
    json_decref(piece->played_files);
    json_decref(piece->watched_files);
}
