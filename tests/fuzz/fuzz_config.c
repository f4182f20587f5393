/* The configuration file. It is refused by name, or every number is within its stated range. */
#include "fuzz.h"

#include "base/text.h"
#include "daemon/config.h"

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_enter_scratch();
    return 0;
}

static void require_in_range(const struct config *config, const struct config_key *key)
{
    uint64_t number;

    if (key->type == KEY_COUNT || key->type == KEY_BYTES || key->type == KEY_DURATION) {
        memcpy(&number, (const char *)config + key->offset, sizeof number);
        require(number >= key->least && number <= key->most);
    }
}

/** Clients follow what the daemon records, so they must read back just what was configured. */
static void require_recorded(const struct settings *settings)
{
    struct settings read;

    require(settings_write(".", settings) == 0);
    settings_read(".", &read);
    require(read.validate == settings->validate && read.event_bytes == settings->event_bytes &&
            read.outbox_bytes == settings->outbox_bytes);
    require(text_equal(read.state_dir.text, settings->state_dir.text));
    require(text_equal(read.yang_path.text, settings->yang_path.text));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct config config;

    fuzz_write_file("yev.json", bytes, size);
    config_default(&config);
    if (config_read(&config, "yev.json") != 0) {
        require(text_starts_with(yev_last_error(), "yev.json"));
        require_message(yev_last_error());
    } else if (config_check(&config) == 0) {
        for (size_t i = 0; i < config_key_count; i++) {
            require_in_range(&config, &config_keys[i]);
        }
        require_recorded(&config.settings);
    }
    return 0;
}
