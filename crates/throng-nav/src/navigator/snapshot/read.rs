//! Restoring a snapshot. Nothing in it is trusted.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{heightfield, levels, v1, v2, v3};
use crate::congestion::Congestion;
use crate::ground::Body;
use crate::navigator::Navigator;
use crate::navigator::build::{Build, Inputs, World};
use crate::navigator::crowding::CongestionMaps;
use crate::navigator::demands::Demands;
use crate::navigator::field::Field;
use crate::navigator::handle::{Handle, HandleSlot, Part, Plan};
use crate::navigator::source::Source;
use crate::request::{Spec, Style, validate_goals};
use crate::sector::{AREA, Sector};
use crate::store::Costs;
use crate::store::bytes::{ByteGrid, Chunk, Pattern};
use crate::task::run_whole;
use crate::wave::Means;
use crate::{
    Cell, CellRect, Cost, CostGrid, FieldKind, Goal, Layout, MovementId, NavError, NavSettings, ObstacleId, Terrain,
};

type Result<T> = std::result::Result<T, NavError>;

fn require(holds: bool, fault: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(NavError::BadSnapshot(fault)) }
}

/// Counters only ever rise by small steps, so one this large would overflow where no real one can.
fn check_counters(counters: &[u64]) -> Result<()> {
    require(counters.iter().all(|&counter| counter < 1 << 60), "a counter is out of range")
}

pub(super) fn navigator(state: &v1::State, levels: &v2::Levels, crowding: &v3::Crowding) -> Result<Navigator> {
    check_counters(&[state.tick, state.turns])?;
    let mut navigator =
        Navigator::with_settings(terrain(&state.terrain, levels, crowding)?, settings(&state.settings))?;
    (navigator.tick, navigator.turns, navigator.is_restless) = (state.tick, state.turns, true);
    let earlier = crowding.heightfields.iter().skip(1).map(|saved| heightfield::read(saved, &navigator.terrain));
    let baked: Vec<_> =
        navigator.terrain.costs.sheets.clone().map(Ok).into_iter().chain(earlier).collect::<Result<_>>()?;
    let version = |(index, squares): (usize, &v1::Squares)| {
        let (movement, edges) = levels.versions.get(index).cloned().unwrap_or_default();
        let mut costs = navigator.terrain.for_movement(movement)?.costs.clone();
        let kinds = crowding.edges.get(index).map_or(&[][..], Vec::as_slice);
        costs.set_all_edges([(crate::store::Owner::Map, levels::edges(&edges, kinds, &navigator.terrain)?)]);
        if let Some(&own) = crowding.heightfield_of.get(index) {
            let sheets = baked.get(own as usize).ok_or(NavError::BadSnapshot("a heightfield is missing"))?;
            costs.set_sheets(Some(sheets.clone()));
        }
        chunks(squares, costs.bounds())?.into_iter().for_each(|(sector, chunk)| costs.set_chunk(sector, chunk));
        Ok((movement, costs))
    };
    let congestion = |(index, entries): (usize, &Vec<(Cell, u16)>)| {
        let tolls = crowding
            .tolls
            .get(index)
            .into_iter()
            .flatten()
            .map(|&(link, is_reversed, toll)| ((link, is_reversed), toll));
        Congestion::new(entries, |steps| steps, navigator.terrain.costs.bounds(), tolls.collect())
    };
    // Of a source or of a handle.
    let manner = |which: usize, index: usize| Manner {
        movement: [&levels.sources, &levels.handles][which].get(index).copied().unwrap_or_default(),
        map: [&crowding.sources, &crowding.handles][which].get(index).copied().unwrap_or(0),
        shut_links: crowding.through_shut_links[which].binary_search(&(index as u32)).is_ok(),
    };
    let reader = Reader {
        versions: state.versions.iter().enumerate().map(version).collect::<Result<_>>()?,
        congestions: state.congestions.iter().enumerate().map(congestion).collect(),
        navigator: &navigator,
    };
    let mut today = CongestionMaps::default();
    for &(map, index) in [(0, 0)].iter().chain(&crowding.maps) {
        let found =
            reader.congestions.get(index as usize).ok_or(NavError::BadSnapshot("today's congestion is missing"))?;
        today.set(map, found.clone());
    }
    require(state.sources.is_sorted_by(|a, b| a.turn < b.turn), "the fields are out of order")?;
    let source = |(index, source)| reader.source(source, manner(0, index));
    let sources: Vec<Source> = state.sources.iter().enumerate().map(source).collect::<Result<_>>()?;
    navigator.congestion = today;
    for source in sources {
        require(navigator.sources.find(&source.spec).is_none(), "a field is there twice")?;
        navigator.sources.insert(source);
    }
    for (index, (generation, saved)) in (0..).zip(&state.handles) {
        let handle =
            saved.as_ref().map(|saved| handle(saved, manner(1, index as usize), &mut navigator)).transpose()?;
        if handle.is_none() && *generation < u32::MAX {
            navigator.free_handles.insert(index);
        }
        navigator.handles.push(HandleSlot { generation: *generation, handle });
    }
    let is_sound = |source: &Source| source.users > 0 || (source.field.is_some() && source.build.is_none());
    require(navigator.sources.all().all(is_sound), "a field without a handle is unfinished")?;
    // An earlier release led flyers onto floors.
    navigator.take_goals_home();
    Ok(navigator)
}

fn settings(saved: &v1::Settings) -> NavSettings {
    NavSettings {
        cells_per_tick: saved.cells_per_tick,
        first_cells_per_tick: saved.first_cells_per_tick,
        move_threshold: saved.move_threshold,
        rebuild_interval: saved.rebuild_interval,
        cache_bytes: saved.cache_bytes,
        cache_expiry: saved.cache_expiry,
        lazy_buffer: saved.lazy_buffer,
        lazy_detour_limit: saved.lazy_detour_limit,
        lazy_max_radius: saved.lazy_max_radius,
    }
}

fn costs(runs: &v1::Runs, count: usize) -> Result<Vec<u8>> {
    require(
        runs.iter().map(|&(length, _)| u64::from(length)).sum::<u64>() == count as u64,
        "costs are missing or left over",
    )?;
    require(runs.iter().all(|&(_, cost)| cost != 0), "a cost is 0")?;
    Ok(runs.iter().flat_map(|&(length, cost)| std::iter::repeat_n(cost, length as usize)).collect())
}

fn sector(first: Cell, bounds: CellRect) -> Result<Sector> {
    require(bounds.contains(first) && Sector::of(first).origin() == first, "a square is misplaced")?;
    Ok(Sector::of(first))
}

fn chunks(squares: &v1::Squares, bounds: CellRect) -> Result<Vec<(Sector, Arc<Chunk>)>> {
    let mut last: Option<(&v1::Runs, Arc<Chunk>)> = None;
    let mut chunks = Vec::new();
    for (first, runs) in squares {
        let sector = sector(*first, bounds)?;
        let chunk = match last.filter(|(same, _)| *same == runs) {
            Some((_, chunk)) => chunk,
            None => Arc::new(Chunk::try_from(costs(runs, AREA)?).expect("the length has been checked")),
        };
        let is_whole = sector.rect().intersection(bounds) == sector.rect();
        let is_padded =
            || (0..AREA).all(|index| bounds.contains(sector.cell(index)) || chunk[index] == Cost::BLOCKED.0);
        require(is_whole || is_padded(), "there is ground off the map")?;
        last = Some((runs, chunk.clone()));
        chunks.push((sector, chunk));
    }
    Ok(chunks)
}

fn terrain(saved: &v1::Terrain, levels: &v2::Levels, more: &v3::Crowding) -> Result<Terrain> {
    check_counters(&[saved.next_obstacle, saved.revision])?;
    let (layout, [width, height]) = (Layout::at_any_origin(saved.origin, saved.cell_size)?, saved.size);
    let count = CostGrid::check_size(width.into(), height.into())?;
    let mut terrain = if let Some(runs) = &saved.pattern {
        let mut terrain = Terrain::from_pattern(Pattern { width, height, bytes: costs(runs, count)? }, layout);
        terrain.paint_sectors(&chunks(&saved.painted, terrain.costs.bounds())?);
        terrain
    } else {
        let bounds = CellRect::new(Cell::new(0, 0), Cell::new(width as i32, height as i32));
        let chunks = chunks(&saved.painted, bounds)?;
        require(chunks.iter().map(|(sector, _)| *sector).eq(Sector::covering(bounds)), "the map is not whole")?;
        let mut chunks = chunks.into_iter();
        let next_chunk = |_| *chunks.next().expect("there is one for each sector").1;
        Terrain::from_costs(ByteGrid::sized(bounds, Cost::BLOCKED.0, next_chunk), layout)
    };
    if let Some(saved) = more.heightfields.first() {
        terrain.set_sheets(heightfield::read(saved, &terrain)?);
    }
    let ids = saved.obstacles.iter().map(|obstacle| obstacle.0).chain([saved.next_obstacle]);
    require(ids.is_sorted_by(|a, b| a < b), "the obstacles are out of order")?;
    for (id, shape, cost) in &saved.obstacles {
        terrain.place_obstacle(ObstacleId(*id), shape.clone(), *cost)?;
    }
    Arc::make_mut(&mut terrain.obstacles).next_id = saved.next_obstacle;
    levels::read(levels, more, &mut terrain)?;
    terrain.resume_at(saved.revision);
    Ok(terrain)
}

/// What later layouts add to a style.
#[derive(Clone, Copy)]
struct Manner {
    movement: MovementId,
    map: u64,
    shut_links: bool,
}

fn style(saved: v1::Style, Manner { movement, map, shut_links }: Manner, terrain: &Terrain) -> Result<Style> {
    let v1::Style { kind, metric, gap_squared, fallback, congestion } = saved;
    require((1..=(2 * Body::MAX_RADIUS_CELLS).pow(2)).contains(&gap_squared), "a body size is out of range")?;
    Style {
        kind,
        metric,
        body: Body(gap_squared),
        fallback,
        congestion: congestion.then_some(map),
        movement,
        shut_links,
    }
    .checked(terrain)
}

fn handle(saved: &v1::Handle, manner: Manner, navigator: &mut Navigator) -> Result<Handle> {
    check_counters(&[saved.moved_at, saved.may_follow_at])?;
    validate_goals(&saved.goals, &navigator.terrain)?;
    let style = style(saved.style, manner, &navigator.terrain)?;
    let mut plan = |goals: &Vec<Goal>| {
        validate_goals(goals, &navigator.terrain)?;
        let mut parts = Vec::new();
        for (spec, goals) in Spec::split(style, goals, *navigator.layout()) {
            let source = navigator.sources.find(&spec).ok_or(NavError::BadSnapshot("a handle's field is missing"))?;
            navigator.sources[source].users += 1;
            parts.push(Part { source, goals });
        }
        Ok(Arc::new(Plan { goals: goals.clone(), parts }))
    };
    let is_behind = saved.goals != saved.served_goals;
    require(is_behind || saved.next_goals.is_none(), "a handle waits for goals that it does not have")?;
    Ok(Handle {
        style,
        goals: saved.goals.clone(),
        served: plan(&saved.served_goals)?,
        is_behind,
        next: saved.next_goals.as_ref().map(plan).transpose()?,
        moved_at: saved.moved_at,
        may_follow_at: saved.may_follow_at,
    })
}

struct Reader<'a> {
    navigator: &'a Navigator,
    versions: Vec<(MovementId, Costs)>,
    congestions: Vec<Congestion>,
}

impl Reader<'_> {
    fn source(&self, saved: &v1::Source, manner: Manner) -> Result<Source> {
        let terrain = &self.navigator.terrain;
        let style = style(saved.style, manner, terrain)?;
        validate_goals(&saved.goals, terrain)?;
        let most_goals = if style.kind == FieldKind::Lazy { 1 } else { Spec::MAX_GOALS };
        require(saved.goals.len() <= most_goals, "a field has too many goals")?;
        require(
            saved.turn <= self.navigator.turns && saved.stamp <= self.navigator.tick,
            "a field is from the future",
        )?;
        let can_be_discarded = style.kind == FieldKind::Lazy && saved.field.is_some();
        require(can_be_discarded || !saved.is_discarded, "a field is discarded that cannot be")?;

        let spec = Spec::new(style, saved.goals.clone(), *terrain.layout());
        let mut source = Source::new(spec, self.world(saved.world, style)?, saved.turn, saved.stamp);
        (source.is_awaited, source.is_discarded) = (saved.is_awaited, saved.is_discarded);
        source.demands = self.demands(&saved.demands, style)?;
        if let Some(field) = &saved.field {
            source.set_field(self.field(field, &source.spec, &source.world)?);
        }
        if let Some(build) = &saved.build {
            check_counters(&[build.credit])?;
            let world = self.world(build.world, style)?;
            let base = match saved.field.as_ref().filter(|_| build.has_base) {
                // The served field may have lost frontier cells to edits that the build has not seen.
                Some(lazy @ v1::Field::Lazy { .. }) => Some(self.field(lazy, &source.spec, &world)?),
                Some(_) => source.field.clone(),
                None => None,
            };
            let inputs =
                Inputs { spec: source.spec.clone(), world, demands: self.demands(&build.demands, style)?, base };
            let (credit, mut build) = (build.credit, Build::new(inputs, self.navigator.arenas.clone(), None));
            build.credit = credit;
            build.advance(credit);
            source.build = Some(build);
        }
        Ok(source)
    }

    fn world(&self, saved: v1::World, style: Style) -> Result<World> {
        let missing = NavError::BadSnapshot("a field's terrain or congestion is missing");
        let ((_, version), congestion) = self
            .versions
            .get(saved.version as usize)
            .filter(|(movement, _)| *movement == style.movement)
            .zip(self.congestions.get(saved.congestion as usize))
            .ok_or(missing)?;
        Ok(World {
            ground: self
                .navigator
                .terrain
                .view(style.movement)
                .ground_of(version, style.body)
                .with_shut_links(style.shut_links),
            congestion: congestion.clone(),
        })
    }

    fn check_radius(&self, radius: u32) -> Result<()> {
        let is_allowed = self.navigator.terrain.is_sized() || radius <= NavSettings::LARGEST_LAZY_RADIUS + 1;
        require(is_allowed, "a lazy field's radius is out of range")
    }

    fn demands(&self, saved: &v1::Demands, style: Style) -> Result<Demands> {
        self.check_radius(saved.radius)?;
        let are_of_its_kind = (saved.radius == 0 || style.kind == FieldKind::Lazy)
            && (saved.starts.is_empty() || style.kind == FieldKind::Tiled);
        require(are_of_its_kind, "a demand does not suit its field")?;
        self.check_on_map(saved.starts.iter().map(|(cell, _)| cell))?;
        let starts = saved.starts.iter().map(|&(cell, patch)| ((Sector::of(cell), patch), cell)).collect();
        Ok(Demands { starts, radius: saved.radius })
    }

    fn check_on_map<'c>(&self, mut cells: impl Iterator<Item = &'c Cell>) -> Result<()> {
        require(cells.all(|&cell| self.navigator.terrain.costs.bounds().contains(cell)), "a cell is off the map")
    }

    /// Builds a published field anew.
    fn field(&self, saved: &v1::Field, spec: &Arc<Spec>, world: &World) -> Result<Arc<Field>> {
        let arenas = &self.navigator.arenas;
        let inputs = |base, radius| Inputs {
            spec: spec.clone(),
            world: world.clone(),
            demands: Demands { radius, ..Demands::default() },
            base,
        };
        let build = |inputs| {
            let mut build = Build::new(inputs, arenas.clone(), None);
            build.advance(u64::MAX).expect("work without a limit finishes").0.clone()
        };
        match (saved, spec.style.kind) {
            (v1::Field::Dense, FieldKind::Dense) => Ok(build(inputs(None, 0))),
            (v1::Field::Lazy { radii }, FieldKind::Lazy) => {
                require(radii.is_sorted(), "a lazy field has shrunk")?;
                radii.iter().try_for_each(|&radius| self.check_radius(radius))?;
                let grown = radii.iter().fold(None, |base, &radius| Some(build(inputs(base, radius))));
                grown.ok_or(NavError::BadSnapshot("a lazy field has no radius"))
            }
            (v1::Field::Tiled { corridor, routes }, FieldKind::Tiled) => {
                self.check_on_map(routes.iter().flatten())?;
                let corridor: BTreeSet<Sector> =
                    corridor.iter().map(|&first| sector(first, world.ground.bounds())).collect::<Result<_>>()?;
                let routes = routes.iter().filter_map(|route| Some((*route.first()?, route[..].into()))).collect();
                let inputs = inputs(None, 0);
                Ok(Arc::new(Field::Tiled(run_whole(async |meter| {
                    let extension = inputs.extension(None, (Arc::new(corridor), routes), meter).await;
                    extension.run(Means { meter, arenas, base: None, only_from: None }, drop).await
                }))))
            }
            _ => Err(NavError::BadSnapshot("a field is not of its kind")),
        }
    }
}
