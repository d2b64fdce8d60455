//! The job that forms squads up, moves their leaders, and sends them on when a goal opens.

use glam::Vec2;
use throng_ecs::{Entity, Query};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::Navigator;

use super::LOOK_PERIOD;
use crate::agent::IsAgent;
use crate::squad::{Course, Lead, March, Member, Squad, Squads};
use crate::{AgentStatus, Body, Clock, Position, SquadId, walls};

type Agents<'w> = Query<'w, (Entity, &'static Position, &'static Body, &'static AgentStatus), IsAgent>;

pub(super) fn run(
    agents: Agents,
    mut squads: ResMut<Squads>,
    mut nav: ResMut<Navigator>,
    clock: Res<Clock>,
    mut members: Local<Vec<Member>>,
) {
    for (id, squad) in squads.iter_mut() {
        // Those who settled for the nearest place set off again once the goal itself can be reached.
        if let Some(place) = squad.substitute.filter(|_| clock.strikes(LOOK_PERIOD.into(), id.index() as u64))
            && matches!(read(squad, &mut nav, place), Lead::Toward { fallback: false, .. })
        {
            squad.muster();
        }
        if squad.reforming {
            reform(id, squad, &agents, &mut nav, &mut members);
        }
        let Some(march) = &mut squad.march else { continue };
        if march.halted {
            march.wait(clock.dt());
            continue;
        }
        let leader = march.leader;
        let lead = read(squad, &mut nav, leader);
        if !walls::is_free(nav.terrain(), leader) || matches!(lead, Lead::Unreachable) {
            squad.reforming = true;
        } else if let Some(march) = &mut squad.march {
            if clock.strikes(LOOK_PERIOD.into(), id.index() as u64) {
                march.review(|member| agents.get(member).map(|(_, position, ..)| position.0));
            }
            march.advance(lead, nav.terrain(), squad.radius, clock.dt());
        }
    }
}

/// Deals out places, as soon as the field says which way the formation faces.
fn reform(id: SquadId, squad: &mut Squad, agents: &Agents, nav: &mut Navigator, members: &mut Vec<Member>) {
    squad.march = None;
    members.clear();
    let formation = squad.orders.formation.filter(|_| squad.field.is_some());
    if formation.is_some() {
        let own = agents
            .iter()
            .filter(|(_, position, _, status)| status.squad_index() == id.index() && position.0.is_finite());
        members.extend(own.map(|(entity, at, body, _)| Member { entity, position: at.0, speed: body.speed() }));
    }
    let Some(formation) = formation.filter(|_| !members.is_empty()) else {
        squad.reforming = false;
        return;
    };
    let leader = March::start(members, nav.terrain(), squad.radius);
    if let Lead::Toward { direction, .. } = read(squad, nav, leader) {
        let facing = direction.normalize_or(Vec2::X);
        let mut march = March::form(formation, members, leader, facing, squad.radius);
        march.review(|member| agents.get(member).map(|(_, position, ..)| position.0));
        (squad.march, squad.reforming) = (Some(march), false);
    }
}

fn read(squad: &Squad, nav: &mut Navigator, position: Vec2) -> Lead {
    let Some((field, course)) = squad.field.zip(Course::of(squad, nav)) else { return Lead::Unreachable };
    let (lead, wanted) = course.read(position);
    if wanted {
        nav.demand(field, position);
    }
    lead
}
