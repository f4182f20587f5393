#include "schema/texts.h"

#include "base/error.h"
#include "schema/hush.h"
#include "schema/library_files.h"

#include <stdlib.h>

/** libyang keeps no text of the modules that are built into it, but can print them. */
static char *print_built_in(const char *name)
{
    struct ly_ctx *context = NULL;
    char *text = NULL;

    hush_begin();
    if (ly_ctx_new(NULL, LY_CTX_DISABLE_SEARCHDIRS, &context) == LY_SUCCESS) {
        lys_print_mem(&text, ly_ctx_get_module_latest(context, name), LYS_OUT_YANG, 0);
    }
    hush_end(context);
    ly_ctx_destroy(context);
    return text;
}

int texts_visit(const struct library *library, const struct catalog *catalog, text_visitor *visit,
                void *context)
{
    for (size_t i = 0; i < catalog->module_count; i++) {
        const struct catalog_module *module = &catalog->modules[i];
        const struct yang_file *file = library_find(library, span_of(module->name), NULL);
        char *printed = file ? NULL : print_built_in(module->name);

        if (!file && !printed) {
            return fail(YEV_ENOMEM, "libyang cannot print %s", module->name);
        }
        visit(context, module->name, module, file ? file->text : printed);
        free(printed);
    }
    for (size_t i = 0; i < library->file_count; i++) {
        const struct yang_file *file = &library->files[i];
        if (file->is_submodule && !file->is_replaced) {
            visit(context, file->name, NULL, file->text);
        }
    }
    return 0;
}
