// Mistakes get an error, and change nothing.
#include "check.h"

static void nulls(ThrongCrowd *crowd, ThrongSquadId squad) {
    ThrongOrders orders = throng_default_orders();
    ThrongGridDef grid = throng_default_grid_def();
    ThrongBody body = throng_default_body();
    ThrongLoadDef file = throng_default_load_def();
    ThrongCrowd *none = crowd;
    ThrongVec2 positions[4];
    size_t count;
    REFUSED(throng_crowd_step(NULL, 0.1f, &error), BAD_POINTER, "`crowd` is null");
    CHECK(throng_crowd_step(NULL, 0.1f, NULL) == THRONG_RESULT_BAD_POINTER);
    REFUSED(throng_navigator_update(throng_crowd_navigator(NULL), &error), BAD_POINTER, "`navigator` is null");
    REFUSED(throng_navigator_create(&grid, NULL, NULL, &error), BAD_POINTER, "out_navigator");
    ThrongGridDef uncounted = grid;
    ThrongNavigator *unmade;
    uncounted.costs = (const uint8_t *)"costs";
    REFUSED(throng_navigator_create(&uncounted, NULL, &unmade, &error), INVALID, "cost_count");
    REFUSED(throng_crowd_add_squad(crowd, NULL, &squad, &error), BAD_POINTER, "`orders`");
    REFUSED(throng_crowd_add_squad(crowd, &orders, NULL, &error), BAD_POINTER, "out_squad");
    REFUSED(throng_crowd_spawn(crowd, squad, &body, 1, NULL, 2, NULL, 0, &error), BAD_POINTER, "positions");
    REFUSED(throng_crowd_spawn(crowd, squad, &body, 1, positions, (size_t)-1, NULL, 0, &error), BAD_POINTER, "memory");
    REFUSED(throng_crowd_read_positions(crowd, NULL, 4, &count, &error), BAD_POINTER, "null");
    REFUSED(throng_crowd_read_positions(crowd, positions, 4, NULL, &error), BAD_POINTER, "out_count");
    REFUSED(throng_crowd_rollback(crowd, NULL, &error), BAD_POINTER, "checkpoint");
    REFUSED(throng_crowd_load(&file, 0, one_thread(), &none, &error), BAD_POINTER, "`path`");
    CHECK(none == NULL);
    orders.goal_count = 1;
    REFUSED(throng_crowd_set_orders(crowd, squad, &orders, &error), BAD_POINTER, "goals");

    throng_crowd_destroy(NULL);
    throng_navigator_destroy(NULL);
    throng_navigator_destroy(throng_crowd_navigator(crowd));
    throng_checkpoint_destroy(NULL);
    throng_workers_destroy(NULL);
    throng_task_run(NULL);
}

static void stale_ids(ThrongCrowd *crowd, ThrongAgentId alive, ThrongAgentId gone, ThrongSquadId removed) {
    ThrongNavigator *navigator = throng_crowd_navigator(crowd);
    ThrongAgentId ids[] = {alive, gone, {0, 0}, {4000000000u, 7}};
    ThrongVec2 position = vec(3, 3);
    ThrongOrders orders = throng_default_orders();
    ThrongSample sample;
    ThrongAgentInfo infos[2];
    ThrongSquadId selection;
    size_t count;
    bool is_alive[4];
    OK(throng_crowd_are_alive(crowd, ids, 4, is_alive, 4, &error));
    CHECK(is_alive[0] && !is_alive[1] && !is_alive[2] && !is_alive[3]);
    REFUSED(throng_crowd_despawn(crowd, ids, 2, &error), STALE_ID, "agent");
    REFUSED(throng_crowd_despawn(crowd, ids + 2, 1, &error), STALE_ID, "null");
    REFUSED(throng_crowd_despawn(crowd, ids + 3, 1, &error), STALE_ID, "agent");
    REFUSED(throng_crowd_teleport(crowd, ids, 2, &position, 1, &error), STALE_ID, "agent");
    REFUSED(throng_crowd_order_to(crowd, ids, 2, &orders, &position, 1, &error), STALE_ID, "agent");
    REFUSED(throng_crowd_select(crowd, ids, 2, &orders, &selection, &error), STALE_ID, "agent");
    REFUSED(throng_crowd_get_agents(crowd, ids, 2, infos, 2, &error), STALE_ID, "agent");
    REFUSED(throng_crowd_assign(crowd, ids, 1, removed, &error), STALE_ID, "squad");
    REFUSED(throng_crowd_set_team(crowd, (ThrongSquadId){70000, 1}, 1, &error), STALE_ID, "squad");
    REFUSED(throng_crowd_remove_place(crowd, (ThrongPlaceId){9}, &error), STALE_ID, "place");
    REFUSED(throng_crowd_read_party(crowd, (ThrongPartyId){9}, ids, 4, &count, &error), STALE_ID, "party");
    REFUSED(throng_navigator_remove_link(navigator, (ThrongLinkId){1ull << 40}, &error), STALE_ID, "link");
    REFUSED(throng_navigator_sample(navigator, (ThrongFieldId){50, 1}, &position, 1, &sample, 1, &error), STALE_ID,
            "field");
    REFUSED(throng_crowd_set_movement(crowd, info_of(crowd, alive).squad, (ThrongMovementId){256}, &error), STALE_ID,
            "movement");
}

static void short_buffers(ThrongCrowd *crowd, ThrongSquadId squad) {
    ThrongVec2 positions[] = {{5, 5}, {6, 6}};
    ThrongBody body = throng_default_body();
    ThrongScatterDef scatter = throng_default_scatter_def();
    ThrongAgentId id;
    ThrongVec3 point;
    char name[4];
    size_t count = 0;
    scatter.count = 2;
    REFUSED(throng_crowd_read_positions(crowd, positions, 1, &count, &error), SHORT_BUFFER, "needs it for 2");
    CHECK(count == 2 && positions[0].x == 5);
    REFUSED(throng_crowd_spawn(crowd, squad, &body, 1, positions, 2, &id, 1, &error), SHORT_BUFFER, "optional_ids");
    REFUSED(throng_crowd_scatter(crowd, squad, &scatter, &id, 1, &error), SHORT_BUFFER, "optional_ids");
    REFUSED(throng_navigator_to_world(throng_crowd_navigator(crowd), THRONG_UP_Y, positions, 2, &point, 1, &error),
            SHORT_BUFFER, "out_points");
    REFUSED(throng_crowd_get_device_name(crowd, name, 3, &count, &error), SHORT_BUFFER, "needs it for 4");
    OK(throng_crowd_get_device_name(crowd, name, count, &count, &error));
    CHECK(strcmp(name, "cpu") == 0);
}

// In each list the first item is good, and must not take effect.
static void bad_values(ThrongCrowd *crowd, ThrongSquadId squad, const ThrongAgentId *two) {
    ThrongNavigator *navigator = throng_crowd_navigator(crowd);
    ThrongVec2 off_map[] = {{5, 5}, {500, 5}, {6, 6}}, not_finite[] = {{1, 0}, {NAN, 0}}, zero[] = {{0, 1}, {0, 0}};
    ThrongBody bodies[] = {throng_default_body(), throng_default_body()};
    ThrongOrders orders = throng_default_orders(), blank = {0};
    ThrongShape shape = rect(1, 1, NAN, 3);
    uint8_t costs[] = {9, 0};
    REFUSED(throng_crowd_step(crowd, NAN, &error), INVALID, "time step");
    REFUSED(throng_crowd_spawn(crowd, squad, bodies, 1, off_map, 2, NULL, 0, &error), NO_ROOM, "500");
    REFUSED(throng_crowd_order_to(crowd, two, 2, &orders, off_map, 2, &error), INVALID, "off the map");
    REFUSED(throng_crowd_order_to(crowd, two, 2, &orders, off_map, 3, &error), INVALID, "needs 1 or 2");
    REFUSED(throng_crowd_push(crowd, two, 2, not_finite, 2, &error), INVALID, "push");
    REFUSED(throng_crowd_face(crowd, two, 2, zero, 2, &error), INVALID, "direction");
    REFUSED(throng_crowd_release(crowd, two, 2, &error), INVALID, "place");
    REFUSED(throng_crowd_finish_passages(crowd, two, 2, &error), INVALID, "link");
    bodies[0].speed = 2, bodies[1].radius = 90;
    REFUSED(throng_crowd_set_bodies(crowd, two, 2, bodies, 2, &error), INVALID, "radius");
    REFUSED(throng_crowd_spawn(crowd, squad, bodies, 2, (ThrongVec2[]){{5, 5}, {6, 6}}, 2, NULL, 0, &error), INVALID,
            "radius");
    REFUSED(throng_crowd_set_team(crowd, squad, 256, &error), INVALID, "team");
    REFUSED(throng_crowd_set_orders(crowd, squad, &blank, &error), INVALID, "default function");
    REFUSED(throng_crowd_set_device(crowd, (ThrongDevice)7, &error), INVALID, "7 is no ThrongDevice");
    orders.target.agent = two[1];
    REFUSED(throng_crowd_order(crowd, two, 2, &orders, &error), INVALID, "its kind");
    orders.target.kind = THRONG_TARGET_KIND_AGENT;
    REFUSED(throng_crowd_order(crowd, two, 2, &orders, &error), INVALID, "its own target");
    REFUSED(throng_crowd_order_to(crowd, two, 1, &orders, off_map, 1, &error), INVALID, "no target");
    orders.formation.shape = THRONG_FORMATION_SHAPE_LINE;
    REFUSED(throng_crowd_order(crowd, two, 1, &orders, &error), INVALID, "formation");
    REFUSED(throng_crowd_find_group(crowd, "\xff", &squad, &error), INVALID, "UTF-8");
    REFUSED(throng_crowd_save(crowd, "no such folder/crowd.bin", &error), FILE, "no such folder");
    REFUSED(throng_navigator_paint(navigator, &shape, 255, &error), INVALID, "finite");
    REFUSED(throng_navigator_set_costs(navigator, (ThrongCellRect){0, 0, 2, 1}, costs, 2, &error), INVALID, "cost");
    REFUSED(throng_navigator_set_costs(navigator, (ThrongCellRect){19, 0, 2, 1}, costs, 2, &error), INVALID,
            "off the map");
    REFUSED(throng_navigator_set_costs(navigator, (ThrongCellRect){INT32_MAX, 0, 2, 1}, costs, 2, &error), INVALID,
            "off the map");
    REFUSED(throng_navigator_update(navigator, &error), INVALID, "in each step");
}

// No query on odd numbers may panic or hang, on any kind of terrain.
static void odd_numbers(ThrongCrowd *crowd) {
    const float odd[] = {NAN, INFINITY, -1e30f, 9e8f, -3, 0, 5};
    ThrongNavigator *navigator = throng_crowd_navigator(crowd);
    ThrongMovementId walking = {0};
    ThrongMembers all = {0};
    ThrongGoal goal = throng_goal_at(vec(5, 5));
    ThrongFieldDef def = throng_default_field_def();
    def.goals = &goal, def.goal_count = 1;
    ThrongFieldId field;
    person(crowd, idle_squad(crowd), vec(5, 5));
    OK(throng_navigator_request_field(navigator, &def, &field, &error));
    OK(throng_navigator_finish_builds(navigator, &error));
    for (size_t at = 0; at < COUNT(odd) * COUNT(odd); at++) {
        float a = odd[at % COUNT(odd)], b = odd[at / COUNT(odd)];
        ThrongVec2 from = vec(a, 5), to = vec(5, b), position;
        ThrongVec3 point = {a, b, 5};
        ThrongShape circle = throng_shape_circle(from, b);
        ThrongSweep sweep = {from, to, 0, {0, 0}};
        ThrongSearch search = {from, b, {0, 0}, true};
        ThrongSample sample;
        ThrongPathCorner corners[8];
        ThrongAgentId agent;
        ThrongHit hit;
        size_t count;
        bool sees;
        ThrongResult results[] = {
            throng_navigator_sample(navigator, field, &from, 1, &sample, 1, &error),
            throng_navigator_demand(navigator, field, &from, 1, &error),
            throng_navigator_find_path(navigator, &def, from, corners, 8, &count, &error),
            throng_navigator_find_free_ground(navigator, walking, b, &from, 1, &position, 1, &error),
            throng_navigator_slide(navigator, walking, 0.3f, &from, 1, &to, 1, &position, 1, &error),
            throng_navigator_to_ground(navigator, THRONG_UP_Y, &point, 1, &position, 1, &error),
            throng_navigator_to_world(navigator, THRONG_UP_Y, &from, 1, &point, 1, &error),
            throng_navigator_cast(navigator, walking, &sweep, 1, &hit, 1, &error),
            throng_navigator_are_in_sight(navigator, &sweep, 1, &sees, 1, &error),
            throng_crowd_cast(crowd, &sweep, 1, all, &hit, 1, &error),
            throng_crowd_find_nearest(crowd, &search, 1, all, &agent, 1, &error),
            throng_crowd_find_touching(crowd, &circle, all, &agent, 1, &count, &error),
        };
        for (size_t call = 0; call < COUNT(results); call++) CHECK(results[call] <= THRONG_RESULT_SHORT_BUFFER);
    }
    throng_crowd_destroy(crowd);
}

// Whether there is a GPU depends on the build and the machine.
static void a_gpu_is_used_or_refused(ThrongCrowd *crowd) {
    char name[256];
    size_t count;
    ThrongResult result = throng_crowd_set_device(crowd, THRONG_DEVICE_GPU, &error);
    CHECK(result == THRONG_RESULT_OK || (result == THRONG_RESULT_UNSUPPORTED && strstr(error.message, "GPU")));
    OK(throng_crowd_get_device_name(crowd, name, sizeof name, &count, &error));
    CHECK((strcmp(name, "cpu") != 0) == (result == THRONG_RESULT_OK));
    OK(throng_crowd_set_device(crowd, THRONG_DEVICE_CPU, &error));
}

void test_errors(void) {
    ThrongCrowd *crowd = open_crowd(20, 20);
    ThrongSquadId removed = idle_squad(crowd);
    ThrongAgentId gone = person(crowd, removed, vec(2, 2));
    OK(throng_crowd_remove_squad(crowd, removed, &error));
    ThrongSquadId squad = squad_to(crowd, vec(15, 15));
    ThrongAgentId two[] = {person(crowd, squad, vec(2, 2)), person(crowd, squad, vec(4, 2))};
    CHECK(squad.index == removed.index && two[0].index == gone.index);
    wait_for(crowd, 1);

    uint64_t before = hash_of(crowd);
    nulls(crowd, squad);
    stale_ids(crowd, two[0], gone, removed);
    short_buffers(crowd, squad);
    bad_values(crowd, squad, two);
    a_gpu_is_used_or_refused(crowd);
    CHECK(hash_of(crowd) == before);
    throng_crowd_destroy(crowd);

    odd_numbers(open_crowd(20, 20));
    odd_numbers(crowd_of("map = { unbounded = true, paint = [{ rect = [8, 0, 9, 9], cost = 255 }] }"));
    odd_numbers(crowd_of("map.surfaces = [{ corners = [[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0]] },\n"
                         "  { corners = [[0, 0, 3], [9, 0, 3], [9, 9, 3], [0, 9, 3]] }]"));
}
