//! What other languages stand on: the roster, and ids as numbers.

use throng::host::Roster;
use throng::jobs::Workers;
use throng::prelude::*;

struct Marked;

fn check(roster: &mut Roster, crowd: &Crowd) {
    let mut expected = Vec::from_iter(crowd.agents().map(|agent| (agent.entity, agent.position, agent.velocity)));
    expected.sort_by_key(|&(entity, ..)| entity);
    let roll = roster.of(crowd);
    let mut read = vec![(Entity::DANGLING, Vec2::NAN, Vec2::NAN); roll.len()];
    roll.fill(&mut read, |agent| (agent.entity(), agent.position(), agent.velocity()));
    assert!(read == expected, "{} were read, of {}", read.len(), expected.len());
}

/// Agents come, go, sleep, and change their rows and archetypes. There are enough for several chunks and threads.
#[test]
fn a_roster_follows_a_crowd_through_any_change() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(300, 300, Cost::OPEN).unwrap(), Layout::default()));
    crowd.set_workers(Workers::new(3).unwrap());
    let squad = crowd.add_squad(Orders::to(Vec2::splat(150.0))).unwrap();
    let empty = crowd.checkpoint().unwrap();
    let (mut often, mut seldom) = (Roster::default(), Roster::default());
    let mut agents = crowd.scatter(squad, &Scatter::new(20_000)).unwrap();
    for round in 0..60 {
        let count = if random.bool() { random.usize(..10) } else { random.usize(..agents.len() / 2) };
        random.shuffle(&mut agents);
        match round % 6 {
            0 => agents.drain(..count).for_each(|agent| crowd.despawn(agent).unwrap()),
            1 => agents[..count].iter().for_each(|&agent| crowd.world_mut().insert(agent, (Marked,)).unwrap()),
            2 => agents.extend(crowd.scatter(squad, &Scatter::new(count).with_seed(round)).unwrap()),
            3 => _ = crowd.world_mut().set_enabled_batch(&agents[..count], random.bool()),
            4 => _ = crowd.world_mut().spawn((Marked,)),
            _ => crowd.step(1.0 / 60.0).unwrap(),
        }
        check(&mut often, &crowd);
        if round % 7 == 0 {
            check(&mut seldom, &crowd);
        }
    }
    crowd.rollback(&empty).unwrap();
    check(&mut often, &crowd);
    assert!(seldom.of(&crowd).is_empty());
}

#[test]
fn an_id_comes_back_from_its_bits_and_stays_stale() {
    let mut crowd = Crowd::new(Terrain::unbounded(Layout::default()));
    let first = crowd.add_squad(Orders::default()).unwrap();
    crowd.remove_squad(first).unwrap();
    let second = crowd.add_squad(Orders::default()).unwrap();
    assert_eq!([first, second].map(|squad| SquadId::from_bits(squad.to_bits())), [Some(first), Some(second)]);
    assert!(first.index() == second.index() && first.to_bits() != second.to_bits());
    assert_eq!([0, u64::MAX].map(SquadId::from_bits), [None, None]);
}
