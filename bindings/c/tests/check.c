#include "check.h"

ThrongError error;
static ThrongWorkers *single;

// Its arguments are the shared scene, and the hash that the `throng` program gives for that.
int main(int count, char **arguments) {
    CHECK(count == 3);
    OK(throng_workers_create(1, &single, &error));
    test_determinism(arguments[1], strtoull(arguments[2], NULL, 16));
    test_errors();
    test_reading();
    test_agents();
    test_navigation();
    test_threads();
    throng_workers_destroy(single);
    printf("C: all passed with Throng %s\n", throng_version());
    return 0;
}

void check(bool holds, const char *what, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\nThe last error: %s\n", file, line, what, error.message);
        exit(1);
    }
}

ThrongVec2 vec(float x, float y) { return (ThrongVec2){x, y}; }

ThrongShape rect(float x0, float y0, float x1, float y1) { return throng_shape_rect(vec(x0, y0), vec(x1, y1)); }

bool same_agent(ThrongAgentId a, ThrongAgentId b) { return a.index == b.index && a.generation == b.generation; }

const ThrongWorkers *one_thread(void) { return single; }

ThrongNavigator *open_ground(uint32_t width, uint32_t height) {
    ThrongGridDef grid = throng_default_grid_def();
    grid.width = width;
    grid.height = height;
    ThrongNavigator *navigator;
    OK(throng_navigator_create(&grid, single, &navigator, &error));
    return navigator;
}

ThrongCrowd *crowd_on(ThrongNavigator *navigator) {
    ThrongCrowd *crowd;
    OK(throng_crowd_create(navigator, &crowd, &error));
    throng_navigator_destroy(navigator);
    return crowd;
}

ThrongCrowd *open_crowd(uint32_t width, uint32_t height) { return crowd_on(open_ground(width, height)); }

ThrongCrowd *crowd_of(const char *scenario) {
    ThrongMemoryFile file = {"scene.toml", (const uint8_t *)scenario, strlen(scenario)};
    ThrongLoadDef def = throng_default_load_def();
    def.path = file.path;
    def.files = &file;
    def.file_count = 1;
    ThrongCrowd *crowd;
    OK(throng_crowd_load(&def, 0, single, &crowd, &error));
    return crowd;
}

ThrongCrowd *load(const char *path, uint32_t agents, const ThrongWorkers *workers) {
    ThrongLoadDef def = throng_default_load_def();
    def.path = path;
    ThrongCrowd *crowd;
    OK(throng_crowd_load(&def, agents, workers, &crowd, &error));
    return crowd;
}

ThrongSquadId idle_squad(ThrongCrowd *crowd) {
    ThrongOrders orders = throng_default_orders();
    ThrongSquadId squad;
    OK(throng_crowd_add_squad(crowd, &orders, &squad, &error));
    return squad;
}

ThrongSquadId squad_to(ThrongCrowd *crowd, ThrongVec2 point) {
    ThrongGoal goal = throng_goal_at(point);
    ThrongSquadId squad = idle_squad(crowd);
    OK(throng_crowd_set_goals(crowd, squad, &goal, 1, &error));
    return squad;
}

ThrongAgentId person(ThrongCrowd *crowd, ThrongSquadId squad, ThrongVec2 position) {
    ThrongBody body = throng_default_body();
    ThrongAgentId agent;
    OK(throng_crowd_spawn(crowd, squad, &body, 1, &position, 1, &agent, 1, &error));
    return agent;
}

ThrongAgentInfo info_of(const ThrongCrowd *crowd, ThrongAgentId agent) {
    ThrongAgentInfo info;
    OK(throng_crowd_get_agents(crowd, &agent, 1, &info, 1, &error));
    return info;
}

uint32_t size_of(const ThrongCrowd *crowd) {
    ThrongCrowdInfo info;
    OK(throng_crowd_get_info(crowd, &info, &error));
    return info.agents;
}

uint64_t hash_of(const ThrongCrowd *crowd) {
    uint64_t hash;
    OK(throng_crowd_get_hash(crowd, &hash, &error));
    return hash;
}

void wait_for(ThrongCrowd *crowd, int seconds) {
    for (int tick = 0; tick < 10 * seconds; tick++) OK(throng_crowd_step(crowd, 0.1f, &error));
}

ThrongAgentEvent until(ThrongCrowd *crowd, ThrongEventKind kind) {
    for (int tick = 0;; tick++) {
        ThrongAgentEvent events[64];
        size_t count;
        CHECK(tick < 600);
        OK(throng_crowd_step(crowd, 0.1f, &error));
        OK(throng_crowd_read_events(crowd, events, COUNT(events), &count, &error));
        for (size_t at = 0; at < count; at++) {
            if (events[at].kind == kind) return events[at];
        }
    }
}
