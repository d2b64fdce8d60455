use throng::prelude::*;

use super::{play, position};
use crate::support::{add_group, add_one, at, world};

fn team(number: u8) -> Team {
    Team::new(number).unwrap()
}

#[test]
fn queries_by_team_agree_with_looking_at_everybody() {
    let mut crowd = world(at(90.0, 60.0), 1.0, &[]);
    for number in 0..4 {
        let x = 20.0 * f32::from(number);
        let squad = add_group(&mut crowd, Orders::default(), 150, [x, 0.0, x + 30.0, 60.0], number.into());
        crowd.set_team(squad, team(number * 10 % 30)).unwrap();
    }
    crowd.change_sides(crowd.nearest_agent(at(5.0, 5.0)).unwrap(), team(10)).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let (from, own) = (at(rng.f32() * 90.0, rng.f32() * 60.0), team(rng.u8(..4) * 10));
        for teams in [own.into(), own.enemies()] {
            let members = crowd.agents().filter(|agent| teams.contains(agent.kind.team()));
            let nearest = members.map(|agent| agent.position.distance(from)).reduce(f32::min);
            let found = crowd.finder().of(teams).nearest(from, 200.0, |_| true);
            assert_eq!(found.map(|found| found.position.distance(from)), nearest);
        }
    }
}

#[test]
fn hunters_go_for_enemies_and_prey_keeps_away_from_them() {
    let mut crowd = world(at(80.0, 40.0), 1.0, &[]);
    let hunt = Orders::toward(Target::ChaseTeam(team(1).enemies())).with_range(0.5);
    let hunter = add_one(&mut crowd, hunt, Body::default(), at(10.0, 20.0));
    let [friend, enemy] =
        [at(6.0, 20.0), at(40.0, 20.0)].map(|at| add_one(&mut crowd, Orders::default(), Body::default(), at));
    let flight = Orders::toward(Target::FleeTeam(team(1).into())).with_range(12.0);
    let prey = add_one(&mut crowd, flight, Body::new(0.25, 3.0).unwrap(), at(48.0, 20.0));
    [hunter, friend].into_iter().for_each(|agent| crowd.change_sides(agent, team(1)).unwrap());
    play(&mut crowd, 30.0);
    let from_hunter = |agent| position(&crowd, agent).distance(position(&crowd, hunter));
    assert!(from_hunter(enemy) < 1.1 && from_hunter(prey) > 11.5, "{} {}", from_hunter(enemy), from_hunter(prey));
}

#[test]
fn one_at_rest_in_a_door_makes_way_for_a_friend_only() {
    for (side, gets_through) in [(0, true), (1, false)] {
        let mut crowd = world(at(20.0, 10.0), 0.25, &[[9.0, 0.0, 11.0, 4.5], [9.0, 5.25, 11.0, 10.0]]);
        let guard = add_one(&mut crowd, Orders::default(), Body::default(), at(10.0, 4.875));
        let walker = add_one(&mut crowd, Orders::to(at(18.0, 5.0)), Body::default(), at(3.0, 5.0));
        crowd.change_sides(guard, team(side)).unwrap();
        play(&mut crowd, 30.0);
        assert_eq!(position(&crowd, walker).x > 17.0, gets_through, "{}", position(&crowd, guard));
    }
}

#[test]
fn a_selection_keeps_each_units_movement_and_leaves_no_squad_behind() {
    let mut crowd = world(at(40.0, 30.0), 1.0, &[[19.0, 0.0, 21.0, 24.0]]);
    let air = crowd.navigator_mut().add_movement(Movement::uniform(Cost::OPEN)).unwrap();
    let [walkers, flyers] = [1, 2].map(|seed| add_group(&mut crowd, Orders::default(), 4, [2.0, 2.0, 8.0, 8.0], seed));
    crowd.set_movement(flyers, air).and(crowd.set_layers(flyers, Layers::on(1).unwrap())).unwrap();
    let [on_foot, in_air] = [walkers, flyers].map(|squad| crowd.members(squad).unwrap());
    let all = [&on_foot[..], &in_air[..]].concat();
    let squad = (0..20).map(|_| crowd.select(&all, Orders::to(at(32.0, 5.0))).unwrap()).last().unwrap();
    play(&mut crowd, 24.0);
    assert_eq!((crowd.squads().count(), crowd.count(squad).unwrap(), crowd.count(walkers).unwrap()), (3, 8, 0));
    let is_there = |crowd: &Crowd, agent| position(crowd, agent).distance(at(32.0, 5.0)) < 2.5;
    assert!(all.iter().all(|&agent| is_there(&crowd, agent) == in_air.contains(&agent)));
    play(&mut crowd, 25.0);
    assert!(all.iter().all(|&agent| is_there(&crowd, agent)));
}

#[test]
fn a_formation_with_a_facing_keeps_its_ranks_as_it_moves_sideways() {
    let mut crowd = world(at(60.0, 80.0), 1.0, &[]);
    let formation = Formation::new(FormationShape::Line).with_ranks(2).with_facing(Vec2::X);
    let to = |goal| Orders::to(goal).with_formation(formation);
    let squad = add_group(&mut crowd, to(at(30.0, 15.0)), 24, [20.0, 8.0, 26.0, 22.0], 1);
    play(&mut crowd, 25.0);
    crowd.set_orders(squad, to(at(30.0, 60.0))).unwrap();
    play(&mut crowd, 5.0);
    for _ in 0..11 {
        play(&mut crowd, 5.0);
        let (low, high) = crowd
            .agents()
            .fold((Vec2::MAX, Vec2::MIN), |(low, high), agent| (low.min(agent.position), high.max(agent.position)));
        assert!(high.x - low.x < 3.0 && high.y - low.y > 7.0, "{low} to {high}");
    }
    assert!(crowd.agents().all(|agent| agent.position.y > 50.0 && agent.heading.x > 0.99));
}
