// Whole arrays agree with what each agent says of itself, and queries with plain geometry.
#include "check.h"

enum { MANY = 600 };

static bool same_vec(ThrongVec2 a, ThrongVec2 b) { return a.x == b.x && a.y == b.y; }

static void check_arrays(const ThrongCrowd *crowd, size_t expected) {
    static ThrongAgentId ids[MANY];
    static ThrongVec2 positions[MANY], velocities[MANY], headings[MANY];
    static ThrongVec3 points[MANY];
    static ThrongAgentState states[MANY];
    static ThrongAgentInfo all[MANY], asked[MANY];
    static uint32_t squads[MANY];
    size_t count;
    OK(throng_crowd_read_ids(crowd, ids, MANY, &count, &error));
    OK(throng_crowd_read_positions(crowd, positions, MANY, &count, &error));
    OK(throng_crowd_read_world_positions(crowd, THRONG_UP_Y, points, MANY, &count, &error));
    OK(throng_crowd_read_velocities(crowd, velocities, MANY, &count, &error));
    OK(throng_crowd_read_headings(crowd, headings, MANY, &count, &error));
    OK(throng_crowd_read_states(crowd, states, MANY, &count, &error));
    OK(throng_crowd_read_squad_indices(crowd, squads, MANY, &count, &error));
    OK(throng_crowd_read_agents(crowd, all, MANY, &count, &error));
    OK(throng_crowd_get_agents(crowd, ids, count, asked, MANY, &error));
    CHECK(count == expected && count == size_of(crowd));
    for (size_t at = 0; at < count; at++) {
        ThrongAgentInfo own = asked[at];
        CHECK((at == 0 || ids[at - 1].index < ids[at].index) && same_agent(all[at].id, ids[at]));
        CHECK(same_vec(own.position, positions[at]) && same_vec(own.position, vec(points[at].x, points[at].z)));
        CHECK(same_vec(own.velocity, velocities[at]) && same_vec(own.heading, headings[at]));
        CHECK(own.state == states[at] && own.squad.index == squads[at] && own.height == points[at].y);
    }
}

static void arrays_keep_the_order_of_ids(void) {
    static ThrongAgentId ids[MANY];
    ThrongCrowd *crowd = open_crowd(60, 60);
    ThrongSquadId idle = idle_squad(crowd), walking = squad_to(crowd, vec(50, 50));
    ThrongScatterDef scatter = throng_default_scatter_def();
    scatter.count = MANY;
    check_arrays(crowd, 0);
    OK(throng_crowd_reserve(crowd, MANY, &error));
    OK(throng_crowd_scatter(crowd, walking, &scatter, ids, MANY, &error));
    OK(throng_crowd_step(crowd, 0.2f, &error));
    check_arrays(crowd, MANY);

    ThrongOrders orders = throng_default_orders();
    OK(throng_crowd_order_to(crowd, ids + 400, 50, &orders, &(ThrongVec2){5, 5}, 1, &error));
    OK(throng_crowd_assign(crowd, ids + 500, 30, idle, &error));
    OK(throng_crowd_despawn(crowd, ids + 20, 370, &error));
    OK(throng_crowd_step(crowd, 0.2f, &error));
    check_arrays(crowd, MANY - 370);
    throng_crowd_destroy(crowd);
}

static void check_vec4(ThrongVec4 got, float x, float y, float z, float w) {
    NEAR(fabsf(got.x - x) + fabsf(got.y - y) + fabsf(got.z - z) + fabsf(got.w - w), 0, 1e-5);
}

// The agent stands at (3, 4) on ground 7 m high, and faces (0.6, 0.8).
static void transforms_turn_a_models_front_to_the_heading(void) {
    ThrongCrowd *crowd = open_crowd(10, 10);
    OK(throng_navigator_set_heights(throng_crowd_navigator(crowd), 2, 2, (float[]){7, 7, 7, 7}, 4, &error));
    ThrongAgentId agent = person(crowd, idle_squad(crowd), vec(3, 4));
    OK(throng_crowd_face(crowd, &agent, 1, &(ThrongVec2){3, 4}, 1, &error));
    ThrongTransformDef def = throng_default_transform_def();
    ThrongTransform4x4 columns;
    ThrongTransform3x4 rows;
    ThrongTransform2x4 flat;
    size_t count;
    OK(throng_crowd_read_transforms_4x4(crowd, &def, &columns, 1, &count, &error));
    check_vec4(columns.x_axis, 0.8f, 0, -0.6f, 0);
    check_vec4(columns.y_axis, 0, 1, 0, 0);
    check_vec4(columns.z_axis, 0.6f, 0, 0.8f, 0);
    check_vec4(columns.origin, 3, 7, 4, 1);

    def.forward = vec(0, -5), def.scale = 8, def.is_scaled_by_radius = true, def.lift = 0.5f;
    OK(throng_crowd_read_transforms_3x4(crowd, &def, &rows, 1, &count, &error));
    check_vec4(rows.x_row, -1.6f, 0, -1.2f, 3);
    check_vec4(rows.y_row, 0, 2, 0, 8);
    check_vec4(rows.z_row, 1.2f, 0, -1.6f, 4);

    def.forward = vec(1, 0), def.up = THRONG_UP_Z;
    OK(throng_crowd_read_transforms_3x4(crowd, &def, &rows, 1, &count, &error));
    check_vec4(rows.z_row, 0, 0, 2, 8);
    OK(throng_crowd_read_transforms_2x4(crowd, &def, &flat, 1, &count, &error));
    check_vec4(flat.x_row, 1.2f, -1.6f, 0, 3);
    check_vec4(flat.y_row, 1.6f, 1.2f, 0, 4);
    throng_crowd_destroy(crowd);
}

// An archer at x = 2, a friend at 5, an enemy at 9, a wall at 12 and an enemy at 14.
static void queries_find_agents_and_walls(void) {
    ThrongCrowd *crowd = open_crowd(20, 10);
    ThrongShape wall = rect(12, 0, 13, 10), middle = rect(4, 0, 8.8f, 10);
    OK(throng_navigator_paint(throng_crowd_navigator(crowd), &wall, 255, &error));
    ThrongSquadId ours = idle_squad(crowd), theirs = idle_squad(crowd);
    ThrongAgentId archer = person(crowd, ours, vec(2, 5)), ally = person(crowd, ours, vec(5, 5)), found[4];
    ThrongAgentId foes[] = {person(crowd, theirs, vec(9, 5)), person(crowd, theirs, vec(14, 5))}, nobody = {0, 0};
    OK(throng_crowd_change_sides(crowd, foes, 2, 3, &error));
    ThrongMembers all = {0}, enemies = {THRONG_MEMBERS_KIND_ENEMIES, {0, 0}, 0},
                  squad = {THRONG_MEMBERS_KIND_SQUAD, ours, 0};
    size_t count;
    OK(throng_crowd_find_touching(crowd, &middle, all, found, 4, &count, &error));
    CHECK(count == 2 && same_agent(found[0], ally) && same_agent(found[1], foes[0]));
    OK(throng_crowd_find_touching(crowd, &middle, squad, found, 4, &count, &error));
    CHECK(count == 1 && same_agent(found[0], ally));

    ThrongSearch searches[] = {{{2, 5}, INFINITY, archer, false},
                               {{2, 5}, 2, archer, false},
                               {{11.9f, 5}, 9, nobody, false},
                               {{11.9f, 5}, 9, nobody, true}};
    OK(throng_crowd_find_nearest(crowd, searches, 4, all, found, 4, &error));
    CHECK(same_agent(found[0], ally) && same_agent(found[1], nobody));
    CHECK(same_agent(found[2], foes[1]) && same_agent(found[3], foes[0]));

    ThrongSweep sweeps[] = {{{2, 5}, {19, 5}, 0, archer}, {{2, 8}, {6, 8}, 0, nobody}, {{2, 8}, {19, 8}, 0.5f, nobody}};
    ThrongHit hits[3];
    bool sees[2];
    OK(throng_crowd_cast(crowd, sweeps, 3, enemies, hits, 3, &error));
    CHECK(hits[0].kind == THRONG_HIT_KIND_AGENT && same_agent(hits[0].agent, foes[0]) && hits[0].distance == 6.75f);
    CHECK(hits[1].kind == THRONG_HIT_KIND_NOTHING && hits[1].distance == 4 && hits[1].position.x == 6);
    CHECK(hits[2].kind == THRONG_HIT_KIND_WALL && hits[2].normal.x == -1);
    NEAR(hits[2].position.x, 11.5, 0.01);
    OK(throng_navigator_cast(throng_crowd_navigator(crowd), (ThrongMovementId){0}, sweeps, 3, hits, 3, &error));
    CHECK(hits[0].kind == THRONG_HIT_KIND_WALL && hits[1].kind == THRONG_HIT_KIND_NOTHING);
    NEAR(hits[0].position.x, 12, 0.01);
    OK(throng_navigator_are_in_sight(throng_crowd_navigator(crowd), sweeps, 2, sees, 2, &error));
    CHECK(!sees[0] && sees[1]);
    throng_crowd_destroy(crowd);
}

void test_reading(void) {
    arrays_keep_the_order_of_ids();
    transforms_turn_a_models_front_to_the_heading();
    queries_find_agents_and_walls();
}
