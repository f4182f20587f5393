#include "stream/selection.h"

#include "base/text.h"

#include <arpa/inet.h>

static void append_address(struct buffer *out, const void *address)
{
    buffer_append(out, &address, sizeof address);
}

static void *take_address(const char **at)
{
    void *address;
    memcpy(&address, *at, sizeof address);
    *at += sizeof address;
    return address;
}

void selection_free(struct selection *selection)
{
    for (size_t done = 0; done < selection->filters.length; done += sizeof(void *)) {
        filter_free(take_address(&(const char *){selection->filters.data + done}));
    }
    buffer_free(&selection->filters);
    buffer_free(&selection->patterns);
    *selection = (struct selection){0};
}

int selection_compile(struct selection *selection, const struct catalog *catalog, const char *query,
                      const struct filter **out)
{
    struct filter *filter;

    int status = filter_compile(catalog, query, &filter);
    if (status != 0) {
        return status;
    }
    selection->query_bytes += strlen(query);
    if (selection->query_bytes > SELECTION_MOST_QUERY_BYTES) {
        status = fail(YEV_EINVAL, "the filters of all paths together have at most %d bytes",
                      SELECTION_MOST_QUERY_BYTES);
    } else {
        append_address(&selection->filters, filter);
        status = buffer_status(&selection->filters);
    }
    if (status != 0) {
        filter_free(filter);
        return status;
    }
    *out = filter;
    return 0;
}

void selection_add_filtered(struct selection *selection, const char *source, const char *tag,
                            const event_param_t *conditions, size_t count,
                            const struct filter *filter)
{
    struct buffer *out = &selection->patterns;

    append_address(out, filter);
    buffer_append_string(out, source ? source : "");
    buffer_append_string(out, tag ? tag : "");
    for (size_t i = 0; i < count; i++) {
        buffer_append_string(out, conditions[i].name);
        buffer_append_string(out, conditions[i].value);
    }
    buffer_append_byte(out, '\0');
    selection->is_everything |= !source && !tag && count == 0 && !filter;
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
        const struct filter *filter = take_address(&at);
        const char *source = take(&at);
        const char *tag = take(&at);

        matches = (!*source || text_equal(source, record->source)) &&
                  (!*tag || text_equal(tag, record->tag));
        for (const char *name = take(&at); *name; name = take(&at)) {
            const char *wanted = take(&at);
            matches = matches && has_value(record, name, wanted);
        }
        matches = matches && filter_matches(filter, record);
        done = (size_t)(at - patterns->data);
    }
    return matches && (!selection->viewer || identity_may_see(selection->viewer, record));
}
