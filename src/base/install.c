#include "base/install.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/** The file that holds this code: libyev.so, or the program that it is linked into. */
static const char *own_file(void)
{
    static const char anchor = 0;
    struct link_map *map = NULL;
    Dl_info info;

    if (dladdr1(&anchor, &info, (void **)&map, RTLD_DL_LINKMAP) && map && map->l_name[0]) {
        return map->l_name;
    }
    return "/proc/self/exe";
}

struct path install_data_dir(const char *name)
{
    /* From PREFIX/lib/TRIPLET/libyev.so, the prefix is three steps up. */
    enum {
        MOST_STEPS = 3
    };
    struct path above;

    if (realpath(own_file(), above.text)) {
        char *slash = strrchr(above.text, '/');
        for (int step = 0; slash && step < MOST_STEPS; step++, slash = strrchr(above.text, '/')) {
            *slash = '\0';
            struct path found = path_format("%s/share/yev/%s", above.text, name);
            if (access(found.text, F_OK) == 0) {
                return found;
            }
        }
    }
    return path_format("%s/share/yev/%s", YEV_INSTALL_PREFIX, name);
}
