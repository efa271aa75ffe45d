#include "node/rehearsal/studio/take.h"

#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "node/rehearsal/offline.h"
#include "node/rehearsal/report/report.h"
#include "node/rehearsal/studio/folder.h"

enum { NICENESS = 15 }; /* what is being heard comes first */

static void *render(void *context)
{
    Take *take = context;
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    Options options = {.out = take->folder, .threads = 1, .quiet = true};
    draft_enter(take->draft);
    Digest *digest = digest_new(take->draft->scene, false);
    Error error;
    if (!offline_run(&options, digest, &error) || !reports_write(take->folder, digest, &error)) {
        take->error = error;
    }
    digest_free(digest);
    draft_leave();
    take->busy = false;
    ++*take->news;
    return NULL;
}

bool take_start(Take *take, Texts texts, atomic_uint *news, Error *error)
{
    if (take->busy) {
        return error_set(error, "%s is still being rendered.", take->folder);
    }
    take_release(take);
    take->draft = draft_read(texts, error);
    take->folder = take->draft->scene ? folder_make_numbered("take", error) : NULL;
    if (!take->folder) {
        return false;
    }
    take->error.message[0] = '\0';
    take->news = news;
    take->busy = true;
    pthread_create(&take->thread, NULL, render, take);
    ++*news;
    return true;
}

void take_release(Take *take)
{
    if (take->folder) {
        pthread_join(take->thread, NULL);
    }
    draft_free(take->draft);
    free(take->folder);
    take->draft = NULL;
    take->folder = NULL;
}
