#include "publisher/batch.h"

#include "outbox/outbox.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static _Thread_local struct batch *current;

/** It has a value while a thread has a batch, only so that the batch ends with the thread. */
static pthread_key_t key;
static bool has_key;

static void end_with_thread(void *batch)
{
    (void)batch;
    batch_end();
}

static void make_key(void)
{
    has_key = pthread_key_create(&key, end_with_thread) == 0;
}

struct batch *batch_current(void)
{
    return current;
}

int batch_begin(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    if (current) {
        return fail(YEV_EINVAL, "this thread has begun a batch already");
    }
    pthread_once(&once, make_key);
    current = calloc(1, sizeof *current);
    if (!current || !has_key || pthread_setspecific(key, current) != 0) {
        batch_end();
        return fail_memory();
    }
    return 0;
}

void batch_end(void)
{
    if (current) {
        buffer_free(&current->items);
        free(current);
        current = NULL;
    }
}

int batch_add(struct batch *batch, const struct buffer *record, uint32_t flags, int64_t time_ns,
              const struct batch_limits *limits)
{
    struct outbox_item item = {(uint32_t)record->length, flags, .time_ns = time_ns};

    if (batch->count == limits->events ||
        batch->items.length + sizeof item + record->length > limits->bytes) {
        return fail(
            YEV_EINVAL,
            "the batch is too large: the outbox takes one of %zu bytes and %zu events at most",
            limits->bytes, limits->events);
    }
    buffer_append(&batch->items, &item, sizeof item);
    buffer_append(&batch->items, record->data, record->length);
    batch->count++;
    return buffer_status(&batch->items);
}

void batch_fail(struct batch *batch, int status)
{
    if (batch->status == 0) {
        batch->status = status;
        snprintf(batch->failure, sizeof batch->failure, "%s", yev_last_error());
    }
}
