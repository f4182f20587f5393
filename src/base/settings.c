#include "base/settings.h"

#include "base/rundir.h"
#include "base/text.h"
#include "base/textfile.h"

#include <inttypes.h>

/* Lines of name=value follow. A reader skips the names that it does not know. */
static const char first_line[] = "yev-settings 1\n";

void settings_default(struct settings *settings)
{
    *settings = (struct settings){
        .validate = true,
        .event_bytes = UINT64_C(64) << 10,
        .outbox_bytes = UINT64_C(2) << 20,
        .ring_bytes = UINT64_C(16) << 20,
    };
}

static void take_number(const char *text, uint64_t least, uint64_t most, uint64_t *setting)
{
    uint64_t number;
    if (text_to_u64(text, &number) && number >= least && number <= most) {
        *setting = number;
    }
}

static void take(struct settings *settings, const char *name, const char *value)
{
    if (text_equal(name, "generation")) {
        take_number(value, 0, UINT64_MAX, &settings->generation);
    } else if (text_equal(name, "validate")) {
        settings->validate = !text_equal(value, "false");
    } else if (text_equal(name, "relay")) {
        settings->is_relay = text_equal(value, "true");
    } else if (text_equal(name, "event_bytes")) {
        take_number(value, 1, EVENT_BYTES_MOST, &settings->event_bytes);
    } else if (text_equal(name, "outbox_bytes")) {
        take_number(value, OUTBOX_BYTES_LEAST, OUTBOX_BYTES_MOST, &settings->outbox_bytes);
    } else if (text_equal(name, "ring_bytes")) {
        take_number(value, 1, UINT32_MAX, &settings->ring_bytes);
    } else if (text_equal(name, "state_dir")) {
        settings->state_dir = path_format("%s", value);
    } else if (text_equal(name, "yang_path")) {
        settings->yang_path = path_format("%s", value);
    }
}

void settings_read(const char *run_dir, struct settings *settings)
{
    struct buffer text = {0};

    settings_default(settings);
    if (text_file_read(path_format("%s/" RUNDIR_SETTINGS, run_dir).text, 65536, &text) == 0 &&
        text_starts_with(buffer_text(&text), first_line)) {
        for (char *rest = text.data; rest;) {
            char *value = strsep(&rest, "\n");
            const char *name = strsep(&value, "=");
            take(settings, name, value ? value : "");
        }
    }
    buffer_free(&text);
}

int settings_write(const char *run_dir, const struct settings *settings)
{
    struct buffer text = {0};
    const char *path_text = strchr(settings->state_dir.text, '\n') ? settings->state_dir.text
                                                                   : settings->yang_path.text;
    if (strchr(path_text, '\n')) {
        return fail(YEV_EINVAL, "%s: a directory's name cannot hold a line end", path_text);
    }
    buffer_printf(
        &text,
        "%sgeneration=%" PRIu64 "\nvalidate=%s\nevent_bytes=%" PRIu64 "\noutbox_bytes=%" PRIu64
        "\nring_bytes=%" PRIu64 "\nstate_dir=%s\nyang_path=%s\nrelay=%s\n",
        first_line, settings->generation, settings->validate ? "true" : "false",
        settings->event_bytes, settings->outbox_bytes, settings->ring_bytes,
        settings->state_dir.text, settings->yang_path.text, settings->is_relay ? "true" : "false");
    int status = buffer_status(&text);
    if (status == 0) {
        struct path path = path_format("%s/" RUNDIR_SETTINGS, run_dir);
        status = file_replace(path.text, text.data, text.length);
    }
    buffer_free(&text);
    return status;
}
