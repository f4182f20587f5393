#include "http/answer.h"

#include "record/json.h"
#include "stream/cursor.h"

void reply_free(struct reply *reply)
{
    *reply->all_bytes -= reply->item_bytes;
    reply->item_bytes = 0;
    buffer_free(&reply->text);
}

static bool is_full(const struct answer *answer)
{
    size_t most = answer->question->max_results;

    return answer->count >= (most > 0 ? most : QUESTION_RESULTS_DEFAULT) ||
           (answer->count > 0 && (answer->reply->text.length - answer->start > ANSWER_MOST_BYTES ||
                                  *answer->reply->all_bytes > ANSWERS_MOST_BYTES));
}

static bool take(void *context, int64_t stamp, const struct record *stored)
{
    struct record record = *stored;
    struct buffer redacted = {0};
    struct answer *answer = context;
    struct reply *reply = answer->reply;
    size_t length = reply->text.length;

    if (is_full(answer)) {
        answer->has_more = true;
        return false;
    }
    reply->text.failed |= !identity_redact(answer->selection->viewer, &record, &redacted);

    /* A source and a tag hold nothing that JSON escapes. */
    buffer_printf(&reply->text, "%s{\"cursor\":\"%s\",\"data\":{\"type\":\"%s:%s\",\"value\":",
                  answer->count++ > 0 ? "," : "", cursor_format(stamp).text, record.source,
                  record.tag);
    record_params_to_json(&record, &reply->text);
    buffer_free(&redacted);
    buffer_append_text(&reply->text, "}}");
    reply->item_bytes += reply->text.length - length;
    *reply->all_bytes += reply->text.length - length;
    return true;
}

static void begin_round(struct answer *answer, struct pager *pager)
{
    const struct question *question = answer->question;

    if (answer->start == 0) {
        buffer_append_text(&answer->reply->text, "{\"items\":[");
        answer->start = answer->reply->text.length;
    }
    answer->newest = pager_newest(pager);
    answer->descent = (struct descent){
        .selection = answer->selection,
        .filter = question->filter,
        .after = clock_later(question->after, answer->seen),
        .before = clock_earlier(question->before, answer->newest + 1),
        .take = take,
        .context = answer,
    };
    answer->is_in_round = true;
}

/** Take the round's items out again, and give back their memory. */
static void drop_items(struct answer *answer)
{
    struct reply *reply = answer->reply;
    size_t bytes = reply->text.length - answer->start;

    if (bytes > 0) {
        struct buffer kept = {.failed = reply->text.failed};
        buffer_append(&kept, reply->text.data, answer->start);
        buffer_free(&reply->text);
        reply->text = kept;
        reply->item_bytes -= bytes;
        *reply->all_bytes -= bytes;
    }
    answer->count = 0;
    answer->has_more = false;
}

/** Whether the round has found too little to answer with before the deadline. */
static bool wants_more(const struct answer *answer)
{
    return answer->count == 0 || (!answer->has_waited && !answer->has_more &&
                                  answer->count < answer->question->max_results);
}

static void finish(struct answer *answer, struct pager *pager)
{
    /* Read last, so that it tells of whatever was pruned while the descent was under way. */
    int64_t oldest = pager_oldest(pager);
    bool is_empty = oldest == 0 || answer->newest == 0;

    if (answer->descent.is_cut_short) {
        oldest = clock_later(oldest, clock_earlier(answer->descent.before, answer->newest));
    }
    buffer_printf(&answer->reply->text,
                  "],\"more\":%s,\"oldest_item\":\"%s\",\"newest_item\":\"%s\"}",
                  answer->has_more ? "true" : "false", is_empty ? "" : cursor_format(oldest).text,
                  is_empty ? "" : cursor_format(answer->newest).text);
}

enum step answer_step(struct answer *answer, struct pager *pager, int64_t now_ns)
{
    if (!answer->is_in_round) {
        begin_round(answer, pager);
    }
    if (pager_descend(pager, &answer->descent) == STEP_BUSY) {
        return STEP_BUSY;
    }
    answer->is_in_round = false;

    if (answer->reply->text.failed) {
        return STEP_END;
    }
    if (now_ns < answer->deadline_ns && wants_more(answer)) {
        answer->has_older |= answer->count > 0 || answer->descent.is_cut_short;
        answer->has_waited = true;
        answer->seen = answer->newest;
        drop_items(answer);
        return STEP_IDLE;
    }
    if (answer->has_older) {
        answer->has_older = false;
        answer->seen = answer->deadline_ns = 0;
        drop_items(answer);
        return STEP_BUSY;
    }
    finish(answer, pager);
    return STEP_END;
}
