//! Finding agents and walls by place. No query leaves a trace.

use throng::crowd::Finder;

use crate::orders::ThrongMembers;
use crate::prelude::*;

fn finder_of(crowd: &Crowd, members: ThrongMembers) -> Result<Finder<'_>> {
    Ok(members.get(crowd)?.map_or(crowd.finder(), |members| crowd.finder().of(members)))
}

/// The agents whose bodies touch a shape, by id. The first query after a tick builds an index, which costs about a
/// quarter of a tick.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_find_touching(
    crowd: *const ThrongCrowd,
    shape: *const ThrongShape,
    members: ThrongMembers,
    out_agents: *mut ThrongAgentId,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let (crowd, mut found) = (simulation.crowd(), Vec::new());
        finder_of(crowd, members)?.touching(&borrow(shape, "shape")?.get(crowd.terrain())?, &mut found);
        List(out_agents, capacity, out_count).fill(found.iter().map(|found| found.agent.into()))
    })
}

/// A search round a position.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongSearch {
    /// Where it starts.
    position: ThrongVec2,
    /// How far it reaches, in metres. It may be infinite.
    distance: f32,
    /// An agent that it passes over, such as the one who looks; or null.
    ignore: ThrongAgentId,
    /// Whether it passes over those behind walls.
    needs_sight: bool,
}

/// For each search, the agent whose centre is nearest, or null. Of equally near ones it is the lowest id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_find_nearest(
    crowd: *const ThrongCrowd,
    searches: *const ThrongSearch,
    search_count: usize,
    members: ThrongMembers,
    out_agents: *mut ThrongAgentId,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let (searches, finder) = (slice(searches, search_count, "searches")?, finder_of(simulation.crowd(), members)?);
        let is_sound = |search: &ThrongSearch| search.position.get().is_finite() && search.distance >= 0.0;
        Failure::unless(
            searches.iter().all(is_sound),
            "a search needs a finite position, and a distance of 0 or more",
        )?;
        answer(simulation.crowd().workers(), out_slice((out_agents, capacity), search_count, "out_agents")?, |at| {
            let ThrongSearch { position, distance, ignore, needs_sight } = searches[at];
            let nearest = finder.nearest(position.get(), distance, |found| {
                ignore != found.agent.into() && (!needs_sight || finder.sees(position.get(), found.position))
            });
            nearest.map(|found| found.agent).into()
        });
        Ok(())
    })
}

/// A disc on its way from one position to another.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongSweep {
    /// Where it starts.
    from: ThrongVec2,
    /// Where it ends.
    to: ThrongVec2,
    /// Its radius, up to 100 m. With 0 it is a ray, and so a line of sight.
    radius: f32,
    /// An agent that it passes through, such as the one who shoots; or null.
    ignore: ThrongAgentId,
}

/// What a sweep has run into.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongHitKind {
    /// It got to its end.
    Nothing,
    /// A wall, a floor or a ceiling.
    Wall,
    /// An agent.
    Agent,
}

/// How a sweep ended.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongHit {
    /// What it ran into.
    kind: ThrongHitKind,
    /// The agent, or null.
    agent: ThrongAgentId,
    /// How far it got, in metres.
    distance: f32,
    /// Where its centre was then.
    position: ThrongVec2,
    /// The direction away from what it hit.
    normal: ThrongVec2,
}

unsafe fn sweeps_of<'a>(sweeps: *const ThrongSweep, count: usize) -> Result<&'a [ThrongSweep]> {
    let sweeps = slice(sweeps, count, "sweeps")?;
    for sweep in sweeps {
        [sweep.from, sweep.to].iter().try_for_each(|end| Crowd::check_vector("a coordinate", end.get()))?;
        Failure::unless((0.0..=100.0).contains(&sweep.radius), "the radius of a sweep must be 0 to 100 m")?;
    }
    Ok(sweeps)
}

impl ThrongSweep {
    fn miss(self, terrain: &Terrain) -> ThrongHit {
        let distance = terrain.offset(self.from.get(), self.to.get()).truncate().length();
        let (kind, agent, normal) = (ThrongHitKind::Nothing, ThrongAgentId::default(), ThrongVec2::default());
        ThrongHit { kind, agent, distance, position: self.to, normal }
    }
}

/// For each sweep, the first wall or agent that it touches. It reaches from floor to floor, but not through one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_cast(
    crowd: *const ThrongCrowd,
    sweeps: *const ThrongSweep,
    sweep_count: usize,
    members: ThrongMembers,
    out_hits: *mut ThrongHit,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let (crowd, sweeps) = (simulation.crowd(), sweeps_of(sweeps, sweep_count)?);
        let finder = finder_of(crowd, members)?;
        answer(crowd.workers(), out_slice((out_hits, capacity), sweep_count, "out_hits")?, |at| {
            let ThrongSweep { from, to, radius, ignore } = sweeps[at];
            match finder.cast(from.get(), to.get(), radius, |found| ignore != found.agent.into()) {
                Some(hit) => ThrongHit {
                    kind: if hit.body.is_some() { ThrongHitKind::Agent } else { ThrongHitKind::Wall },
                    agent: hit.body.map(|body| body.agent).into(),
                    distance: hit.distance,
                    position: hit.position.into(),
                    normal: hit.normal.into(),
                },
                None => sweeps[at].miss(crowd.terrain()),
            }
        });
        Ok(())
    })
}

/// For each sweep, the first of a movement's walls that it touches on the grid. Agents play no part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_cast(
    navigator: *const ThrongNavigator,
    movement: ThrongMovementId,
    sweeps: *const ThrongSweep,
    sweep_count: usize,
    out_hits: *mut ThrongHit,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (ground, sweeps) = (engine.terrain().for_movement(movement.get()?)?, sweeps_of(sweeps, sweep_count)?);
        answer(engine.workers(), out_slice((out_hits, capacity), sweep_count, "out_hits")?, |at| {
            let (from, to, miss) = (sweeps[at].from.get(), sweeps[at].to.get(), sweeps[at].miss(ground));
            ground.cast(from, to, sweeps[at].radius).map_or(miss, |wall| {
                let position = (from + (to - from).normalize_or_zero() * wall.distance).into();
                ThrongHit {
                    kind: ThrongHitKind::Wall,
                    distance: wall.distance,
                    position,
                    normal: wall.normal.into(),
                    ..miss
                }
            })
        });
        Ok(())
    })
}

/// For each sweep, whether one who stands at its start sees one who stands at its end, past walls, floors and ceilings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_are_in_sight(
    navigator: *const ThrongNavigator,
    sweeps: *const ThrongSweep,
    sweep_count: usize,
    out_answers: *mut bool,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (terrain, sweeps) = (engine.terrain(), sweeps_of(sweeps, sweep_count)?);
        Failure::unless(sweeps.iter().all(|sweep| sweep.radius == 0.0), "a line of sight has no radius")?;
        let answers = out_slice((out_answers, capacity), sweep_count, "out_answers")?;
        answer(engine.workers(), answers, |at| terrain.is_in_sight(sweeps[at].from.get(), sweeps[at].to.get()));
        Ok(())
    })
}
