/**
 * @file
 * Works out answers away from the thread that serves sockets, and keeps those that wait.
 *
 * One thread gives each answer a step in turn, so a long scan holds up no other for long. A second
 * listens for the ring's bell, and only while an answer waits. A waiting answer is a link in a
 * list.
 */
#ifndef YEV_HTTP_POLLER_H
#define YEV_HTTP_POLLER_H

#include "http/answer.h"

#include <sys/queue.h>

enum {
    POLLER_MOST_JOBS = 1000
};

/** The poller has it from poller_submit() until it calls `done`, which must not call it back. */
struct job {
    struct answer answer;
    int socket; /**< If the client closes this, the job is soon given up. */
    void (*done)(void *context);
    void *context;
    bool is_refused; /**< No answer: it was given up, or the poller is full or has stopped. */

    TAILQ_ENTRY(job) link;
    uint32_t bell;   /**< As last heard before the answer's round began. */
    int64_t look_ns; /**< When to look next at the socket. */
};

struct poller;

int poller_open(struct ring *ring, struct ledger *ledger, const char *state_dir,
                struct poller **out);

/** Refuse the jobs that it has, and all later ones. */
void poller_stop(struct poller *poller);

/** It must have been stopped. */
void poller_close(struct poller *poller);

void poller_submit(struct poller *poller, struct job *job);

/** How many jobs it has. */
size_t poller_count(struct poller *poller);

#endif
