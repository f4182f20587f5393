/* A log in any encoding, divided into lines and put to every shipped rule. */
#include "detect.h"

#include "detector.h"
#include "lines.h"

#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

static struct detector detectors[16];
static size_t detector_count;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    glob_t found;

    (void)argc, (void)argv;
    fuzz_enter_scratch();
    setenv("YEV_RUN_DIR", ".", true);
    setenv("YEV_YANG_PATH", YEV_SOURCE_DIR "/yang", true);
    require(glob(YEV_SOURCE_DIR "/rsyslog-plugin/detectors/*.reg", 0, NULL, &found) == 0);
    require(found.gl_pathc <= COUNT_OF(detectors));
    for (; detector_count < found.gl_pathc; detector_count++) {
        const char *path = found.gl_pathv[detector_count];
        const char *name = strrchr(path, '/') + 1;
        struct path source = path_format("%.*s", (int)strcspn(name, "."), name);
        detector_open(&detectors[detector_count], path, source.text);
        require(detectors[detector_count].fault_count == 0);
    }
    globfree(&found);
    return 0;
}

static bool is_within(struct span part, struct span whole)
{
    return part.length == 0 ||
           (part.text >= whole.text && part.text + part.length <= whole.text + whole.length);
}

static void take_line(struct span text)
{
    struct log_line line;
    struct buffer time = {0};

    log_line_read(text, &line);
    require(is_within(line.program, text) && is_within(line.message, text) &&
            is_within(line.undivided, text));
    require(explain_line(&line).text[0]);
    if (log_time_write(&line.time, FUZZ_NOW_NS, &time)) {
        require(time.length >= strlen("2027-01-15T08:00:00Z") && time.data[time.length - 1] == 'Z');
    } else {
        require(time.length == 0);
    }
    buffer_free(&time);

    for (size_t i = 0; i < detector_count && !log_line_is_ours(&line); i++) {
        for (size_t rule = 0; rule < detectors[i].rule_count; rule++) {
            require_verdict(detectors[i].rules[rule], &line, &detectors[i].event);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    fuzz_write_file("log", bytes, size);
    struct lines lines = {.reader.fd = open("log", O_RDONLY | O_CLOEXEC)};
    struct span line;
    int taken = 0;

    while (!lines.reader.ended) {
        require(lines_fill(&lines) == 0);
        while (lines_next(&lines, &line)) {
            require(line.text && !memchr(line.text, '\n', line.length));
            if (taken++ < 4) {
                char *copy = fuzz_copy(line.text, line.length);
                take_line((struct span){copy, line.length});
                free(copy);
            }
        }
    }
    close(lines.reader.fd);
    lines_free(&lines);
    return 0;
}
