#include "stream/selection.h"

#include "base/text.h"

#include <arpa/inet.h>

void selection_free(struct selection *selection)
{
    buffer_free(&selection->patterns);
    selection->is_everything = false;
}

void selection_add(struct selection *selection, const char *source, const char *tag,
                   const event_param_t *conditions, size_t count)
{
    struct buffer *out = &selection->patterns;

    buffer_append_string(out, source ? source : "");
    buffer_append_string(out, tag ? tag : "");
    for (size_t i = 0; i < count; i++) {
        buffer_append_string(out, conditions[i].name);
        buffer_append_string(out, conditions[i].value);
    }
    buffer_append_byte(out, '\0');
    selection->is_everything |= !source && !tag && count == 0;
}

/** Events hold an IPv6 address in its canonical form, and people write it in many. */
static bool is_same_value(const char *wanted, const char *value)
{
    struct in6_addr a;
    struct in6_addr b;

    return text_equal(wanted, value) ||
           (strchr(wanted, ':') && inet_pton(AF_INET6, wanted, &a) == 1 &&
            inet_pton(AF_INET6, value, &b) == 1 && memcmp(&a, &b, sizeof a) == 0);
}

static bool has_value(const struct record *record, const char *name, const char *wanted)
{
    struct field field;
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        if (text_equal(field.name, name) && is_same_value(wanted, field.value)) {
            return true;
        }
    }
    return false;
}

static const char *take(const char **at)
{
    const char *string = *at;
    *at += strlen(string) + 1;
    return string;
}

bool selection_matches(const struct selection *selection, const struct record *record)
{
    const struct buffer *patterns = &selection->patterns;
    bool matches = selection->is_everything;

    for (size_t done = 0; !matches && done < patterns->length;) {
        const char *at = patterns->data + done;
        const char *source = take(&at);
        const char *tag = take(&at);

        matches = (!*source || text_equal(source, record->source)) &&
                  (!*tag || text_equal(tag, record->tag));
        for (const char *name = take(&at); *name; name = take(&at)) {
            const char *wanted = take(&at);
            matches = matches && has_value(record, name, wanted);
        }
        done = (size_t)(at - patterns->data);
    }
    return matches;
}
