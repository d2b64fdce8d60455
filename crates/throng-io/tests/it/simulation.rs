use throng_crowd::AgentState;
use throng_io::{Scenario, Simulation};
use throng_nav::{Cell, Status};

use crate::scenarios::EVERY_KEY;
use crate::{advance, start};

#[test]
fn events_happen_on_their_tick_whatever_their_order_in_the_file() {
    let mut simulation = start(EVERY_KEY).unwrap();
    let is_shut = |simulation: &Simulation| simulation.crowd().terrain().cost(Cell::new(12, 5)).is_blocked();
    advance(&mut simulation, 15);
    assert!(!is_shut(&simulation));
    advance(&mut simulation, 1);
    assert!(is_shut(&simulation));

    let guard = simulation.squad("guard").unwrap();
    advance(&mut simulation, 44);
    assert_eq!((simulation.seconds(), simulation.crowd().orders(guard).unwrap().goals.len()), (2.0, 1));
    advance(&mut simulation, 10);
    assert_eq!(simulation.crowd().orders(guard).unwrap().formation, None);
    assert!(
        simulation.crowd().agents().filter(|agent| agent.squad == guard).all(|agent| agent.state == AgentState::Idle)
    );
    assert_eq!(simulation.pending_events().len(), 0);
}

#[test]
fn first_fields_of_every_kind_are_ready_at_the_start() {
    for kind in ["dense", "tiled", "lazy"] {
        let map = "map = { size = [200, 120], paint = [{ rect = [100, 0, 101, 115], cost = 255 }] }";
        let simulation =
            start(&format!("{map}\n[[group]]\ncount = 50\nfield = '{kind}'\ngoals = [{{ at = [110, 5] }}]")).unwrap();
        let crowd = simulation.crowd();
        for agent in crowd.agents() {
            assert_eq!(
                crowd.navigator().sample(crowd.field(agent.squad).unwrap(), agent.position).status,
                Status::Direction
            );
        }
    }
}

#[test]
fn nobody_starts_on_another_whatever_the_order_of_groups() {
    let groups =
        "group = [{ count = 100 }, { count = 20, spawn = [0, 0, 3, 3] }, { positions = [[6, 6]], radius = 2 }]";
    let simulation = start(&format!("map.size = [10, 10]\n{groups}")).unwrap();
    let agents: Vec<_> = simulation.crowd().agents().collect();
    assert_eq!(agents.len(), 121);
    for (index, a) in agents.iter().enumerate() {
        assert!(agents[..index].iter().all(|b| a.position.distance(b.position) >= a.body.radius() + b.body.radius()));
    }
}

#[test]
fn the_hash_covers_the_seed_the_tick_rate_and_coming_events() {
    let hash = |from, to| start(&EVERY_KEY.replace(from, to)).unwrap().state_hash();
    let unchanged = Simulation::new(&Scenario::from_toml(EVERY_KEY).unwrap()).unwrap().state_hash();
    assert_eq!(hash("# Every", "# Each"), unchanged);
    for (from, to) in [
        ("seed = 7", "seed = 8"),
        ("tick_rate = 30", "tick_rate = 30.01"),
        ("time = 2", "time = 3"),
        ("[20, 8, 22, 12]", "[20, 8, 22, 14]"),
        ("goals = []", "goals = [{ at = [1, 1] }]"),
        ("formation = \"none\"", "formation = \"line\""),
    ] {
        assert_ne!(hash(from, to), unchanged, "{to}");
    }
}
