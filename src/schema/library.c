#include "schema/library_files.h"

#include "base/install.h"
#include "base/text.h"
#include "base/textfile.h"

#include <dirent.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>

#define SUFFIX ".yang"

enum {
    FILE_MOST_BYTES = 4 * 1024 * 1024
};

struct indexing {
    struct pool *pool;
    struct buffer files; /**< An array of struct yang_file. */
    struct buffer text;
    size_t rank;
};

static const char *copy_span(struct pool *pool, struct span span)
{
    char *copy = pool_array(pool, span.length + 1, 1);
    return copy ? memcpy(copy, span.text, span.length) : "";
}

/** libyang counts lines by LF, and refuses CR in places. */
static void unify_line_ends(struct buffer *text)
{
    const char *from = buffer_text(text);
    char *to = strchr(from, '\r');
    if (!to) {
        return;
    }
    for (from = to; *from; from++) {
        if (*from != '\r') {
            *to++ = *from;
        } else if (from[1] != '\n') {
            *to++ = '\n';
        }
    }
    text->length = (size_t)(to - text->data);
}

static int read_file(struct indexing *indexing, struct yang_file *file)
{
    buffer_clear(&indexing->text);
    int status = text_file_read(file->path, FILE_MOST_BYTES, &indexing->text);
    if (status != 0) {
        return status;
    }
    unify_line_ends(&indexing->text);
    file->text = pool_text(indexing->pool, buffer_text(&indexing->text));

    struct outline outline = {.at = file->text};
    struct statement first = {span_of(file->text), span_of(""), 0};
    bool has_any = outline_next(&outline, &first);
    const char *name = copy_span(indexing->pool, first.argument);

    file->is_submodule = span_is(first.keyword, "submodule");
    if (!(file->is_submodule || span_is(first.keyword, "module")) || !text_is_identifier(name)) {
        return fail(YEV_EINVAL, "%s:%zu: does not start with \"module NAME {\"", file->path,
                    has_any ? outline_line(file->text, first.keyword.text) : 1);
    }
    file->name = name;
    return 0;
}

static void add_file(struct indexing *indexing, const char *directory, const char *name)
{
    size_t length = strlen(name);
    if (name[0] == '.' || length <= strlen(SUFFIX) ||
        strcasecmp(name + length - strlen(SUFFIX), SUFFIX) != 0) {
        return;
    }
    struct path path = path_format("%s/%s", directory, name);
    struct stat about;
    if (stat(path.text, &about) == 0 && !S_ISREG(about.st_mode)) {
        return;
    }

    struct yang_file file = {
        .path = pool_text(indexing->pool, path.text), .text = "", .rank = indexing->rank};
    if (read_file(indexing, &file) != 0) {
        /* It stands for the module that it is named after, so that its user hears of it. */
        const char *revision = strchr(name, '@');
        length = revision ? (size_t)(revision - name) : length - strlen(SUFFIX);
        file.name = copy_span(indexing->pool, (struct span){name, length});
        file.problem = pool_text(indexing->pool, yev_last_error());
        file.is_submodule = false;
    }
    buffer_append(&indexing->files, &file, sizeof file);
}

static void add_directory(struct indexing *indexing, const char *path)
{
    DIR *directory = opendir(path);
    if (!directory) {
        return;
    }
    for (const struct dirent *entry; (entry = readdir(directory));) {
        add_file(indexing, path, entry->d_name);
    }
    closedir(directory);
    indexing->rank++;
}

static void add_directories(struct indexing *indexing, const char *list)
{
    while (list && *list) {
        size_t length = strcspn(list, ":");
        add_directory(indexing, path_format("%.*s", (int)length, list).text);
        list += length + (list[length] == ':');
    }
}

static bool is_named_after_module(const struct yang_file *file)
{
    const char *name = strrchr(file->path, '/');
    return name && text_starts_with(name + 1, file->name) &&
           strchr(".@", name[1 + strlen(file->name)]);
}

/** Within a directory, the newest revision is preferred, and then an original to its copy. */
static int compare_files(const void *left, const void *right)
{
    const struct yang_file *a = left;
    const struct yang_file *b = right;

    int order = strcmp(a->name, b->name);
    if (order != 0 || a->rank != b->rank) {
        return order != 0 ? order : a->rank < b->rank ? -1 : 1;
    }
    struct span a_revision = outline_header(a->text, "revision");
    struct span b_revision = outline_header(b->text, "revision");
    if (!span_equal(a_revision, b_revision)) {
        return strcmp(b_revision.text, a_revision.text);
    }
    order = is_named_after_module(b) - is_named_after_module(a);
    return order != 0 ? order : strcmp(a->path, b->path);
}

int library_open(const char *const *paths, size_t count, struct library **out)
{
    struct library *library = calloc(1, sizeof *library);
    if (!library) {
        return fail_memory();
    }
    struct indexing indexing = {.pool = &library->pool};
    for (size_t i = 0; i < count; i++) {
        add_directories(&indexing, paths[i]);
    }
    add_directory(&indexing, install_data_dir("yang").text);
    buffer_free(&indexing.text);

    struct yang_file *files = library->files = (void *)indexing.files.data;
    library->file_count = indexing.files.length / sizeof *files;
    if (indexing.files.failed || library->pool.failed) {
        library_close(library);
        return fail_memory();
    }
    if (files) {
        qsort(files, library->file_count, sizeof *files, compare_files);
        for (size_t i = 1; i < library->file_count; i++) {
            files[i].is_replaced = text_equal(files[i].name, files[i - 1].name);
        }
    }
    *out = library;
    return 0;
}

int library_open_for_client(const char *first, const char *recorded, struct library **out)
{
    const char *paths[] = {first, secure_getenv("YEV_YANG_PATH"), recorded};
    return library_open(paths, COUNT_OF(paths), out);
}

void library_close(struct library *library)
{
    if (library) {
        pool_free(&library->pool);
        free(library->files);
        free(library);
    }
}

const struct yang_file *library_find(const struct library *library, struct span name,
                                     const char *revision)
{
    for (size_t i = 0; i < library->file_count; i++) {
        const struct yang_file *file = &library->files[i];
        if (span_is(name, file->name) &&
            (!revision || span_is(outline_header(file->text, "revision"), revision))) {
            return file;
        }
    }
    return NULL;
}
