//! What `run`, `view` and `bench` start from, with their options applied.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail};
use throng_crowd::Steering;
use throng_io::{Ground, MapOptions, Scenario, Scene, Simulation};

use crate::args::{MachineArgs, SceneArgs, workers};
use crate::{console, paths};

pub(crate) enum Start {
    Scenario(Box<Scenario>),
    Snapshot(Box<Simulation>),
}

impl Start {
    /// Whatever SCENE names.
    pub(crate) fn of(args: &SceneArgs, machine: &MachineArgs) -> Result<Self> {
        match args.scene.as_deref() {
            Some(path) if !crate::host::IS_WEB && is_snapshot(path) => Ok(Self::Snapshot(resumed(path, args)?.into())),
            // The threads are for baking a mesh.
            scene => workers(machine.threads)?
                .install(|| scenario(scene.unwrap_or(Scene::default().name().as_ref()), args))
                .map(|scenario| Self::Scenario(scenario.into())),
        }
    }

    /// For `--resume`. A script may repeat the first run's SCENE, but no other can take effect.
    pub(crate) fn resume(snapshot: &Path, args: &SceneArgs) -> Result<Self> {
        let simulation = resumed(snapshot, args)?;
        if let Some(scene) = args.scene.as_deref() {
            if !scene.ends_with(simulation.name()) {
                let (file, name, scene) = (snapshot.display(), simulation.name(), scene.display());
                bail!("{file}: it holds the scene `{name}`, not {scene}; to go on from it, leave the scene out");
            }
            // The run does without these files, but they are the user's all the same.
            if !is_built_in(scene) {
                match Scenario::open(scene, None, &MapOptions::default()) {
                    Ok(scenario) => paths::note_scenario(scene, &scenario),
                    Err(_) => paths::note_input("the scene", scene),
                }
            }
        }
        Ok(Self::Snapshot(simulation.into()))
    }

    /// Sets it up on these threads and this back end.
    pub(crate) fn on(self, machine: &MachineArgs) -> Result<Simulation> {
        match self {
            Self::Scenario(scenario) => machine.start(&scenario),
            Self::Snapshot(mut simulation) => {
                simulation.crowd_mut().set_workers(workers(machine.threads)?);
                simulation.crowd_mut().set_simd(machine.back_end.simd);
                Ok(*simulation)
            }
        }
    }
}

fn is_built_in(scene: &Path) -> bool {
    scene.to_str().and_then(Scene::from_name).is_some()
}

/// By its extension or its first bytes. A pipe's are not looked at, as they could not be read again.
pub(crate) fn is_snapshot(scene: &Path) -> bool {
    let mut opening = [0; 6];
    scene.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("snapshot"))
        || !is_built_in(scene)
            && scene.is_file()
            && File::open(scene).and_then(|mut file| file.read_exact(&mut opening)).is_ok()
            && opening == *b"THRONG"
}

fn scenario(scene: &Path, SceneArgs { agents, changes, .. }: &SceneArgs) -> Result<Scenario> {
    let mut scenario = Scenario::open(scene, *agents, &changes.reading.options())?;
    if !is_built_in(scene) {
        paths::note_scenario(scene, &scenario);
    }
    if let Ground::File(file) = &scenario.map.ground {
        console::remarks(&file.path, &file.map);
    }
    console::warnings(scene, &scenario.warnings());
    scenario.seed = changes.seed.unwrap_or(scenario.seed);
    scenario.crowd.steering = changes.steering.map_or(scenario.crowd.steering, Steering::from);
    if let Some(field) = changes.field {
        scenario.groups.iter_mut().for_each(|group| group.orders.field = field.into());
    }
    Ok(scenario)
}

/// A script may repeat the options of the first run, so those that can be seen to agree with the snapshot are welcome.
fn resumed(snapshot: &Path, SceneArgs { agents: wanted, changes, .. }: &SceneArgs) -> Result<Simulation> {
    let file = snapshot.display();
    if changes.reading.options() != MapOptions::default() {
        bail!("{file}: a snapshot holds its map as it was first read, so leave out the options for reading a map file");
    }
    let mut simulation = Simulation::resume(snapshot)?;
    paths::note_input(paths::SNAPSHOT, snapshot);
    let (agents, seed) = (simulation.initial_agents(), simulation.seed());
    if wanted.is_some_and(|wanted| wanted != agents) || changes.seed.is_some_and(|wanted| wanted != seed) {
        bail!("{file}: it was started with --agents {agents} --seed {seed}, and resuming cannot change those");
    }

    let crowd = simulation.crowd_mut();
    let mut settings = *crowd.settings();
    settings.steering = changes.steering.map_or(settings.steering, Steering::from);
    crowd.set_settings(settings)?;
    for squad in crowd.squads().collect::<Vec<_>>() {
        let orders = crowd.orders(squad)?;
        if let Some(field) = changes.field.map(Into::into).filter(|&field| field != orders.field) {
            crowd.set_orders(squad, orders.clone().with_field(field))?;
        }
    }
    Ok(simulation)
}
