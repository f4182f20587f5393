#include "schema/model.h"

#include "base/error.h"
#include "base/text.h"
#include "schema/blame.h"
#include "schema/hush.h"

#include <stdio.h>
#include <stdlib.h>

static const char *all_features[] = {"*", NULL};

/** What a file is to the module in hand. */
enum role {
    UNRELATED,
    COMPANION,
    BARRED
};

struct loading {
    const struct library *library;
    const struct yang_file *file;
    enum role *roles; /**< One for each file of the library. */

    /* Of the present attempt: */
    struct ly_ctx *context;
    const struct yang_file *culprit; /**< The file that was being parsed at the first error. */
    char absent[256];                /**< What to say if the last import was not to be had. */
    const char *unreadable;          /**< Its problem, if it was no YANG text. */
};

/** libyang is done with a text. Of files that import each other, the innermost ends first. */
static void note_parsed(void *text, void *argument)
{
    struct loading *loading = argument;
    if (loading->culprit || !hush_error(loading->context)) {
        return;
    }
    for (size_t i = 0; i < loading->library->file_count; i++) {
        if (loading->library->files[i].text == text) {
            loading->culprit = &loading->library->files[i];
        }
    }
}

static LY_ERR serve_text(const char *module, const char *module_revision, const char *submodule,
                         const char *submodule_revision, void *argument, LYS_INFORMAT *format,
                         const char **text, ly_module_imp_data_free_clb *on_parsed)
{
    struct loading *loading = argument;
    const char *name = submodule ? submodule : module;
    const char *revision = submodule ? submodule_revision : module_revision;
    const struct yang_file *file = library_find(loading->library, span_of(name), revision);

    if (file && !file->problem) {
        *format = LYS_IN_YANG;
        *text = file->text;
        *on_parsed = note_parsed;
        return LY_SUCCESS;
    }
    if (revision || !ly_ctx_get_module_latest(loading->context, name)) {
        loading->unreadable = file ? file->problem : NULL;
        snprintf(loading->absent, sizeof loading->absent,
                 "needs \"%s\"%s%s, which is in no directory of models", name,
                 revision ? " of revision " : "", revision ? revision : "");
    }
    return LY_ENOTFOUND;
}

/** Whether @p file adds to the module, or to the identities that it may use. */
static bool is_companion(const struct loading *loading, const struct yang_file *file)
{
    const struct lys_module *module;
    for (uint32_t at = ly_ctx_internal_modules_count(loading->context);
         (module = ly_ctx_get_module_iter(loading->context, &at));) {
        if (module->identities && outline_derives_from(file->text, module->name)) {
            return true;
        }
    }
    return outline_amends(file->text, loading->file->name);
}

static bool load_companions(struct loading *loading)
{
    const struct library *library = loading->library;

    for (size_t i = 0; i < library->file_count; i++) {
        const struct yang_file *file = &library->files[i];
        if (file->is_replaced || loading->roles[i] == BARRED || !is_companion(loading, file)) {
            continue;
        }
        if (file->is_submodule) {
            file = library_find(library, outline_header(file->text, "belongs-to"), NULL);
        }
        loading->roles[i] = COMPANION;
        if (file && !ly_ctx_load_module(loading->context, file->name, NULL, all_features)) {
            return false;
        }
    }
    return true;
}

/** The identities and features of a module that is only imported would count for nothing. */
static bool implement_imports(const struct loading *loading)
{
    struct lys_module *module;
    for (uint32_t at = ly_ctx_internal_modules_count(loading->context);
         (module = ly_ctx_get_module_iter(loading->context, &at));) {
        if ((module->identities || module->parsed->features) &&
            !ly_ctx_get_module_implemented(loading->context, module->name) &&
            lys_set_implemented(module, all_features) != LY_SUCCESS) {
            return false;
        }
    }
    return true;
}

static int explain(const struct loading *loading)
{
    const struct yang_file *file = loading->culprit ? loading->culprit : loading->file;
    const struct ly_err_item *error = hush_error(loading->context);

    if (loading->unreadable) {
        return fail(YEV_EINVAL, "%s", loading->unreadable);
    }
    if (loading->absent[0]) {
        return blame(loading->library, file, NULL, loading->absent);
    }
    const char *stray = file->text + utf8_valid_length(file->text, strlen(file->text));
    if (*stray && error && text_starts_with(error->msg, "Invalid character")) {
        return fail(YEV_EINVAL, "%s:%zu: byte 0x%02x is not UTF-8; save the file as UTF-8",
                    file->path, outline_line(file->text, stray), (uint8_t)*stray);
    }
    return blame(loading->library, file, error ? error->path : NULL,
                 error ? error->msg : "libyang cannot compile it");
}

/** Compile in a new context, with the companions that are not barred. */
static int attempt(struct loading *loading, struct lys_module **out)
{
    const uint16_t options = LY_CTX_NO_YANGLIBRARY | LY_CTX_DISABLE_SEARCHDIRS |
                             LY_CTX_EXPLICIT_COMPILE | LY_CTX_ENABLE_IMP_FEATURES;

    ly_ctx_destroy(loading->context);
    *loading = (struct loading){
        .library = loading->library, .file = loading->file, .roles = loading->roles};
    if (ly_ctx_new(NULL, options, &loading->context) != LY_SUCCESS) {
        return fail(YEV_ENOMEM, "libyang cannot make a context");
    }
    ly_ctx_set_module_imp_clb(loading->context, serve_text, loading);
    *out = ly_ctx_load_module(loading->context, loading->file->name, NULL, all_features);
    bool compiled = *out && load_companions(loading) && implement_imports(loading) &&
                    ly_ctx_compile(loading->context) == LY_SUCCESS;
    ly_ctx_set_module_imp_clb(loading->context, NULL, NULL);
    return compiled ? 0 : explain(loading);
}

static bool has_companions(const struct loading *loading)
{
    for (size_t i = 0; i < loading->library->file_count; i++) {
        if (loading->roles[i] == COMPANION) {
            return true;
        }
    }
    return false;
}

/** Compile the module alone, and then with each companion that does it no harm. */
static int attempt_one_by_one(struct loading *loading, struct lys_module **out)
{
    const struct library *library = loading->library;

    for (size_t i = 0; i < library->file_count; i++) {
        loading->roles[i] = BARRED;
    }
    int status = attempt(loading, out);
    for (size_t i = 0; status == 0 && i < library->file_count; i++) {
        if (is_companion(loading, &library->files[i])) {
            loading->roles[i] = COMPANION;
            if (attempt(loading, out) != 0) {
                loading->roles[i] = BARRED;
                status = attempt(loading, out);
            }
        }
    }
    return status;
}

int model_compile(const struct library *library, const struct yang_file *file,
                  struct lys_module **out)
{
    if (file->problem) {
        return fail(YEV_EINVAL, "%s", file->problem);
    }
    struct loading loading = {
        .library = library, .file = file, .roles = calloc(library->file_count, sizeof(enum role))};
    if (!loading.roles) {
        return fail_memory();
    }
    int status = attempt(&loading, out);
    if (status != 0 && has_companions(&loading)) {
        status = attempt_one_by_one(&loading, out);
    }
    if (status != 0) {
        ly_ctx_destroy(loading.context);
        *out = NULL;
    }
    free(loading.roles);
    return status;
}
