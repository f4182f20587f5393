/**
 * @file
 * One parameter of an event: a leaf or leaf-list, at any depth.
 */
#ifndef YEV_SCHEMA_PARAM_H
#define YEV_SCHEMA_PARAM_H

#include "schema/pool.h"
#include "schema/value.h"

struct param {
    const char *name; /**< Its path in the event, through the first entry of any list: `a[1]/b`. */
    size_t name_length;
    const struct lysc_node *node; /**< Whose `priv` points back here. */
    const struct form *forms;     /**< A value takes the first that fits. */
    size_t form_count;
    const char *fallback; /**< The default of a leaf, or NULL. */
    uint8_t roles;        /**< The traits of its fields, but for their kind. */
    bool is_reference;    /**< Its value must be that of another parameter. */
};

/**
 * Fill in @p param for @p node, which lies within @p event.
 *
 * An event travels without the device's data, so a reference to anything outside it is relaxed to
 * the type of its target.
 */
int param_compile(struct param *param, const char *name, struct lysc_node *node,
                  const struct lysc_node *event, struct pool *pool);

/** Append the canonical text of @p value and a NUL. @return Its form, or NULL if it has none. */
static inline const struct form *param_append_value(const struct param *param, const char *value,
                                                    struct buffer *out)
{
    size_t length = strlen(value);
    for (size_t i = 0; i < param->form_count; i++) {
        if (form_append(&param->forms[i], value, length, out)) {
            buffer_append_byte(out, '\0');
            return &param->forms[i];
        }
    }
    return NULL;
}

/** Check @p value and append it to @p record as a field called @p name. */
int param_add_field(const struct param *param, const char *name, size_t name_length,
                    const char *value, struct buffer *record);

/* Each of these sets a message that starts with @p name, and returns YEV_EINVAL. */

int param_refuse_value(const struct param *param, const char *name, const char *value);
int param_refuse_absence(const struct param *param, const char *name);
int param_refuse_repeat(const char *name);

#endif
