use throng::crowd::{AgentKind, Position};
use throng::jobs::Workers;
use throng::prelude::*;

use super::Battle;
use super::rules::{Arm, Unit};
use crate::{Game, TICK};

fn play(battle: &mut Battle, seconds: u32) {
    (0..60 * seconds).for_each(|_| battle.crowd.step(TICK).unwrap());
}

#[test]
fn fronts_form_and_nobody_idles_beside_an_enemy() {
    let mut battle = Battle::new(1).unwrap();
    battle.crowd.set_workers(Workers::single());
    let at_first = battle.crowd.len();
    play(&mut battle, 20);
    for _ in 0..4 {
        play(&mut battle, 8);
        let (now, agents) = (battle.crowd.clock().seconds(), Vec::from_iter(battle.crowd.agents()));
        let (mut beside, mut idle) = (0, 0);
        for (unit, &Position(at), body, kind) in
            &battle.crowd.world().query::<(&Unit, &Position, &Body, &AgentKind), ()>()
        {
            let gap = |other: &Agent| other.position.distance(at) - other.body.radius() - body.radius();
            if unit.arm == Arm::Infantry
                && agents.iter().any(|other| other.kind.team() != kind.team() && gap(other) < 0.6)
            {
                beside += 1;
                idle += usize::from(unit.last_blow.is_none_or(|(then, _)| now - then > 1.5));
            }
        }
        // Those who have only just come up have yet to strike.
        assert!(beside > 50 && idle * 20 <= beside, "at {now:.0} s, {idle} of {beside} are idle");
    }
    assert!(battle.crowd.len() < at_first * 3 / 4, "{}", battle.crowd.len());
}

#[test]
fn a_battle_left_to_itself_ends_when_one_side_has_fallen() {
    let mut battle = Battle::new(1).unwrap();
    battle.crowd.set_workers(Workers::single());
    // Smaller armies are done sooner.
    let units = Vec::from_iter(battle.crowd.agents().map(|unit| unit.entity).filter(|unit| unit.index() % 7 > 0));
    units.into_iter().for_each(|unit| battle.crowd.despawn(unit).unwrap());
    while battle.ending().is_none() {
        assert!(battle.crowd.clock().seconds() < 600.0, "{}", battle.score());
        play(&mut battle, 1);
    }
    let has_won = battle.ending() == Some("Victory");
    assert!(
        !battle.crowd.is_empty() && battle.crowd.agents().all(|unit| (unit.kind.team() == battle.sides[0]) == has_won)
    );
}

#[test]
fn selected_units_go_by_their_waypoints() {
    let mut battle = Battle::new(2).unwrap();
    battle.crowd.set_workers(Workers::single());
    battle.select(&Shape::rect(Vec2::ZERO, Vec2::new(160.0, 12.0)));
    let red = battle.crowd.squads().last().unwrap();
    battle.crowd.remove_squad(red).unwrap();
    let middle = |battle: &Battle| {
        let places = battle.selected.iter().map(|&unit| battle.crowd.agent(unit).unwrap().position);
        places.sum::<Vec2>() / battle.selected.len() as f32
    };
    let (first, second) = (Vec2::new(62.0, 8.0), Vec2::new(64.0, 40.0));
    battle.send(first, false).and_then(|()| battle.send(second, true)).unwrap();
    let mut nearest = f32::MAX;
    for _ in 0..30 {
        play(&mut battle, 1);
        nearest = nearest.min(middle(&battle).distance(first));
    }
    assert!(battle.selected.len() > 30 && nearest < 6.0 && middle(&battle).distance(second) < 1.5, "{nearest}");
}
