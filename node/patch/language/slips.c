#include "node/patch/language/slips.h"

#include <string.h>

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool is_curly_quote(const char *text)
{
    static const char *const QUOTES[] = {"“", "”", "„", "‘", "’", "‚", "«", "»", "″", "´", "＂"};
    for (size_t i = 0; i < COUNT_OF(QUOTES); i++) {
        if (starts_with(text, QUOTES[i])) {
            return true;
        }
    }
    return false;
}

/* What has been opened and not closed at a place in the text. */
typedef struct {
    bool in_comment, in_tag;
    char quote;       /* of the value that is open, or 0 */
    bool curly;       /* the tag at hand has a curly quote */
    bool ampersand;   /* an & has yet to meet its ; */
    char last_symbol; /* that was not a space */
} Context;

static void step(Context *context, const char *next)
{
    if (context->in_comment) {
        context->in_comment = !starts_with(next, "-->");
    } else if (!context->in_tag && *next == '<') {
        bool is_comment = starts_with(next, "<!--");
        *context = (Context){.in_comment = is_comment, .in_tag = !is_comment};
    } else if (*next == '&' || *next == ';') {
        context->ampersand = *next == '&';
    } else if (context->quote) {
        context->quote = *next == context->quote ? 0 : context->quote;
    } else if (context->in_tag) {
        context->quote = strchr("\"'", *next) ? *next : 0;
        context->in_tag = *next != '>';
    }
    context->curly |= context->in_tag && is_curly_quote(next);
    context->last_symbol = strchr(" \t\n", *next) ? context->last_symbol : *next;
}

const char *invalid_token_cause(const char *text, size_t at)
{
    Context context = {0};
    for (; at > 0 && *text; at--) {
        step(&context, text++);
    }
    if (context.in_comment) {
        return "a comment cannot hold two dashes (--), nor end in three";
    }
    if (context.curly || is_curly_quote(text)) {
        return "these are a word processor's curly quotes; type straight ones (\")";
    }
    if (context.ampersand) {
        return "& is written &amp;";
    }
    if (context.quote && *text == '<') {
        return "in a value < is &lt;, or else the value lacks its closing quote";
    }
    if (context.in_tag && context.last_symbol == '=') {
        return "a value needs quotes around it";
    }
    if (context.in_tag && starts_with(text, "<!--")) {
        return "a comment cannot stand inside a tag";
    }
    if (context.in_tag && *text == '<') {
        return "the tag before this < lacks its >";
    }
    if (starts_with(text, "—") || starts_with(text, "–")) {
        return "this is a word processor's long dash; type plain hyphens (-)";
    }
    return "a tag is <Name attribute=\"value\" attribute=\"value\"/>, and a comment <!-- text -->";
}
