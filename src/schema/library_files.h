/**
 * @file
 * What a library holds, for the rest of this component. It never changes once it is open.
 */
#ifndef YEV_SCHEMA_LIBRARY_FILES_H
#define YEV_SCHEMA_LIBRARY_FILES_H

#include "schema/library.h"
#include "schema/outline.h"
#include "schema/pool.h"

struct yang_file {
    const char *name;    /**< Of its module or submodule; failing that, of the file. */
    const char *path;    /**< As the directory was given. */
    const char *text;    /**< In UTF-8, with LF alone at the end of a line. */
    const char *problem; /**< Why it is no YANG text at all, or NULL. */
    size_t rank;         /**< Of its directory. */
    bool is_submodule;
    bool is_replaced; /**< An earlier file has its name. Only an import by revision finds it. */
};

struct library {
    struct yang_file *files; /**< By name, and of one name the preferred first. */
    size_t file_count;
    struct pool pool;
};

/** The file for @p name, with @p revision unless that is NULL. NULL if there is none. */
const struct yang_file *library_find(const struct library *library, struct span name,
                                     const char *revision);

static inline bool yang_file_is_module(const struct yang_file *file)
{
    return !file->is_submodule && !file->is_replaced;
}

#endif
