//! A scene under way, with all that the user has done to it.

use std::f32::consts::PI;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use glam::Vec2;
use throng_crowd::{Body, Counts, Crowd, FormationShape, SquadId};
use throng_io::{Paint, Scenario, ScenarioMap, Scene, Simulation};
use throng_nav::{FieldKind, Shape};
use throng_profiling::Instant;

use super::protocol::{Form, SquadInfo};
use super::reserves::Reserves;
use super::selection::Selection;
use super::{SceneInfo, Stroke, Tuning};
use crate::host::IS_WEB;
use crate::view::level::Level;
use crate::view::palette;

pub(in crate::view) struct Stage {
    pub(super) simulation: Simulation,
    /// The scenario with the settings chosen since, from which a reset starts.
    pub(super) original: Scenario,
    /// The snapshot that it goes on from. Then `original` holds only its settings, and a reset starts from this.
    pub(super) snapshot: Option<Arc<[u8]>>,
    info: Arc<SceneInfo>,
    /// The count that was last asked for.
    pub(super) wanted: usize,
    pub(super) is_resizing: bool,
    /// How often agents have been scattered or thinned, as a seed for the next time.
    pub(super) draws: u64,
    pub(super) reserves: Reserves,
    pub(super) selection: Selection,
    /// The squads that were made from selections.
    pub(super) own_squads: Vec<SquadId>,
    /// For the next of those.
    pub(super) formation: Option<FormationShape>,
    /// What has been painted, and at which simulated time.
    pub(super) strokes: Vec<(f64, Paint)>,
}

impl Stage {
    /// `simulation` is `scenario` at its start.
    pub(in crate::view) fn new(simulation: Simulation, scenario: Scenario, built_in: Option<Scene>) -> Self {
        let first_tuning = Tuning {
            crowd: scenario.crowd,
            weights: scenario.groups.first().map(|group| group.body.weights()).unwrap_or_default(),
            cells_per_tick: scenario.navigation.cells_per_tick,
        };
        let baked = scenario.map.baked().cloned();
        let info = SceneInfo {
            level: Level::of(simulation.crowd().terrain(), baked),
            name: scenario.name.clone(),
            built_in,
            is_from_scenario_file: built_in.is_none(),
            coordinates: scenario.map.coordinates,
            tick_seconds: 1.0 / scenario.tick_rate,
            first_tuning,
        };
        Self {
            simulation,
            info: Arc::new(info),
            wanted: scenario.agents(),
            original: scenario,
            snapshot: None,
            is_resizing: false,
            draws: 0,
            reserves: Reserves::default(),
            selection: Selection::None,
            own_squads: Vec::new(),
            formation: Some(FormationShape::Box),
            strokes: Vec::new(),
        }
    }

    /// Goes on from where `simulation` was saved.
    pub(in crate::view) fn resumed(simulation: Simulation) -> Self {
        let (mut settings, crowd) = (Scenario::new(ScenarioMap::open_ground(1, 1)), simulation.crowd());
        (settings.name, settings.seed, settings.tick_rate) =
            (simulation.name().to_owned(), simulation.seed(), simulation.tick_rate());
        (settings.crowd, settings.navigation) = (*crowd.settings(), *crowd.navigator().settings());
        settings.map.coordinates = *simulation.coordinates();
        let (snapshot, wanted) = (Some(simulation.to_snapshot().into()), crowd.len() + crowd.counts().respawning);
        let mut stage = Self { snapshot, wanted, ..Self::new(simulation, settings, None) };
        Arc::get_mut(&mut stage.info).expect("nobody else has it yet").is_from_scenario_file = false;
        stage
    }

    /// Another scene on the same threads and back end.
    pub(super) fn successor(&self, scenario: Scenario, built_in: Option<Scene>) -> Result<Self> {
        let mut simulation = Simulation::with_workers(&scenario, self.crowd().workers().clone())?;
        simulation.crowd_mut().set_simd(self.crowd().simd());
        simulation.crowd_mut().set_device(self.crowd().device().clone())?;
        Ok(Self { formation: self.formation, ..Self::new(simulation, scenario, built_in) })
    }

    /// This scene from its start with `agents` agents. Settings are kept; paint and orders are not.
    pub(super) fn restarted(&self, agents: usize) -> Result<Self> {
        if let Some(snapshot) = self.snapshot.as_ref().filter(|_| !IS_WEB) {
            let mut simulation = Simulation::restore(snapshot)?;
            let crowd = simulation.crowd_mut();
            crowd.set_workers(self.crowd().workers().clone());
            crowd.set_simd(self.crowd().simd());
            crowd.set_device(self.crowd().device().clone())?;
            return Ok(Self::resumed(simulation));
        }
        let mut scenario = self.original.clone();
        if let Some(scene) = self.info.built_in {
            // Anything in a scene may depend on its size, so only what the user can choose is carried over.
            let old = std::mem::replace(&mut scenario, scene.scenario(agents)?);
            (scenario.seed, scenario.crowd) = (old.seed, old.crowd);
            scenario.navigation.cells_per_tick = old.navigation.cells_per_tick;
            for (group, before) in scenario.groups.iter_mut().zip(old.groups) {
                (group.body, group.orders.field) =
                    (group.body.with_weights(before.body.weights())?, before.orders.field);
            }
        } else if agents != scenario.agents() && scenario.set_agents(agents).is_err() {
            // Groups with fixed positions do not scale, and start as the file has them.
            scenario = self.original.clone();
        }
        self.successor(scenario, self.info.built_in)
    }

    /// Takes a few ticks, so that the first frame shows a crowd that is under way.
    pub(in crate::view) fn get_going(&mut self) -> Result<()> {
        const SECONDS: f64 = 0.5;
        const PATIENCE: Duration = Duration::from_millis(200);
        let started = Instant::now();
        while self.simulation.seconds() < SECONDS && started.elapsed() < PATIENCE {
            self.step()?;
        }
        Ok(())
    }

    pub(in crate::view) fn step(&mut self) -> Result<()> {
        self.simulation.step()?;
        self.reserves.update(self.simulation.crowd_mut())
    }

    pub(in crate::view) fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    pub(super) fn crowd(&self) -> &Crowd {
        self.simulation.crowd()
    }

    pub(super) fn crowd_mut(&mut self) -> &mut Crowd {
        self.simulation.crowd_mut()
    }

    /// With the reserves among those who wait to respawn.
    pub(super) fn counts(&self) -> Counts {
        let mut counts = self.crowd().counts();
        counts.respawning += self.reserves.len();
        counts
    }

    pub(super) fn info(&self) -> &Arc<SceneInfo> {
        &self.info
    }

    pub(super) fn original(&self) -> &Scenario {
        &self.original
    }

    /// Every squad, by rising id.
    pub(super) fn squads(&self) -> Vec<SquadInfo> {
        let describe = |id: SquadId| {
            let (name, orders) = (self.squad_name(id), self.simulation.orders(id).ok()?);
            Some(SquadInfo {
                id,
                color: palette::of_squad(id.index(), &name),
                name,
                goals: orders.goals.clone(),
                field: orders.field,
                form: Form::of(self.crowd().terrain(), self.crowd().movement(id).ok()?),
                movement: self.crowd().movement(id).ok()?,
                formation: orders.formation.map(|formation| formation.shape),
                is_selected: self.selection == Selection::Squad(id),
            })
        };
        self.crowd().squads().filter_map(describe).collect()
    }

    /// The scenario's groups are the first squads, and are never removed.
    pub(super) fn squad_name(&self, squad: SquadId) -> String {
        let group = self.simulation.groups().nth(squad.index());
        group.map_or_else(|| format!("squad {}", squad.index() + 1), |(name, _)| name.to_owned())
    }

    pub(super) fn tune(&mut self, tuning: Tuning) -> Result<()> {
        self.crowd_mut().set_settings(tuning.crowd)?;
        self.original.crowd = tuning.crowd;

        let mut navigation = self.original.navigation;
        if navigation.cells_per_tick != tuning.cells_per_tick {
            navigation.cells_per_tick = tuning.cells_per_tick;
            self.crowd_mut().navigator_mut().set_settings(navigation)?;
            self.original.navigation = navigation;
        }

        let weights = Body::default().with_weights(tuning.weights)?.weights();
        if self.original.groups.first().is_some_and(|group| group.body.weights() != weights) {
            let reweigh = |body: &mut Body| *body = body.with_weights(weights).unwrap_or(*body);
            self.original.groups.iter_mut().for_each(|group| reweigh(&mut group.body));
            let (workers, world) = (self.crowd().workers().clone(), self.crowd_mut().world_mut());
            workers.install(|| world.query_mut::<&mut Body, ()>().par_for_each(reweigh));
        }
        Ok(())
    }

    pub(super) fn set_field(&mut self, kind: FieldKind) -> Result<()> {
        for squad in self.crowd().squads().collect::<Vec<_>>() {
            let orders = self.crowd().orders(squad)?.clone().with_field(kind);
            self.crowd_mut().set_orders(squad, orders)?;
        }
        self.original.groups.iter_mut().for_each(|group| group.orders.field = kind);
        Ok(())
    }

    pub(super) fn paint(&mut self, stroke: Stroke) -> Result<()> {
        let (shape, before) = (swept(stroke), self.crowd().terrain().revision());
        self.crowd_mut().navigator_mut().paint(&shape, stroke.cost)?;
        if self.crowd().terrain().revision() != before {
            self.strokes.push((self.simulation.seconds(), Paint::new(shape, stroke.cost)));
        }
        Ok(())
    }
}

/// The ground that a round brush passes over, so that a fast move leaves no gaps.
fn swept(Stroke { from, to, radius, .. }: Stroke) -> Shape {
    const STEPS: u8 = 6;
    let Some(along) = (to - from).try_normalize() else { return Shape::circle(to, radius) };
    let cap = |center: Vec2, side: Vec2| {
        (0..=STEPS).map(move |step| center + Vec2::from_angle(f32::from(step) * PI / f32::from(STEPS)).rotate(side))
    };
    Shape::Polygon(cap(from, along.perp() * radius).chain(cap(to, -along.perp() * radius)).collect())
}
