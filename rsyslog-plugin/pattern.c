#include "pattern.h"

#include "base/error.h"

#include <stdlib.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    PLAIN_MOST_BYTES = 512,
    PLAIN_MOST_STEPS = 2000, /* At each place where a match is tried. */

    /* A counted match has a fixed allowance, and more for each byte up to a limit. */
    COUNTED_BASE_STEPS = 200000,
    COUNTED_STEPS_A_BYTE = 16,
    COUNTED_MOST_BYTES = 65536,
    BYTES_A_STEP = 16,

    STACK_LEAST_BYTES = 32 * 1024,
    STACK_MOST_BYTES = 1024 * 1024,
};

/** What the callback keeps during one counted match. */
struct meter {
    int64_t work_left; /* In bytes run over. */
    size_t position;

    /* Where the match stood at the furthest item of the pattern that it reached. */
    size_t furthest_item, furthest_start, furthest_position;
    const char *text, *wanted;
};

struct pattern {
    char *text;
    pcre2_code *plain, *counted;
    pcre2_code *screen; /* May be NULL: see open_screen(). */
    pcre2_code *traced; /* Compiled when a miss is first explained. */
    pcre2_match_context *context;
    pcre2_jit_stack *stack;
    pcre2_match_data *groups;
    const char *subject;
    struct meter meter;
};

/** Of the items tried at one place, the first tells most: it has all the alternatives after it. */
static void note_progress(struct meter *meter, const pcre2_callout_block *step)
{
    if (step->current_position != meter->furthest_position || strchr("|)", *meter->wanted)) {
        meter->wanted = meter->text + step->pattern_position;
    }
    meter->furthest_item = step->pattern_position;
    meter->furthest_start = step->start_match;
    meter->furthest_position = step->current_position;
}

static int count_step(pcre2_callout_block *step, void *argument)
{
    struct meter *meter = argument;
    size_t position = step->current_position;

    meter->work_left -= BYTES_A_STEP;
    meter->work_left -= position > meter->position ? (int64_t)(position - meter->position) : 0;
    meter->position = position;
    if (step->pattern_position > meter->furthest_item && position > step->start_match) {
        note_progress(meter, step);
    }
    return meter->work_left < 0 ? PCRE2_ERROR_MATCHLIMIT : 0;
}

static int compile(const char *text, uint32_t options, pcre2_code **out)
{
    int error;
    size_t offset;

    options |= PCRE2_DOTALL | PCRE2_DUPNAMES | PCRE2_NEVER_UTF;
    *out = pcre2_compile((PCRE2_SPTR)text, PCRE2_ZERO_TERMINATED, options, &error, &offset, NULL);
    if (!*out && error == PCRE2_ERROR_UNSUPPORTED_ESCAPE_SEQUENCE) {
        /* It may be ECMAScript's \u0041. */
        *out = pcre2_compile((PCRE2_SPTR)text, PCRE2_ZERO_TERMINATED, options | PCRE2_ALT_BSUX,
                             &error, &offset, NULL);
    }
    if (!*out) {
        PCRE2_UCHAR cause[160];
        size_t shown = offset < 30 ? offset : 30;
        pcre2_get_error_message(error, cause, sizeof cause);
        return fail(YEV_EINVAL, "%s, at offset %zu, after `%.*s`", (const char *)cause, offset,
                    (int)shown, text + offset - shown);
    }
    /* Where the system forbids generated code, PCRE2 interprets the pattern instead. */
    pcre2_jit_compile(*out, PCRE2_JIT_COMPLETE);
    return 0;
}

/**
 * A leading `.*` changes what groups take but not whether there is a match, and it keeps PCRE2
 * from scanning for the first literal with vector instructions. So the pattern without it screens
 * the subjects, unless it has an item whose meaning depends on where the match starts.
 */
static int open_screen(struct pattern *pattern)
{
    static const char *const placed[] = {"(*", "(?R", "(?0", "\\g", "\\G"};
    const char *text = pattern->text;

    if (!text_starts_with(text, ".*") || strchr("?+{", text[2])) {
        return 0;
    }
    for (size_t i = 0; i < COUNT_OF(placed); i++) {
        if (strstr(text, placed[i])) {
            return 0;
        }
    }
    return compile(text + 2, 0, &pattern->screen);
}

static int prepare(struct pattern *pattern)
{
    int status = compile(pattern->text, 0, &pattern->plain);
    if (status == 0) {
        status = compile(pattern->text, PCRE2_AUTO_CALLOUT, &pattern->counted);
    }
    if (status == 0) {
        status = open_screen(pattern);
    }
    if (status != 0) {
        return status;
    }
    pattern->groups = pcre2_match_data_create_from_pattern(pattern->plain, NULL);
    pattern->context = pcre2_match_context_create(NULL);
    if (!pattern->groups || !pattern->context) {
        return fail_memory();
    }
    pattern->stack = pcre2_jit_stack_create(STACK_LEAST_BYTES, STACK_MOST_BYTES, NULL);
    pcre2_jit_stack_assign(pattern->context, NULL, pattern->stack);
    pcre2_set_heap_limit(pattern->context, STACK_MOST_BYTES / 1024);
    pcre2_set_match_limit(pattern->context, PLAIN_MOST_STEPS);
    return 0;
}

int pattern_open(const char *text, struct pattern **out)
{
    struct pattern *pattern = calloc(1, sizeof *pattern);
    if (!pattern) {
        return fail_memory();
    }
    pattern->text = strdup(text);
    int status = pattern->text ? prepare(pattern) : fail_memory();
    if (status != 0) {
        pattern_close(pattern);
        return status;
    }
    *out = pattern;
    return 0;
}

void pattern_close(struct pattern *pattern)
{
    if (!pattern) {
        return;
    }
    pcre2_match_data_free(pattern->groups);
    pcre2_match_context_free(pattern->context);
    pcre2_jit_stack_free(pattern->stack);
    pcre2_code_free(pattern->plain);
    pcre2_code_free(pattern->counted);
    pcre2_code_free(pattern->screen);
    pcre2_code_free(pattern->traced);
    free(pattern->text);
    free(pattern);
}

const char *pattern_text(const struct pattern *pattern)
{
    return pattern->text;
}

static enum pattern_result run(struct pattern *pattern, const pcre2_code *code, struct span subject)
{
    int result = pcre2_match(code, (PCRE2_SPTR)subject.text, subject.length, 0, 0, pattern->groups,
                             pattern->context);
    if (result >= 0) {
        return PATTERN_MATCHES;
    }
    return result == PCRE2_ERROR_NOMATCH ? PATTERN_MISSES : PATTERN_GAVE_UP;
}

static enum pattern_result run_counted(struct pattern *pattern, const pcre2_code *code,
                                       struct span subject)
{
    size_t bytes = subject.length < COUNTED_MOST_BYTES ? subject.length : COUNTED_MOST_BYTES;
    int64_t steps = COUNTED_BASE_STEPS + COUNTED_STEPS_A_BYTE * (int64_t)bytes;

    pattern->meter = (struct meter){
        .work_left = steps * BYTES_A_STEP, .text = pattern->text, .wanted = pattern->text};
    pcre2_set_callout(pattern->context, count_step, &pattern->meter);
    pcre2_set_match_limit(pattern->context, UINT32_MAX);
    enum pattern_result result = run(pattern, code, subject);
    pcre2_set_callout(pattern->context, NULL, NULL);
    pcre2_set_match_limit(pattern->context, PLAIN_MOST_STEPS);
    return result;
}

enum pattern_result pattern_match(struct pattern *pattern, struct span subject)
{
    pattern->subject = subject.text;
    if (subject.length <= PLAIN_MOST_BYTES) {
        if (pattern->screen && run(pattern, pattern->screen, subject) == PATTERN_MISSES) {
            return PATTERN_MISSES;
        }
        enum pattern_result result = run(pattern, pattern->plain, subject);
        if (result != PATTERN_GAVE_UP) {
            return result;
        }
    }
    return run_counted(pattern, pattern->counted, subject);
}

static uint32_t number_about(const struct pattern *pattern, uint32_t what)
{
    uint32_t number = 0;
    pcre2_pattern_info(pattern->plain, what, &number);
    return number;
}

uint32_t pattern_group_count(const struct pattern *pattern)
{
    return number_about(pattern, PCRE2_INFO_CAPTURECOUNT);
}

const char *pattern_group_name(const struct pattern *pattern, uint32_t group)
{
    const uint8_t *entry = NULL;

    /* Each entry is a group's number, high byte first, and then its name. */
    pcre2_pattern_info(pattern->plain, PCRE2_INFO_NAMETABLE, (void *)&entry);
    for (uint32_t left = number_about(pattern, PCRE2_INFO_NAMECOUNT); left > 0; left--) {
        if ((uint32_t)(entry[0] << 8 | entry[1]) == group) {
            return (const char *)entry + 2;
        }
        entry += number_about(pattern, PCRE2_INFO_NAMEENTRYSIZE);
    }
    return NULL;
}

struct span pattern_group(const struct pattern *pattern, uint32_t group)
{
    const size_t *ends = pcre2_get_ovector_pointer(pattern->groups) + 2 * (size_t)group;
    if (ends[0] == PCRE2_UNSET) {
        return (struct span){0};
    }
    return (struct span){pattern->subject + ends[0], ends[1] - ends[0]};
}

struct group_search {
    const char *text;
    uint32_t groups_left;
    size_t seen;       /* A repeated group is compiled, and so listed, several times. */
    const char *start; /* Just inside the group that is sought. */
};

static int note_item(pcre2_callout_enumerate_block *item, void *argument)
{
    struct group_search *search = argument;
    const char *text = search->text + item->pattern_position;

    if (item->pattern_position < search->seen || item->next_item_length == 0) {
        return 0;
    }
    search->seen = item->pattern_position + 1;
    bool is_named = item->next_item_length > 4 && text[item->next_item_length - 1] == '>';
    if (text[0] == '(' && (item->next_item_length == 1 || is_named) && --search->groups_left == 0) {
        search->start = text + item->next_item_length;
    }
    return search->start != NULL;
}

struct span pattern_group_words(const struct pattern *pattern, uint32_t group)
{
    struct group_search search = {.text = pattern->text, .groups_left = group};

    /* A branch reset numbers groups out of the order in which they are written. */
    if (!strstr(pattern->text, "(?|")) {
        pcre2_callout_enumerate(pattern->counted, note_item, &search);
    }
    size_t length = search.start ? strcspn(search.start, "\\^$.[()?*+{") : 0;
    return length > 0 && search.start[length] == ')' ? (struct span){search.start, length}
                                                     : (struct span){0};
}

struct pattern_miss pattern_find_miss(struct pattern *pattern, struct span subject)
{
    /* PCRE2 would see that the subject lacks some letter of the pattern, and not try at all. */
    if (!pattern->traced) {
        compile(pattern->text, PCRE2_AUTO_CALLOUT | PCRE2_NO_START_OPTIMIZE, &pattern->traced);
    }
    run_counted(pattern, pattern->traced ? pattern->traced : pattern->counted, subject);

    const struct meter *meter = &pattern->meter;
    span_take(&subject, meter->furthest_start);
    struct span matched = span_take(&subject, meter->furthest_position - meter->furthest_start);
    return (struct pattern_miss){matched, subject, meter->wanted};
}
