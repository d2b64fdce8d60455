// Our threads end with their crowd, and the host's give the same bits.
#define _POSIX_C_SOURCE 200809L
#include <dirent.h>
#include <fenv.h>
#include <pthread.h>
#include <time.h>

#include "check.h"

typedef enum { ON_A_THREAD, AT_ONCE, WHEN_FINISHING, AFTER_THE_END } Manner;

typedef struct {
    Manner manner;
    ThrongCrowd *crowd;
    int enqueued, finished, released, refused;
    ThrongTask *kept[8];
} Host;

static void *run_task(void *task) {
    fesetround(FE_TOWARDZERO);
    throng_task_run(task);
    return NULL;
}

static void *enqueue(ThrongTask *task, void *context) {
    Host *host = context;
    ThrongCrowdInfo info;
    host->refused += throng_crowd_get_info(host->crowd, &info, NULL) == THRONG_RESULT_BUSY;
    host->enqueued++;
    if (host->manner == ON_A_THREAD) {
        pthread_t *thread = malloc(sizeof *thread);
        CHECK(pthread_create(thread, NULL, run_task, task) == 0);
        return thread;
    }
    if (host->manner == AT_ONCE) throng_task_run(task);
    if (host->manner == AFTER_THE_END) {
        CHECK(host->enqueued <= (int)COUNT(host->kept));
        host->kept[host->enqueued - 1] = task;
    }
    return task;
}

static void finish(void *ticket, void *context) {
    Host *host = context;
    host->finished++;
    if (host->manner == WHEN_FINISHING) throng_task_run(ticket);
    if (host->manner == ON_A_THREAD) {
        CHECK(pthread_join(*(pthread_t *)ticket, NULL) == 0);
        free(ticket);
    }
}

static void release(void *context) { ((Host *)context)->released++; }

static void the_hosts_threads_give_the_same_hash(void) {
    ThrongCrowd *alone = load("uniform", 5000, one_thread());
    ThrongCheckpoint *start;
    OK(throng_crowd_create_checkpoint(alone, &start, &error));
    OK(throng_crowd_play(alone, 4, &error));
    for (Manner manner = ON_A_THREAD; manner <= AFTER_THE_END; manner++) {
        Host host = {manner, open_crowd(1, 1), 0, 0, 0, 0, {NULL}};
        ThrongHostDef def = throng_default_host_def();
        def.threads = 0, def.enqueue = enqueue, def.finish = finish, def.release = release, def.context = &host;
        ThrongWorkers *workers;
        REFUSED(throng_workers_from_host(&def, &workers, &error), INVALID, "thread");
        def.threads = 3;
        OK(throng_workers_from_host(&def, &workers, &error));
        OK(throng_crowd_set_workers(host.crowd, workers, &error));
        throng_workers_destroy(workers);

        OK(throng_crowd_rollback(host.crowd, start, &error));
        OK(throng_crowd_play(host.crowd, 4, &error));
        CHECK(host.enqueued > 0 && host.finished == host.enqueued && host.refused == host.enqueued && !host.released);
        CHECK(hash_of(host.crowd) == hash_of(alone));
        throng_crowd_destroy(host.crowd);
        for (size_t at = 0; at < COUNT(host.kept); at++) throng_task_run(host.kept[at]);
        CHECK(host.released == 1);
    }
    throng_checkpoint_destroy(start);
    throng_crowd_destroy(alone);
}

enum { SOME = 1000 };

// Each agent is the nearest to its own position.
static void *find_everyone(void *crowd) {
    ThrongAgentId ids[SOME], found[SOME];
    ThrongVec2 positions[SOME];
    ThrongSearch searches[SOME];
    size_t count;
    for (int round = 0; round < 10; round++) {
        OK(throng_crowd_read_ids(crowd, ids, SOME, &count, NULL));
        OK(throng_crowd_read_positions(crowd, positions, SOME, &count, NULL));
        for (size_t at = 0; at < SOME; at++) searches[at] = (ThrongSearch){positions[at], 1, {0, 0}, false};
        OK(throng_crowd_find_nearest(crowd, searches, SOME, (ThrongMembers){0}, found, SOME, NULL));
        CHECK(memcmp(ids, found, sizeof ids) == 0);
    }
    return NULL;
}

static void readers_work_side_by_side(void) {
    ThrongWorkers *workers;
    OK(throng_workers_create(3, &workers, &error));
    ThrongCrowd *crowd = load("uniform", SOME, workers);
    pthread_t other;
    CHECK(pthread_create(&other, NULL, find_everyone, crowd) == 0);
    find_everyone(crowd);
    CHECK(pthread_join(other, NULL) == 0);
    throng_crowd_destroy(crowd);
    throng_workers_destroy(workers);
}

#ifdef __linux__
static int running_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (struct dirent *entry; (entry = readdir(tasks));) count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

// The kernel lists a thread for a moment after it has been joined.
static bool threads_come_to(int expected) {
    for (int tries = 0; tries < 5000 && running_threads() != expected; tries++) {
        nanosleep(&(struct timespec){0, 1000000}, NULL);
    }
    return running_threads() == expected;
}

static void our_threads_end_with_their_last_user(void) {
    ThrongWorkers *workers;
    CHECK(threads_come_to(1));
    OK(throng_workers_create(4, &workers, &error));
    ThrongCrowd *first = load("uniform", 50, workers), *second = load("uniform", 50, workers);
    throng_workers_destroy(workers);
    throng_crowd_destroy(first);
    OK(throng_crowd_play(second, 2, &error));
    CHECK(running_threads() == 4);
    throng_crowd_destroy(second);
    CHECK(threads_come_to(1));
}
#endif

void test_threads(void) {
    the_hosts_threads_give_the_same_hash();
    readers_work_side_by_side();
#ifdef __linux__
    our_threads_end_with_their_last_user();
#endif
}
