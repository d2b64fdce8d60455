// tick THREADS: what reading 100,000 agents adds to a tick. Twin crowds take turns, one bare and one that is read.
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <throng.h>
#include <time.h>

enum { AGENTS = 100000, ROUNDS = 21, TICKS = 20 };

static ThrongError error;
static ThrongAgentId ids[AGENTS];
static ThrongVec2 positions[AGENTS];
static ThrongTransform3x4 transforms[AGENTS];

static void must(ThrongResult result) {
    if (result != THRONG_RESULT_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

static void read_positions(const ThrongCrowd *crowd) {
    size_t count;
    must(throng_crowd_read_positions(crowd, positions, AGENTS, &count, &error));
}

static void read_transforms(const ThrongCrowd *crowd) {
    ThrongTransformDef def = throng_default_transform_def();
    size_t count;
    must(throng_crowd_read_transforms_3x4(crowd, &def, transforms, AGENTS, &count, &error));
}

// One thread is timed by its own clock, which other programs disturb less.
static double milliseconds(uint32_t threads) {
    struct timespec now;
    clock_gettime(threads == 1 ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static int rising(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values) {
    qsort(values, ROUNDS, sizeof *values, rising);
    return values[ROUNDS / 2];
}

static void compare(const char *name, uint32_t threads, void (*read)(const ThrongCrowd *), bool has_gaps) {
    ThrongLoadDef def = throng_default_load_def();
    def.path = "city";
    ThrongWorkers *workers;
    ThrongCrowd *crowds[2];
    must(throng_workers_create(threads, &workers, &error));
    for (int twin = 0; twin < 2; twin++) {
        size_t count;
        must(throng_crowd_load(&def, AGENTS, workers, &crowds[twin], &error));
        must(throng_crowd_read_ids(crowds[twin], ids, AGENTS, &count, &error));
        for (size_t at = 0; has_gaps && at < count; at += 50)
            must(throng_crowd_despawn(crowds[twin], ids + at, 1, &error));
        must(throng_crowd_play(crowds[twin], 60, &error));
    }
    double times[2][ROUNDS], ratios[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        // The twins swap their parts, as one may lie better in memory.
        for (int is_read = 0; is_read < 2; is_read++) {
            ThrongCrowd *crowd = crowds[(round + is_read) % 2];
            double start = milliseconds(threads);
            for (int tick = 0; tick < TICKS; tick++) {
                must(throng_crowd_play(crowd, 1, &error));
                if (is_read) read(crowd);
            }
            times[is_read][round] = (milliseconds(threads) - start) / TICKS;
        }
        ratios[round] = times[1][round] / times[0][round];
    }
    printf("| C, %s | %u | %.2f | %.2f | %.3f |\n", name, threads, median(times[0]), median(times[1]), median(ratios));
    throng_crowd_destroy(crowds[0]);
    throng_crowd_destroy(crowds[1]);
    throng_workers_destroy(workers);
}

int main(int count, char **arguments) {
    uint32_t threads = count > 1 ? (uint32_t)atoi(arguments[1]) : 1;
    compare("positions", threads, read_positions, false);
    compare("positions, with gaps among the ids", threads, read_positions, true);
    compare("transforms", threads, read_transforms, false);
    return 0;
}
