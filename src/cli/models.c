#include "cli/models.h"

#include "base/buffer.h"
#include "base/rundir.h"
#include "base/settings.h"

#include <dirent.h>
#include <stdlib.h>

int models_add_dir(const char *dir)
{
    static const char variable[] = "YEV_YANG_PATH";
    static size_t added_length; /* How much of the variable's start came from here. */

    DIR *listing = opendir(dir);
    if (!listing) {
        return fail_errno("--yang-dir %s", dir);
    }
    closedir(listing);
    if (strchr(dir, ':')) {
        return fail(YEV_EINVAL, "--yang-dir %s: a path of models cannot hold a colon", dir);
    }

    const char *before = getenv(variable);
    struct buffer after = {0};

    before = before ? before : "";
    buffer_printf(&after, "%.*s%s:%s", (int)added_length, before, dir, before + added_length);
    int status = after.failed || setenv(variable, buffer_text(&after), 1) != 0 ? fail_memory() : 0;
    added_length += status == 0 ? strlen(dir) + 1 : 0;
    buffer_free(&after);
    return status;
}

int models_open_library(struct library **out)
{
    struct settings settings;

    settings_read(rundir_find().text, &settings);
    return library_open_for_client(NULL, settings.yang_path.text, out);
}

int models_open_catalog(struct catalog **out)
{
    struct library *library;

    int status = models_open_library(&library);
    if (status == 0) {
        status = catalog_open(library, out);
        library_close(library);
    }
    return status;
}
