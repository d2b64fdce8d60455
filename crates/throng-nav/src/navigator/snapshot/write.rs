//! Taking a snapshot.

use super::{levels, v1, v2};
use crate::congestion::Congestion;
use crate::navigator::Navigator;
use crate::navigator::build::World;
use crate::navigator::demands::Demands;
use crate::navigator::field::Field;
use crate::navigator::handle::Handle;
use crate::navigator::source::Source;
use crate::request::Style;
use crate::sector::Sector;
use crate::store::Costs;
use crate::{MovementId, NavSettings, Terrain};

pub(super) fn state(navigator: &Navigator) -> (v1::State, Option<v2::Levels>) {
    let mut worlds = Worlds { versions: Vec::new(), congestions: vec![&navigator.congestion] };
    let mut sources: Vec<&Source> = navigator.sources.all().collect();
    sources.sort_unstable_by_key(|source| source.turn);
    let movements = sources.iter().map(|source| source.spec.style.movement).collect();
    let sources = sources.into_iter().map(|each| source(each, &mut worlds)).collect();
    let differing_squares = |&(movement, version): &(MovementId, &Costs)| {
        let edits = version.differences(&navigator.terrain.view(movement).costs);
        squares(version, edits.into_iter().map(|edit| Sector::of(edit.min)))
    };
    let lanes = |version: &Costs| version.lanes().iter().map(|lane| (lane.crossing, lane.cost)).collect();
    let movement_of = |handle: &Option<Handle>| handle.as_ref().map(|handle| handle.style.movement).unwrap_or_default();
    let levels = levels::write(&navigator.terrain).map(|levels| v2::Levels {
        versions: worlds.versions.iter().map(|&(movement, version)| (movement, lanes(version))).collect(),
        sources: movements,
        handles: navigator.handles.iter().map(|slot| movement_of(&slot.handle)).collect(),
        ..levels
    });
    let state = v1::State {
        settings: settings(&navigator.settings),
        terrain: terrain(&navigator.terrain),
        versions: worlds.versions.iter().map(differing_squares).collect(),
        congestions: worlds.congestions.iter().map(|congestion| congestion.entries().collect()).collect(),
        sources,
        handles: navigator.handles.iter().map(|slot| (slot.generation, slot.handle.as_ref().map(handle))).collect(),
        tick: navigator.tick,
        turns: navigator.turns,
    };
    (state, levels)
}

/// The distinct versions met so far.
struct Worlds<'a> {
    versions: Vec<(MovementId, &'a Costs)>,
    congestions: Vec<&'a Congestion>,
}

impl<'a> Worlds<'a> {
    fn add(&mut self, movement: MovementId, world: &'a World) -> v1::World {
        fn index<T, K: PartialEq>(known: &mut Vec<T>, item: T, key: fn(&T) -> K) -> u32 {
            let found = known.iter().position(|other| key(other) == key(&item));
            found.unwrap_or_else(|| {
                known.push(item);
                known.len() - 1
            }) as u32
        }
        v1::World {
            version: index(&mut self.versions, (movement, world.ground.costs()), |&(movement, costs)| {
                (movement, costs.hash)
            }),
            congestion: index(&mut self.congestions, &world.congestion, |congestion| congestion.hash),
        }
    }
}

fn runs(bytes: &[u8]) -> v1::Runs {
    bytes.chunk_by(|a, b| a == b).map(|run| (run.len() as u32, run[0])).collect()
}

fn squares(costs: &Costs, sectors: impl IntoIterator<Item = Sector>) -> v1::Squares {
    sectors.into_iter().map(|sector| (sector.origin(), runs(&costs.chunk(sector)))).collect()
}

fn settings(settings: &NavSettings) -> v1::Settings {
    v1::Settings {
        cells_per_tick: settings.cells_per_tick,
        first_cells_per_tick: settings.first_cells_per_tick,
        move_threshold: settings.move_threshold,
        rebuild_interval: settings.rebuild_interval,
        cache_bytes: settings.cache_bytes,
        cache_expiry: settings.cache_expiry,
        lazy_buffer: settings.lazy_buffer,
        lazy_detour_limit: settings.lazy_detour_limit,
        lazy_max_radius: settings.lazy_max_radius,
    }
}

fn terrain(terrain: &Terrain) -> v1::Terrain {
    let (pattern, bounds) = (terrain.painted.pattern(), terrain.painted.bounds());
    v1::Terrain {
        origin: terrain.layout().origin(),
        cell_size: terrain.cell_size(),
        size: pattern.map_or([bounds.width(), bounds.height()], |pattern| [pattern.width, pattern.height]),
        pattern: pattern.map(|pattern| runs(&pattern.bytes)),
        painted: squares(&terrain.painted, terrain.painted.stored_sectors()),
        obstacles: terrain.obstacles().map(|(id, shape, cost)| (id.0, shape.clone(), cost)).collect(),
        next_obstacle: terrain.obstacles.next_id,
        revision: terrain.revision(),
    }
}

fn style(Style { kind, metric, body, fallback, congestion, .. }: Style) -> v1::Style {
    v1::Style { kind, metric, gap_squared: body.0, fallback, congestion }
}

fn demands(demands: &Demands) -> v1::Demands {
    v1::Demands {
        starts: demands.starts.iter().map(|(&(_, patch), &cell)| (cell, patch)).collect(),
        radius: demands.radius,
    }
}

fn source<'a>(source: &'a Source, worlds: &mut Worlds<'a>) -> v1::Source {
    let field = source.field.as_deref().map(|field| match field {
        Field::Dense(_) => v1::Field::Dense,
        Field::Tiled(tiled) => v1::Field::Tiled {
            corridor: tiled.corridor().map(Sector::origin).collect(),
            routes: tiled.routes.values().map(|route| route.to_vec()).collect(),
        },
        Field::Lazy(lazy) => v1::Field::Lazy { radii: lazy.radii.clone() },
    });
    v1::Source {
        style: style(source.spec.style),
        goals: source.spec.goals.clone(),
        turn: source.turn,
        stamp: source.stamp,
        is_awaited: source.is_awaited,
        is_discarded: source.is_discarded,
        world: worlds.add(source.spec.style.movement, &source.world),
        field,
        demands: demands(&source.demands),
        build: source.build.as_ref().map(|build| v1::Build {
            world: worlds.add(source.spec.style.movement, &build.inputs.world),
            demands: demands(&build.inputs.demands),
            has_base: build.inputs.base.is_some(),
            credit: build.credit,
        }),
    }
}

fn handle(handle: &Handle) -> v1::Handle {
    v1::Handle {
        style: style(handle.style),
        goals: handle.goals.clone(),
        served_goals: handle.served.goals.clone(),
        next_goals: handle.next.as_ref().map(|next| next.goals.clone()),
        moved_at: handle.moved_at,
        may_follow_at: handle.may_follow_at,
    }
}
