#include <stdio.h>
#include <throng.h>

int main(void) {
    ThrongError error;
    ThrongNavigator *navigator = NULL;
    ThrongCrowd *crowd = NULL;
    ThrongSquadId squad;

    ThrongGridDef grid = throng_default_grid_def();
    grid.width = 40;
    grid.height = 20;
    ThrongShape wall = throng_shape_rect((ThrongVec2){20, 0}, (ThrongVec2){21, 15});
    ThrongGoal goal = throng_goal_at((ThrongVec2){35, 5});
    ThrongOrders orders = throng_default_orders();
    orders.goals = &goal;
    orders.goal_count = 1;
    ThrongScatterDef people = throng_default_scatter_def();
    people.count = 100;
    people.area = throng_shape_rect((ThrongVec2){1, 1}, (ThrongVec2){15, 19});

    // Each call returns 0 if all is well.
    bool failed = throng_navigator_create(&grid, NULL, &navigator, &error) ||
                  throng_navigator_paint(navigator, &wall, 255, &error) ||
                  throng_crowd_create(navigator, &crowd, &error) ||
                  throng_crowd_add_squad(crowd, &orders, &squad, &error) ||
                  throng_crowd_scatter(crowd, squad, &people, NULL, 0, &error);

    ThrongVec2 positions[100];
    size_t count = 0;
    for (int tick = 0; tick < 3600 && !failed; tick++) {
        failed = throng_crowd_step(crowd, 1.0f / 60, &error) ||
                 throng_crowd_read_positions(crowd, positions, 100, &count, &error);
    }
    if (failed) {
        fprintf(stderr, "%s\n", error.message);
    } else {
        printf("%zu agents; the first is at (%.1f, %.1f)\n", count, positions[0].x, positions[0].y);
    }
    throng_crowd_destroy(crowd);
    throng_navigator_destroy(navigator);
    return failed;
}
