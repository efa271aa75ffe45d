#include "coordinator/fleet/node_alerts.h"

/* A node that is being answered sends again what is missing within 3 s. */
static const double BACKLOG_PATIENCE_S = 8;

static void tell(const Node *node, LogEvent event, const char *kind, const char *text,
                 const NodeContext *context)
{
    event.node = node->status.known.id;
    report_text(event.name, sizeof event.name, node->status.known.name);
    report_text(event.kind, sizeof event.kind, kind);
    report_text(event.text, sizeof event.text, text);
    context->listener.event(context->listener.context, &event);
}

void node_tell(const Node *node, Severity severity, const char *kind, const char *text,
               const NodeContext *context)
{
    tell(node, (LogEvent){.time = context->now.wall_s, .severity = severity}, kind, text, context);
}

static void tell_opened(const Node *node, LogEvent event, AlertKind kind, const char *text,
                        const NodeContext *context)
{
    event.severity = ALERT_TYPES[kind].severity;
    event.alert = ALERT_OPENED;
    tell(node, event, ALERT_TYPES[kind].name, text, context);
}

static void tell_closed(const Node *node, LogEvent event, AlertKind kind, double since,
                        const NodeContext *context)
{
    double lasted_s = fmax(event.time - since, 0);
    bool hours = lasted_s >= 7200, minutes = lasted_s >= 120;
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "%s: over after %.0f %s%s.", ALERT_TYPES[kind].title,
             lasted_s / (hours ? 3600 : (minutes ? 60 : 1)), hours ? "h" : (minutes ? "min" : "s"),
             event.past ? ", while the node was out of reach" : "");
    event.alert = ALERT_CLOSED;
    tell(node, event, ALERT_TYPES[kind].name, text, context);
}

static bool is_ignored(const Node *node, AlertKind kind, const NodeContext *context)
{
    const KnownNode *known = &node->status.known;
    return alert_is_ignored(context->config, kind, known->name, known->agent);
}

void node_open_alert(Node *node, AlertKind kind, const char *text, const NodeContext *context)
{
    Alert *alert = &node->status.alerts[kind];
    if (!alert->open && !is_ignored(node, kind, context)) {
        *alert = (Alert){.open = true, .this_boot = true, .since = context->now.wall_s};
        report_text(alert->text, sizeof alert->text, text);
        tell_opened(node, (LogEvent){.time = alert->since}, kind, text, context);
    }
}

void node_close_alert(Node *node, AlertKind kind, const NodeContext *context)
{
    Alert *alert = &node->status.alerts[kind];
    if (alert->open) {
        alert->open = false;
        tell_closed(node, (LogEvent){.time = context->now.wall_s}, kind, alert->since, context);
    }
}

static AlertSet open_alerts(const Node *node)
{
    AlertSet open = 0;
    for (int kind = 0; kind < RECORD_ALERT_COUNT; kind++) {
        open |= node->status.alerts[kind].open ? ALERT_BIT(kind) : 0;
    }
    return open;
}

typedef struct {
    const Node *node;
    const NodeContext *context;
} Subject;

static void on_episode(void *subject, AlertKind kind, const Episode *episode)
{
    const Node *node = ((Subject *)subject)->node;
    const NodeContext *context = ((Subject *)subject)->context;
    if (is_ignored(node, kind, context)) {
        return;
    }
    double run_began = context->now.wall_s - (context->now.monotonic_s - node->starts[0].at_s);
    LogEvent opened = {.time = run_began + episode->opened_s, .past = true};
    LogEvent closed = {.time = run_began + episode->closed_s, .past = true};
    tell_opened(node, opened, kind, episode->text, context);
    tell_closed(node, closed, kind, opened.time, context);
}

#define REVIEWER(node, context) \
    (&(Reviewer){(context)->config, &(node)->particulars, on_episode, &(Subject){node, context}})

void node_judge_present(Node *node, const Record *record, const NodeContext *context)
{
    Symptoms symptoms = symptoms_of(record, context->config);
    AlertSet open = watch_observe(&node->watch, context->config, &symptoms, open_alerts(node));
    for (AlertKind kind = 0; kind < (AlertKind)RECORD_ALERT_COUNT; kind++) {
        Alert *alert = &node->status.alerts[kind];
        const char *own_words = particulars_text(&node->particulars, kind, record->uptime_s);
        if (!(open & ALERT_BIT(kind))) {
            node_close_alert(node, kind, context);
        } else if (!alert->open) {
            char text[TEXT_SIZE];
            watch_describe(&node->watch, kind, &symptoms, text);
            node_open_alert(node, kind, own_words ? own_words : text, context);
        } else if (own_words) {
            report_text(alert->text, sizeof alert->text, own_words);
        }
    }
    if (record->sequence != node->status.latest.sequence + 1) {
        node->backlog_s = context->now.monotonic_s;
    }
    review_add(&node->review, (ReviewedSecond){symptoms, open}, REVIEWER(node, context));
}

void node_judge_past(Node *node, const Record *record, const NodeContext *context)
{
    ReviewedSecond second = {.symptoms = symptoms_of(record, context->config)};
    if (review_add(&node->review, second, REVIEWER(node, context))) {
        node->backlog_s = context->now.monotonic_s;
        node->backlog_through = max_size(node->backlog_through, record->sequence);
    }
}

/* The rest of a lost node's backlog may yet come. */
void node_tick_review(Node *node, const NodeContext *context)
{
    if (node->heard_s - node->backlog_s > BACKLOG_PATIENCE_S || node->status.known.stopped) {
        review_skip_to(&node->review, UINT32_MAX, REVIEWER(node, context));
    } else if (!node->status.present) {
        review_skip_to(&node->review, node->backlog_through, REVIEWER(node, context));
    }
}

void node_judge_run(Node *node, Id run, const NodeContext *context)
{
    const KnownNode *known = &node->status.known;
    review_finish(&node->review, REVIEWER(node, context));
    node->review.open = node->review.shown = open_alerts(node);
    node->review.through = run == known->run ? known->stored_through : 0;
    node->backlog_through = 0;
    node->watch = (AlertWatch){0};
    node->particulars.count = 0;
}
