#include "schema/blame.h"

#include "base/error.h"

#include <stdlib.h>

struct place {
    const struct yang_file *file;
    const char *at; /**< The start of a statement in its text. */
};

static struct span after_prefix(struct span name)
{
    const char *colon = memchr(name.text, ':', name.length);
    return colon ? (struct span){colon + 1, name.length - (size_t)(colon + 1 - name.text)} : name;
}

static bool move_within(struct place *place, const struct yang_file *file, struct span argument)
{
    const char *found = file == place->file ? outline_find(place->at, argument) : NULL;
    found = found ? found : outline_find(file->text, argument);
    if (found) {
        *place = (struct place){file, found};
    }
    return found;
}

/** Move to the statement that has @p argument: further on, earlier, or in what the file uses. */
static void move_to(const struct library *library, struct place *place, struct span argument)
{
    struct outline outline = {.at = place->file->text};
    struct statement statement;
    bool moved = move_within(place, place->file, argument);

    while (!moved && outline_next(&outline, &statement)) {
        if (span_is(statement.keyword, "import") || span_is(statement.keyword, "include")) {
            const struct yang_file *used = library_find(library, statement.argument, NULL);
            moved = used && move_within(place, used, argument);
        }
    }
}

/** Follow a path such as `/module:a/{uses='prefix:g'}/b`. */
static void follow_path(const struct library *library, struct place *place, const char *path)
{
    while (*path == '/') {
        struct span step = {path + 1, strcspn(path + 1, "/\"{")};
        path = step.text + step.length;

        const struct yang_file *module =
            library_find(library, (struct span){step.text, strcspn(step.text, ":")}, NULL);
        if (module && module != place->file) {
            *place = (struct place){module, module->text};
        }
        const char *quote = *path == '{' ? strchr(path, '\'') : NULL;
        if (quote) {
            step = (struct span){quote + 1, strcspn(quote + 1, "'")};
            path = strchrnul(quote, '}');
            path += *path == '}';
        }
        move_to(library, place, step.text[0] == '/' ? step : after_prefix(step));
    }
}

/** Move to the first thing that @p message quotes and the file holds. */
static void follow_quotes(struct place *place, const char *message)
{
    const char *open;
    const char *close;
    while ((open = strchr(message, '"')) && (close = strchr(open + 1, '"'))) {
        if (move_within(place, place->file, (struct span){open + 1, (size_t)(close - open - 1)})) {
            return;
        }
        message = close + 1;
    }
}

int blame(const struct library *library, const struct yang_file *file, const char *where,
          const char *what)
{
    static const char line_label[] = "line number ";
    const char *label = where ? strcasestr(where, line_label) : NULL;
    if (label) {
        return fail(YEV_EINVAL, "%s:%lu: %s", file->path,
                    strtoul(label + strlen(line_label), NULL, 10), what);
    }

    struct place place = {file, file->text};
    move_within(&place, file, span_of(file->name));
    follow_path(library, &place, where ? strchrnul(where, '/') : "");
    follow_quotes(&place, what);
    return fail(YEV_EINVAL, "%s:%zu: %s", place.file->path,
                outline_line(place.file->text, place.at), what);
}
