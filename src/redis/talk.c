#include "redis/talk.h"

#include <errno.h>
#include <hiredis.h>
#include <stdarg.h>

static const struct timeval patience = {.tv_sec = 2};

static int give_up(struct talk *talk)
{
    const redisContext *context = talk->context;

    if (context->err == 0) {
        (void)fail_memory();
    } else if (context->err == REDIS_ERR_IO && errno == EAGAIN) {
        error_set("no answer in %lld s", (long long)patience.tv_sec);
    } else {
        error_set("%s", context->errstr);
    }
    talk_close(talk);
    return YEV_EIO;
}

int talk_connect(struct talk *talk, const struct redis_address *address)
{
    talk->context = address->port == 0
                        ? redisConnectUnixWithTimeout(address->name, patience)
                        : redisConnectWithTimeout(address->name, address->port, patience);
    if (!talk->context) {
        return fail_memory();
    }
    return talk->context->err == 0 && redisSetTimeout(talk->context, patience) == REDIS_OK
               ? 0
               : give_up(talk);
}

void talk_close(struct talk *talk)
{
    if (talk->context) {
        redisFree(talk->context);
    }
    buffer_free(&talk->words);
    buffer_free(&talk->command);
    *talk = (struct talk){0};
}

void talk_word(struct talk *talk, const char *word)
{
    buffer_append_string(&talk->words, word);
    talk->word_count++;
}

/** Words move as their buffer grows, so they are pointed to only once all are there. */
static bool append_command(struct talk *talk)
{
    const char *word = talk->words.data;

    buffer_clear(&talk->command);
    for (size_t i = 0; i < talk->word_count && !talk->words.failed; i++) {
        buffer_append(&talk->command, &word, sizeof word);
        word += strlen(word) + 1;
    }
    return !talk->words.failed && !talk->command.failed &&
           redisAppendCommandArgv(talk->context, (int)talk->word_count,
                                  (const char **)talk->command.data, NULL) == REDIS_OK;
}

void talk_queue(struct talk *talk, ...)
{
    va_list words;

    va_start(words, talk);
    for (const char *word; (word = va_arg(words, const char *));) {
        talk_word(talk, word);
    }
    va_end(words);

    talk->has_dropped |= !append_command(talk);
    talk->unanswered++;
    buffer_clear(&talk->words);
    talk->word_count = 0;
}

/** The reply to a transaction holds those to its commands. */
static const char *find_refusal(const redisReply *reply)
{
    for (size_t i = 0; reply->type == REDIS_REPLY_ARRAY && i < reply->elements; i++) {
        if (reply->element[i]->type == REDIS_REPLY_ERROR) {
            return reply->element[i]->str;
        }
    }
    return reply->type == REDIS_REPLY_ERROR ? reply->str : NULL;
}

int talk_finish(struct talk *talk)
{
    int status = 0;

    for (; talk->unanswered > 0; talk->unanswered--) {
        void *answer = NULL;
        if (talk->has_dropped || redisGetReply(talk->context, &answer) != REDIS_OK || !answer) {
            return give_up(talk);
        }
        const redisReply *reply = answer;
        if (status == 0 && find_refusal(reply)) {
            status = fail(YEV_EINVAL, "%s", find_refusal(reply));
        }
        if (reply->type == REDIS_REPLY_INTEGER) {
            talk->last_number = reply->integer;
        }
        freeReplyObject(answer);
    }
    return status;
}
