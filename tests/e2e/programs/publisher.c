/**
 * @file
 * A host program for libyev. It reads commands, a line each with words apart by tabs, and answers
 * each with a line: a number, a tab, and the library's message if the number is negative.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <yev/events.h>

enum {
    MOST_WORDS = 64
};

static event_publisher_t *handle;

static int init(const char *source)
{
    handle = events_init_publisher(source);
    return handle ? 0 : YEV_ENOENT;
}

/** The words are the tag, then names and values in turn. */
static int publish(char **words)
{
    event_param_t params[MOST_WORDS / 2];
    size_t count = 0;

    for (char **at = words + 1; at[0] && at[1]; at += 2) {
        params[count++] = (event_param_t){at[0], at[1]};
    }
    return event_publish(handle, words[0], params, count);
}

static int publish_number(const char *name, long number)
{
    char text[32];
    snprintf(text, sizeof text, "%ld", number);
    return event_publish(handle, "numbers", &(event_param_t){name, text}, 1);
}

/** @return How many were taken, unless one failed for a reason other than a full outbox. */
static long burst(long first, long count)
{
    long taken = 0;

    for (long number = first; number < first + count; number++) {
        int status = publish_number("u64", number);
        if (status != 0 && status != YEV_EFULL) {
            return status;
        }
        taken += status == 0;
    }
    return taken;
}

/** @return How many were refused with a message that quotes their own value. */
static long invalid(long count)
{
    long refused = 0;

    for (long number = 1000; number < 1000 + count; number++) {
        char quoted[32];
        snprintf(quoted, sizeof quoted, "\"%ld\"", number);
        refused += publish_number("i8", number) == YEV_EINVAL && strstr(yev_last_error(), quoted);
    }
    return refused;
}

/** Be a new publisher for each number. */
static long churn(long first, long count)
{
    int status = 0;

    for (long number = first; status == 0 && number < first + count; number++) {
        status = init("test-flat");
        status = status != 0 ? status : publish_number("u64", number);
        status = status != 0 ? status : events_deinit_publisher(handle);
    }
    return status;
}

/** Publish from both sides of a fork, the child from @p count on. @return Its wait status. */
static long both_sides(long count)
{
    int status = -1;
    pid_t child = fork();

    if (child == 0) {
        exit(burst(count, count) != count || events_deinit_publisher(handle) != 0);
    }
    burst(0, count);
    waitpid(child, &status, 0);
    return status;
}

static long obey(char **words)
{
    const char *command = words[0];
    long first = words[1] ? strtol(words[1], NULL, 10) : 0;
    long second = words[1] && words[2] ? strtol(words[2], NULL, 10) : 0;

    if (strcmp(command, "_exit") == 0) {
        _exit(0);
    }
    if (strcmp(command, "abort") == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        abort();
    }
    return strcmp(command, "init") == 0      ? init(words[1])
           : strcmp(command, "is") == 0      ? events_init_publisher(words[1]) == handle
           : strcmp(command, "publish") == 0 ? publish(words + 1)
           : strcmp(command, "burst") == 0   ? burst(first, second)
           : strcmp(command, "invalid") == 0 ? invalid(first)
           : strcmp(command, "churn") == 0   ? churn(first, second)
           : strcmp(command, "fork") == 0    ? both_sides(first)
           : strcmp(command, "wait") == 0    ? events_set_wait(handle, (int)first)
           : strcmp(command, "flush") == 0   ? events_flush(handle, (int)first)
                                             : events_deinit_publisher(handle);
}

int main(void)
{
    static char line[1024 * 1024];

    while (fgets(line, sizeof line, stdin)) {
        char *words[MOST_WORDS + 1] = {line};
        char *rest = line;

        line[strcspn(line, "\n")] = '\0';
        for (size_t i = 0; rest && i < MOST_WORDS; i++) {
            words[i] = strsep(&rest, "\t");
        }
        long result = obey(words);
        printf("%ld\t%s\n", result, result < 0 ? yev_last_error() : "");
        fflush(stdout);
    }
    return 0;
}
