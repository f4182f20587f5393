#include "subscriber/reduction.h"

#include <search.h>
#include <stdlib.h>

static int compare_identities(const void *left, const void *right)
{
    const struct incidence *a = left;
    const struct incidence *b = right;

    if (a->identity_bytes != b->identity_bytes) {
        return a->identity_bytes < b->identity_bytes ? -1 : 1;
    }
    return memcmp(a->bytes, b->bytes, a->identity_bytes);
}

static struct incidence *make_incidence(struct buffer *bytes, const struct record *record,
                                        event_id_t id)
{
    buffer_clear(bytes);
    record_identity(record, bytes);
    size_t identity_bytes = bytes->length;
    record_copy(record, bytes);

    struct incidence *made = bytes->failed ? NULL : malloc(sizeof *made + bytes->length);
    if (made) {
        *made = (struct incidence){.id = id,
                                   .identity_bytes = identity_bytes,
                                   .record_bytes = bytes->length - identity_bytes};
        memcpy(made->bytes, bytes->data, bytes->length);
    }
    return made;
}

int reduction_add(struct reduction *reduction, const struct record *record, event_id_t id)
{
    struct incidence *added = make_incidence(&reduction->scratch, record, id);
    struct incidence **place = added ? tsearch(added, &reduction->tree, compare_identities) : NULL;
    if (!place) {
        free(added);
        return fail_memory();
    }
    added->previous = reduction->last;
    *(added->previous ? &added->previous->next : &reduction->first) = added;
    reduction->last = added;

    struct incidence *repeat = *place;
    if (repeat != added) {
        added->duplicates = repeat->duplicates + 1;
        *(repeat->previous ? &repeat->previous->next : &reduction->first) = repeat->next;
        repeat->next->previous = repeat->previous;
        *place = added;
        free(repeat);
    }
    return 0;
}

void reduction_free(struct reduction *reduction)
{
    tdestroy(reduction->tree, free);
    buffer_free(&reduction->scratch);
}
