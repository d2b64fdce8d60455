//! The jobs of a battle: pick an enemy, strike, and fall.

use throng::crowd::{AgentIndex, AgentKind, Clock, Command, Found, Heading, Knockback, OwnOrders, Position, Tick};
use throng::ecs::Query;
use throng::jobs::{EventReader, EventWriter, Job, Res};
use throng::prelude::*;

/// Each unit picks four times a second.
const TICKS_A_PICK: u64 = 15;
/// A unit takes an enemy of its own from this many metres beyond its range.
const ALERT: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Arm {
    Infantry,
    Cavalry,
    Archer,
    Engine,
}

#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub(super) mass: f32,
    /// Between the bodies, in metres.
    pub(super) range: f32,
    /// Seconds between blows.
    reload: f64,
    health: i32,
    damage: i32,
    impulse: f32,
    /// The radius round its enemy in which a blow hits everybody.
    splash: f32,
}

impl Arm {
    pub(super) fn body(self) -> Result<Body, CrowdError> {
        match self {
            Self::Infantry => Body::new(0.4, 2.2),
            Self::Cavalry => Body::new(0.65, 5.0)?.with_acceleration(6.0),
            Self::Archer => Body::new(0.35, 2.0),
            Self::Engine => Body::new(1.2, 1.4)?.with_turn_rate(30.0)?.with_priority(1),
        }
    }

    pub(super) fn traits(self) -> Traits {
        let foot = Traits { mass: 90.0, range: 0.6, reload: 1.0, health: 120, damage: 8, impulse: 0.0, splash: 0.0 };
        match self {
            Self::Infantry => foot,
            Self::Cavalry => Traits { mass: 500.0, range: 0.8, health: 220, damage: 14, impulse: 120.0, ..foot },
            Self::Archer => Traits { range: 20.0, reload: 2.5, health: 50, damage: 6, ..foot },
            Self::Engine => {
                Traits { mass: 2000.0, range: 35.0, reload: 6.0, health: 400, damage: 30, impulse: 600.0, splash: 2.0 }
            }
        }
    }

    pub(super) fn shoots(self) -> bool {
        matches!(self, Self::Archer | Self::Engine)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub(super) arm: Arm,
    health: i32,
    /// When it last struck, and where.
    pub(super) last_blow: Option<(f64, Vec2)>,
}

impl Unit {
    pub(super) fn new(arm: Arm) -> Self {
        Self { arm, health: arm.traits().health, last_blow: None }
    }
}

struct Blow {
    victim: Entity,
    damage: i32,
    impulse: Vec2,
}

pub(super) fn add_to(crowd: &mut Crowd) -> Result<(), CrowdError> {
    let jobs = [Job::new("pick", pick), Job::new("strike", strike), Job::new("suffer", suffer)];
    jobs.into_iter().try_for_each(|job| crowd.add_job(job.run_if(Tick::once)))
}

fn pick(
    mut units: Query<(Entity, &Unit, &Position, &AgentKind, &mut OwnOrders)>,
    index: Res<AgentIndex>,
    clock: Res<Clock>,
) {
    let (finder, ticks) = (index.finder(), clock.ticks());
    units.par_for_each(|(agent, unit, &Position(at), kind, own)| {
        if (ticks + u64::from(agent.index())).is_multiple_of(TICKS_A_PICK) {
            let range = unit.arm.traits().range;
            let manner = if unit.arm.shoots() { OnArrival::Stop } else { OnArrival::Surround };
            let attack =
                |enemy: Found| Orders::toward(Target::Agent(enemy.agent)).with_range(range).with_line_of_sight(true);
            let enemy = finder.of(kind.team().enemies()).nearest(at, range + ALERT, |_| true);
            own.set(enemy.map(|enemy| attack(enemy).with_on_arrival(manner)));
        }
    });
}

fn strike(
    mut units: Query<(Entity, &mut Unit, &Position, &mut Heading, &mut Body, &OwnOrders)>,
    (index, clock, blows): (Res<AgentIndex>, Res<Clock>, EventWriter<Blow>),
) {
    let (finder, now) = (index.finder(), clock.seconds());
    units.par_for_each(|(agent, unit, &Position(at), heading, body, own)| {
        let (traits, target) = (unit.arm.traits(), own.get().and_then(|orders| orders.target));
        let in_range = |enemy: &Found| {
            enemy.position.distance(at) <= body.radius() + traits.range + enemy.radius
                && finder.sees(at, enemy.position)
        };
        let enemy = if let Some(Target::Agent(enemy)) = target { finder.get(enemy).filter(in_range) } else { None };
        if unit.arm == Arm::Archer {
            *body = body.with_anchored(enemy.is_some());
        }
        let Some(enemy) = enemy else { return };
        if body.turn_rate().is_none() {
            *heading = Heading::new(enemy.position - at).unwrap_or(*heading);
        }
        if unit.last_blow.is_some_and(|(then, _)| now < then + traits.reload) {
            return;
        }
        unit.last_blow = Some((now, enemy.position));
        let (mut victims, mut origin) = (vec![enemy], at);
        if traits.splash > 0.0 {
            origin = enemy.position;
            finder.touching(&Shape::circle(origin, traits.splash), &mut victims);
        }
        for victim in victims {
            let impulse = (victim.position - origin).normalize_or_zero() * traits.impulse;
            blows.send(agent, Blow { victim: victim.agent, damage: traits.damage, impulse });
        }
    });
}

fn suffer(blows: EventReader<Blow>, mut units: Query<(&mut Unit, &mut Knockback)>, commands: EventWriter<Command>) {
    for &Blow { victim, damage, impulse } in blows {
        let Some((unit, thrown)) = units.get_mut(victim) else { continue };
        thrown.hit(impulse);
        unit.health -= damage;
        if unit.health <= 0 {
            commands.send(victim, Command::new(move |crowd| crowd.despawn(victim)));
        }
    }
}
