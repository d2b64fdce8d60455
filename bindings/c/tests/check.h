// What the tests share. A failed check ends the program.
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "throng.h"

// Where calls on the main thread leave their errors.
extern ThrongError error;

void check(bool holds, const char *what, const char *file, int line);

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define OK(call) check((call) == THRONG_RESULT_OK, #call, __FILE__, __LINE__)
#define NEAR(value, expected, margin) CHECK(fabs((double)(value) - (double)(expected)) <= (margin))
// The call gives this result, with a message that holds these words.
#define REFUSED(call, code, words)                                                                                     \
    check((call) == THRONG_RESULT_##code && error.result == THRONG_RESULT_##code && strstr(error.message, words),      \
          #call, __FILE__, __LINE__)
#define COUNT(array) (sizeof(array) / sizeof *(array))

ThrongVec2 vec(float x, float y);
ThrongShape rect(float x0, float y0, float x1, float y1);
bool same_agent(ThrongAgentId a, ThrongAgentId b);

// These work on the calling thread alone.
ThrongNavigator *open_ground(uint32_t width, uint32_t height);
ThrongCrowd *open_crowd(uint32_t width, uint32_t height);
ThrongCrowd *crowd_of(const char *scenario);
// It destroys the navigator.
ThrongCrowd *crowd_on(ThrongNavigator *navigator);
ThrongCrowd *load(const char *path, uint32_t agents, const ThrongWorkers *workers);
const ThrongWorkers *one_thread(void);

ThrongSquadId squad_to(ThrongCrowd *crowd, ThrongVec2 point);
ThrongSquadId idle_squad(ThrongCrowd *crowd);
ThrongAgentId person(ThrongCrowd *crowd, ThrongSquadId squad, ThrongVec2 position);
ThrongAgentInfo info_of(const ThrongCrowd *crowd, ThrongAgentId agent);
uint32_t size_of(const ThrongCrowd *crowd);
uint64_t hash_of(const ThrongCrowd *crowd);
void wait_for(ThrongCrowd *crowd, int seconds);
// Steps until such an event comes, for a minute at most.
ThrongAgentEvent until(ThrongCrowd *crowd, ThrongEventKind kind);

void test_agents(void);
void test_determinism(const char *door, uint64_t expected);
void test_errors(void);
void test_navigation(void);
void test_reading(void);
void test_threads(void);

#endif
