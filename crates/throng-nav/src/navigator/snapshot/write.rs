//! Taking a snapshot.

use super::{heightfield, levels, v1, v2, v3};
use crate::congestion::Congestion;
use crate::link::EdgeKind;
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

pub(super) fn state(navigator: &Navigator) -> (v1::State, Option<v2::Levels>, Option<v3::Crowding>) {
    let mut worlds = Worlds { versions: Vec::new(), congestions: vec![navigator.congestion.get(0)] };
    let others = navigator.congestion.all.range(1..);
    let maps = Vec::from_iter(others.map(|(&map, each)| (map, index(&mut worlds.congestions, each, |each| each.hash))));
    let mut sources: Vec<&Source> = navigator.sources.all().collect();
    sources.sort_unstable_by_key(|source| source.turn);
    let movements = sources.iter().map(|source| source.spec.style.movement).collect();
    let source_maps = sources.iter().map(|source| source.spec.style.congestion.unwrap_or(0)).collect();
    let through_shut_links = [
        indices_of(sources.iter().map(|source| source.spec.style.shut_links)),
        indices_of(navigator.handles.iter().map(|slot| slot.handle.as_ref().is_some_and(|each| each.style.shut_links))),
    ];
    let sources = sources.into_iter().map(|each| source(each, &mut worlds)).collect();
    let differing_squares = |&(movement, version): &(MovementId, &Costs)| {
        let edits = version.differences(&navigator.terrain.view(movement).costs);
        squares(version, edits.into_iter().map(|edit| Sector::of(edit.min)))
    };
    let edges = |version: &Costs| version.edges().iter().map(|edge| (edge.crossing, edge.cost)).collect();
    let movement_of = |handle: &Option<Handle>| handle.as_ref().map(|handle| handle.style.movement).unwrap_or_default();
    let levels = levels::write(&navigator.terrain).map(|levels| v2::Levels {
        versions: worlds.versions.iter().map(|&(movement, version)| (movement, edges(version))).collect(),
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
    let tolls = |each: &&Congestion| each.tolls.sorted();
    let map_of = |handle: &Option<Handle>| handle.as_ref().and_then(|handle| handle.style.congestion).unwrap_or(0);
    let mut baked = Vec::from_iter(navigator.terrain.baked());
    let earlier = worlds.versions.iter().filter_map(|(_, version)| version.sheets.as_deref());
    let heightfield_of = earlier.map(|sheets| index(&mut baked, sheets, |sheets| sheets.hash)).collect();
    let crowding = v3::Crowding {
        heightfields: baked.into_iter().map(heightfield::write).collect(),
        heightfield_of,
        maps,
        tolls: worlds.congestions.iter().map(tolls).collect(),
        sources: source_maps,
        handles: navigator.handles.iter().map(|slot| map_of(&slot.handle)).collect(),
        through_shut_links,
        edges: worlds
            .versions
            .iter()
            .map(|(_, version)| version.edges().iter().map(|edge| edge.kind).collect())
            .collect(),
        ..levels::write_more(&navigator.terrain)
    };
    let is_needed = !(crowding.maps.is_empty() && crowding.links.is_empty() && crowding.directed_areas_issued == 0)
        || navigator.terrain.baked().is_some()
        || crowding.through_shut_links.iter().any(|indices| !indices.is_empty())
        || crowding.edges.iter().flatten().any(|&kind| kind != EdgeKind::Open)
        || crowding.tolls.iter().any(|tolls| !tolls.is_empty())
        || crowding.sources.iter().chain(&crowding.handles).any(|&map| map != 0);
    (state, levels, is_needed.then_some(crowding))
}

/// The distinct versions met so far.
struct Worlds<'a> {
    versions: Vec<(MovementId, &'a Costs)>,
    congestions: Vec<&'a Congestion>,
}

impl<'a> Worlds<'a> {
    fn add(&mut self, movement: MovementId, world: &'a World) -> v1::World {
        v1::World {
            version: index(&mut self.versions, (movement, world.ground.costs()), |&(movement, costs)| {
                (movement, costs.hash)
            }),
            congestion: index(&mut self.congestions, &world.congestion, |congestion| congestion.hash),
        }
    }
}

fn index<T, K: PartialEq>(known: &mut Vec<T>, item: T, key: fn(&T) -> K) -> u32 {
    let found = known.iter().position(|other| key(other) == key(&item));
    found.unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    }) as u32
}

fn indices_of(flags: impl Iterator<Item = bool>) -> Vec<u32> {
    (0..).zip(flags).filter(|&(_, is_set)| is_set).map(|(index, _)| index).collect()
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
    v1::Style { kind, metric, gap_squared: body.0, fallback, congestion: congestion.is_some() }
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
