/**
 * @file
 * The subjects of `yev show`. Each is called as a command is, with its own name as `argv[0]`.
 */
#ifndef YEV_CLI_SHOW_H
#define YEV_CLI_SHOW_H

int show_events_main(int argc, char **argv);
int show_stats_main(int argc, char **argv);

#endif
