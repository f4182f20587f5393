#include "detector.h"

#include "base/rundir.h"
#include "base/settings.h"
#include "example.h"
#include "report.h"
#include "rulefile.h"
#include "ruleread.h"

#include <stdlib.h>

static int open_model(struct detector *detector, const char *source)
{
    struct settings settings;

    settings_read(rundir_find().text, &settings);
    detector->event.most_bytes = settings.event_bytes;
    int status = library_open_for_client(NULL, settings.yang_path.text, &detector->library);
    return status == 0 ? source_open(detector->library, source, &detector->source) : status;
}

static int add_rule(struct detector *detector, size_t index)
{
    struct rule *rule = NULL;

    int status =
        rule_read(json_array_get(detector->json, index), index + 1, detector->source, &rule);
    if (status == 0) {
        status = examples_run(rule, detector->rules, detector->rule_count, &detector->event);
    }
    if (status != 0) {
        rule_close(rule);
        return status;
    }
    detector->rules[detector->rule_count++] = rule;
    return 0;
}

static int prepare(struct detector *detector, const char *path, const char *source)
{
    int status = rule_file_load(path, &detector->json);
    if (status != 0) {
        return status;
    }
    status = open_model(detector, source);
    if (status != 0) {
        return fail_at(status, "%s", path);
    }
    detector->rules = calloc(json_array_size(detector->json), sizeof(struct rule *));
    return detector->rules ? 0 : fail_memory();
}

void detector_open(struct detector *detector, const char *path, const char *source)
{
    *detector = (struct detector){0};
    if (prepare(detector, path, source) != 0) {
        report("%s", yev_last_error());
        detector->fault_count++;
        return;
    }
    for (size_t i = 0; i < json_array_size(detector->json); i++) {
        if (add_rule(detector, i) != 0) {
            report("%s: %s", path, yev_last_error());
            detector->fault_count++;
        }
    }
}

void detector_close(struct detector *detector)
{
    for (size_t i = 0; i < detector->rule_count; i++) {
        rule_close(detector->rules[i]);
    }
    free(detector->rules);
    event_free(&detector->event);
    source_close(detector->source);
    library_close(detector->library);
    json_decref(detector->json);
    *detector = (struct detector){0};
}
