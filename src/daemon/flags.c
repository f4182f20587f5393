#include "daemon/flags.h"

#include "base/program.h"
#include "base/text.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    FIRST_KEY = 256
};

static void print_help(void)
{
    puts("Usage: yevd [--config FILE] [OPTION]...\n"
         "Take events from publishers, keep them, and stream them over gNMI. It runs in the\n"
         "foreground. SIGHUP loads new and changed models, and SIGTERM stops it.\n\n"
         "  --config FILE                 Read a JSON object of these options; flags override it");
    for (size_t i = 0; i < config_key_count; i++) {
        const struct config_key *key = &config_keys[i];
        printf("  --%s %-*s %s\n", key->name, 26 - (int)strlen(key->name),
               key->argument ? key->argument : "", key->summary);
    }
    puts("  --help, --version\n\n"
         "Example:\n"
         "  yevd --yang-dir ./models &\n"
         "  gnmic -a localhost --insecure subscribe --path /events");
}

/** The first pass finds the file and whatever is misspelt. */
static int read_file_flags(int argc, char **argv, const struct option *options,
                           struct config *config)
{
    for (int option; (option = getopt_long(argc, argv, ":c:hV", options, NULL)) != -1;) {
        if (option == 'h') {
            print_help();
            return EXIT_DONE;
        }
        if (option == 'V') {
            puts("yevd " YEV_VERSION);
            return EXIT_DONE;
        }
        if (option == 'c' && config_read(config, optarg) != 0) {
            return program_fail(EXIT_BAD_INPUT);
        }
        if (option != 'c' && option < FIRST_KEY) {
            return program_bad_option("yevd", option, argv);
        }
    }
    return optind < argc
               ? program_misused("yevd", "\"%s\" is not an option", excerpt(argv[optind]).text)
               : FLAGS_RUN;
}

static int read_key_flags(int argc, char **argv, const struct option *options,
                          struct config *config)
{
    struct path here;
    struct path from_file = config->settings.yang_path;
    struct path *yang_path = &config->settings.yang_path;

    if (!getcwd(here.text, sizeof here.text)) {
        here = path_format(".");
    }
    yang_path->text[0] = '\0';
    optind = 0;
    for (int option; (option = getopt_long(argc, argv, ":c:hV", options, NULL)) != -1;) {
        if (option >= FIRST_KEY && config_set(config, &config_keys[option - FIRST_KEY],
                                              optarg ? optarg : "true", here.text) != 0) {
            return program_misused("yevd", "--%s", yev_last_error());
        }
    }
    /* The first directory to hold a module wins, so those of flags go before those of the file. */
    *yang_path = path_format("%s%s%s", yang_path->text,
                             yang_path->text[0] && from_file.text[0] ? ":" : "", from_file.text);
    return config_check(config) == 0 ? FLAGS_RUN : program_fail(EXIT_BAD_INPUT);
}

int flags_read(int argc, char **argv, struct config *config)
{
    static const struct option own[] = {
        {"config", required_argument, NULL, 'c'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    struct option *options = calloc(config_key_count + COUNT_OF(own), sizeof *options);
    if (!options) {
        (void)fail_memory();
        return program_fail(EXIT_BAD_INPUT);
    }
    for (size_t i = 0; i < config_key_count; i++) {
        options[i] = (struct option){config_keys[i].name,
                                     config_keys[i].argument ? required_argument : no_argument,
                                     NULL, FIRST_KEY + (int)i};
    }
    memcpy(options + config_key_count, own, sizeof own);

    config_default(config);
    int result = read_file_flags(argc, argv, options, config);
    if (result == FLAGS_RUN) {
        result = read_key_flags(argc, argv, options, config);
    }
    free(options);
    return result;
}
