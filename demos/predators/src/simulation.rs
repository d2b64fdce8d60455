//! Grass, hares and foxes. Lengths are in cells of grass and times in ticks.
//!
//! Hares, foxes and carcasses each come from a pool, and a fox that has eaten moves to a fourth archetype while it
//! digests. Parallel jobs record births and deaths as commands, so the outcome is the same on any number of threads.

use fastrand::Rng;
use throng_ecs::{Commands, Component, Entity, Pool, Query, WhenFull, With, Without, World};
use throng_jobs::{Graph, Group, Job, Res, ResMut, Resources, Stage, par};
use throng_spatial::{Positioned, SpatialIndex, Vec2};

pub(crate) const COLUMNS: usize = 320;
pub(crate) const ROWS: usize = 180;
const SIZE: Vec2 = Vec2::new(COLUMNS as f32, ROWS as f32);
/// The share of full height that grass gains in a tick.
const GROWTH: f32 = 0.02;
const SIGHT: f32 = 2.0;
const BITE: f32 = 0.4;
/// The energy that a fox gets from a hare.
const MEAL: f32 = 0.5;
const DIGESTION_TICKS: u32 = 6;
const DECAY_TICKS: u32 = 40;

pub(crate) struct Position(pub(crate) Vec2);
pub(crate) struct Heading(Vec2);
/// An animal starves at 0 and gives birth at 2.
pub(crate) struct Energy(f32);
pub(crate) struct Digesting(u32);
pub(crate) struct Carcass(u32);
#[derive(Default)]
pub(crate) struct Hare;
#[derive(Default)]
pub(crate) struct Fox;

/// The marker component of a kind of animal, with its traits.
pub(crate) trait Species: Component + Default {
    type Other: Component;
    const SPEED: f32;
    /// The energy used in a tick.
    const HUNGER: f32;
}

impl Species for Hare {
    type Other = Fox;
    const SPEED: f32 = 0.22;
    const HUNGER: f32 = 0.025;
}

impl Species for Fox {
    type Other = Hare;
    const SPEED: f32 = 0.4;
    const HUNGER: f32 = 0.025;
}

/// Naming the other species lets jobs on hares run beside jobs on foxes, though they write the same components.
type Only<S> = (With<S>, Without<<S as Species>::Other>);

/// Each animal has its own random numbers, so that none depends on which thread came first.
pub(crate) type Animal<S> = (Position, Heading, Energy, Rng, S);
type Remains = (Position, Carcass);

/// The height of the grass in each cell, from 0 to 1.
pub(crate) struct Grass(pub(crate) Vec<f32>);

impl Grass {
    fn at(&mut self, position: &Position) -> &mut f32 {
        &mut self.0[(position.0.y as usize).min(ROWS - 1) * COLUMNS + (position.0.x as usize).min(COLUMNS - 1)]
    }
}

/// Where the animals of one species were at the start of the tick.
type Sightings<S> = SpatialIndex<Position, Only<S>>;

impl Positioned for Position {
    fn position(&self) -> Vec2 {
        self.0
    }
}

pub(crate) struct Meadow {
    pub(crate) graph: Graph,
    pub(crate) resources: Resources,
}

pub(crate) fn build(seed: u64) -> anyhow::Result<Meadow> {
    let (mut world, mut resources) = (World::new(), Resources::new());
    resources.insert(world.create_pool::<Animal<Hare>>(40_000, WhenFull::Grow)?);
    resources.insert(world.create_pool::<Animal<Fox>>(10_000, WhenFull::Grow)?);
    resources.insert(world.create_pool::<Remains>(10_000, WhenFull::Grow)?);
    resources.insert(world);
    resources.insert(Rng::with_seed(seed));
    resources.insert(Grass(vec![0.5; COLUMNS * ROWS]));
    resources.insert(Sightings::<Hare>::new(SIGHT)?);
    resources.insert(Sightings::<Fox>::new(SIGHT)?);

    let settlers = [Job::new("settle hares", settle::<Hare, 6000>), Job::new("settle foxes", settle::<Fox, 600>)];
    let mut graph = Graph::new();
    graph
        .add_group(Group::new("settle", settlers).in_stage(Stage::Initialisation))?
        .add(Sightings::<Hare>::job("sight hares"))?
        .add(Sightings::<Fox>::job("sight foxes"))?
        .add(Job::new("grow", grow))?
        .add(Job::new("decay", decay))?
        .add(Job::new("graze", graze))?
        .add(Job::new("flee", flee))?
        .add(Job::new("hunt", hunt))?
        .add(Job::new("digest", digest))?
        .add(Job::new("hares live", live::<Hare>))?
        .add(Job::new("foxes live", live::<Fox>))?;
    Ok(Meadow { graph, resources })
}

fn jitter(random: &mut Rng) -> Vec2 {
    Vec2::new(random.f32() - 0.5, random.f32() - 0.5)
}

fn newborn<S: Species>(at: Vec2, random: &mut Rng) -> Animal<S> {
    (Position(at), Heading(jitter(random)), Energy(0.6 + 0.4 * random.f32()), random.fork(), S::default())
}

fn settle<S: Species, const COUNT: u32>(pool: Res<Pool<Animal<S>>>, mut random: ResMut<Rng>, commands: Commands) {
    for index in 0..COUNT {
        commands.by(index).acquire(*pool, newborn((jitter(&mut random) + 0.5) * SIZE, &mut random));
    }
}

fn grow(mut grass: ResMut<Grass>) {
    par::for_each(&mut grass.0, |_, height| *height = (*height + GROWTH).min(1.0));
}

fn decay(carcasses: Query<(Entity, &Position, &mut Carcass)>, mut grass: ResMut<Grass>, commands: Commands) {
    for (entity, position, Carcass(ticks_left)) in carcasses {
        *ticks_left -= 1;
        if *ticks_left == 0 {
            *grass.at(position) = 1.0;
            commands.by(entity).despawn(entity);
        }
    }
}

/// Serial, because hares compete for a cell.
fn graze(hares: Query<(&Position, &mut Energy), Only<Hare>>, mut grass: ResMut<Grass>) {
    for (position, energy) in hares {
        let height = grass.at(position);
        energy.0 += *height * 0.15;
        *height *= 0.8;
    }
}

fn flee(mut hares: Query<(&Position, &mut Heading), Only<Hare>>, foxes: Res<Sightings<Fox>>) {
    hares.par_for_each(|(position, heading)| {
        heading.0 = foxes.nearest(position.0, SIGHT, |_| true).map_or(heading.0, |fox| position.0 - fox.position());
    });
}

type HungryFox = (Only<Fox>, Without<Digesting>);

fn hunt(
    mut foxes: Query<(Entity, &Position, &mut Heading), HungryFox>,
    hares: Res<Sightings<Hare>>,
    commands: Commands,
) {
    foxes.par_for_each_in(par::Batch::at_least(128), |(fox, position, heading)| {
        let Some(hare) = hares.nearest(position.0, SIGHT, |_| true) else { return };
        heading.0 = hare.position() - position.0;
        if heading.0.length() < BITE {
            // Of two foxes on one hare, the second finds it gone and stays hungry.
            commands.by(fox).run(move |world| {
                world.release(hare.entity())?;
                world.get_mut::<Energy>(fox)?.0 += MEAL;
                world.insert(fox, (Digesting(DIGESTION_TICKS),))
            });
        }
    });
}

fn digest(foxes: Query<(Entity, &mut Digesting)>, commands: Commands) {
    for (fox, Digesting(ticks_left)) in foxes {
        *ticks_left -= 1;
        if *ticks_left == 0 {
            commands.by(fox).remove::<(Digesting,)>(fox);
        }
    }
}

type Life<'a> = (Entity, &'a mut Position, &'a mut Heading, &'a mut Energy, &'a mut Rng);

/// Moving, starving and giving birth.
fn live<S: Species>(
    mut animals: Query<Life, Only<S>>,
    young: Res<Pool<Animal<S>>>,
    remains: Res<Pool<Remains>>,
    commands: Commands,
) {
    animals.par_for_each(|(entity, position, heading, energy, random)| {
        heading.0 = (heading.0.normalize_or_zero() + jitter(random) * 0.6).normalize_or_zero();
        position.0 = (position.0 + heading.0 * S::SPEED).rem_euclid(SIZE);
        energy.0 -= S::HUNGER;
        if energy.0 <= 0.0 {
            commands.by(entity).despawn(entity).acquire(*remains, (Position(position.0), Carcass(DECAY_TICKS)));
        } else if energy.0 >= 2.0 {
            energy.0 -= 1.0;
            commands.by(entity).acquire(*young, newborn(position.0, random));
        }
    });
}

/// The state of the meadow in a few numbers.
#[derive(Debug, PartialEq)]
pub(crate) struct Census {
    pub(crate) hares: usize,
    pub(crate) foxes: usize,
    pub(crate) carcasses: usize,
    /// How many entities have ended so far.
    pub(crate) released: u64,
    /// Covers every handle and position.
    pub(crate) hash: u64,
}

pub(crate) fn census(resources: &Resources) -> Census {
    let world = resources.get::<World>().expect("`build` inserts the world");
    let mix = |hash: u64, (entity, Position(at)): (Entity, &Position)| {
        (hash ^ entity.to_bits() ^ u64::from(at.x.to_bits()) << 32 ^ u64::from(at.y.to_bits()))
            .wrapping_mul(0x0100_0000_01b3)
            .rotate_left(23)
    };
    Census {
        hares: world.query::<&Hare, ()>().count(),
        foxes: world.query::<&Fox, ()>().count(),
        carcasses: world.query::<&Carcass, ()>().count(),
        released: world.export_handles().generations.iter().map(|&generation| u64::from(generation) - 1).sum(),
        hash: world.query::<(Entity, &Position), ()>().into_iter().fold(0, mix),
    }
}

#[cfg(test)]
mod tests {
    use throng_jobs::Workers;

    use super::*;

    fn after(ticks: usize, seed: u64, threads: usize) -> Census {
        let (Meadow { mut graph, mut resources }, workers) =
            (build(seed).unwrap(), Workers::new(threads).unwrap().eager());
        (0..ticks).for_each(|_| graph.run(&mut resources, &workers).unwrap());
        census(&resources)
    }

    #[test]
    fn the_outcome_follows_the_seed_and_not_the_threads() {
        let expected = after(150, 1, 1);
        assert!([2, 3, 7].into_iter().all(|threads| after(150, 1, threads) == expected));
        assert_ne!(after(150, 2, 1).hash, expected.hash);
    }

    #[test]
    fn both_species_outlive_many_generations() {
        let census = after(1000, 3, 1);
        assert!(census.hares > 500 && census.foxes > 50 && census.released > 100_000, "{census:?}");
    }
}
