/**
 * @file
 * The commands of `yev`, which main.c lists. Each takes its own name as `argv[0]`, reads its
 * options with options_next(), and returns an exit status of base/program.h.
 */
#ifndef YEV_CLI_COMMANDS_H
#define YEV_CLI_COMMANDS_H

int bookmark_main(int argc, char **argv);
int key_main(int argc, char **argv);
int log_main(int argc, char **argv);
int publish_main(int argc, char **argv);
int receivers_main(int argc, char **argv);
int schema_main(int argc, char **argv);
int show_main(int argc, char **argv);
int status_main(int argc, char **argv);
int subscribe_main(int argc, char **argv);
int tail_main(int argc, char **argv);
int user_main(int argc, char **argv);

#endif
