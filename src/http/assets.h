/**
 * @file
 * The files of the page, which the build takes from src/http/page.
 */
#ifndef YEV_HTTP_ASSETS_H
#define YEV_HTTP_ASSETS_H

#include <stddef.h>

struct asset {
    const char *path, *type;
    const unsigned char *bytes;
    size_t length;
};

/** NULL if none is served at @p path. */
const struct asset *asset_find(const char *path);

#endif
