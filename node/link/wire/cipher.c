#include "node/link/wire/cipher.h"

#include <pthread.h>
#include <sodium.h>
#include <srtp2/srtp.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/memory.h"
#include "node/link/wire/big_endian.h"

enum { REPLAY_WINDOW = 1024 };

/* libsrtp that has failed leaves `session` NULL, and then nothing passes. */
struct Cipher {
    srtp_t session;
};

static void start_library(void)
{
    srtp_err_status_t status = srtp_init();
    if (status != srtp_err_status_ok) {
        log_error("libsrtp did not start (error %d), so no sound is shared", status);
    }
}

void cipher_prepare(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_library);
}

Cipher *cipher_new(const Key *key, StreamSeed seed)
{
    if (!key) {
        return NULL;
    }
    cipher_prepare();

    uint8_t salt[3 * sizeof(Id)];
    uint8_t *cursor = salt;
    wire_put(&cursor, seed.request, sizeof(Id));
    wire_put(&cursor, seed.run, sizeof(Id));
    wire_put(&cursor, seed.salt, sizeof(Id));
    uint8_t master[SRTP_AES_GCM_128_KEY_LEN_WSALT];
    key_derive(key, "link stream", salt, sizeof salt, master, sizeof master);

    srtp_policy_t policy = {
        .ssrc = {ssrc_specific, seed.ssrc}, .key = master, .window_size = REPLAY_WINDOW};
    srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtp);
    srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtcp);
    Cipher *cipher = allocate(1, sizeof(Cipher));
    if (srtp_create(&cipher->session, &policy) != srtp_err_status_ok) {
        cipher->session = NULL;
    }
    sodium_memzero(master, sizeof master);
    return cipher;
}

void cipher_free(Cipher *cipher)
{
    if (cipher && cipher->session) {
        srtp_dealloc(cipher->session);
    }
    free(cipher);
}

bool cipher_seal(Cipher *cipher, RtpPacket *packet)
{
    if (!cipher) {
        return true;
    }
    int size = (int)packet->size;
    if (!cipher->session || packet->size + SRTP_MAX_TRAILER_LEN > sizeof packet->bytes ||
        srtp_protect(cipher->session, packet->bytes, &size) != srtp_err_status_ok) {
        return false;
    }
    packet->size = (size_t)size;
    return true;
}

CipherVerdict cipher_open(Cipher *cipher, RtpPacket *packet)
{
    if (!cipher) {
        return CIPHER_OPENED;
    }
    int size = (int)packet->size;
    srtp_err_status_t status = cipher->session
                                   ? srtp_unprotect(cipher->session, packet->bytes, &size)
                                   : srtp_err_status_fail;
    if (status == srtp_err_status_replay_fail || status == srtp_err_status_replay_old) {
        return CIPHER_REPLAYED;
    }
    packet->size = (size_t)size;
    return status == srtp_err_status_ok ? CIPHER_OPENED : CIPHER_FORGED;
}
