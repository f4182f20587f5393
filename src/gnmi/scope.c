#include "gnmi/scope.h"

#include "base/text.h"
#include "gnmi/rpc.h"

int scope_narrow(struct scope *scope, const struct identity *viewer, struct sight *sight)
{
    scope->viewer = viewer;
    scope->whole = scope->catalog;
    scope->catalog = &sight->catalog;
    return sight_narrow(sight, scope->whole, viewer);
}

int scope_check(const struct scope *scope)
{
    const struct catalog *catalog = scope->catalog;

    if (scope->model_count > catalog->module_count) {
        return fail(YEV_EINVAL, "use_models names more models than the %zu that there are",
                    catalog->module_count);
    }
    for (size_t i = 0; i < scope->model_count; i++) {
        struct nearest nearest = {.wanted = scope->models[i]->name};
        for (size_t m = 0; m < catalog->module_count; m++) {
            nearest_offer(&nearest, catalog->modules[m].name);
        }
        if (!nearest_is_exact(&nearest)) {
            error_set("use_models: there is no \"%s\"; the nearest is \"%s\"",
                      excerpt(nearest.wanted).text, nearest.best ? nearest.best : "");
            return scope_refuse(scope, nearest.wanted);
        }
    }
    return 0;
}

bool scope_uses(const struct scope *scope, const struct catalog_module *source)
{
    bool is_named = scope->model_count == 0;

    for (size_t i = 0; !is_named && i < scope->model_count; i++) {
        is_named = text_equal(scope->models[i]->name, source->name);
    }
    return is_named;
}

int scope_refuse(const struct scope *scope, const char *name)
{
    struct name_list allowed = {0};

    if (!identity_is_limited(scope->viewer)) {
        return RPC_UNIMPLEMENTED;
    }
    for (const char *at = scope->viewer->rights.sources; *at; at += strlen(at) + 1) {
        name_list_add(&allowed, at);
    }
    return fail(RPC_PERMISSION_DENIED, "%s may not read \"%s\"; its sources are: %s",
                scope->viewer->name, excerpt(name).text,
                allowed.length > 0 ? allowed.text : "none");
}
