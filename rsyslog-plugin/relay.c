#include "relay.h"

#include "base/program.h"
#include "base/rundir.h"
#include "base/settings.h"
#include "explain.h"
#include "lines.h"
#include "record/json.h"
#include "report.h"

#include <inttypes.h>
#include <stdio.h>

static uint64_t models_generation(void)
{
    struct settings settings;
    settings_read(rundir_find().text, &settings);
    return settings.generation;
}

static void load(struct relay *relay, struct detector *detector)
{
    relay->generation = models_generation();
    detector_open(detector, relay->options->rules_path, relay->options->source);
}

void relay_open(struct relay *relay, const struct options *options)
{
    *relay = (struct relay){.options = options, .outlet.source = options->source};
    load(relay, &relay->detector);
    if (!options->dry_run && relay->detector.rule_count > 0) {
        outlet_open(&relay->outlet);
    }
}

void relay_reload(struct relay *relay)
{
    const char *path = relay->options->rules_path;
    struct detector fresh;

    load(relay, &fresh);
    if (fresh.fault_count > 0 && relay->detector.rule_count > 0) {
        report("%s: not reloaded; the old rules stay in use", path);
        detector_close(&fresh);
        return;
    }
    detector_close(&relay->detector);
    relay->detector = fresh;
    if (fresh.rule_count > 0) {
        report("%s: reloaded, with %zu rule%s", path, fresh.rule_count, plural(fresh.rule_count));
    }
}

void relay_retry(struct relay *relay)
{
    if (relay->detector.fault_count == 0 || clock_monotonic_ns() < relay->retry_after_ns) {
        return;
    }
    relay->retry_after_ns = clock_monotonic_ns() + 100 * MILLISECOND_NS;
    if (models_generation() != relay->generation) {
        relay_reload(relay);
    }
}

static int emit(struct relay *relay, const struct rule *rule)
{
    const struct event *event = &relay->detector.event;

    if (!relay->options->dry_run) {
        return outlet_publish(&relay->outlet, rule->tag, event->params, event->param_count);
    }
    struct record record = record_view(event->record.data, event->record.length);
    buffer_clear(&relay->json);
    record_to_json(&record, &relay->json);
    buffer_append_byte(&relay->json, '\n');
    if (!relay->json.failed) {
        fwrite(relay->json.data, 1, relay->json.length, stdout);
    }
    return buffer_status(&relay->json);
}

/** A fault that one line shows, thousands may: each rule reports its first of each kind. */
static void note_fault(struct relay *relay, struct rule *rule, const struct log_line *line,
                       enum verdict verdict)
{
    bool is_invalid = verdict == VERDICT_INVALID;
    uint64_t *of_rule = is_invalid ? &rule->invalid_count : &rule->gave_up_count;

    ++*(is_invalid ? &relay->invalid_count : &relay->gave_up_count);
    if (++*of_rule == 1 && !relay->options->explain) {
        report("%s: %s: %s", relay->options->rules_path, rule->name,
               explain_verdict(rule, line, verdict).text);
    }
}

/** @return Whether the line gave an event. */
static bool apply_rules(struct relay *relay, const struct log_line *line, int64_t now_ns)
{
    struct detector *detector = &relay->detector;
    uint64_t events_before = relay->event_count;

    for (size_t i = 0; i < detector->rule_count; i++) {
        struct rule *rule = detector->rules[i];
        enum verdict verdict = rule_apply(rule, line, now_ns, &detector->event);

        if (verdict == VERDICT_EVENT && emit(relay, rule) != 0) {
            verdict = VERDICT_INVALID;
        }
        relay->event_count += verdict == VERDICT_EVENT;
        rule->match_count += verdict >= VERDICT_INVALID;
        if (verdict == VERDICT_INVALID || verdict == VERDICT_GAVE_UP) {
            note_fault(relay, rule, line, verdict);
        }
        if (rule_takes_line(rule, verdict)) {
            break;
        }
    }
    return relay->event_count > events_before;
}

static void explain(const struct relay *relay, const char *subject, const char *text)
{
    if (relay->options->explain) {
        fflush(stdout);
        report("%s:%" PRIu64 ": %s%s", relay->log_name, relay->line_number, subject, text);
    }
}

static void explain_rules(struct relay *relay, const struct log_line *line, int64_t now_ns)
{
    explain(relay, "no event for ", explain_line(line).text);
    for (size_t i = 0; i < relay->detector.rule_count; i++) {
        const struct rule *rule = relay->detector.rules[i];
        enum verdict verdict = rule_apply(rule, line, now_ns, &relay->detector.event);

        report("    %s: %s", rule->name, explain_verdict(rule, line, verdict).text);
        if (rule_takes_line(rule, verdict)) {
            break;
        }
    }
}

void relay_line(struct relay *relay, struct span text, int64_t now_ns)
{
    struct log_line line;

    relay->line_count++;
    relay->line_number++;
    if (!text.text) {
        if (++relay->too_long_count == 1 || relay->options->explain) {
            report("%s:%" PRIu64 ": skipped: the line is longer than the limit of %d MiB",
                   relay->log_name, relay->line_number, LINE_MOST_BYTES >> 20);
        }
        return;
    }
    log_line_read(text, &line);
    if (line.message.length == 0) {
        explain(relay, "no event: ", "the line has no message");
    } else if (log_line_is_ours(&line)) {
        explain(relay, "no event: ", "yev's own lines are never matched");
    } else if (!apply_rules(relay, &line, now_ns) && relay->options->explain) {
        explain_rules(relay, &line, now_ns);
    }
}

static void add_count(struct buffer *text, uint64_t count, const char *what)
{
    if (count > 0) {
        buffer_printf(text, ", %" PRIu64 " %s", count, what);
    }
}

static void add_faults(struct buffer *text, uint64_t invalid_count, uint64_t gave_up_count)
{
    add_count(text, invalid_count, "invalid");
    add_count(text, gave_up_count, "given up at the step limit");
}

static void sum_up(const struct relay *relay)
{
    struct buffer faults = {0};

    for (size_t i = 0; relay->options->dry_run && i < relay->detector.rule_count; i++) {
        const struct rule *rule = relay->detector.rules[i];
        add_faults(&faults, rule->invalid_count, rule->gave_up_count);
        report("%s: matched %" PRIu64 " line%s%s", rule->name, rule->match_count,
               plural(rule->match_count), buffer_text(&faults));
        buffer_clear(&faults);
    }
    add_faults(&faults, relay->invalid_count, relay->gave_up_count);
    add_count(&faults, relay->too_long_count, "too long");

    /* Under rsyslog a clean run says nothing, and a lone fault has been told already. */
    if (relay->options->dry_run
            ? relay->detector.rule_count > 0
            : relay->invalid_count + relay->gave_up_count + relay->too_long_count > 1) {
        report("%" PRIu64 " line%s, %" PRIu64 " event%s%s", relay->line_count,
               plural(relay->line_count), relay->event_count, plural(relay->event_count),
               buffer_text(&faults));
    }
    buffer_free(&faults);
}

int relay_close(struct relay *relay)
{
    bool has_faults = relay->detector.fault_count > 0;

    sum_up(relay);
    outlet_close(&relay->outlet);
    detector_close(&relay->detector);
    buffer_free(&relay->json);
    if (has_faults) {
        return EXIT_BAD_INPUT;
    }
    return relay->outlet.dropped_count > 0 ? EXIT_UNREACHED : EXIT_DONE;
}
