#include "common/http/daemon.h"

#include <errno.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "common/http/assets.h"

enum { THREAD_STACK_BYTES = 512 << 10 };

/* Our own socket, so that a failure can say why. */
static int listen_at(Address *address, const char *flag, Error *error)
{
    int listener = socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    socklen_t size = address_size(address);
    if (listener >= 0 &&
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener, &address->any, size) == 0 && listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, &address->any, &size) == 0) {
        return listener;
    }
    error_set(error, "cannot serve HTTP at %s: %s; choose another address with %s",
              address_show(address).text, strerror(errno), flag);
    if (listener >= 0) {
        close(listener);
    }
    return -1;
}

struct MHD_Daemon *daemon_start(Address *address, DaemonConfig config, Error *error)
{
    int listener = listen_at(address, config.flag, error);
    if (listener < 0) {
        return NULL;
    }
    json_object_seed(0); /* before there are threads */
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL,
        config.on_request, config.context, MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_NOTIFY_COMPLETED, config.on_done, config.context, MHD_OPTION_CONNECTION_LIMIT,
        config.max_connections, MHD_OPTION_CONNECTION_TIMEOUT, config.idle_s,
        MHD_OPTION_THREAD_STACK_SIZE, (size_t)THREAD_STACK_BYTES, MHD_OPTION_END);
    if (!daemon) {
        error_set(error, "cannot start the HTTP server at %s", address_show(address).text);
    }
    return daemon;
}

Reply daemon_asset(const char *path)
{
    for (const Asset *asset = ASSETS; asset->path; asset++) {
        if (strcmp(strcmp(path, "/") == 0 ? "/index.html" : path, asset->path) == 0) {
            return reply_fixed(asset->type, asset->bytes, asset->size);
        }
    }
    return reply_error(MHD_HTTP_NOT_FOUND, "There is no such page.");
}

enum MHD_Result daemon_send(struct MHD_Connection *connection, Reply reply)
{
    if (!reply.response) {
        return MHD_NO;
    }
    reply_with(reply, "Cache-Control", "no-store");
    reply_with(reply, "X-Content-Type-Options", "nosniff");
    reply_with(reply, "Content-Security-Policy",
               "default-src 'self'; base-uri 'none'; form-action 'none'; object-src 'none'");
    enum MHD_Result result = MHD_queue_response(connection, reply.status, reply.response);
    MHD_destroy_response(reply.response);
    return result;
}

bool secrets_equal(const char *a, const char *b)
{
    unsigned char first[crypto_hash_sha256_BYTES], second[crypto_hash_sha256_BYTES];
    crypto_hash_sha256(first, (const unsigned char *)a, strlen(a));
    crypto_hash_sha256(second, (const unsigned char *)b, strlen(b));
    return sodium_memcmp(first, second, sizeof first) == 0;
}
