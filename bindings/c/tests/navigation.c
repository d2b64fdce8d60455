// Terrain, fields and paths with no crowd.
#include "check.h"

static const ThrongMovementId WALKING = {0};

static uint8_t cost_at(const ThrongNavigator *navigator, int32_t x, int32_t y) {
    uint8_t cost;
    size_t count;
    OK(throng_navigator_read_costs(navigator, (ThrongCellRect){x, y, 1, 1}, &cost, 1, &count, &error));
    return cost;
}

static uint64_t navigator_hash(const ThrongNavigator *navigator) {
    uint64_t hash;
    OK(throng_navigator_get_hash(navigator, &hash, &error));
    return hash;
}

// The corners of the way, of which there are at most 32.
static size_t path(const ThrongNavigator *navigator, ThrongVec2 from, ThrongVec2 to, ThrongPathCorner *corners) {
    ThrongGoal goal = throng_goal_at(to);
    ThrongFieldDef def = throng_default_field_def();
    def.goals = &goal, def.goal_count = 1;
    size_t count;
    OK(throng_navigator_find_path(navigator, &def, from, corners, 32, &count, &error));
    return count;
}

static void terrain_is_edited(void) {
    ThrongGridDef grid = throng_default_grid_def();
    grid.width = 3, grid.height = 2, grid.costs = (uint8_t[]){1, 2, 3, 4, 5, 6}, grid.cost_count = 6;
    grid.cell_size = 2, grid.origin = vec(-2, 10), grid.is_unbounded = true;
    ThrongNavigator *navigator;
    ThrongTerrainInfo info;
    OK(throng_navigator_create(&grid, one_thread(), &navigator, &error));
    OK(throng_navigator_get_terrain_info(navigator, &info, &error));
    CHECK(info.width == 0 && info.cell_size == 2 && info.origin.y == 10 && !info.has_floors);
    CHECK(cost_at(navigator, 1, 1) == 5 && cost_at(navigator, -1, 2) == 3);
    OK(throng_navigator_set_costs(navigator, (ThrongCellRect){-5, 7, 2, 2}, (uint8_t[]){10, 20, 30, 40}, 4, &error));
    CHECK(cost_at(navigator, -4, 7) == 20 && cost_at(navigator, -5, 8) == 30);

    ThrongShape here = rect(0, 12, 2, 14), there = throng_shape_polyline((ThrongVec2[]){{2, 11}, {4, 11}}, 2, 1);
    ThrongObstacleId cart;
    OK(throng_navigator_add_obstacle(navigator, &here, 255, &cart, &error));
    CHECK(cost_at(navigator, 1, 1) == 255);
    OK(throng_navigator_move_obstacle(navigator, cart, &there, &error));
    CHECK(cost_at(navigator, 1, 1) == 5 && cost_at(navigator, 2, 0) == 255);
    OK(throng_navigator_remove_obstacle(navigator, cart, &error));
    CHECK(cost_at(navigator, 2, 0) == 3);
    REFUSED(throng_navigator_remove_obstacle(navigator, cart, &error), STALE_ID, "obstacle");
    throng_navigator_destroy(navigator);
}

static void a_body_of_our_own_follows_a_field(ThrongFieldKind kind) {
    ThrongNavigator *navigator = open_ground(40, 20), *copy, *restored;
    ThrongShape wall = rect(20, 0, 21, 15);
    OK(throng_navigator_paint(navigator, &wall, 255, &error));
    ThrongGoal goal = throng_goal_at(vec(3, 18));
    ThrongFieldDef def = throng_default_field_def();
    def.goals = &goal, def.goal_count = 1, def.kind = kind, def.radius = 0.3f;
    ThrongFieldId field;
    OK(throng_navigator_request_field(navigator, &def, &field, &error));
    goal.point = vec(35, 5);
    OK(throng_navigator_set_field_goals(navigator, field, &goal, 1, &error));
    OK(throng_navigator_finish_builds(navigator, &error));

    ThrongVec2 position;
    OK(throng_navigator_find_free_ground(navigator, WALKING, 0.3f, &(ThrongVec2){20.1f, 2}, 1, &position, 1, &error));
    CHECK(position.x > 18.5f && position.x <= 19.7f);
    ThrongSample sample = {0};
    for (int tick = 0; sample.status != THRONG_SAMPLE_STATUS_AT_GOAL; tick++) {
        CHECK(tick < 250);
        OK(throng_navigator_demand(navigator, field, &position, 1, &error));
        OK(throng_navigator_update(navigator, &error));
        OK(throng_navigator_sample(navigator, field, &position, 1, &sample, 1, &error));
        ThrongVec2 from = position, step = vec(sample.direction.x / 4, sample.direction.y / 4);
        OK(throng_navigator_slide(navigator, WALKING, 0.3f, &from, 1, &step, 1, &position, 1, &error));
    }
    NEAR(hypotf(position.x - 35, position.y - 5), 0, 1.5);

    static uint8_t bytes[8192];
    size_t size;
    OK(throng_navigator_copy(navigator, &copy, &error));
    OK(throng_navigator_read_snapshot(navigator, bytes, sizeof bytes, &size, &error));
    OK(throng_navigator_restore(bytes, size, one_thread(), &restored, &error));
    CHECK(navigator_hash(restored) == navigator_hash(navigator));
    OK(throng_navigator_release_field(navigator, field, &error));
    REFUSED(throng_navigator_demand(navigator, field, &position, 1, &error), STALE_ID, "field");
    CHECK(navigator_hash(restored) == navigator_hash(copy) && navigator_hash(copy) != navigator_hash(navigator));
    throng_navigator_destroy(navigator);
    throng_navigator_destroy(copy);
    throng_navigator_destroy(restored);
}

static void ways_heed_links_and_directions(void) {
    ThrongNavigator *navigator = open_ground(30, 10);
    ThrongVec2 west = vec(2, 5), east = vec(28, 5);
    ThrongPathCorner corners[32];
    ThrongDirectedAreaDef gate = throng_default_directed_area_def();
    gate.shape = rect(15, 0, 16, 10), gate.direction = vec(-1, 0);
    ThrongDirectedAreaId area;
    OK(throng_navigator_add_directed_area(navigator, &gate, &area, &error));
    CHECK(path(navigator, west, east, corners) == 0 && path(navigator, east, west, corners) > 0);
    OK(throng_navigator_remove_directed_area(navigator, area, &error));
    CHECK(path(navigator, west, east, corners) == 2 && corners[1].position.x == 28);

    ThrongLinkDef def = throng_default_link_def();
    def.from = vec(4.5f, 5.5f), def.to = vec(20.5f, 5.5f);
    ThrongLinkId link;
    ThrongLinkInfo info;
    size_t count;
    OK(throng_navigator_add_link(navigator, &def, &link, &error));
    def.to.x = 26.5f;
    OK(throng_navigator_set_link(navigator, link, &def, &error));
    OK(throng_navigator_read_links(navigator, &info, 1, &count, &error));
    CHECK(count == 1 && info.id.serial == link.serial && info.to.x == 26.5f && info.is_open);
    CHECK(path(navigator, west, east, corners) == 4 && corners[1].link.serial == link.serial &&
          !corners[2].link.serial);

    ThrongGoal goal = throng_goal_at(east);
    ThrongFieldDef request = throng_default_field_def();
    request.goals = &goal, request.goal_count = 1;
    ThrongFieldId field;
    ThrongSample sample;
    OK(throng_navigator_request_field(navigator, &request, &field, &error));
    OK(throng_navigator_finish_builds(navigator, &error));
    OK(throng_navigator_sample(navigator, field, &(ThrongVec2){4.1f, 5.1f}, 1, &sample, 1, &error));
    CHECK(sample.status == THRONG_SAMPLE_STATUS_AT_LINK && sample.crossing.exit.x == 26.5f);
    OK(throng_navigator_remove_link(navigator, link, &error));
    CHECK(path(navigator, west, east, corners) == 2);
    throng_navigator_destroy(navigator);
}

// Ground of 20 by 8 m with y up, a deck 3 m over its east end, and a ramp to that along the north side.
static void a_mesh_is_baked_and_walked(void) {
    ThrongVec3 vertices[] = {{0, 0, 0},  {20, 0, 0}, {20, 0, 8}, {0, 0, 8}, {12, 3, 0}, {20, 3, 0},
                             {20, 3, 8}, {12, 3, 8}, {4, 0, 0},  {4, 0, 3}, {12, 3, 3}};
    uint32_t indices[] = {0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7, 8, 4, 10, 8, 10, 9};
    uint8_t costs[] = {1, 1, 1, 1, 1, 1};
    ThrongMeshDef def = throng_default_mesh_def();
    def.vertices = vertices, def.vertex_count = COUNT(vertices), def.indices = indices,
    def.index_count = COUNT(indices);
    def.cell_size = 0.5f, def.drop_height = 4;
    ThrongNavigator *navigator;
    size_t drops;
    OK(throng_navigator_bake(&def, one_thread(), &navigator, &error));
    REFUSED(throng_navigator_read_links(navigator, NULL, 0, &drops, &error), SHORT_BUFFER, "room for 0");

    ThrongVec3 points[] = {{17, 0.2f, 6}, {17, 2.9f, 6}, {50, 0, 0}}, back[2];
    ThrongVec2 grounds[3];
    OK(throng_navigator_to_ground(navigator, THRONG_UP_Y, points, 3, grounds, 3, &error));
    OK(throng_navigator_to_world(navigator, THRONG_UP_Y, grounds, 2, back, 2, &error));
    CHECK(isnan(grounds[2].x) && back[0].x == 17 && back[1].x == 17 && back[0].y == 0 && back[1].y == 3);

    ThrongCrowd *crowd = crowd_on(navigator);
    ThrongGoal deck = throng_goal_in(rect(16, 5, 18, 7));
    deck.area.has_height = true, deck.area.height = 3;
    ThrongSquadId squad = idle_squad(crowd);
    OK(throng_crowd_set_goals(crowd, squad, &deck, 1, &error));
    ThrongAgentId agent = person(crowd, squad, grounds[0]);
    until(crowd, THRONG_EVENT_KIND_ARRIVED);
    NEAR(info_of(crowd, agent).height, 3, 0.01);

    navigator = throng_crowd_navigator(crowd);
    def.costs = costs, def.cost_count = COUNT(costs), costs[4] = costs[5] = 255;
    REFUSED(throng_navigator_rebake(navigator, &def, vec(4, 0), vec(12, 3), &error), INVALID, "whole bake");
    def.drop_height = 0;
    ThrongPathCorner corners[32];
    CHECK(path(navigator, grounds[0], grounds[1], corners) > 0);
    OK(throng_navigator_rebake(navigator, &def, vec(4, 0), vec(12, 3), &error));
    CHECK(path(navigator, grounds[0], grounds[1], corners) == 0 &&
          path(navigator, grounds[1], grounds[0], corners) > 0);
    throng_crowd_destroy(crowd);
}

static void floors_are_laid_by_hand(void) {
    ThrongNavigator *navigator = open_ground(42, 20);
    ThrongVec3 point;
    OK(throng_navigator_set_floors(navigator, &(ThrongFloor){{22, 0}, {42, 20}, {-22, 0}, 3}, 1, &error));
    OK(throng_navigator_to_world(navigator, THRONG_UP_Z, &(ThrongVec2){25, 8}, 1, &point, 1, &error));
    CHECK(point.x == 3 && point.y == 8 && point.z == 3);
    throng_navigator_destroy(navigator);
}

static void maps_are_loaded(void) {
    const char *table = "1,1,1\n1,9,1\n", *area = "POLYGON ((500000 70, 500010 70, 500010 76, 500000 76, 500000 70))";
    ThrongMemoryFile files[] = {{"yard.csv", (const uint8_t *)table, strlen(table)},
                                {"hall.wkt", (const uint8_t *)area, strlen(area)}};
    ThrongLoadDef def = throng_default_load_def();
    ThrongNavigator *navigator;
    def.path = "yard.csv";
    REFUSED(throng_navigator_load(&def, one_thread(), &navigator, &error), FILE, "yard.csv");
    def.files = files, def.file_count = 2, def.costs = &(ThrongNamedCost){"9", 255}, def.cost_count = 1;
    OK(throng_navigator_load(&def, one_thread(), &navigator, &error));
    CHECK(cost_at(navigator, 1, 1) == 255 && cost_at(navigator, 2, 1) == 1);
    throng_navigator_destroy(navigator);
    def.max_slope = 30;
    REFUSED(throng_navigator_load(&def, one_thread(), &navigator, &error), INVALID, "baking");

    def.path = "hall.wkt", def.cost_count = 0, def.max_slope = THRONG_NONE, def.cell_size = 0.5f;
    ThrongFilePoint point = {500002.25, 73};
    ThrongVec2 position;
    OK(throng_navigator_load(&def, one_thread(), &navigator, &error));
    OK(throng_navigator_from_file_points(navigator, &point, 1, &position, 1, &error));
    OK(throng_navigator_to_file_points(navigator, &position, 1, &point, 1, &error));
    CHECK(position.x < 100 && point.x == 500002.25 && point.y == 73);
    throng_navigator_destroy(navigator);

    ThrongCrowd *crowd = crowd_of("[map]\nsize = [9, 9]\npaint = [{ circle = [50, 5, 3], cost = 255 }]\n");
    char warnings[256];
    size_t count;
    OK(throng_navigator_get_warnings(throng_crowd_navigator(crowd), warnings, sizeof warnings, &count, &error));
    CHECK(strstr(warnings, "off the map") && count == strlen(warnings) + 1);
    throng_crowd_destroy(crowd);
}

void test_navigation(void) {
    terrain_is_edited();
    a_body_of_our_own_follows_a_field(THRONG_FIELD_KIND_AUTO);
    a_body_of_our_own_follows_a_field(THRONG_FIELD_KIND_TILED);
    ways_heed_links_and_directions();
    a_mesh_is_baked_and_walked();
    floors_are_laid_by_hand();
    maps_are_loaded();
}
