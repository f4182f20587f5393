#include "base/program.h"
#include "base/rundir.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/line.h"
#include "cli/login.h"
#include "cli/options.h"
#include "client/client.h"
#include "client/decode.h"
#include "record/json.h"
#include "stream/cursor.h"

#include <inttypes.h>
#include <stdio.h>

/** Lines are gathered while more come within this. */
#define GATHER_NS MILLISECOND_NS

enum {
    OPTION_JSON = OPTION_OWN,
    OPTION_COUNT,
    OPTION_FROM,
    OPTION_ONCE,
    OPTION_PATH,
    OPTION_UPDATES_ONLY,
};

static const struct option options[] = {
    {"address", required_argument, NULL, 'a'},
    {"count", required_argument, NULL, OPTION_COUNT},
    {"from", required_argument, NULL, OPTION_FROM},
    {"json", no_argument, NULL, OPTION_JSON},
    {"once", no_argument, NULL, OPTION_ONCE},
    {"path", required_argument, NULL, OPTION_PATH},
    {"updates-only", no_argument, NULL, OPTION_UPDATES_ONLY},
    OPTIONS_LOGIN,
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev subscribe",
    .options = options,
    .help =
        "Usage: yev subscribe [OPTION]... [PATH]...\n"
        "Subscribe over gNMI and print what comes. With no path it takes /events, and so is the\n"
        "main receiver and moves its position, as gnmic would. To look on, use `yev tail`.\n\n"
        "  -a, --address A     HOST:PORT; by default, that of this host's daemon\n"
        "      --path PATH     The same as a PATH after the options\n"
        "      --once          Print the last incidence of each event, and stop\n"
        "      --updates-only  Leave out the last incidences at the start\n"
        "      --from PLACE    Replay from just after a cursor or a bookmark, or from oldest,\n"
        "                      latest, a time or an age\n"
        "      --count N       Stop after N lines\n"
        "      --json          Print lines of JSON, each with its cursor\n" OPTIONS_LOGIN_HELP,
    .examples = "  yev subscribe '/events/bgp/bgp-state[ip=192.0.2.1]'\n"
                "  yev subscribe --once /EVENT-STATS\n",
};

struct printing {
    bool as_json;
    uint64_t lines_left;
    struct buffer record, line;
};

static void append_counter(struct printing *printing, const Gnmi__Update *update)
{
    struct buffer *path = &printing->record;
    char shown[512];

    buffer_clear(path);
    for (size_t i = 0; update->path && i < update->path->n_elem; i++) {
        const Gnmi__PathElem *elem = update->path->elem[i];
        buffer_printf(path, "/%s", elem->name);
        for (size_t k = 0; k < elem->n_key; k++) {
            buffer_printf(path, "[%s=%s]", elem->key[k]->key, elem->key[k]->value);
        }
    }
    text_make_printable(buffer_text(path), shown, sizeof shown);
    if (printing->as_json) {
        buffer_append_text(&printing->line, "{\"path\":");
        json_append_string(&printing->line, shown, strlen(shown));
        buffer_printf(&printing->line, ",\"value\":%" PRIu64 "}\n", update->val->uint_val);
    } else {
        buffer_printf(&printing->line, "%s %" PRIu64 "\n", shown, update->val->uint_val);
    }
}

static int append_event(struct printing *printing, int64_t stamp, const Gnmi__Update *update)
{
    int status = decode_event(update, &printing->record);
    if (status != 0) {
        return status;
    }
    struct feed_item item = {clock_later(stamp, 0),
                             record_view(printing->record.data, printing->record.length),
                             update->duplicates};
    const char *count = record_find(&item.record, "count");
    if (count && text_equal(item.record.source, NOTICE_SOURCE) &&
        text_equal(item.record.tag, "missed")) {
        text_to_u64(count, &item.missed);
    }
    line_append(&printing->line, &item, printing->as_json);
    return 0;
}

static int print_response(struct printing *printing, const void *bytes, size_t length)
{
    Gnmi__SubscribeResponse *response = gnmi__subscribe_response__unpack(NULL, length, bytes);
    if (!response) {
        return fail(YEV_EINVAL, "the server sent a message that is not a SubscribeResponse");
    }
    bool has_updates = response->response_case == GNMI__SUBSCRIBE_RESPONSE__RESPONSE_UPDATE;
    int status = 0;

    for (size_t i = 0;
         has_updates && status == 0 && i < response->update->n_update && printing->lines_left > 0;
         i++) {
        const Gnmi__Update *update = response->update->update[i];
        if (update->val && update->val->value_case == GNMI__TYPED_VALUE__VALUE_UINT_VAL) {
            append_counter(printing, update);
        } else {
            status = append_event(printing, response->update->timestamp, update);
        }
        printing->lines_left--;
    }
    gnmi__subscribe_response__free_unpacked(response, NULL);
    return status != 0 || line_write(&printing->line) ? status : YEV_EIO;
}

static int run(const char *address, const struct client_request *request, struct printing *printing)
{
    struct client *client;
    if (client_open(address, request, &client) != 0) {
        return program_fail(EXIT_BAD_INPUT);
    }
    int status = 0;
    for (int64_t deadline_ns = NEVER; status == 0 && printing->lines_left > 0;) {
        const void *bytes;
        size_t length;

        status = client_next(client, deadline_ns, &bytes, &length);
        if (status == 0) {
            status = print_response(printing, bytes, length);
            deadline_ns = clock_earlier(deadline_ns, clock_monotonic_ns() + GATHER_NS);
        }
        if (status == YEV_ETIMEDOUT || (status == 0 && clock_monotonic_ns() >= deadline_ns)) {
            status = fflush(stdout) == 0 ? 0 : fail_errno("cannot write to standard output");
            deadline_ns = NEVER;
        }
    }
    int exit_status = status == 0 || status == CLIENT_ENDED                  ? EXIT_DONE
                      : status == RPC_UNAVAILABLE || status == RPC_CANCELLED ? EXIT_UNREACHED
                                                                             : EXIT_BAD_INPUT;
    if (exit_status != EXIT_DONE) {
        program_say("%s: %s", address, yev_last_error());
    }
    client_close(client);
    return exit_status;
}

/** Only the server knows where its bookmarks and its end are. Any other place is History. */
static int set_start(struct client_request *request, const char *place)
{
    request->from = bookmark_is_name(place) || text_equal(place, "latest") ? place : NULL;
    request->history_start = -1;
    return request->from ? 0 : cursor_parse_start(place, NULL, &request->history_start);
}

int subscribe_main(int argc, char **argv)
{
    static const char *const everything[] = {"/events"};
    struct client_request request = {.history_start = -1};
    struct printing printing = {.lines_left = UINT64_MAX};
    struct login_flags flags = {0};
    struct login login = {0};
    struct buffer paths = {0};
    struct path address = {""};

    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        login_take(&flags, option);
        printing.as_json |= option == OPTION_JSON;
        request.updates_only |= option == OPTION_UPDATES_ONLY;
        if (option == 'a') {
            address = path_format("%s", optarg);
        } else if (option == OPTION_PATH) {
            buffer_append(&paths, (const void *)&optarg, sizeof optarg);
        } else if (option == OPTION_ONCE) {
            request.mode = GNMI__SUBSCRIPTION_LIST__MODE__ONCE;
        } else if (option == OPTION_COUNT) {
            printing.lines_left = options_count(&usage, "--count");
        } else if (option == OPTION_FROM && set_start(&request, optarg) != 0) {
            buffer_free(&paths);
            return program_misused(usage.command, "--from: %s", yev_last_error());
        }
    }
    buffer_append(&paths, (const void *)(argv + optind), (size_t)(argc - optind) * sizeof *argv);
    request.paths = paths.length > 0 ? (const char *const *)paths.data : everything;
    request.path_count = paths.length > 0 ? paths.length / sizeof *argv : 1;

    struct path run_dir = rundir_find();
    int exit_status = EXIT_UNREACHED;
    if (address.text[0] || rundir_read_address(run_dir.text, &address)) {
        exit_status = login_apply(&login, &flags, address.text, &request) == 0
                          ? run(address.text, &request, &printing)
                          : program_fail(EXIT_BAD_INPUT);
    } else {
        program_say("no daemon serves gNMI in %s; name one with --address", run_dir.text);
    }
    buffer_free(&paths);
    login_free(&login);
    buffer_free(&printing.record);
    buffer_free(&printing.line);
    return exit_status;
}
