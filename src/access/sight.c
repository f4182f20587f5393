#include "access/sight.h"

int sight_narrow(struct sight *sight, const struct catalog *whole, const struct identity *viewer)
{
    for (size_t i = 0; i < whole->module_count; i++) {
        const struct catalog_module *module = &whole->modules[i];
        if (module->event_count == 0 || identity_may_name(viewer, module->name)) {
            buffer_append(&sight->modules, module, sizeof *module);
        }
    }
    sight->catalog = (struct catalog){(const void *)sight->modules.data,
                                      sight->modules.length / sizeof *whole->modules};
    return buffer_status(&sight->modules);
}

void sight_free(struct sight *sight)
{
    buffer_free(&sight->modules);
}
