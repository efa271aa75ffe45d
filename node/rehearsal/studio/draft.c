#include "node/rehearsal/studio/draft.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/path.h"
#include "node/patch/patch.h"
#include "node/rehearsal/studio/folder.h"

Texts texts_copy(Texts texts)
{
    return (Texts){string_copy(texts.scene_path), string_copy(texts.scene),
                   texts.score ? string_copy(texts.score_path) : NULL,
                   texts.score ? string_copy(texts.score) : NULL};
}

void texts_release(Texts *texts)
{
    free(texts->scene_path);
    free(texts->scene);
    free(texts->score_path);
    free(texts->score);
    *texts = (Texts){0};
}

/* A file that is only in memory; -1 on failure. */
static int memory_file(const char *text)
{
    int file = text ? memfd_create("draft", MFD_CLOEXEC) : -1;
    if (file >= 0 && write(file, text, strlen(text)) != (ssize_t)strlen(text)) {
        close(file);
        return -1;
    }
    return file;
}

static bool is_text(Texts texts, const char *path)
{
    return strcmp(path, texts.scene_path) == 0 ||
           (texts.score && strcmp(path, texts.score_path) == 0);
}

static char *find(void *context, const char *path, Error *error)
{
    Draft *draft = context;
    if (is_text(draft->texts, path)) {
        bool is_scene = strcmp(path, draft->texts.scene_path) == 0;
        return string_format("/proc/self/fd/%d", is_scene ? draft->scene_file : draft->score_file);
    }
    char *found = folder_find(path, error);
    const char *noted = found ? found : path;
    json_object_set_new_nocheck(draft->files, noted, json_integer((json_int_t)folder_stamp(noted)));
    return found;
}

static void note_warning(void *context, const char *line)
{
    Draft *draft = context;
    if (draft) {
        json_array_append_new(draft->warnings, json_string(line));
    }
}

void draft_hush(void)
{
    log_divert_warnings(note_warning, NULL);
}

void draft_enter(Draft *draft)
{
    path_divert(find, draft);
    log_divert_warnings(note_warning, draft);
}

void draft_leave(void)
{
    path_divert(NULL, NULL);
    log_divert_warnings(NULL, NULL);
}

static bool check_scene(Draft *draft, Error *error)
{
    const Scene *scene = draft->scene;
    for (size_t node = 0; node < scene->node_count; node++) {
        const char *warning;
        for (size_t i = 0; scene_first_with_patch(scene, node) &&
                           (warning = patch_warning(scene->nodes[node].engine.patch, i));
             i++) {
            note_warning(draft, warning);
        }
    }
    if (scene->input) {
        return error_set(error,
                         "`input` takes the place of the room, so the studio cannot play it");
    }
    char *head = scene->listener.hrtf ? path_find(scene->listener.hrtf, error) : NULL;
    bool well = head || !scene->listener.hrtf;
    free(head);
    return well;
}

Draft *draft_read(Texts texts, Error *error)
{
    Draft *draft = allocate(1, sizeof *draft);
    *draft = (Draft){.texts = texts_copy(texts),
                     .settings = settings_new(),
                     .files = json_object(),
                     .warnings = json_array(),
                     .scene_file = memory_file(texts.scene),
                     .score_file = memory_file(texts.score)};
    draft_enter(draft);
    draft->scene = scene_read(draft->settings, draft->texts.scene_path, false, error);
    if (draft->scene && !check_scene(draft, error)) {
        scene_free(draft->scene);
        draft->scene = NULL;
    }
    draft_leave();
    return draft;
}

void draft_free(Draft *draft)
{
    if (!draft) {
        return;
    }
    scene_free(draft->scene);
    settings_free(draft->settings);
    json_decref(draft->files);
    json_decref(draft->warnings);
    if (draft->scene_file >= 0) {
        close(draft->scene_file);
    }
    if (draft->score_file >= 0) {
        close(draft->score_file);
    }
    texts_release(&draft->texts);
    free(draft);
}

bool files_changed(json_t *files)
{
    const char *path;
    json_t *stamp;
    json_object_foreach(files, path, stamp)
    {
        if ((json_int_t)folder_stamp(path) != json_integer_value(stamp)) {
            return true;
        }
    }
    return false;
}

/* A file that is named by two paths is copied once. */
static bool copy_file(const char *subfolder, const char *path, Error *error)
{
    char *plain = folder_plain_path(path);
    if (!plain || path[0] == '/') {
        free(plain);
        return error_set(
            error, "%s would not be found on a card; give its path from the piece's folder", path);
    }
    const char *name = strstr(path, "../") ? plain : path;
    char *copy = string_format("%s/%s", subfolder, name);
    bool copied = access(copy, F_OK) == 0 || folder_copy(subfolder, name, plain, error);
    free(copy);
    free(plain);
    return copied;
}

static bool write_score(const char *subfolder, Texts texts, Error *error)
{
    if (texts.score_path[0] == '/' || strstr(texts.score_path, "../")) {
        return error_set(error, "%s cannot be copied; give its path from the piece's folder",
                         texts.score_path);
    }
    return folder_write(subfolder, texts.score_path, texts.score, error);
}

char *draft_copy_out(Texts texts, json_t *files, const char *stem, Error *error)
{
    char *subfolder = folder_make_numbered(stem, error);
    bool well = subfolder && folder_write(subfolder, texts.scene_path, texts.scene, error) &&
                (!texts.score || write_score(subfolder, texts, error));
    const char *path;
    json_t *stamp;
    json_object_foreach(files, path, stamp)
    {
        well = well && copy_file(subfolder, path, error);
    }
    if (subfolder && !well) {
        error_append(error, "; %s is not complete", subfolder);
        free(subfolder);
    }
    return well ? subfolder : NULL;
}
