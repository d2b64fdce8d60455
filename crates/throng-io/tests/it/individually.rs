use throng_io::{Scenario, Simulation};
use throng_nav::Vec2;

use crate::{advance, assert_refused, start};

const ERRANDS: &str = "map.size = [30, 10]
[[group]]
name = 'red'
positions = [[2, 3], [2, 7]]
individually = true
waypoints = [[10, 5]]
goals = [{ rect = [26, 0, 30, 10] }]
on_arrival = 'respawn'
";

fn all_have_the_groups_goals_as_their_own(simulation: &Simulation) -> bool {
    let (crowd, goals) = (simulation.crowd(), &simulation.orders(simulation.squad("red").unwrap()).unwrap().goals);
    crowd.agents().all(|agent| crowd.own_orders(agent.entity).unwrap().is_some_and(|own| own.goals == *goals))
}

#[test]
fn members_and_their_successors_walk_by_orders_of_their_own() {
    let mut simulation = start(ERRANDS).unwrap();
    assert_eq!(simulation.crowd().field(simulation.squad("red").unwrap()), None);
    for _ in 0..45 * 60 {
        simulation.step().unwrap();
        assert!(all_have_the_groups_goals_as_their_own(&simulation));
    }
    assert_eq!(simulation.crowd().counts().left, 4);
}

#[test]
fn an_event_changes_the_orders_of_each_and_keeps_its_progress() {
    let events = "[[event]]\ntime = 12\ngroup = 'red'\non_arrival = 'stop'
[[event]]\ntime = 25\ngroup = 'red'\ngoals = [{ at = [20, 2] }]";
    let mut simulation = start(&format!("{ERRANDS}{events}")).unwrap();
    advance(&mut simulation, 22 * 60);
    assert_eq!(simulation.crowd().agents().filter(|agent| agent.position.x > 25.0).count(), 2);
    advance(&mut simulation, 15 * 60);
    assert!(all_have_the_groups_goals_as_their_own(&simulation));
    assert!(simulation.crowd().agents().all(|agent| agent.position.distance(Vec2::new(20.0, 2.0)) < 1.5));
}

#[test]
fn saved_scenarios_and_snapshots_keep_it() {
    let scenario = Scenario::from_toml(ERRANDS).unwrap();
    assert!(Scenario::from_toml(&scenario.to_toml().unwrap()).unwrap().groups[0].individually);

    let mut unbroken = start(ERRANDS).unwrap();
    advance(&mut unbroken, 600);
    let mut resumed = Simulation::restore(&unbroken.to_snapshot()).unwrap();
    [&mut unbroken, &mut resumed].into_iter().for_each(|simulation| advance(simulation, 900));
    assert_eq!((resumed.state_hash(), resumed.crowd().counts().left), (unbroken.state_hash(), 2));
    assert!(all_have_the_groups_goals_as_their_own(&resumed));
}

#[test]
fn a_formation_or_a_bad_order_is_refused_before_the_first_tick() {
    assert_refused(start(&format!("{ERRANDS}formation = 'line'")), &["line 2", "`individually`"]);
    let event = "[[event]]\ntime = 9\ngroup = 'red'\nformation = 'box'";
    assert_refused(start(&format!("{ERRANDS}{event}")), &["event at 9 s", "`individually`"]);
    assert_refused(start(&ERRANDS.replace("[[10, 5]]", "[[10, 50]]")), &["group `red`", "off the map"]);
}
