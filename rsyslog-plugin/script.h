/**
 * @file
 * A Lua mapping, which finds a captured value in `arg` and leaves its result in `ret`.
 *
 * Each script has an interpreter of its own that lives wholly in one arena. Once the script is
 * compiled, the used part of the arena is saved, and every run starts by copying it back. So no
 * run sees anything of another, memory is bounded by the arena, and a run that goes on too long
 * can be abandoned wherever it is.
 *
 * Only one thread may use scripts. This module takes SIGVTALRM.
 */
#ifndef YEV_RSYSLOG_SCRIPT_H
#define YEV_RSYSLOG_SCRIPT_H

#include "base/span.h"

struct script;

/** @retval YEV_EINVAL  It does not compile. */
int script_open(const char *code, struct script **out);
void script_close(struct script *script);

/**
 * Run it. @p result is `ret` as text, or absent for nil, and is valid until the next run.
 *
 * @retval YEV_EINVAL  It raised an error, passed a limit, or left in `ret` what has no text.
 */
int script_run(struct script *script, struct span argument, struct span *result);

#endif
