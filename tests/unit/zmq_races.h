/**
 * @file
 * Include this once in a threaded test that uses ZeroMQ.
 */
#ifndef YEV_TESTS_ZMQ_RACES_H
#define YEV_TESTS_ZMQ_RACES_H

#include <yev/events.h>

#ifdef __SANITIZE_THREAD__
/** ZeroMQ is not instrumented, so the sanitizer cannot see how its queues order its threads. */
YEV_API const char *__tsan_default_suppressions(void);
const char *__tsan_default_suppressions(void)
{
    return "called_from_lib:libzmq.so";
}
#endif

#endif
