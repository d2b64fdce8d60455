// The same bits as Rust gives: from a file, from calls, after going back, and in any floating-point mode.
#include <fenv.h>

#include "check.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
static void flush_to_zero(bool is_on) { _mm_setcsr((_mm_getcsr() & ~0x8040u) | (is_on ? 0x8040u : 0)); }
#elif defined(__aarch64__)
static void flush_to_zero(bool is_on) { __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)is_on << 24)); }
#endif

static uint64_t scenario_hash(const ThrongCrowd *crowd) {
    uint64_t hash;
    OK(throng_crowd_get_scenario_hash(crowd, &hash, &error));
    return hash;
}

static void the_shared_scene_gives_the_programs_hash(const char *door, uint64_t expected) {
    ThrongCrowd *crowd = load(door, 0, NULL), *restored;
    OK(throng_crowd_play(crowd, 500, &error));
    ThrongCheckpoint *checkpoint;
    OK(throng_crowd_create_checkpoint(crowd, &checkpoint, &error));
    size_t size;
    REFUSED(throng_crowd_read_snapshot(crowd, NULL, 0, &size, &error), SHORT_BUFFER, "room for 0");
    uint8_t *bytes = malloc(size);
    OK(throng_crowd_read_snapshot(crowd, bytes, size, &size, &error));

    OK(throng_crowd_play(crowd, 100, &error));
    CHECK(scenario_hash(crowd) == expected);
    OK(throng_crowd_rollback(crowd, checkpoint, &error));
    CHECK(scenario_hash(crowd) != expected);
    OK(throng_crowd_play(crowd, 100, &error));
    CHECK(scenario_hash(crowd) == expected);
    throng_crowd_destroy(crowd);
    throng_checkpoint_destroy(checkpoint);

    OK(throng_crowd_restore(bytes, size, one_thread(), &restored, &error));
    OK(throng_crowd_play(restored, 100, &error));
    CHECK(scenario_hash(restored) == expected);
    throng_crowd_destroy(restored);
    bytes[size / 2] ^= 1;
    REFUSED(throng_crowd_restore(bytes, size, one_thread(), &restored, &error), INVALID, "checksum");
    CHECK(restored == NULL);
    free(bytes);
}

// One agent drifts at a subnormal speed, which a host that flushes would stop.
static uint64_t drift(const char *door) {
    ThrongCrowd *crowd = load(door, 0, NULL);
    ThrongBody body = throng_default_body();
    body.is_kinematic = true;
    ThrongVec2 start = vec(22, 2), velocity = vec(1e-39f, 0);
    ThrongAgentId agent;
    OK(throng_crowd_spawn(crowd, idle_squad(crowd), &body, 1, &start, 1, &agent, 1, &error));
    OK(throng_crowd_play(crowd, 30, &error));
    OK(throng_crowd_push(crowd, &agent, 1, &velocity, 1, &error));
    ThrongVec2 kept = info_of(crowd, agent).velocity;
    CHECK(memcmp(&kept, &velocity, sizeof kept) == 0);
    uint64_t hash = hash_of(crowd);
    throng_crowd_destroy(crowd);
    return hash;
}

static void the_hosts_floating_point_mode_changes_nothing(const char *door) {
    uint64_t expected = drift(door);
    volatile float tiny = 1e-39f;
    flush_to_zero(true);
    fesetround(FE_UPWARD);
    // Valgrind knows no flushing, so this is compared with how it was and not with zero.
    bool flushes = tiny + tiny == 0;
    uint64_t hash = drift(door);
    CHECK(fegetround() == FE_UPWARD && (tiny + tiny == 0) == flushes);
    fesetround(FE_TONEAREST);
    flush_to_zero(false);
    CHECK(hash == expected);
}

static void timed_events_are_played_and_rolled_back(void) {
    ThrongCrowd *crowd = crowd_of("tick_rate = 10\nmap.size = [20, 10]\n[[group]]\nname = 'a'\npositions = [[2, 5]]\n"
                                  "[[event]]\ntime = 1\ngroup = 'a'\ngoals = [{ at = [8, 5] }]\n");
    ThrongCheckpoint *start;
    ThrongCounts counts;
    ThrongCrowdInfo info;
    OK(throng_crowd_create_checkpoint(crowd, &start, &error));
    REFUSED(throng_crowd_step(crowd, 0.1f, &error), INVALID, "timed events");
    for (int round = 0; round < 3; round++) {
        OK(throng_crowd_rollback(crowd, start, &error));
        if (round == 2) OK(throng_crowd_drop_timed_events(crowd, &error));
        OK(throng_crowd_play(crowd, 100, &error));
        OK(throng_crowd_get_counts(crowd, &counts, &error));
        CHECK(counts.arrived == (round < 2) && counts.idle == (round == 2));
        // It arrived long before the last of those ticks.
        OK(throng_crowd_get_info(crowd, &info, &error));
        CHECK(info.events == counts.arrived);
    }
    OK(throng_crowd_get_info(crowd, &info, &error));
    CHECK(info.ticks == 100 && info.tick_rate == 10 && info.threads == 1);
    NEAR(info.seconds, 10, 1e-4);
    throng_checkpoint_destroy(start);
    throng_crowd_destroy(crowd);
}

// Every number differs from its default, so a member that is dropped or swapped on the way changes the hash.
static const char *const RICH =
    "[crowd]\nheadway = 1.5\nrepulsion = 1.25\nsidestep = 0.5\nkeep_to = 'left'\nswarm_range = 3\n"
    "swarm_smoothing = 0.75\narrival_distance = 0.375\nstuck_after = 9\nterrain_slowdown = 0.125\ncongestion = 2\n"
    "[navigation]\ncells_per_tick = 900\nfirst_cells_per_tick = 8000\nmove_threshold = 2\nrebuild_interval = 7\n"
    "cache_bytes = 1000000\ncache_expiry = 99\nlazy_buffer = 20\nlazy_detour_limit = 40\nlazy_max_radius = 300\n"
    "[detail]\ninterval = 2\nfocus = [{ circle = [5, 5, 4] }]\n"
    "[map]\nsize = [40, 20]\npaint = [{ rect = [20, 0, 21, 16], cost = 255 }, { circle = [9, 9, 3], cost = 7 },\n"
    "  { polygon = [[25, 2], [29, 3], [26, 8]], cost = 255 }]\n"
    "[[movement]]\nname = 'boat'\nothers = 3\ncosts = { 7 = 1, 255 = 255 }\naltitude = 2\nlayer = 2\navoids = [0, 2]\n"
    "[[link]]\nfrom = [[18, 3], [18, 5]]\nto = [[23, 2], [23, 6]]\nseconds = 1.5\ncost = 3\nper_second = 2\n"
    "capacity = 4\none_way = true\nqueue = [[17, 4], [12, 4]]\nmovements = ['default']\n"
    "[[directed]]\nrect = [30, 10, 34, 20]\ndirection = 0\nalong = 0.75\nagainst = 0.25\n"
    "[[place]]\nname = 'till'\nat = [[6, 15], [7, 15]]\nseconds = [1, 2]\nfacing = 0\nqueue = [[5, 14], [2, 14]]\n"
    "[[group]]\npositions = [[2, 2], [3, 3], [4, 2]]\nradius = 0.3\nspeed = 3\nacceleration = 9\npriority = 4\n"
    "team = 5\nweights = { flow = 1.5, separation = 2, alignment = 0.5, cohesion = 0.25 }\n"
    "goals = [{ at = [37, 3], offset = 2 }, { rect = [36, 16, 40, 20], scale = 2 }]\nrange = 0.5\n"
    "line_of_sight = true\nvisits = [{ place = 'till', patience = 20 }]\ndelay = [0.5, 1]\nwaypoints = [[12, 6]]\n"
    "field = 'dense'\nmetric = 'octile'\nfallback = 'if-blocked'\non_arrival = 'respawn'\n"
    "[[group]]\npositions = [[2, 8], [3, 9], [4, 8]]\nmovement = 'boat'\nturn_rate = 200\nfield = 'dense'\n"
    "waypoints = [[14, 10], [3, 11]]\npatrol = true\nformation = { shape = 'box', spacing = 3, ranks = 2, facing = 0 "
    "}\n";

// The hash counts edits, and a scenario's paint is none.
static ThrongNavigator *painted_ground(void) {
    ThrongNavigator *navigator = open_ground(40, 20);
    ThrongVec2 corners[] = {{25, 2}, {29, 3}, {26, 8}};
    ThrongShape wall = rect(20, 0, 21, 16), pond = throng_shape_circle(vec(9, 9), 3);
    ThrongShape rock = throng_shape_polygon(corners, 3);
    OK(throng_navigator_paint(navigator, &wall, 255, &error));
    OK(throng_navigator_paint(navigator, &pond, 7, &error));
    OK(throng_navigator_paint(navigator, &rock, 255, &error));

    uint8_t costs[40 * 20];
    ThrongGridDef grid = throng_default_grid_def();
    grid.width = 40, grid.height = 20, grid.costs = costs;
    OK(throng_navigator_read_costs(navigator, (ThrongCellRect){0, 0, 40, 20}, costs, sizeof costs, &grid.cost_count,
                                   &error));
    throng_navigator_destroy(navigator);
    OK(throng_navigator_create(&grid, one_thread(), &navigator, &error));
    return navigator;
}

static ThrongMovementId build_terrain(ThrongNavigator *navigator) {
    ThrongVec2 queue[] = {{17, 4}, {12, 4}};
    ThrongCostChange changes[] = {{7, 1}, {255, 255}};
    ThrongMovementDef movement = {THRONG_DEF_TAG, 3, changes, 2, 2};
    ThrongMovementId boat, walking = {0};
    OK(throng_navigator_add_movement(navigator, &movement, &boat, &error));

    ThrongLinkDef link = throng_default_link_def();
    link.from = vec(18, 4), link.from_extent = vec(0, 1), link.to = vec(23, 4), link.to_extent = vec(0, 2);
    link.seconds = 1.5f, link.cost = 3, link.per_second = 2, link.capacity = 4, link.is_one_way = true;
    link.queue = queue, link.queue_count = 2, link.movements = &walking, link.movement_count = 1;
    ThrongLinkId ladder;
    OK(throng_navigator_add_link(navigator, &link, &ladder, &error));

    ThrongDirectedAreaDef area = throng_default_directed_area_def();
    area.shape = rect(30, 10, 34, 20), area.direction = vec(1, 0), area.along = 0.75f, area.against = 0.25f;
    ThrongDirectedAreaId slope;
    OK(throng_navigator_add_directed_area(navigator, &area, &slope, &error));

    ThrongNavigatorSettings settings = throng_default_navigator_settings();
    settings.cells_per_tick = 900, settings.first_cells_per_tick = 8000, settings.move_threshold = 2;
    settings.rebuild_interval = 7, settings.cache_bytes = 1000000, settings.cache_expiry = 99;
    settings.lazy_buffer = 20, settings.lazy_detour_limit = 40, settings.lazy_max_radius = 300;
    OK(throng_navigator_set_settings(navigator, &settings, &error));
    OK(throng_navigator_get_settings(navigator, &settings, &error));
    CHECK(settings.cache_expiry == 99 && settings.lazy_detour_limit == 40);
    return boat;
}

static void build_squads(ThrongCrowd *crowd, ThrongMovementId boat) {
    ThrongGoal goals[] = {throng_goal_at(vec(37, 3)), throng_goal_in(rect(36, 16, 40, 20))};
    goals[0].offset = 2, goals[1].scale = 2;
    ThrongVisit visit = {"till", 20};
    ThrongVec2 waypoints[] = {{12, 6}, {14, 10}, {3, 11}}, starts[] = {{2, 2}, {3, 3}, {4, 2}, {2, 8}, {3, 9}, {4, 8}};
    ThrongOrders errand = throng_default_orders(), patrol = throng_default_orders();
    errand.goals = goals, errand.goal_count = 2, errand.range = 0.5f, errand.needs_sight = true;
    errand.visits = &visit, errand.visit_count = 1, errand.delay = (ThrongInterval){0.5f, 1};
    errand.waypoints = waypoints, errand.waypoint_count = 1, errand.field = THRONG_FIELD_KIND_DENSE;
    errand.metric = THRONG_METRIC_OCTILE, errand.fallback = THRONG_FALLBACK_IF_BLOCKED;
    errand.on_arrival = THRONG_ON_ARRIVAL_RESPAWN;
    patrol.waypoints = waypoints + 1, patrol.waypoint_count = 2, patrol.is_patrol = true, patrol.field = errand.field;
    patrol.formation = (ThrongFormation){THRONG_FORMATION_SHAPE_BOX, 3, 2, {1, 0}};

    ThrongSquadId shoppers, boats;
    OK(throng_crowd_add_squad(crowd, &errand, &shoppers, &error));
    OK(throng_crowd_set_team(crowd, shoppers, 5, &error));
    OK(throng_crowd_add_squad(crowd, &patrol, &boats, &error));
    OK(throng_crowd_set_movement(crowd, boats, boat, &error));
    OK(throng_crowd_set_layers(crowd, boats, 2, 5, &error));

    ThrongBody shopper = {0.3f, 3, 9, 0, 4, 1.5f, 2, 0.5f, 0.25f, false, false}, hull = throng_default_body();
    hull.turn_rate = 200;
    OK(throng_crowd_spawn(crowd, shoppers, &shopper, 1, starts, 3, NULL, 0, &error));
    OK(throng_crowd_spawn(crowd, boats, &hull, 1, starts + 3, 3, NULL, 0, &error));
}

static void calls_build_what_a_scenario_file_does(void) {
    ThrongNavigator *navigator = painted_ground();
    ThrongMovementId boat = build_terrain(navigator);
    ThrongCrowd *built = crowd_on(navigator), *loaded = crowd_of(RICH);

    ThrongCrowdSettings settings = throng_default_crowd_settings();
    settings.headway = 1.5f, settings.repulsion = 1.25f, settings.sidestep = 0.5f, settings.swarm_range = 3;
    settings.keep_to = THRONG_KEEP_TO_LEFT, settings.swarm_smoothing = 0.75f, settings.arrival_distance = 0.375f;
    settings.stuck_after = 9, settings.terrain_slowdown = 0.125f, settings.congestion = 2;
    OK(throng_crowd_set_settings(built, &settings, &error));
    ThrongCrowdSettings theirs;
    OK(throng_crowd_get_settings(loaded, &theirs, &error));
    CHECK(memcmp(&settings, &theirs, sizeof theirs) == 0);
    ThrongShape focus = throng_shape_circle(vec(5, 5), 4);
    OK(throng_crowd_set_level_of_detail(built, 2, &focus, 1, &error));

    ThrongVec2 spots[] = {{6, 15}, {7, 15}}, queue[] = {{5, 14}, {2, 14}};
    ThrongPlaceDef place = {THRONG_DEF_TAG, "till", spots, 2, {1, 0}, queue, 2, {1, 2}, true};
    ThrongPlaceId till;
    OK(throng_crowd_add_place(built, &place, &till, &error));
    build_squads(built, boat);
    OK(throng_navigator_finish_builds(throng_crowd_navigator(built), &error));

    wait_for(built, 20);
    wait_for(loaded, 20);
    CHECK(hash_of(built) == hash_of(loaded));
    throng_crowd_destroy(built);
    throng_crowd_destroy(loaded);
}

void test_determinism(const char *door, uint64_t expected) {
    the_shared_scene_gives_the_programs_hash(door, expected);
    the_hosts_floating_point_mode_changes_nothing(door);
    timed_events_are_played_and_rolled_back();
    calls_build_what_a_scenario_file_does();
}
