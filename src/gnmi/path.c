#include "gnmi/path.h"

#include "base/text.h"

static int add_step(struct steps *steps, const char *name)
{
    if (steps->count == PATH_MOST_STEPS) {
        return fail(YEV_EINVAL, "a path has at most %d elements", PATH_MOST_STEPS);
    }
    steps->at[steps->count++] = (struct path_step){name, steps->keys + steps->key_count};
    return 0;
}

static int add_key(struct steps *steps, const char *name, const char *value)
{
    if (steps->key_count == PATH_MOST_KEYS) {
        return fail(YEV_EINVAL, "a path has at most %d keys", PATH_MOST_KEYS);
    }
    steps->keys[steps->key_count++] = (event_param_t){name, value};
    steps->at[steps->count - 1].key_count++;
    return 0;
}

/** Copy from @p *at up to one of @p stops, for which there is room. */
static const char *take(struct steps *steps, const char **at, const char *stops)
{
    char *start = steps->text + steps->text_length;
    char *out = start;

    for (; **at && !strchr(stops, **at); ++*at) {
        *at += (*at)[0] == '\\' && ((*at)[1] == ']' || (*at)[1] == '\\');
        *out++ = **at;
    }
    *out++ = '\0';
    steps->text_length += (size_t)(out - start);
    return start;
}

int steps_add_text(struct steps *steps, const char *text)
{
    int status = 0;

    /* Each string that is copied takes the place of its delimiter, or of the text's own NUL. */
    if (strlen(text) + 2 > sizeof steps->text - steps->text_length) {
        return fail(YEV_EINVAL, "a path has at most %d bytes", PATH_MOST_TEXT_BYTES);
    }
    for (const char *at = text + strspn(text, "/"); *at && status == 0; at += strspn(at, "/")) {
        status = add_step(steps, take(steps, &at, "/["));
        while (status == 0 && *at == '[') {
            at++;
            const char *name = take(steps, &at, "=]");
            const char *value = *at == '=' ? (at++, take(steps, &at, "]")) : NULL;
            if (!value || *at++ != ']' || (*at && *at != '/' && *at != '[')) {
                return fail(YEV_EINVAL, "in the path \"%s\", a key is not written as [name=value]",
                            excerpt(text).text);
            }
            status = add_key(steps, name, value);
        }
    }
    return status;
}

static int add_elem(struct steps *steps, const Gnmi__PathElem *elem)
{
    /* Some clients turn a leading slash into an element with no name. */
    int status = *elem->name || elem->n_key > 0 ? add_step(steps, elem->name) : 0;

    for (size_t i = 0; status == 0 && i < elem->n_key; i++) {
        status = add_key(steps, elem->key[i]->key, elem->key[i]->value);
    }
    return status;
}

int steps_add_path(struct steps *steps, const Gnmi__Path *path)
{
    int status = 0;

    for (size_t i = 0; path && status == 0 && i < path->n_elem; i++) {
        status = add_elem(steps, path->elem[i]);
    }
    for (size_t i = 0; path && status == 0 && path->n_elem == 0 && i < path->n_element; i++) {
        status = steps_add_text(steps, path->element[i]);
    }
    return status;
}
