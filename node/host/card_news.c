#include "node/host/card_news.h"

#include <unistd.h>

#include "common/clock.h"

static const double LOOK_S = 0.25;

/* Cards and ports come and go for a moment whenever something starts. */
static const double GRACE_S = 5;

/* One keeper stops after the other, and the sound should not return in between. */
static const double CLOSING_HOLD_S = 2;

/* Putting a level back takes no time, so the alert stays long enough to be seen. */
static const double PUT_BACK_ALERT_S = 600;

static const char UNKEPT[] = "[mixer] is not in force, since this JACK was not started by "
                             "shoal-jack.service or shoal-node --run-jack";

CardNews card_news_new(void)
{
    double now_s = clock_monotonic_s();
    CardNews news = {.wired_s = now_s, .kept_s = now_s, .closing_s = -INFINITY, .plea = -1};
    for (size_t kept = 0; kept < KEEPER_COUNT; kept++) {
        news.fine_s[kept] = now_s;
        for (size_t kind = 0; kind < NEWS_KINDS; kind++) {
            news.passed_on_s[kept][kind] = now_s;
        }
    }
    return news;
}

static void set_trouble(Telemetry *telemetry, TroubleKind kind, const char *text)
{
    if (*text) {
        report_trouble(telemetry, kind, "%s", text);
    } else {
        report_trouble_over(telemetry, kind);
    }
}

/* The text, once there has been one for some time; until then, none. */
static const char *if_lasting(const char *text, double *fine_s)
{
    if (!*text) {
        *fine_s = clock_monotonic_s();
    }
    return clock_monotonic_s() - *fine_s > GRACE_S ? text : "";
}

static void pass_on_events(CardNews *news, Telemetry *telemetry, Kept kept,
                           const Bulletin *bulletin)
{
    const char *const kinds[NEWS_KINDS] = {
        [NEWS_RESTART] = kept == KEEP_JACK ? "jack-restarted" : "bridge-restarted",
        [NEWS_DROPOUT] = "bridge-dropout",
        [NEWS_PUT_BACK] = "level-put-back",
    };
    for (size_t kind = 0; kind < NEWS_KINDS; kind++) {
        const News *latest = &bulletin->news[kind];
        if (latest->at_s > news->passed_on_s[kept][kind]) {
            news->passed_on_s[kept][kind] = latest->at_s;
            report_event(telemetry, SEVERITY_WARNING, kinds[kind], "%s", latest->text);
        }
    }
}

static const char *recent_put_back(const Bulletin *jack, const Bulletin *bridge)
{
    const News *a = &jack->news[NEWS_PUT_BACK];
    const News *b = &bridge->news[NEWS_PUT_BACK];
    const News *latest = a->at_s > b->at_s ? a : b;
    return clock_monotonic_s() - latest->at_s < PUT_BACK_ALERT_S ? latest->text : "";
}

/* A new server may come with a new folder to ask in. */
static void ask_to_wait(CardNews *news, unsigned stream_id)
{
    if (news->plea >= 0 && stream_id != news->plea_stream_id) {
        close(news->plea);
        news->plea = -1;
    }
    if (news->plea < 0 && stream_id) {
        news->plea = bulletin_ask_to_wait();
        news->plea_stream_id = stream_id;
    }
}

void card_news_follow(CardNews *news, Telemetry *telemetry, const NodeConfig *config,
                      ConnectionStatus jack, bool silent)
{
    double now_s = clock_monotonic_s();
    if (now_s < news->next_look_s) {
        return;
    }
    news->next_look_s = now_s + LOOK_S;
    Bulletin server;
    Bulletin bridge;
    bool kept = bulletin_read(geteuid(), KEEP_JACK, &server);
    bulletin_read(geteuid(), KEEP_BRIDGE, &bridge);

    if (server.closing || bridge.closing) {
        news->closing_s = now_s;
    }
    /* One look more lets the end of the fade out of the card's buffer. */
    bool done = silent && news->was_silent && card_news_wants_silence(news);
    news->was_silent = silent;
    ask_to_wait(news, done ? 0 : jack.stream.id);

    pass_on_events(news, telemetry, KEEP_JACK, &server);
    pass_on_events(news, telemetry, KEEP_BRIDGE, &bridge);
    set_trouble(telemetry, TROUBLE_NO_CARD, if_lasting(server.fault, &news->fine_s[KEEP_JACK]));
    set_trouble(telemetry, TROUBLE_MICROPHONE_BRIDGE,
                if_lasting(bridge.fault, &news->fine_s[KEEP_BRIDGE]));
    /* A keeper's fault is the cause of any port that is missing then. */
    set_trouble(
        telemetry, TROUBLE_MISSING_PORT,
        if_lasting(*server.fault || *bridge.fault ? "" : jack.wiring.missing, &news->wired_s));
    set_trouble(telemetry, TROUBLE_MIXER_PUT_BACK, recent_put_back(&server, &bridge));

    bool unkept = !kept && jack.stream.id && config->mixer.count > 0;
    const char *mixer = if_lasting(unkept ? UNKEPT : "", &news->kept_s);
    set_trouble(telemetry, TROUBLE_MIXER,
                *mixer          ? mixer
                : *server.mixer ? server.mixer
                                : bridge.mixer);
}

bool card_news_wants_silence(const CardNews *news)
{
    return clock_monotonic_s() - news->closing_s < CLOSING_HOLD_S;
}
