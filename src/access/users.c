#include "access/users.h"

#include "base/text.h"

#include <crypt.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

_Static_assert(HASH_BYTES == CRYPT_OUTPUT_SIZE, "any hash fits");

static bool is_printable(const char *name)
{
    char printable[IDENTITY_NAME_BYTES];

    text_make_printable(name, printable, sizeof printable);
    return *name && text_equal(name, printable);
}

int account_for_user(struct account *account, const char *name)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._@-";
    size_t length = strspn(name, allowed);

    *account = (struct account){0};
    if (length == 0 || length > USER_NAME_MOST_BYTES || name[length]) {
        return fail(YEV_EINVAL, "\"%s\" is not a user's name: 1 to %d letters, digits and . _ @ -",
                    excerpt(name).text, USER_NAME_MOST_BYTES);
    }
    memcpy(account->identity.name, name, length);
    return 0;
}

int account_for_subject(struct account *account, const char *common_name)
{
    struct buffer name = {0};

    /* A slash parts an identity from its receiver's name. */
    buffer_append_text(&name, SUBJECT_PREFIX);
    for (const char *at = common_name; *at; at++) {
        buffer_printf(&name, *at == '/' || *at == '%' ? "%%%02X" : "%c", *at);
    }
    *account = (struct account){0};
    bool is_sound = *common_name && is_printable(buffer_text(&name));
    if (is_sound) {
        memcpy(account->identity.name, name.data, name.length);
    }
    buffer_free(&name);
    return is_sound ? 0
                    : fail(YEV_EINVAL, "\"%s\" is not a common name of 1 to 100 printable bytes",
                           excerpt(common_name).text);
}

/** Leave in @p out the hash of @p password by the method and salt of @p setting, or "". */
static void hash_with(const char *setting, const char *password, char out[HASH_BYTES])
{
    struct crypt_data scratch = {0};
    const char *hash = crypt_rn(password, setting, &scratch, sizeof scratch);

    snprintf(out, HASH_BYTES, "%s", hash ? hash : "");
    explicit_bzero(&scratch, sizeof scratch);
}

int account_set_password(struct account *account, const char *password)
{
    char setting[CRYPT_GENSALT_OUTPUT_SIZE];
    size_t length = 0;

    while (password[length] >= ' ' && password[length] <= '~') {
        length++;
    }
    if (length == 0 || length > PASSWORD_MOST_BYTES || password[length]) {
        return fail(YEV_EINVAL,
                    "a password is 1 to %d characters of printable ASCII, since gRPC carries no "
                    "others",
                    PASSWORD_MOST_BYTES);
    }
    if (!crypt_gensalt_rn(NULL, 0, NULL, 0, setting, sizeof setting)) {
        return fail_errno("cannot make a salt");
    }
    hash_with(setting, password, account->hash);
    return account->hash[0] ? 0 : fail_errno("cannot hash the password");
}

int account_set_hash(struct account *account, const char *hash)
{
    /* libxcrypt calls SHA-256 a legacy method, along with DES and MD5, but it is not broken. */
    int verdict = crypt_checksalt(hash);
    bool is_sound = verdict == CRYPT_SALT_OK || verdict == CRYPT_SALT_METHOD_LEGACY;

    if (!is_sound || (verdict != CRYPT_SALT_OK && !text_starts_with(hash, "$5$")) ||
        strlen(hash) >= HASH_BYTES || strlen(strrchr(hash, '$')) < 32) {
        return fail(YEV_EINVAL, "the hash is not one of crypt(3)'s by a sound method, such as "
                                "yescrypt ($y$), bcrypt ($2b$) or SHA-512 ($6$)");
    }
    memcpy(account->hash, hash, strlen(hash) + 1);
    return 0;
}

bool hash_matches(const char *hash, const char *password)
{
    char made[HASH_BYTES] = "";
    unsigned difference = !*hash;

    hash_with(hash, password, made);
    for (size_t i = 0, length = strlen(hash); i <= length; i++) {
        difference |= (unsigned char)(made[i] ^ hash[i]);
    }
    return difference == 0;
}

void users_free(struct users *users)
{
    free(users->accounts);
    *users = (struct users){0};
}

struct account *users_find(const struct users *users, const char *name)
{
    for (size_t i = 0; i < users->count; i++) {
        if (text_equal(users->accounts[i].identity.name, name)) {
            return &users->accounts[i];
        }
    }
    return NULL;
}

int users_put(struct users *users, const struct account *account)
{
    struct account *place = users_find(users, account->identity.name);

    if (!place && users->count == USERS_MOST) {
        return fail(YEV_EFULL, "there are %d users and subjects, which is the limit", USERS_MOST);
    }
    if (!place) {
        struct account *accounts = reallocarray(users->accounts, users->count + 1, sizeof *place);
        if (!accounts) {
            return fail_memory();
        }
        users->accounts = accounts;
        place = &accounts[users->count++];
    }
    *place = *account;
    return 0;
}

void users_remove(struct users *users, struct account *account)
{
    users->count--;
    memmove(account, account + 1,
            (size_t)(users->accounts + users->count - account) * sizeof *account);
}

static int read_sources(struct rights *rights, json_t *sources)
{
    int status = json_is_array(sources) ? 0 : fail(YEV_EINVAL, "\"sources\" is not an array");

    rights->is_limited = true;
    for (size_t i = 0; status == 0 && i < json_array_size(sources); i++) {
        const char *source = json_string_value(json_array_get(sources, i));
        status = source ? rights_add_source(rights, source)
                        : fail(YEV_EINVAL, "each of \"sources\" is a string");
    }
    return status;
}

/** A member that is misspelt would lift a limit, so none is passed over. */
static int read_account(struct account *account, const char *name, bool is_subject, json_t *object)
{
    const char *member;
    json_t *value;

    int status = is_subject ? account_for_subject(account, name) : account_for_user(account, name);
    if (status == 0 && !json_is_object(object)) {
        status = fail(YEV_EINVAL, "it is not an object");
    }
    json_object_foreach(object, member, value) {
        if (status != 0) {
            break;
        }
        if (text_equal(member, "sources")) {
            status = read_sources(&account->identity.rights, value);
        } else if (text_equal(member, "monitor") && json_is_boolean(value)) {
            account->identity.rights.is_monitor = json_is_true(value);
        } else if (text_equal(member, "hash") && json_is_string(value) && !is_subject) {
            status = account_set_hash(account, json_string_value(value));
        } else {
            status =
                fail(YEV_EINVAL, "\"%s\" is not one of: %ssources (an array), monitor (a boolean)",
                     excerpt(member).text, is_subject ? "" : "hash (a string), ");
        }
    }
    return status == 0 && !is_subject && !account->hash[0] ? fail(YEV_EINVAL, "it has no \"hash\"")
                                                           : status;
}

static int read_accounts(struct users *users, json_t *object, bool is_subject)
{
    struct account account;
    const char *name;
    json_t *value;

    json_object_foreach(object, name, value) {
        if (read_account(&account, name, is_subject, value) != 0 ||
            users_put(users, &account) != 0) {
            return fail_at(YEV_EINVAL, "%s \"%s\"", is_subject ? "subject" : "user",
                           excerpt(name).text);
        }
    }
    return 0;
}

static int read_document(struct users *users, json_t *document)
{
    json_int_t version = json_integer_value(json_object_get(document, "version"));
    const char *member;
    json_t *value;

    if (version > USERS_VERSION) {
        return fail(YEV_EVERSION, "it has format %lld, from a newer yev; this one reads %d",
                    (long long)version, USERS_VERSION);
    }
    if (version != USERS_VERSION) {
        return fail(
            YEV_EINVAL,
            "it lacks \"version\": %d, as a whole number; `yev user add` makes a users file",
            USERS_VERSION);
    }
    json_object_foreach(document, member, value) {
        bool is_subject = text_equal(member, "subjects");
        if ((is_subject || text_equal(member, "users")) && json_is_object(value)) {
            int status = read_accounts(users, value, is_subject);
            if (status != 0) {
                return status;
            }
        } else if (!text_equal(member, "version")) {
            return fail(YEV_EINVAL, "\"%s\" is not one of the objects: users, subjects",
                        excerpt(member).text);
        }
    }
    return 0;
}

int users_parse(struct users *users, const char *text, const char *path)
{
    json_error_t error;
    json_t *document = json_loads(text, JSON_REJECT_DUPLICATES, &error);

    if (!document && json_error_code(&error) == json_error_invalid_utf8) {
        return fail(YEV_EINVAL, "%s:%d: it is not UTF-8", path, error.line);
    }
    if (!document) {
        /* The rest of jansson's message quotes the text, which may be a hash. */
        const char *quote = strstr(error.text, " near '");
        return fail(YEV_EINVAL, "%s:%d: it is not JSON: %.*s", path, error.line,
                    (int)(quote ? (size_t)(quote - error.text) : strlen(error.text)), error.text);
    }
    int status = read_document(users, document);
    json_decref(document);
    return status == 0 ? 0 : fail_at(status, "%s", path);
}

/** The name that account_for_subject() was given. */
static void common_name_of(const struct account *account, char out[IDENTITY_NAME_BYTES])
{
    for (const char *at = account->identity.name + strlen(SUBJECT_PREFIX); *at; out++) {
        *out = (char)(text_starts_with(at, "%2F") ? '/' : *at);
        at += *at == '%' ? 3 : 1;
    }
    *out = '\0';
}

static json_t *describe(const struct account *account)
{
    const struct rights *rights = &account->identity.rights;
    json_t *sources = json_array();
    int failed = !sources;

    for (const char *at = rights->sources; *at; at += strlen(at) + 1) {
        failed |= json_array_append_new(sources, json_string(at));
    }
    json_t *object =
        failed ? NULL
               : json_pack("{s:s*, s:O*, s:O*}", "hash", account->hash[0] ? account->hash : NULL,
                           "sources", rights->is_limited ? sources : NULL, "monitor",
                           rights->is_monitor ? json_true() : NULL);
    json_decref(sources);
    return object;
}

int users_format(const struct users *users, struct buffer *out)
{
    json_t *document =
        json_pack("{s:i, s:{}, s:{}}", "version", USERS_VERSION, "users", "subjects");
    int failed = !document;

    for (size_t i = 0; !failed && i < users->count; i++) {
        const struct account *account = &users->accounts[i];
        bool is_subject = account_is_subject(account);
        char common_name[IDENTITY_NAME_BYTES] = "";

        if (is_subject) {
            common_name_of(account, common_name);
        }
        failed = json_object_set_new(json_object_get(document, is_subject ? "subjects" : "users"),
                                     is_subject ? common_name : account->identity.name,
                                     describe(account));
    }
    char *text = failed ? NULL : json_dumps(document, JSON_INDENT(2));
    json_decref(document);
    if (!text) {
        return fail_memory();
    }
    buffer_printf(out, "%s\n", text);
    free(text);
    return buffer_status(out);
}
