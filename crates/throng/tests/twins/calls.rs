//! The calls that both twins make. A new public method that changes a crowd belongs here.

use std::convert::Infallible;

use throng::crowd::{Position, Velocity, job_names};
use throng::jobs::Job;
use throng::nav::{Floor, Plane};
use throng::prelude::*;

use crate::dice::Dice;
use crate::jobs::{Deed, Tag, Whim};
use crate::player::Player;

/// `None` if there is no handle yet to make it with.
pub(crate) type Call = fn(&mut Player) -> Option<()>;

/// Draws the arguments, notes the call with their values, and makes it.
macro_rules! call {
    ($player:ident, $crowd:ident $(, $name:ident = $value:expr)* => $call:expr) => {{
        $(let $name = $value;)*
        let text = String::from(stringify!($call)) $(+ &format!("; {} = {:?}", stringify!($name), $name))*;
        $player.attempt(text, |$crowd| $call)
    }};
}

/// The answer of a call that cannot be refused.
fn sure<T>(answer: T) -> Result<T, Infallible> {
    Ok(answer)
}

/// Each seed leaves out a part of the rarer calls. The rest then meet more often, and one fault hides fewer others.
pub(crate) fn repertoire(dice: &mut Dice) -> Vec<Call> {
    let rarer = [CROWD, PEOPLE, NAVIGATOR, LEVELS, WORLD, JOBS].concat().into_iter().filter(|_| dice.rng.bool());
    rarer.chain(USUAL.iter().flat_map(|&(weight, call)| std::iter::repeat_n(call, weight))).collect()
}

/// Gives the first calls something to act on.
pub(crate) fn populate(player: &mut Player) {
    for _ in 0..2 {
        add_squad(player).and_then(|()| scatter(player));
    }
}

fn add_squad(p: &mut Player) -> Option<()> {
    let squad = call!(p, crowd, orders = p.orders() => crowd.add_squad(orders))?;
    p.handles.squads.push(squad);
    Some(())
}

fn scatter(p: &mut Player) -> Option<()> {
    let agents = call!(p, crowd, squad = p.squad()?, scatter = p.dice.scatter() => crowd.scatter(squad, &scatter))?;
    p.handles.entities.extend(agents);
    Some(())
}

fn spawn(p: &mut Player) -> Option<()> {
    let agent = call!(p, crowd, squad = p.squad()?, body = p.dice.body(), at = p.dice.place() =>
        crowd.spawn(squad, body, at))?;
    p.handles.entities.push(agent);
    Some(())
}

fn order(p: &mut Player) -> Option<()> {
    let orders = (!p.dice.one_in(8)).then(|| p.orders());
    // Enough of them to share a field.
    for _ in 0..p.dice.one_of(&[1, 1, 40]) {
        call!(p, crowd, agent = p.entity()?, orders = orders.clone() => crowd.order(agent, orders));
    }
    Some(())
}

fn step(p: &mut Player) -> Option<()> {
    let seconds = if p.dice.rng.bool() { 1.0 / 60.0 } else { p.dice.number(0.001, 1.5) };
    call!(p, crowd, dt = seconds => crowd.step(dt).map(|()| (crowd.events().to_vec(), crowd.counts()))).map(drop)
}

fn step_with(p: &mut Player, deed: Deed) -> Option<()> {
    call!(p, crowd, whim = Whim::new(deed, &mut p.dice) => tick_with(crowd, whim).map(|()| crowd.counts())).map(drop)
}

fn tick_with(crowd: &mut Crowd, whim: Whim) -> Result<(), CrowdError> {
    crowd.resources_mut().insert(Some(whim));
    let outcome = crowd.step(1.0 / 60.0);
    crowd.resources_mut().insert(None::<Whim>);
    outcome
}

/// A tick in which a job panics may be half done, so the way on is a rollback.
fn fail_and_roll_back(crowd: &mut Crowd) -> Result<bool, CrowdError> {
    let checkpoint = crowd.checkpoint()?;
    let has_failed = tick_with(crowd, Whim { deed: Deed::Panic, every: 1 }).is_err();
    crowd.rollback(&checkpoint).map(|()| has_failed)
}

const USUAL: &[(usize, Call)] = &[(12, step), (2, add_squad), (2, scatter), (2, spawn), (2, order)];

const CROWD: &[Call] = &[
    |p| call!(p, crowd, squad = p.squad()? => crowd.remove_squad(squad)),
    |p| call!(p, crowd, squad = p.squad()?, orders = p.orders() => crowd.set_orders(squad, orders)),
    |p| call!(p, crowd, squad = p.squad()?, goals = p.dice.several(3, Dice::goal) => crowd.set_goals(squad, goals)),
    |p| call!(p, crowd, agent = p.entity()? => crowd.despawn(agent)),
    |p| call!(p, crowd, agent = p.entity()?, squad = p.squad()? => crowd.assign(agent, squad)),
    |p| call!(p, crowd, agent = p.entity()?, body = p.dice.body() => crowd.set_body(agent, body)),
    |p| call!(p, crowd, agent = p.entity()?, to = p.dice.place() => crowd.teleport(agent, to)),
    |p| call!(p, crowd, agent = p.entity()?, push = p.dice.vector(30.0) => crowd.push(agent, push)),
    |p| call!(p, crowd, agent = p.entity()?, blow = p.dice.vector(900.0) => crowd.knock_back(agent, blow)),
    |p| call!(p, crowd, agent = p.entity()?, direction = p.dice.vector(1.0) => crowd.face(agent, direction)),
    |p| {
        call!(p, crowd, from = p.dice.place(), to = p.dice.place(), r = p.dice.number(0.0, 2.0) =>
        sure(crowd.finder().cast(from, to, r, |_| true)))
        .map(drop)
    },
    |p| {
        let mut found = Vec::new();
        call!(p, crowd, shape = p.dice.shape() => {
            crowd.finder().touching(&shape, &mut found);
            sure(found)
        })
        .map(drop)
    },
    |p| call!(p, crowd, agent = p.entity()? => crowd.agent(agent)).map(drop),
    |p| call!(p, crowd, agents = p.dice.one_of(&[0, 5000, usize::MAX]) => crowd.reserve(agents)),
    |p| call!(p, crowd => sure(crowd.cancel_respawns())).map(drop),
    |p| call!(p, crowd, settings = p.dice.crowd_settings() => crowd.set_settings(settings)),
    |p| call!(p, crowd, detail = p.dice.detail() => crowd.set_level_of_detail(detail)),
    |p| call!(p, crowd, at = p.dice.place() => sure(crowd.nearest_agent(at))).map(drop),
    |p| {
        call!(p, crowd, at = p.dice.place(), r = p.dice.number(0.0, 9.0) =>
        sure(crowd.agents_in_circle(at, r)))
        .map(drop)
    },
    |p| call!(p, crowd, a = p.dice.place(), b = p.dice.place() => sure(crowd.agents_in_rect(a, b))).map(drop),
];

fn add_places(p: &mut Player) -> Option<()> {
    for _ in 0..p.dice.one_of(&[1, 6]) {
        let place = call!(p, crowd, place = p.dice.venue() => crowd.add_place(place));
        p.handles.places.extend(place);
    }
    Some(())
}

fn some_agents(p: &mut Player) -> Vec<Entity> {
    (0..p.dice.rng.u32(1..7)).filter_map(|_| p.entity()).collect()
}

const PEOPLE: &[Call] = &[
    add_places,
    add_places,
    add_places,
    |p| call!(p, crowd, id = p.place()?, place = p.dice.venue() => crowd.set_place(id, place)),
    |p| call!(p, crowd, id = p.place()?, open = p.dice.rng.bool() => crowd.set_place_open(id, open)),
    |p| call!(p, crowd, id = p.place()? => crowd.remove_place(id)),
    |p| call!(p, crowd, id = p.place()? => crowd.queue(id)).map(drop),
    |p| call!(p, crowd, id = p.link()? => crowd.link_queues(id)).map(drop),
    |p| {
        let users = p.crowd.agents().filter(|agent| agent.state == AgentState::Using);
        let user = users.map(|agent| agent.entity).min();
        call!(p, crowd, agent = user.or_else(|| p.entity())? => crowd.release(agent))
    },
    |p| call!(p, crowd, agents = some_agents(p) => crowd.add_party(&agents)).map(drop),
    |p| call!(p, crowd, agent = p.entity()? => crowd.leave_party(agent)),
    |p| {
        let source = call!(p, crowd, squad = p.squad()?, scatter = p.dice.scatter(), rate = p.dice.number(0.5, 60.0) =>
            crowd.add_source(squad, &scatter, rate));
        source.map(|source| p.handles.sources.push(source))
    },
    |p| call!(p, crowd, id = p.dice.recent(&p.handles.sources)? => crowd.remove_source(id)).map(drop),
    |p| call!(p, crowd, squad = p.squad()?, team = p.dice.team() => crowd.set_team(squad, team)),
    |p| call!(p, crowd, agent = p.entity()?, team = p.dice.team() => crowd.change_sides(agent, team)),
    |p| {
        let squad = call!(p, crowd, agents = some_agents(p), orders = p.orders() => crowd.select(&agents, orders));
        squad.map(|squad| p.handles.squads.push(squad))
    },
    |p| call!(p, crowd, squad = p.squad()? => crowd.members(squad).map(|all| (all, crowd.count(squad)))).map(drop),
    |p| {
        call!(p, crowd, at = p.dice.place(), team = p.dice.team() =>
        sure(crowd.finder().of(team.enemies()).nearest(at, 30.0, |_| true)))
        .map(drop)
    },
];

const NAVIGATOR: &[Call] = &[
    |p| call!(p, crowd, shape = p.dice.shape(), cost = p.dice.cost() => crowd.navigator_mut().paint(&shape, cost)),
    |p| call!(p, crowd, shape = p.dice.shape() => crowd.navigator_mut().paint(&shape, Cost::BLOCKED)),
    |p| {
        let obstacle = call!(p, crowd, shape = p.dice.shape(), cost = p.dice.cost() =>
            crowd.navigator_mut().add_obstacle(shape, cost));
        obstacle.map(|obstacle| p.handles.obstacles.push(obstacle))
    },
    |p| call!(p, crowd, id = p.obstacle()?, shape = p.dice.shape() => crowd.navigator_mut().move_obstacle(id, shape)),
    |p| call!(p, crowd, id = p.obstacle()? => crowd.navigator_mut().remove_obstacle(id)),
    |p| call!(p, crowd, settings = p.dice.nav_settings() => crowd.navigator_mut().set_settings(settings)),
    |p| {
        let jams = p.dice.several(9, |dice| (dice.cell(), dice.number(0.0, 255.0)));
        call!(p, crowd, extra = jams => crowd.navigator_mut().set_congestion(&extra))
    },
    |p| {
        let field = call!(p, crowd, request = p.dice.request() => crowd.navigator_mut().request(&request));
        field.map(|field| p.handles.fields.push(field))
    },
    // From here on a squad's own field is treated as if it were the user's.
    |p| {
        let field = call!(p, crowd, squad = p.squad()? => crowd.field(squad).ok_or("none"));
        field.map(|field| p.handles.fields.push(field))
    },
    |p| {
        call!(p, crowd, id = p.field()?, goals = p.dice.several(3, Dice::goal) =>
        crowd.navigator_mut().set_goals(id, &goals))
    },
    |p| call!(p, crowd, id = p.field()? => crowd.navigator_mut().release(id)),
    |p| call!(p, crowd, id = p.field()?, at = p.dice.place() => sure(crowd.navigator().sample(id, at))).map(drop),
    |p| {
        call!(p, crowd, id = p.field()?, at = p.dice.place() =>
        sure(crowd.navigator_mut().sample_now(id, at)))
        .map(drop)
    },
    |p| {
        call!(p, crowd, id = p.field()?, at = p.dice.place() =>
        sure(crowd.navigator_mut()).map(|nav| nav.demand(id, at)))
    },
    |p| {
        call!(p, crowd, from = p.dice.cell(), to = p.dice.cell() =>
        crowd.navigator_mut().direction(from, to))
        .map(drop)
    },
    |p| call!(p, crowd => sure(crowd.navigator_mut()).map(Navigator::update)),
    |p| call!(p, crowd => sure(crowd.navigator_mut()).map(Navigator::finish_builds)),
    |p| {
        call!(p, crowd, level = p.dice.terrain() =>
        sure(crowd.navigator_mut()).map(|nav| *nav = Navigator::new(level)))
    },
];

fn add_links(p: &mut Player) -> Option<()> {
    for _ in 0..p.dice.one_of(&[1, 12]) {
        let link = call!(p, crowd, link = p.new_link() => crowd.navigator_mut().add_link(link));
        p.handles.links.extend(link);
    }
    Some(())
}

const LEVELS: &[Call] = &[
    add_links,
    add_links,
    |p| {
        let movement = call!(p, crowd, movement = p.dice.movement() => crowd.navigator_mut().add_movement(movement));
        movement.map(|movement| p.handles.movements.push(movement))
    },
    |p| call!(p, crowd, squad = p.squad()?, movement = p.movement() => crowd.set_movement(squad, movement)),
    |p| call!(p, crowd, squad = p.squad()?, layers = p.dice.layers() => crowd.set_layers(squad, layers)),
    |p| call!(p, crowd, id = p.link()?, link = p.new_link() => crowd.navigator_mut().set_link(id, link)),
    |p| call!(p, crowd, id = p.link()?, open = p.dice.rng.bool() => crowd.navigator_mut().set_link_open(id, open)),
    |p| call!(p, crowd, id = p.link()? => crowd.navigator_mut().remove_link(id)),
    |p| {
        let area = call!(p, crowd, area = p.dice.directed_area() => crowd.navigator_mut().add_directed_area(area));
        area.map(|area| p.handles.areas.push(area))
    },
    |p| call!(p, crowd, id = p.dice.recent(&p.handles.areas)? => crowd.navigator_mut().remove_directed_area(id)),
    |p| call!(p, crowd, agent = p.rider()? => crowd.take_over_passage(agent)),
    |p| call!(p, crowd, agent = p.rider()? => crowd.finish_passage(agent)),
    |p| call!(p, crowd, agent = p.rider()?, to = p.dice.place() => crowd.teleport(agent, to)),
    |p| call!(p, crowd, agent = p.rider()? => crowd.position_3d(agent, Plane::XZ)).map(drop),
    |p| call!(p, crowd, part = p.dice.part() => crowd.navigator_mut().replace_part(&part)),
    |p| call!(p, crowd, floor = Floor::new(p.dice.place(), p.dice.place(), 3.0) => crowd.navigator_mut().set_floors([floor])),
];

const WORLD: &[Call] = &[
    |p| call!(p, crowd => sure(crowd.world_mut().spawn((Tag,)))).map(|entity| p.handles.entities.push(entity)),
    |p| call!(p, crowd, entity = p.entity()? => crowd.world_mut().despawn(entity)),
    |p| call!(p, crowd, entity = p.entity()? => crowd.world_mut().insert(entity, (Tag,))),
    |p| call!(p, crowd, entity = p.entity()? => crowd.world_mut().remove::<(Tag,)>(entity)).map(drop),
    |p| call!(p, crowd, entity = p.entity()? => crowd.world_mut().remove::<(Velocity,)>(entity)).map(drop),
    |p| call!(p, crowd, entity = p.entity()?, body = p.dice.body() => crowd.world_mut().insert(entity, (body,))),
    |p| {
        call!(p, crowd, entity = p.entity()?, new = p.dice.body() =>
        crowd.world_mut().get_mut(entity).map(|body| *body = new))
    },
    |p| {
        call!(p, crowd, entity = p.entity()?, to = p.dice.place() =>
        crowd.world_mut().get_mut(entity).map(|at| *at = Position(to)))
    },
    |p| call!(p, crowd, entity = p.entity()?, on = p.dice.rng.bool() => crowd.world_mut().set_enabled(entity, on)),
    |p| {
        call!(p, crowd, entity = p.entity()?, on = p.dice.rng.bool() =>
        crowd.world_mut().set_component_enabled::<Velocity>(entity, on))
    },
];

const JOBS: &[Call] = &[
    |p| Some(Deed::ScaleVelocity(p.dice.number(0.0, 2.0))).and_then(|deed| step_with(p, deed)),
    |p| Some(Deed::Shift(p.dice.vector(3.0))).and_then(|deed| step_with(p, deed)),
    |p| Some(Deed::WriteBody(p.dice.body())).and_then(|deed| step_with(p, deed)),
    |p| Some(Deed::InsertBody(p.dice.body())).and_then(|deed| step_with(p, deed)),
    |p| step_with(p, Deed::Despawn),
    |p| step_with(p, Deed::RemoveBody),
    |p| step_with(p, Deed::Tag),
    |p| step_with(p, Deed::SwitchOff),
    |p| step_with(p, Deed::SpawnOther),
    |p| call!(p, crowd => fail_and_roll_back(crowd)).map(drop),
    |p| call!(p, crowd => crowd.add_job(Job::new(job_names::WAKE, || ()))),
    |p| call!(p, crowd => crowd.add_job(Job::new("loop", || ()).after(job_names::EVENTS).before(job_names::WAKE))),
];
