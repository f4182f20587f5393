#include "gnmi/all.h"

#include "base/text.h"
#include "gnmi/path.h"
#include "sonic/form.h"
#include "stream/receivers.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

enum {
    HEARTBEAT_MOST_SECONDS = 600,
    QSIZE_LEAST = 1024,
    QSIZE_MOST = 102400,
    ECHO_MOST_BYTES = 4096,
};

static bool read_steps(const Gnmi__SubscriptionList *list, size_t at, struct steps *steps)
{
    return steps_add_path(steps, list->prefix) == 0 &&
           steps_add_path(steps, list->subscription[at]->path) == 0 && steps->count == 1 &&
           text_equal(steps->at[0].name, "all");
}

bool all_is_asked_for(const Gnmi__SubscriptionList *list)
{
    for (size_t i = 0; i < list->n_subscription; i++) {
        if (read_steps(list, i, &(struct steps){0})) {
            return true;
        }
    }
    return false;
}

static bool read_within(const char *text, long long least, long long most, long long *number)
{
    char *end;

    *number = strtoll(text, &end, 10);
    *number = *number < least ? least : *number > most ? most : *number;
    return end != text && *end == '\0';
}

static int take_key(const event_param_t *key, struct path_options *options)
{
    long long number;

    if (text_equal(key->name, "heartbeat") &&
        read_within(key->value, -1, HEARTBEAT_MOST_SECONDS, &number)) {
        options->heartbeat_ns = sonic_heartbeat_ns(number);
    } else if (text_equal(key->name, "qsize") &&
               read_within(key->value, QSIZE_LEAST, QSIZE_MOST, &number)) {
        options->qsize = (uint64_t)number;
    } else if (text_equal(key->name, "usecache")) {
        options->is_live_only = strcasecmp(key->value, "false") == 0;
    } else if (text_equal(key->name, "receiver")) {
        snprintf(options->receiver, sizeof options->receiver, "%s", key->value);
        return receiver_check_name(key->value);
    }
    return 0;
}

/** A client's protobuf library would refuse every response that echoed other bytes. */
static bool is_all_utf8(const Gnmi__Path *path)
{
    bool is_utf8 = text_is_utf8(path->origin) && text_is_utf8(path->target);

    for (size_t i = 0; i < path->n_element; i++) {
        is_utf8 &= text_is_utf8(path->element[i]);
    }
    for (size_t i = 0; i < path->n_elem; i++) {
        const Gnmi__PathElem *elem = path->elem[i];
        is_utf8 &= text_is_utf8(elem->name);
        for (size_t k = 0; k < elem->n_key; k++) {
            is_utf8 &= text_is_utf8(elem->key[k]->key) && text_is_utf8(elem->key[k]->value);
        }
    }
    return is_utf8;
}

static int pack(const Gnmi__Path *path, struct buffer *out)
{
    size_t length = path ? gnmi__path__get_packed_size(path) : 0;
    if (length > ECHO_MOST_BYTES) {
        return fail(YEV_EINVAL, "the path \"all\" and its prefix have at most %d bytes each",
                    ECHO_MOST_BYTES);
    }
    if (path && !is_all_utf8(path)) {
        return fail(YEV_EINVAL, "the path \"all\" or its prefix has text that is not UTF-8");
    }
    char *room = buffer_extend(out, length);
    if (room && path) {
        gnmi__path__pack(path, (uint8_t *)room);
    }
    return buffer_status(out);
}

int all_read(const Gnmi__SubscriptionList *list, struct style *style, struct path_options *options)
{
    struct steps steps = {0};

    *style = (struct style){GNMI__ENCODING__JSON_IETF, .is_sonic = true};
    if (list->n_subscription > 1 || !read_steps(list, 0, &steps)) {
        return fail(YEV_EINVAL, "the path \"all\" is answered in SONiC's form, so it stands alone");
    }
    int status = pack(list->prefix, &style->prefix);
    if (status == 0) {
        status = pack(list->subscription[0]->path, &style->sonic_path);
    }
    options->heartbeat_ns = sonic_heartbeat_ns(SONIC_HEARTBEAT_SECONDS);
    for (size_t i = 0; status == 0 && i < steps.at[0].key_count; i++) {
        status = take_key(&steps.at[0].keys[i], options);
    }
    return status;
}
