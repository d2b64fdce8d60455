// Orders, blows, sources, parties, places and links do what they say.
#include "check.h"

static void check_at(const ThrongCrowd *crowd, ThrongAgentId agent, float x, float y, double margin) {
    ThrongVec2 position = info_of(crowd, agent).position;
    NEAR(hypotf(position.x - x, position.y - y), 0, margin);
}

static void each_agent_follows_its_own_orders(void) {
    ThrongCrowd *crowd = open_crowd(40, 20);
    ThrongSquadId squad = idle_squad(crowd), selection;
    ThrongAgentId two[] = {person(crowd, squad, vec(2, 2)), person(crowd, squad, vec(2, 10))}, members[2];
    ThrongOrders orders = throng_default_orders();
    OK(throng_crowd_order_to(crowd, two, 2, &orders, (ThrongVec2[]){{8, 2}, {8, 12}}, 2, &error));
    ThrongAgentEvent arrival = until(crowd, THRONG_EVENT_KIND_ARRIVED);
    CHECK(same_agent(arrival.agent, two[0]) && arrival.has_reached_goal &&
          arrival.squad.generation == squad.generation);
    wait_for(crowd, 2);
    check_at(crowd, two[0], 8, 2, 0.5);
    check_at(crowd, two[1], 8, 12, 0.5);

    ThrongTarget targets[2] = {{0}};
    targets[0].kind = THRONG_TARGET_KIND_VELOCITY, targets[0].velocity = vec(1, 0);
    targets[1].kind = THRONG_TARGET_KIND_AGENT, targets[1].agent = two[0];
    OK(throng_crowd_order_toward(crowd, two, 2, &orders, targets, 2, &error));
    wait_for(crowd, 20);
    check_at(crowd, two[0], 28, 2, 1);
    check_at(crowd, two[1], 28, 2, 3);
    OK(throng_crowd_clear_orders(crowd, two, 2, &error));
    wait_for(crowd, 1);
    CHECK(info_of(crowd, two[0]).state == THRONG_AGENT_STATE_IDLE);

    orders.target.kind = THRONG_TARGET_KIND_FLEE, orders.range = 6;
    orders.target.members = (ThrongMembers){THRONG_MEMBERS_KIND_SQUAD, squad, 0};
    OK(throng_crowd_select(crowd, two + 1, 1, &orders, &selection, &error));
    wait_for(crowd, 10);
    ThrongVec2 a = info_of(crowd, two[0]).position, b = info_of(crowd, two[1]).position;
    CHECK(hypotf(a.x - b.x, a.y - b.y) > 6);
    ThrongSquadInfo squads[2];
    size_t count;
    OK(throng_crowd_read_members(crowd, selection, members, 2, &count, &error));
    CHECK(count == 1 && same_agent(members[0], two[1]));
    OK(throng_crowd_read_squads(crowd, squads, 2, &count, &error));
    CHECK(count == 2 && squads[1].id.index == selection.index && squads[0].field.generation == 0);
    throng_crowd_destroy(crowd);
}

static void the_game_moves_bodies(void) {
    ThrongCrowd *crowd = open_crowd(40, 20);
    ThrongSquadId squad = idle_squad(crowd);
    ThrongAgentId three[] = {person(crowd, squad, vec(2, 2)), person(crowd, squad, vec(2, 6)),
                             person(crowd, squad, vec(9, 9))};
    ThrongBody player = throng_default_body();
    player.is_kinematic = true;
    OK(throng_crowd_set_bodies(crowd, three, 1, &player, 1, &error));
    OK(throng_crowd_set_velocities(crowd, three, 1, &(ThrongVec2){1, 0}, 1, &error));
    OK(throng_crowd_set_knockback(crowd, three + 1, 1, 100, 5, &error));
    OK(throng_crowd_knock_back(crowd, three + 1, 1, &(ThrongVec2){1500, 0}, 1, &error));
    OK(throng_crowd_teleport(crowd, three + 2, 1, &(ThrongVec2){30, 15}, 1, &error));
    wait_for(crowd, 4);
    check_at(crowd, three[0], 6, 2, 0.01);
    check_at(crowd, three[1], 5, 6, 0.1);
    check_at(crowd, three[2], 30, 15, 0.01);
    CHECK(info_of(crowd, three[0]).body.is_kinematic);
    OK(throng_crowd_despawn(crowd, (ThrongAgentId[]){three[0], three[0]}, 2, &error));
    CHECK(size_of(crowd) == 2);
    throng_crowd_destroy(crowd);
}

static void agents_are_scattered_and_appear(void) {
    ThrongCrowd *crowd = open_crowd(40, 20);
    ThrongShape wall = rect(10, 0, 11, 20);
    OK(throng_navigator_paint(throng_crowd_navigator(crowd), &wall, 255, &error));
    ThrongSquadId squad = idle_squad(crowd);
    ThrongScatterDef def = throng_default_scatter_def();
    def.count = 12, def.area = rect(2, 2, 20, 12), def.is_connected = true, def.connected_to = vec(30, 5);
    def.radius = (ThrongInterval){0.3f, 0.4f}, def.speed_mean = 3, def.speed_deviation = 0.1f, def.facing = vec(0, 2);
    def.smallest_party = def.largest_party = 3;
    ThrongAgentId ids[12], party[3];
    size_t count;
    OK(throng_crowd_scatter(crowd, squad, &def, ids, 12, &error));
    for (size_t at = 0; at < 12; at++) {
        ThrongAgentInfo own = info_of(crowd, ids[at]);
        CHECK(own.position.x > 11 && own.position.x <= 20 && own.heading.y == 1);
        NEAR(own.body.radius, 0.35, 0.0501);
        NEAR(own.body.speed, 3, 0.3001);
        OK(throng_crowd_read_party(crowd, own.party, party, 3, &count, &error));
        CHECK(count == 3 && same_agent(party[at % 3], ids[at]));
    }
    ThrongPartyId pair;
    OK(throng_crowd_leave_parties(crowd, ids, 12, &error));
    OK(throng_crowd_add_party(crowd, ids + 2, 2, &pair, &error));
    CHECK(info_of(crowd, ids[0]).party.serial == 0 && info_of(crowd, ids[3]).party.serial == pair.serial);

    ThrongSourceId source;
    ThrongCounts counts;
    def = throng_default_scatter_def(), def.count = 5000;
    REFUSED(throng_crowd_scatter(crowd, squad, &def, NULL, 0, &error), NO_ROOM, "5000");
    OK(throng_crowd_add_source(crowd, squad, &def, 1, &source, &error));
    until(crowd, THRONG_EVENT_KIND_APPEARED);
    OK(throng_crowd_get_counts(crowd, &counts, &error));
    CHECK(counts.idle == 13 && counts.to_come == 4999);
    OK(throng_crowd_remove_source(crowd, source, &error));
    OK(throng_crowd_cancel_respawns(crowd, &error));
    wait_for(crowd, 3);
    CHECK(size_of(crowd) == 13);
    throng_crowd_destroy(crowd);
}

static void a_place_is_used_until_released(void) {
    ThrongCrowd *crowd = open_crowd(20, 10);
    ThrongPlaceDef def = throng_default_place_def();
    def.name = "till", def.spots = &(ThrongVec2){10, 5}, def.spot_count = 1;
    ThrongPlaceId till, found;
    ThrongQueueState queue;
    size_t count;
    OK(throng_crowd_add_place(crowd, &def, &till, &error));
    OK(throng_crowd_find_places(crowd, "till", &found, 1, &count, &error));
    CHECK(count == 1 && found.serial == till.serial);
    ThrongOrders orders = throng_default_orders();
    orders.visits = &(ThrongVisit){"till", 0}, orders.visit_count = 1;
    ThrongSquadId squad = idle_squad(crowd);
    OK(throng_crowd_set_orders(crowd, squad, &orders, &error));
    ThrongAgentId first = person(crowd, squad, vec(8, 5)), second = person(crowd, squad, vec(2, 5));

    ThrongAgentEvent event = until(crowd, THRONG_EVENT_KIND_STARTED_USING);
    CHECK(same_agent(event.agent, first) && event.place.serial == till.serial);
    wait_for(crowd, 10);
    OK(throng_crowd_get_place_queue(crowd, till, &queue, &error));
    CHECK(queue.length == 1 && queue.users == 1 && info_of(crowd, second).state == THRONG_AGENT_STATE_QUEUEING);
    OK(throng_crowd_set_place_open(crowd, till, false, &error));
    OK(throng_crowd_release(crowd, &first, 1, &error));
    CHECK(same_agent(until(crowd, THRONG_EVENT_KIND_FINISHED_USING).agent, first));
    OK(throng_crowd_get_place_queue(crowd, till, &queue, &error));
    CHECK(isinf(queue.wait));
    def.spots = &(ThrongVec2){15, 5};
    OK(throng_crowd_set_place(crowd, till, &def, &error));
    CHECK(same_agent(until(crowd, THRONG_EVENT_KIND_STARTED_USING).agent, second));
    check_at(crowd, second, 15, 5, 0.5);
    OK(throng_crowd_remove_place(crowd, till, &error));
    REFUSED(throng_crowd_get_place_queue(crowd, till, &queue, &error), STALE_ID, "place");
    throng_crowd_destroy(crowd);
}

static void a_passage_is_taken_over(void) {
    ThrongCrowd *crowd = crowd_of("[map]\nsize = [20, 10]\npaint = [{ rect = [10, 0, 11, 10], cost = 255 }]\n"
                                  "[[link]]\nname = 'ladder'\nfrom = [8, 5]\nto = [13, 5]\nseconds = 1\nopen = false\n"
                                  "[[group]]\nname = 'climbers'\npositions = [[4, 5]]\ngoals = [{ at = [17, 5] }]\n");
    ThrongLinkId ladder;
    ThrongSquadId climbers;
    ThrongPassage passage;
    ThrongQueueState queue;
    size_t count;
    OK(throng_crowd_find_links(crowd, "ladder", &ladder, 1, &count, &error));
    OK(throng_crowd_find_group(crowd, "climbers", &climbers, &error));
    wait_for(crowd, 6);
    OK(throng_crowd_get_link_queue(crowd, ladder, false, &queue, &error));
    CHECK(queue.length == 1);
    OK(throng_navigator_set_link_open(throng_crowd_navigator(crowd), ladder, true, &error));
    ThrongAgentEvent event = until(crowd, THRONG_EVENT_KIND_ENTERED_LINK);
    CHECK(event.link.serial == ladder.serial && event.squad.index == climbers.index);
    OK(throng_crowd_step(crowd, 0.5f, &error));
    ThrongVec3 midway;
    OK(throng_crowd_read_world_positions(crowd, THRONG_UP_Z, &midway, 1, &count, &error));
    NEAR(midway.x, 10.5, 1);
    OK(throng_crowd_take_over_passages(crowd, &event.agent, 1, &error));
    wait_for(crowd, 5);
    OK(throng_crowd_read_passages(crowd, &passage, 1, &count, &error));
    CHECK(count == 1 && passage.is_taken_over && passage.progress == 1 && passage.crossing.exit.x == 13);
    OK(throng_crowd_finish_passages(crowd, &passage.agent, 1, &error));
    until(crowd, THRONG_EVENT_KIND_ARRIVED);
    throng_crowd_destroy(crowd);
}

void test_agents(void) {
    each_agent_follows_its_own_orders();
    the_game_moves_bodies();
    agents_are_scattered_and_appear();
    a_place_is_used_until_released();
    a_passage_is_taken_over();
}
