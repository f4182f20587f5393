#include "snippet.h"

#include "base/buffer.h"
#include "base/file.h"
#include "base/program.h"
#include "base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

/* The template is RFC 5424, whose fields cannot be mistaken for one another. */
#define SNIPPET                                                                              \
    "# Written by yev-rsyslog --print-conf '%s'\n"                                           \
    "# It belongs in /etc/rsyslog.d, ahead of any file that stops these programs' lines.\n"  \
    "\n"                                                                                     \
    "module(load=\"omprog\") # Remove this line if an earlier file has it.\n"                \
    "\n"                                                                                     \
    "template(name=\"%s\" type=\"string\"\n"                                                 \
    "         string=\"<%%pri%%>1 %%timereported:::date-rfc3339%% - %%app-name%% - - - "     \
    "%%msg:::space-cc%%\\n\")\n"                                                             \
    "\n"                                                                                     \
    "if re_match($programname, '(^|#)(%s)$') then {\n"                                       \
    "    action(type=\"omprog\" name=\"%s\"\n"                                               \
    "           binary=\"%s\"\n"                                                             \
    "           template=\"%s\" confirmMessages=\"%s\" hup.signal=\"HUP\"\n"                 \
    "           queue.type=\"LinkedList\" queue.size=\"50000\" queue.timeoutEnqueue=\"0\"\n" \
    "           action.resumeRetryCount=\"-1\" action.resumeInterval=\"1\")\n"               \
    "}\n"

/** Turn `a,b*` into the alternatives of a POSIX expression. */
static int write_selector(const char *programs, struct buffer *out)
{
    if (!*programs || programs[0] == ',' || programs[strlen(programs) - 1] == ',' ||
        strstr(programs, ",,")) {
        return fail(YEV_EINVAL, "--print-conf needs a program's name, or several apart by commas");
    }
    for (const char *c = programs; *c; c++) {
        if (*c == ',' || *c == '*') {
            buffer_append_text(out, *c == ',' ? "|" : ".*");
        } else if (strchr(".+()", *c)) {
            buffer_printf(out, "[%c]", *c);
        } else if (isalnum((uint8_t)*c) || strchr("_-#@", *c)) {
            buffer_append_byte(out, (uint8_t)*c);
        } else {
            return fail(YEV_EINVAL,
                        "--print-conf: \"%s\" is not a program's name, such as sshd or 'dhc*'",
                        excerpt(programs).text);
        }
    }
    return 0;
}

/** omprog splits its command at spaces, and passes any quotes on to the program. */
static int add_word(struct buffer *command, const char *option, const char *word)
{
    for (const char *c = word; *c; c++) {
        if (iscntrl((uint8_t)*c) || strchr(" \"\\", *c)) {
            return fail(
                YEV_EINVAL,
                "%s: rsyslog cannot pass a path that has a space, a quote or a backslash in it",
                word);
        }
    }
    if (option) {
        buffer_printf(command, " %s ", option);
    }
    buffer_append_text(command, word);
    return 0;
}

/** omprog gives its program no environment, so what is set here must go on the command line. */
static int add_dirs(struct buffer *command, const char *option, const char *variable,
                    const char *separators)
{
    const char *dirs = getenv(variable);
    int status = 0;

    while (status == 0 && dirs && *(dirs += strspn(dirs, separators))) {
        int length = (int)strcspn(dirs, separators);
        status =
            add_word(command, option, path_absolute(path_format("%.*s", length, dirs).text).text);
        dirs += length;
    }
    return status;
}

static int write_command(const struct options *options, struct buffer *command)
{
    struct path self;

    int status = realpath("/proc/self/exe", self.text) ? add_word(command, NULL, self.text)
                                                       : fail_errno("cannot find this program");
    if (status == 0) {
        status = add_word(command, "-r", path_absolute(options->rules_path).text);
    }
    if (status == 0) {
        status = add_word(command, "-m", options->source);
    }
    if (status == 0) {
        status = add_dirs(command, "--run-dir", "YEV_RUN_DIR", "");
    }
    if (status == 0) {
        status = add_dirs(command, "--yang-dir", "YEV_YANG_PATH", ":");
    }
    buffer_append_text(command, options->confirm ? " --confirm" : "");
    return status == 0 ? buffer_status(command) : status;
}

/** rsyslog refuses two templates of one name, and a source may have several snippets. */
static void print(const struct options *options, const char *selector, const char *command)
{
    const char *file = basename(options->rules_path);
    uint32_t hash = XXH32(file, strlen(file), XXH32(selector, strlen(selector), 0));
    struct path name = path_format("yev-%s-%08" PRIx32, options->source, hash);

    printf(SNIPPET, options->programs, name.text, selector, name.text, command, name.text,
           options->confirm ? "on" : "off");
}

int snippet_print(const struct options *options)
{
    struct buffer selector = {0};
    struct buffer command = {0};
    int exit_status = EXIT_DONE;

    if (!text_is_identifier(options->source)) {
        exit_status = program_misused("yev-rsyslog", "-m: \"%s\" is not the name of a YANG module",
                                      excerpt(options->source).text);
    } else if (write_selector(options->programs, &selector) != 0) {
        exit_status = program_misused("yev-rsyslog", "%s", yev_last_error());
    } else if (write_command(options, &command) != 0 || buffer_status(&selector) != 0) {
        exit_status = program_fail(EXIT_BAD_INPUT);
    } else {
        print(options, buffer_text(&selector), buffer_text(&command));
    }
    buffer_free(&selector);
    buffer_free(&command);
    return exit_status;
}
