//! Keeping a crowd's squads, obstacles, links and fields in step with their entities.
//!
//! These are few beside agents, so each tick compares all of them with what the engine was last told. That also takes
//! care of removals, moving parents and rollbacks.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3};
use bevy_transform::prelude::*;
use throng::crowd::{Crowd as Engine, Orders, SquadId, Target};
use throng::nav::{Cost, FieldId, FieldRequest, Link, LinkId, ObstacleId, Shape};

use crate::changes::Turnover;
use crate::crowd::{Book, Books};
use crate::errors::{Fault, Reporter, Role};
use crate::lookup::{Aim, Lookup, rank};
use crate::{Adopted, AgentTarget, Approach, Crowd, FlowField, NavLink, NavObstacle, Outline, Squad};

type Aims<'a> = (Option<&'a AgentTarget>, Option<&'a Approach>);

/// A component that stands for one thing in the engine.
pub(crate) trait Fixture: Component + Sized {
    const ROLE: Role;
    type Id: Copy;
    type Told: PartialEq;

    fn book(books: &mut Books) -> &mut Book<Self::Id, Self::Told>;

    fn wanted(&self, entity: Entity, aims: Aims, crowd: &Crowd, lookup: &Lookup) -> Result<Option<Self::Told>, Fault>;

    /// Adds it or changes it. After an error, the engine has what it had.
    fn tell(engine: &mut Engine, old: Option<&(Self::Id, Self::Told)>, wanted: &Self::Told) -> Result<Self::Id, Fault>;

    /// The game may have removed it through the engine already, which is no error.
    fn remove(engine: &mut Engine, books: &mut Books, id: Self::Id);

    /// For each tick in which its entity is disabled.
    fn disable(crowd: &mut Crowd, entity: Entity) {
        withdraw::<Self>(crowd, entity);
    }
}

pub(crate) fn follow<F: Fixture>(
    fixtures: Query<(Entity, &F, Aims)>,
    mut crowds: Query<(Entity, &mut Crowd)>,
    (lookup, mut reporter, mut commands): (Lookup, Reporter, Commands),
) {
    let mut homes = BTreeMap::new();
    for (entity, ..) in &fixtures {
        match lookup.crowd_of(entity) {
            Ok(home) => homes.extend(home.map(|home| (rank(entity), (entity, home)))),
            Err(fault) => reporter.note(F::ROLE, entity, Err(fault)),
        }
    }
    homes.values().for_each(|&(entity, home)| lookup.join(entity, home, &mut commands));
    for (home, mut crowd) in &mut crowds {
        let is_here = |entity| homes.get(&rank(entity)).is_some_and(|found| found.1 == home);
        let gone = Vec::from_iter(F::book(&mut crowd.books).keys().copied().filter(|&entity| !is_here(entity)));
        for entity in gone {
            if lookup.is_disabled(entity) { F::disable(&mut crowd, entity) } else { withdraw::<F>(&mut crowd, entity) }
        }
        for &(entity, _) in homes.values().filter(|found| found.1 == home) {
            let (_, fixture, aims) = fixtures.get(entity).expect("it was just listed");
            let wanted = fixture.wanted(entity, aims, &crowd, &lookup);
            reporter.note(F::ROLE, entity, wanted.and_then(|wanted| update::<F>(&mut crowd, entity, wanted)));
        }
    }
}

fn withdraw<F: Fixture>(crowd: &mut Crowd, entity: Entity) {
    let (engine, books) = crowd.parts();
    if let Some((id, _)) = F::book(books).remove(&entity) {
        F::remove(engine, books, id);
    }
}

fn update<F: Fixture>(crowd: &mut Crowd, entity: Entity, wanted: Option<F::Told>) -> Result<(), Fault> {
    let Some(wanted) = wanted else {
        withdraw::<F>(crowd, entity);
        return Ok(());
    };
    let (engine, books) = crowd.parts();
    let old = F::book(books).get(&entity);
    if old.is_none_or(|old| old.1 != wanted) {
        let id = F::tell(engine, old, &wanted)?;
        F::book(books).insert(entity, (id, wanted));
    }
    Ok(())
}

/// Squads may chase each other, so each new one exists before any gets its orders. This also notes which come and go.
pub(crate) fn found_squads(
    squads: Query<(Entity, Has<Adopted>), With<Squad>>,
    mut crowds: Query<(Entity, &mut Crowd)>,
    (lookup, mut turnover, mut commands): (Lookup, ResMut<Turnover>, Commands),
) {
    let home_of = |entity| lookup.crowd_of(entity).ok().flatten();
    for (home, mut crowd) in &mut crowds {
        let stays = |entity| lookup.is_disabled(entity) || squads.contains(entity) && home_of(entity) == Some(home);
        for entity in Vec::from_iter(crowd.books.squads.keys().copied().filter(|&entity| !stays(entity))) {
            crowd.books.disabled_squads.remove(&entity);
            turnover.groups.insert(entity);
        }
    }
    let mut squads = Vec::from_iter(&squads);
    squads.sort_unstable_by_key(|&(entity, _)| rank(entity));
    for (entity, is_adopted) in squads {
        let Some((_, mut crowd)) = home_of(entity).and_then(|home| crowds.get_mut(home).ok()) else { continue };
        if let Some(&(squad, _)) = crowd.books.squads.get(&entity) {
            if let Some(orders) = crowd.books.disabled_squads.remove(&entity)
                && crowd.engine().orders(squad).is_ok_and(|now| *now == Orders::default())
            {
                // Their target may have gone meanwhile, which leaves the squad idle as it would have in any case.
                _ = crowd.engine_mut().set_orders(squad, orders);
            }
        } else if is_adopted && crowd.needs_review {
            commands.entity(entity).try_despawn();
        } else if update::<Squad>(&mut crowd, entity, Some(Default::default())).is_ok() {
            // A refusal is left to `follow`, which meets the same.
            turnover.groups.insert(entity);
        }
    }
}

impl Fixture for Squad {
    const ROLE: Role = Role::Squad;
    type Id = SquadId;
    type Told = (Orders, throng::nav::MovementId, throng::crowd::Layers);

    fn book(books: &mut Books) -> &mut Book<Self::Id, Self::Told> {
        &mut books.squads
    }

    fn wanted(&self, _: Entity, aims: Aims, crowd: &Crowd, lookup: &Lookup) -> Result<Option<Self::Told>, Fault> {
        let orders = match lookup.aim(crowd, self.orders.clone(), aims)? {
            Aim::Orders(orders) | Aim::Tracking(orders) => orders,
            Aim::Lost => Orders::default(),
        };
        Ok(Some((orders, self.movement, self.layers)))
    }

    fn tell(engine: &mut Engine, old: Option<&(SquadId, Self::Told)>, wanted: &Self::Told) -> Result<SquadId, Fault> {
        let (orders, movement, layers) = wanted;
        engine.terrain().for_movement(*movement)?;
        let squad = old.map_or_else(|| engine.add_squad(orders.clone()), |old| Ok(old.0))?;
        if let Some((_, (told, ..))) = old.filter(|(_, told)| told.0 != *orders) {
            let (mut orders, mut moved) = (orders.clone(), told.clone());
            moved.goals.clone_from(&orders.goals);
            if moved == orders && !told.goals.is_empty() {
                // A goal that only moves does not send the squad back to waypoints that it has passed.
                orders.waypoints.clone_from(&engine.orders(squad)?.waypoints);
            }
            engine.set_orders(squad, orders)?;
        }
        if engine.movement(squad)? != *movement {
            engine.set_movement(squad, *movement)?;
        }
        if engine.layers(squad)? != *layers {
            engine.set_layers(squad, *layers)?;
        }
        Ok(squad)
    }

    fn remove(engine: &mut Engine, books: &mut Books, squad: SquadId) {
        // Removing a squad despawns its members, whose entities are still there.
        let mut members =
            Vec::from_iter(engine.agents().filter(|agent| agent.squad == squad).map(|agent| agent.entity));
        members.sort_unstable();
        for member in members {
            let own_orders = engine.own_orders(member).ok().flatten().cloned();
            let idle = crate::agents::idle_squad(engine, books);
            _ = idle.and_then(|idle| engine.assign(member, idle)).and_then(|()| engine.order(member, own_orders));
        }
        _ = engine.remove_squad(squad);
    }

    /// It only halts, so that its members keep their way of getting about, and a scenario's events still find it.
    fn disable(crowd: &mut Crowd, entity: Entity) {
        let (engine, books) = crowd.parts();
        let squad = books.squads[&entity].0;
        if let Some(orders) = engine.orders(squad).ok().filter(|orders| **orders != Orders::default()).cloned() {
            books.disabled_squads.insert(entity, orders);
            _ = engine.set_orders(squad, Orders::default());
        }
    }
}

impl Fixture for NavObstacle {
    const ROLE: Role = Role::Obstacle;
    type Id = ObstacleId;
    type Told = (Shape, Cost);

    fn book(books: &mut Books) -> &mut Book<Self::Id, Self::Told> {
        &mut books.obstacles
    }

    fn wanted(&self, entity: Entity, _: Aims, crowd: &Crowd, lookup: &Lookup) -> Result<Option<Self::Told>, Fault> {
        let (place, frame) = (lookup.place_of(entity)?.affine(), crowd.frame);
        let center = frame.locate(crowd.engine().terrain(), place.translation.into());
        let offset = |corner: Vec2| frame.vector_to_ground(place.transform_vector3(frame.in_plane(corner)));
        let polygon =
            |corners: &[Vec2]| Shape::Polygon(corners.iter().map(|&corner| center + offset(corner)).collect());
        let [across, along] = [Vec2::X, Vec2::Y].map(|axis| place.transform_vector3(frame.in_plane(axis)).length());
        let shape = match &self.outline {
            Outline::Circle(radius) if *radius > 0.0 && (across - along).abs() > 1e-3 * across => {
                /// A twenty-fourth of a turn.
                const TURN: Vec2 = Vec2::new(0.965_925_8, 0.258_819_04);
                let rim = std::iter::successors(Some(Vec2::X * *radius), |&last| Some(last.rotate(TURN)));
                polygon(&Vec::from_iter(rim.take(24)))
            }
            Outline::Circle(radius) => {
                Shape::circle(center, radius * offset(Vec2::X).length().max(offset(Vec2::Y).length()))
            }
            Outline::Rectangle(size) => {
                polygon(&[(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)].map(|corner| Vec2::from(corner) * size))
            }
            Outline::Polygon(corners) => polygon(corners),
        };
        Ok(Some((shape, Cost::new(self.cost).ok_or(Fault::Other("its cost must be from 1 to 255, but is 0"))?)))
    }

    fn tell(
        engine: &mut Engine,
        old: Option<&(ObstacleId, Self::Told)>,
        wanted: &Self::Told,
    ) -> Result<ObstacleId, Fault> {
        let (navigator, (shape, cost)) = (engine.navigator_mut(), wanted.clone());
        if let Some(&(id, _)) = old.filter(|(_, told)| told.1 == cost) {
            return Ok(navigator.move_obstacle(id, shape).map(|()| id)?);
        }
        let id = navigator.add_obstacle(shape, cost)?;
        old.iter().for_each(|old| _ = navigator.remove_obstacle(old.0));
        Ok(id)
    }

    fn remove(engine: &mut Engine, _: &mut Books, id: ObstacleId) {
        _ = engine.navigator_mut().remove_obstacle(id);
    }
}

impl Fixture for NavLink {
    const ROLE: Role = Role::Link;
    type Id = LinkId;
    type Told = Link;

    fn book(books: &mut Books) -> &mut Book<LinkId, Link> {
        &mut books.nav_links
    }

    fn wanted(&self, entity: Entity, _: Aims, crowd: &Crowd, lookup: &Lookup) -> Result<Option<Link>, Fault> {
        let (place, frame): (GlobalTransform, _) = (lookup.place_of(entity)?, crowd.frame);
        let end = |point| frame.locate(crowd.engine().terrain(), place.transform_point(point));
        let mut link = Link::new(end(Vec3::ZERO), end(self.to)).with_width(frame.metres(self.width));
        (link.one_way, link.seconds, link.per_second) = (self.one_way, self.seconds, self.per_second);
        (link.cost, link.is_open) = (self.cost.map(|cost| frame.metres(cost)), self.is_open);
        Ok(Some(link))
    }

    fn tell(engine: &mut Engine, old: Option<&(LinkId, Link)>, wanted: &Link) -> Result<LinkId, Fault> {
        Ok(match old {
            Some(&(id, _)) => engine.navigator_mut().set_link(id, wanted.clone()).map(|()| id),
            None => engine.navigator_mut().add_link(wanted.clone()),
        }?)
    }

    fn remove(engine: &mut Engine, _: &mut Books, id: LinkId) {
        _ = engine.navigator_mut().remove_link(id);
    }
}

impl Fixture for FlowField {
    const ROLE: Role = Role::Field;
    type Id = FieldId;
    type Told = FieldRequest;

    fn book(books: &mut Books) -> &mut Book<FieldId, FieldRequest> {
        &mut books.fields
    }

    fn wanted(&self, _: Entity, aims: Aims, crowd: &Crowd, lookup: &Lookup) -> Result<Option<FieldRequest>, Fault> {
        let (Aim::Orders(orders) | Aim::Tracking(orders)) = lookup.aim(crowd, Orders::default(), aims)? else {
            return Ok(None);
        };
        let goals = match orders.target {
            None => orders.goals,
            Some(Target::Agent(agent)) => vec![crowd.engine().agent(agent)?.position.into()],
            Some(_) => return Err(Fault::Other("a `FlowField` leads to a point or an entity, not to or from a squad")),
        };
        Ok((!goals.is_empty()).then(|| FieldRequest::new(goals).with_radius(crowd.frame.metres(self.radius))))
    }

    fn tell(
        engine: &mut Engine,
        old: Option<&(FieldId, FieldRequest)>,
        wanted: &FieldRequest,
    ) -> Result<FieldId, Fault> {
        let navigator = engine.navigator_mut();
        if let Some(&(id, _)) = old.filter(|(_, told)| told.radius == wanted.radius) {
            return Ok(navigator.set_goals(id, &wanted.goals).map(|()| id)?);
        }
        let id = navigator.request(wanted)?;
        old.iter().for_each(|old| _ = navigator.release(old.0));
        Ok(id)
    }

    fn remove(engine: &mut Engine, _: &mut Books, id: FieldId) {
        _ = engine.navigator_mut().release(id);
    }
}
