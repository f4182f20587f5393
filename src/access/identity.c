#include "access/identity.h"

#include "base/text.h"
#include "record/notice.h"

#include <stdio.h>

static bool has_source(const struct rights *rights, const char *source)
{
    for (const char *at = rights->sources; *at; at += strlen(at) + 1) {
        if (text_equal(at, source)) {
            return true;
        }
    }
    return !rights->is_limited;
}

int rights_add_source(struct rights *rights, const char *source)
{
    size_t used = 0;

    rights->is_limited = true;
    if (!text_is_identifier(source)) {
        return fail(YEV_EINVAL, "\"%s\" is not a source's name, such as sonic-events-bgp",
                    excerpt(source).text);
    }
    if (has_source(rights, source)) {
        return 0;
    }
    while (rights->sources[used]) {
        used += strlen(rights->sources + used) + 1;
    }
    if (used + strlen(source) + 2 > sizeof rights->sources) {
        return fail(YEV_EINVAL, "the names of the sources are longer than %zu bytes in all",
                    sizeof rights->sources);
    }
    memcpy(rights->sources + used, source, strlen(source) + 1);
    return 0;
}

void rights_narrow(struct rights *rights, const struct rights *other)
{
    struct rights both = {.is_limited = true, .is_monitor = rights->is_monitor};

    if (other->is_limited) {
        for (const char *at = other->sources; *at; at += strlen(at) + 1) {
            if (has_source(rights, at)) {
                (void)rights_add_source(&both, at); /* They fitted in `other`. */
            }
        }
        both.is_monitor &= other->is_monitor;
        *rights = both;
    }
}

bool identity_may_name(const struct identity *identity, const char *source)
{
    return !identity || text_equal(source, NOTICE_SOURCE) || has_source(&identity->rights, source);
}

bool identity_may_see_notices(const struct identity *identity)
{
    return !identity || has_source(&identity->rights, NOTICE_SOURCE);
}

bool identity_may_see(const struct identity *identity, const struct record *record)
{
    if (!identity_is_limited(identity)) {
        return true;
    }
    if (!text_equal(record->source, NOTICE_SOURCE)) {
        return has_source(&identity->rights, record->source);
    }
    const char *about = record_find(record, "source");
    return !text_equal(record->tag, "missed") &&
           has_source(&identity->rights, about ? about : NOTICE_SOURCE);
}

bool identity_redact(const struct identity *identity, struct record *record, struct buffer *scratch)
{
    struct field field;

    if (!identity_is_limited(identity) || !text_equal(record->source, NOTICE_SOURCE) ||
        !text_equal(record->tag, "missed")) {
        return true;
    }
    record_begin(scratch, record->source, record->tag);
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        if (!text_equal(field.name, "publisher")) {
            record_add(scratch, field.traits, field.name, field.value);
        }
    }
    if (!scratch->failed) {
        *record = record_view(scratch->data, scratch->length);
    }
    return !scratch->failed;
}

int identity_own_receiver(const struct identity *identity, const char *name, char *out, size_t size)
{
    const char *owner = identity ? identity->name : "";

    if ((size_t)snprintf(out, size, "%s%s%s", owner, identity ? "/" : "", name) >= size) {
        return fail(YEV_EINVAL, "receiver: a name of %s's has at most %zu bytes", owner,
                    size - strlen(owner) - 2);
    }
    return 0;
}

const char *identity_show_receiver(const struct identity *identity, const char *kept)
{
    if (!identity || identity->rights.is_monitor) {
        return kept;
    }
    size_t length = strlen(identity->name);
    return text_starts_with(kept, identity->name) && kept[length] == '/' ? kept + length + 1 : NULL;
}
