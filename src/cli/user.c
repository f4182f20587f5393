#include "access/users.h"
#include "base/file.h"
#include "base/program.h"
#include "base/text.h"
#include "base/textfile.h"
#include "cli/commands.h"
#include "cli/line.h"
#include "cli/models.h"
#include "cli/options.h"
#include "cli/table.h"
#include "client/password.h"
#include "record/json.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    OPTION_ALL_SOURCES = OPTION_OWN,
    OPTION_HASH,
    OPTION_JSON,
    OPTION_KEEP_PASSWORD,
    OPTION_MONITOR,
    OPTION_NO_MONITOR,
    OPTION_SOURCE,
    OPTION_SUBJECT,
    OPTION_USERS,
};

static const struct option options[] = {
    {"all-sources", no_argument, NULL, OPTION_ALL_SOURCES},
    {"hash", no_argument, NULL, OPTION_HASH},
    {"json", no_argument, NULL, OPTION_JSON},
    {"keep-password", no_argument, NULL, OPTION_KEEP_PASSWORD},
    {"monitor", no_argument, NULL, OPTION_MONITOR},
    {"no-monitor", no_argument, NULL, OPTION_NO_MONITOR},
    {"source", required_argument, NULL, OPTION_SOURCE},
    {"subject", no_argument, NULL, OPTION_SUBJECT},
    {"users", required_argument, NULL, OPTION_USERS},
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev user",
    .options = options,
    .help =
        "Usage: yev user --users FILE [OPTION]... add NAME\n"
        "       yev user --users FILE [--subject] remove NAME\n"
        "       yev user --users FILE [--json] list\n"
        "Keep the file that `yevd --users` reads. A running daemon follows it within a second.\n"
        "`add` takes the password from the terminal or from standard input. For a name that is\n"
        "there already, it changes the password and whichever rights are named.\n\n"
        "      --users FILE    The file. `add` makes it if there is none\n"
        "      --subject       NAME is a client certificate's common name, with no password\n"
        "      --source NAME   Allow only this source's events; may repeat\n"
        "      --all-sources   Lift that limit\n"
        "      --monitor       Show it the counters and everybody's receivers; or --no-monitor\n"
        "      --hash          What is read is a crypt(3) hash, not the password\n"
        "      --keep-password Change only the rights\n"
        "      --json          Print a line of JSON for each\n",
    .examples = "  yev user --users users.json add collector\n"
                "  yev user --users users.json add --subject noc.example.net --source bgp\n",
};

/** What the options ask for. */
struct order {
    const char *path, *name;
    bool is_subject, is_hashed, keeps_password, as_json;
    bool sets_sources, sets_monitor;
    struct rights rights;
    struct account account; /**< With its name, and its new hash if it gets one. */
};

/** A model that is not installed here may be on the device that the file is for. */
static int add_source(struct rights *rights, const char *name)
{
    struct catalog *catalog = NULL;

    int status = models_open_catalog(&catalog);
    if (status == 0) {
        const struct catalog_module *source = catalog_find_source(catalog, name);
        if (!source && text_is_identifier(name)) {
            program_say("warning: %s", yev_last_error());
        }
        status = rights_add_source(rights, source ? source->name : name);
    }
    catalog_close(catalog);
    return status;
}

static int read_password(struct order *order)
{
    struct buffer first = {0};
    struct buffer second = {0};

    int status = password_from_input(order->is_hashed ? "Hash: " : "Password: ", &first);
    if (status == 0 && !order->is_hashed && isatty(STDIN_FILENO)) {
        status = password_from_input("Again: ", &second);
        if (status == 0 && !text_equal(buffer_text(&first), buffer_text(&second))) {
            status = fail(YEV_EINVAL, "the two passwords differ");
        }
    }
    if (status == 0) {
        status = (order->is_hashed ? account_set_hash : account_set_password)(&order->account,
                                                                              buffer_text(&first));
    }
    buffer_free(&first);
    buffer_free(&second);
    return status;
}

static int load(const char *path, bool may_be_missing, struct users *users)
{
    struct buffer text = {0};

    int status = text_file_read(path, USERS_MOST_BYTES, &text);
    if (status == 0 && text.length > 0) {
        status = users_parse(users, buffer_text(&text), path);
    } else if (status == YEV_EIO && errno == ENOENT && may_be_missing) {
        status = 0;
    }
    buffer_free(&text);
    return status;
}

/** The new file keeps the old one's owner and mode, by which the daemon reads it. */
static int save(const char *path, const struct buffer *text)
{
    struct path draft = path_format("%s.XXXXXX", path);
    struct stat old;
    int status = 0;

    int fd = mkostemp(draft.text, O_CLOEXEC);
    if (fd < 0) {
        return fail_errno("cannot write beside %s", path);
    }
    bool is_alike = stat(path, &old) != 0 || (fchown(fd, old.st_uid, old.st_gid) == 0 &&
                                              fchmod(fd, old.st_mode & 0777) == 0);
    errno = is_alike ? ENOSPC : errno; /* The cause of a short write, which sets none. */
    if (!is_alike || write(fd, text->data, text->length) != (ssize_t)text->length ||
        fsync(fd) != 0 || rename(draft.text, path) != 0) {
        status = fail_errno("cannot write %s", path);
        unlink(draft.text);
    }
    file_close(fd);
    return status;
}

static int refuse_absent(const struct order *order)
{
    return fail(YEV_ENOENT, "%s has no %s \"%s\"", order->path,
                order->is_subject ? "subject" : "user", excerpt(order->name).text);
}

static int put(struct users *users, const struct order *order)
{
    const struct account *old = users_find(users, order->account.identity.name);
    struct account account = old ? *old : order->account;
    struct rights *rights = &account.identity.rights;
    bool is_monitor = order->sets_monitor ? order->rights.is_monitor : rights->is_monitor;

    if (!old && order->keeps_password) {
        return refuse_absent(order);
    }
    if (!order->keeps_password) {
        memcpy(account.hash, order->account.hash, sizeof account.hash);
    }
    if (order->sets_sources) {
        *rights = order->rights;
    }
    rights->is_monitor = is_monitor;
    return users_put(users, &account);
}

static int take_out(struct users *users, const struct order *order)
{
    struct account *account = users_find(users, order->account.identity.name);
    if (!account) {
        return refuse_absent(order);
    }
    users_remove(users, account);
    return 0;
}

/** The file is replaced, so its directory is what two of these commands take turns at. */
static int edit(const struct order *order, int (*change)(struct users *, const struct order *))
{
    struct users users = {0};
    struct buffer text = {0};
    struct path real;

    if (!realpath(order->path, real.text)) {
        real = path_format("%s", order->path);
    }
    struct path dir = real;
    int dir_fd = open(dirname(dir.text), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int status = dir_fd >= 0 && flock(dir_fd, LOCK_EX) == 0
                     ? load(order->path, change == put, &users)
                     : fail_errno("cannot open the directory of %s", order->path);

    status = status != 0 ? status : change(&users, order);
    status = status != 0 ? status : users_format(&users, &text);
    status = status != 0 ? status : save(real.text, &text);
    if (status == 0) {
        fsync(dir_fd);
    }
    file_close(dir_fd);
    buffer_free(&text);
    users_free(&users);
    return status;
}

static void list_one(const struct identity *identity, struct table *table, struct buffer *lines)
{
    const struct rights *rights = &identity->rights;
    struct buffer shown = {0};

    buffer_append_text(lines, "{\"name\":");
    json_append_string(lines, identity->name, strlen(identity->name));
    buffer_printf(lines, ",\"monitor\":%s,\"sources\":%s", rights->is_monitor ? "true" : "false",
                  rights->is_limited ? "[" : "null");
    for (const char *at = rights->sources; *at; at += strlen(at) + 1) {
        buffer_printf(lines, "%s\"%s\"", at == rights->sources ? "" : ",", at);
        buffer_printf(&shown, "%s%s", at == rights->sources ? "" : ", ", at);
    }
    buffer_append_text(lines, rights->is_limited ? "]}\n" : "}\n");
    TABLE_CELLS(table, identity->name, rights->is_monitor ? "yes" : "no",
                !rights->is_limited ? "(all)"
                : shown.length == 0 ? "(none)"
                                    : buffer_text(&shown));
    buffer_free(&shown);
}

static int list(const struct order *order)
{
    struct users users = {0};
    struct table table = {.columns = 3};
    struct buffer lines = {0};

    int status = load(order->path, false, &users);
    TABLE_CELLS(&table, "NAME", "MONITOR", "SOURCES");
    for (size_t i = 0; i < users.count; i++) {
        list_one(&users.accounts[i].identity, &table, &lines);
    }
    if (status == 0) {
        status = !order->as_json ? table_finish(&table, stdout) : line_write(&lines) ? 0 : YEV_EIO;
    }
    buffer_free(&table.cells);
    buffer_free(&lines);
    users_free(&users);
    return status;
}

static int carry_out(struct order *order, bool adds)
{
    int status =
        (order->is_subject ? account_for_subject : account_for_user)(&order->account, order->name);

    if (status == 0 && adds && !order->is_subject && !order->keeps_password) {
        status = read_password(order);
    }
    return status != 0 ? status : edit(order, adds ? put : take_out);
}

int user_main(int argc, char **argv)
{
    struct order order = {0};
    bool lifts_limit = false;

    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        order.path = option == OPTION_USERS ? optarg : order.path;
        order.is_subject |= option == OPTION_SUBJECT;
        order.is_hashed |= option == OPTION_HASH;
        order.keeps_password |= option == OPTION_KEEP_PASSWORD;
        order.as_json |= option == OPTION_JSON;
        lifts_limit |= option == OPTION_ALL_SOURCES;
        if (option == OPTION_MONITOR || option == OPTION_NO_MONITOR) {
            order.sets_monitor = true;
            order.rights.is_monitor = option == OPTION_MONITOR;
        } else if (option == OPTION_SOURCE && add_source(&order.rights, optarg) != 0) {
            return program_fail(EXIT_BAD_INPUT);
        }
    }
    order.sets_sources = lifts_limit || order.rights.is_limited;

    int count = argc - optind;
    bool lists = count == 1 && text_equal(argv[optind], "list");
    bool adds = count == 2 && text_equal(argv[optind], "add");
    if (!lists && !adds && (count != 2 || !text_equal(argv[optind], "remove"))) {
        return program_misused(usage.command, "say \"list\", or \"add\" or \"remove\" and a name");
    }
    if (!order.path) {
        return program_misused(usage.command, "name the file with --users");
    }
    if (lifts_limit && order.rights.is_limited) {
        return program_misused(usage.command, "--source and --all-sources contradict each other");
    }
    if (!adds && (order.sets_sources || order.sets_monitor)) {
        return program_misused(usage.command, "rights are changed with \"add\"");
    }
    order.name = argv[argc - 1];
    return (lists ? list(&order) : carry_out(&order, adds)) == 0 ? EXIT_DONE
                                                                 : program_fail(EXIT_BAD_INPUT);
}
