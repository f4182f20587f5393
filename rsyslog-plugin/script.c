#include "script.h"

#include "base/clock.h"
#include "base/error.h"

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <setjmp.h>
#include <signal.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    ARENA_BYTES = 4 * 1024 * 1024, /* Pages that no run touches cost nothing. */
    MOST_STEPS = 100000,
    TICK_MS = 10,
    MOST_TICKS = 4,
    MEMO_COUNT = 8,
    MEMO_MOST_BYTES = 63,
};

/** A run depends on its argument alone, and most scripts see the same few words again and again. */
struct memo {
    char argument[MEMO_MOST_BYTES], result[MEMO_MOST_BYTES];
    uint8_t argument_length, result_length;
};

struct script {
    lua_State *lua;
    char *arena, *saved;
    size_t used_bytes, saved_bytes;
    struct span argument, result;
    char number[32];
    struct memo memos[MEMO_COUNT]; /* The first short runs to succeed. */
    size_t memo_count;
};

/*
 * Lua counts steps only between instructions, and one call such as string.find() can take years.
 * So a timer also ticks with this thread's CPU time, and ends a run that lasts for several ticks.
 */
static sigjmp_buf way_out;
static volatile sig_atomic_t ticks_left; /* 0 outside a run. */

static void on_tick(int number)
{
    (void)number;
    if (ticks_left > 0 && --ticks_left == 0) {
        siglongjmp(way_out, 1);
    }
}

/* An error would not do here, since the script could catch it. */
static void on_last_step(lua_State *lua, lua_Debug *place)
{
    (void)lua;
    (void)place;
    ticks_left = 0;
    siglongjmp(way_out, 1);
}

static int start_ticking(void)
{
    static bool is_ticking;
    static timer_t timer;
    struct sigaction action = {.sa_handler = on_tick, .sa_flags = SA_RESTART | SA_NODEFER};
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGVTALRM};
    struct timespec tick = clock_timespec(TICK_MS * MILLISECOND_NS);

    /* The signal comes to this thread, because yev's other threads block all signals. */
    if (!is_ticking && (sigaction(SIGVTALRM, &action, NULL) != 0 ||
                        timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer) != 0 ||
                        timer_settime(timer, 0, &(struct itimerspec){tick, tick}, NULL) != 0)) {
        return fail_errno("cannot start the timer that bounds Lua");
    }
    is_ticking = true;
    return 0;
}

/** Nothing is given back before the run ends. */
static void *allocate(void *argument, void *old, size_t old_size, size_t size)
{
    struct script *script = argument;

    if (size == 0 || (old && size <= old_size)) {
        return size == 0 ? NULL : old;
    }
    if (size > ARENA_BYTES - script->used_bytes) {
        return NULL;
    }
    char *block = script->arena + script->used_bytes;
    script->used_bytes += (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    return old ? memcpy(block, old, old_size) : block;
}

static int open_libraries(lua_State *lua)
{
    static const luaL_Reg libraries[] = {
        {LUA_GNAME, luaopen_base},        {LUA_TABLIBNAME, luaopen_table},
        {LUA_MATHLIBNAME, luaopen_math},  {LUA_UTF8LIBNAME, luaopen_utf8},
        {LUA_STRLIBNAME, luaopen_string},
    };
    static const char *const withheld[] = {"load",  "loadfile", "dofile",
                                           "print", "warn",     "collectgarbage"};

    for (size_t i = 0; i < COUNT_OF(libraries); i++) {
        luaL_requiref(lua, libraries[i].name, libraries[i].func, true);
    }
    for (size_t i = 0; i < COUNT_OF(withheld); i++) {
        lua_pushnil(lua);
        lua_setglobal(lua, withheld[i]);
    }
    return 0;
}

static int fail_in_lua(lua_State *lua, int result)
{
    if (result == LUA_ERRMEM) {
        return fail(YEV_EINVAL, "Lua needs more than its limit of %d MiB", ARENA_BYTES >> 20);
    }
    return fail(YEV_EINVAL, "%s",
                lua_type(lua, -1) == LUA_TSTRING ? lua_tostring(lua, -1) : "Lua raised an error");
}

/** Call the compiled chunk, which is the one argument, and read `ret`. */
static int call_chunk(lua_State *lua)
{
    struct script *script;

    lua_getallocf(lua, (void **)&script);
    lua_pushlstring(lua, script->argument.text, script->argument.length);
    lua_setglobal(lua, "arg");
    lua_call(lua, 0, 0);

    int type = lua_getglobal(lua, "ret");
    if (type == LUA_TNUMBER && !lua_isinteger(lua, -1)) {
        /* SONiC's plugin has Lua 5.1, which writes 10/2 as "5" and not as "5.0". */
        snprintf(script->number, sizeof script->number, "%.14g", lua_tonumber(lua, -1));
        script->result = span_of(script->number);
    } else if (type == LUA_TSTRING || type == LUA_TNUMBER || type == LUA_TBOOLEAN) {
        script->result.text = luaL_tolstring(lua, -1, &script->result.length);
    } else if (type != LUA_TNIL) {
        return luaL_error(lua, "Lua left a %s in ret", lua_typename(lua, type));
    }
    return 0;
}

/** Leave the interpreter ready for one lua_pcall(), and save it so. */
static int compile(struct script *script, const char *code)
{
    lua_State *lua = lua_newstate(allocate, script);
    if (!lua) {
        return fail_memory();
    }
    script->lua = lua;
    lua_gc(lua, LUA_GCSTOP);
    lua_pushcfunction(lua, call_chunk);
    lua_pushcfunction(lua, open_libraries);
    int result = lua_pcall(lua, 0, 0, 0);
    if (result == LUA_OK) {
        result = luaL_loadbufferx(lua, code, strlen(code), "=Lua", "t");
    }
    if (result != LUA_OK) {
        return fail_in_lua(lua, result);
    }
    lua_sethook(lua, on_last_step, LUA_MASKCOUNT, MOST_STEPS);

    script->saved_bytes = script->used_bytes;
    script->saved = malloc(script->saved_bytes);
    if (!script->saved) {
        return fail_memory();
    }
    memcpy(script->saved, script->arena, script->saved_bytes);
    return start_ticking();
}

int script_open(const char *code, struct script **out)
{
    struct script *script = calloc(1, sizeof *script);
    if (!script) {
        return fail_memory();
    }
    script->arena = malloc(ARENA_BYTES);
    int status = script->arena ? compile(script, code) : fail_memory();
    if (status != 0) {
        script_close(script);
        return status;
    }
    *out = script;
    return 0;
}

void script_close(struct script *script)
{
    if (script) {
        free(script->arena);
        free(script->saved);
        free(script);
    }
}

static int interpret(struct script *script, struct span argument, struct span *result)
{
    memcpy(script->arena, script->saved, script->saved_bytes);
    script->used_bytes = script->saved_bytes;
    script->argument = argument;
    script->result = (struct span){0};

    if (sigsetjmp(way_out, false) != 0) {
        return fail(YEV_EINVAL, "Lua ran past its limit of %d steps or %d ms", MOST_STEPS,
                    MOST_TICKS * TICK_MS);
    }
    ticks_left = MOST_TICKS;
    int outcome = lua_pcall(script->lua, 1, 0, 0);
    ticks_left = 0;

    *result = script->result;
    return outcome == LUA_OK ? 0 : fail_in_lua(script->lua, outcome);
}

int script_run(struct script *script, struct span argument, struct span *result)
{
    struct memo *memo = script->memos;

    for (; memo < script->memos + script->memo_count; memo++) {
        if (memo->argument_length == argument.length &&
            memcmp(memo->argument, argument.text, argument.length) == 0) {
            *result = (struct span){memo->result, memo->result_length};
            return 0;
        }
    }
    int status = interpret(script, argument, result);
    if (status == 0 && script->memo_count < MEMO_COUNT && result->text &&
        argument.length <= MEMO_MOST_BYTES && result->length <= MEMO_MOST_BYTES) {
        memcpy(memo->argument, argument.text, argument.length);
        memcpy(memo->result, result->text, result->length);
        memo->argument_length = (uint8_t)argument.length;
        memo->result_length = (uint8_t)result->length;
        script->memo_count++;
    }
    return status;
}
