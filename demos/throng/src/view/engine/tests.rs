//! What the window does to a simulation, without a window.

use std::sync::mpsc::{self, Receiver};

use clap::ValueEnum;
use glam::Vec2;
use throng_crowd::{FormationShape, Orders};
use throng_io::{Group, MapOptions, Placement, Scenario, ScenarioMap, Scene, Simulation};
use throng_nav::{Cost, FieldKind};
use throng_spatial::Bounds;

use super::{Command, Engine, Frame, Look, Notice, Pace, Pacer, Publisher, Report, Stage, Stroke};
use crate::view::options::Coloring;
use crate::view::overlay::Overlay;

fn stage_of(scenario: Scenario, built_in: Option<Scene>) -> Stage {
    Stage::new(Simulation::new(&scenario).unwrap(), scenario, built_in)
}

fn scene(scene: Scene, agents: usize) -> Stage {
    stage_of(scene.scenario(agents).unwrap(), Some(scene))
}

/// 40 × 20 m, with a target on the right.
fn room(group: Group) -> Stage {
    let mut scenario = Scenario::new(ScenarioMap::open_ground(40, 20));
    scenario.groups.push(group.with_orders(Orders::to(Vec2::new(35.0, 10.0))));
    stage_of(scenario, None)
}

fn frame(stage: &Stage, area: Bounds, coloring: Coloring, overlay: Overlay) -> Frame {
    Publisher::new(Look { area, scale: 0.25, coloring, overlay, is_perspective: false }).frame(stage, None, Vec::new())
}

/// Paused.
fn engine(stage: Stage) -> (Engine, Receiver<Report>) {
    let (outbox, reports) = mpsc::channel();
    let publisher = Publisher::new(frame(&stage, Bounds::EMPTY, Coloring::Speed, Overlay::None).look);
    let pacer = Pacer::new(Pace { is_paused: true, speed: 1.0 }, std::time::Instant::now());
    (Engine { stage, file: None, pacer, publisher, spare: None, outbox }, reports)
}

fn file(name: &str, text: &str) -> Command {
    Command::Open(Box::new(Scenario::from_files(name, |_| Some(text.into()), &MapOptions::default()).unwrap()))
}

fn last_notice(reports: &Receiver<Report>) -> Option<Notice> {
    reports.try_iter().filter_map(|report| if let Report::Notice(notice) = report { Some(notice) } else { None }).last()
}

fn corners(min: Vec2, max: Vec2) -> [Vec2; 4] {
    [min, Vec2::new(max.x, min.y), max, Vec2::new(min.x, max.y)]
}

fn wall(from: (f32, f32), to: (f32, f32)) -> Stroke {
    Stroke { from: from.into(), to: to.into(), radius: 0.75, cost: Cost::BLOCKED }
}

fn run(stage: &mut Stage, ticks: usize) {
    (0..ticks).for_each(|_| stage.step().unwrap());
}

/// Gives the count after each step.
fn resize(stage: &mut Stage, agents: usize) -> anyhow::Result<Vec<usize>> {
    let mut counts = vec![stage.crowd().len()];
    stage.resize(agents);
    while stage.is_resizing() {
        stage.resize_a_little()?;
        counts.push(stage.crowd().len());
    }
    Ok(counts)
}

fn saved_and_loaded(stage: &Stage) -> Simulation {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edited.toml");
    stage.save(&path).unwrap();
    Simulation::new(&Scenario::load(&path).unwrap()).unwrap()
}

#[test]
fn looking_and_selecting_leave_no_trace() {
    for kind in [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy] {
        let (mut watched, mut unseen) = (scene(Scene::Towers, 200), scene(Scene::Towers, 200));
        [&mut watched, &mut unseen].into_iter().for_each(|stage| stage.set_field(kind).unwrap());
        // A lazy field would ignore the scene's dear ground.
        assert!(!watched.crowd().terrain().is_plain());
        for (&overlay, &coloring) in Overlay::value_variants().iter().zip(Coloring::value_variants().iter().cycle()) {
            [&mut watched, &mut unseen].into_iter().for_each(|stage| run(stage, 5));
            watched.select_area(corners(Vec2::ZERO, Vec2::splat(30.0)));
            let drawing = frame(&watched, Bounds::around(Vec2::splat(40.0), 90.0), coloring, overlay).drawing;
            let is_blank = drawing.raster.is_none() && drawing.lines.0.is_empty();
            assert_eq!(is_blank, overlay == Overlay::None || overlay == Overlay::Lazy);
            assert_eq!(watched.simulation.state_hash(), unseen.simulation.state_hash(), "{kind:?}, {overlay:?}");
        }
    }
}

#[test]
fn every_overlay_copes_with_a_view_far_off_or_far_out() {
    for stage in [scene(Scene::City, 50), scene(Scene::Endless, 50), scene(Scene::Flock, 0)] {
        for area in [Bounds::around(Vec2::splat(-1e6), 10.0), Bounds::around(Vec2::ZERO, 1e5)] {
            for &overlay in Overlay::value_variants() {
                let drawing = frame(&stage, area, Coloring::Density, overlay).drawing;
                let is_sound = |raster: &crate::view::drawing::Raster| {
                    raster.size.max_element() <= 1024 && raster.texels.len() == raster.size.element_product() as usize
                };
                assert!(drawing.raster.iter().all(is_sound), "{overlay:?}");
            }
        }
    }
}

#[test]
fn a_frame_holds_exactly_the_agents_in_view() {
    let mut stage = scene(Scene::Uniform, 12_000);
    let gone: Vec<_> = stage.crowd().agents().step_by(7).map(|agent| agent.entity).collect();
    gone.into_iter().for_each(|agent| stage.crowd_mut().despawn(agent).unwrap());
    let area = Bounds { min: Vec2::new(20.0, 30.0), max: Vec2::new(70.0, 200.0) };
    let places = stage.crowd().agents().map(|agent| agent.position);
    let expected: Vec<Vec2> = places.filter(|&place| area.grown(0.25).contains(place)).collect();
    let instances = frame(&stage, area, Coloring::Squad, Overlay::None).instances;
    assert!((3000..4000).contains(&expected.len()));
    assert_eq!(instances.iter().map(|instance| instance.position).collect::<Vec<_>>(), expected);
}

#[test]
fn the_count_changes_in_small_steps_on_the_same_map() {
    let mut stage = scene(Scene::Stress, 5000);
    for agents in [20_000, 10_000, 0, 5000] {
        assert!(!stage.needs_another_map(agents));
        let counts = resize(&mut stage, agents).unwrap();
        assert_eq!(counts.last(), Some(&agents));
        assert!(counts.windows(2).all(|pair| pair[0].abs_diff(pair[1]) <= 1250), "{counts:?}");
        run(&mut stage, 1);
    }
}

#[test]
fn every_scene_takes_the_counts_of_the_buttons() {
    for built_in in Scene::all() {
        let mut stage = scene(built_in, built_in.default_agents());
        for agents in [5000, 10_000, 20_000] {
            if stage.needs_another_map(agents) {
                stage = stage.restarted(agents).unwrap();
            }
            resize(&mut stage, agents).unwrap_or_else(|error| panic!("{built_in}, {agents}: {error}"));
            assert_eq!(stage.crowd().len(), agents, "{built_in}");
        }
    }
}

#[test]
fn a_scene_grows_and_shrinks_its_map_unless_that_would_lose_paint() {
    let mut stage = scene(Scene::Stress, 5000);
    assert!(stage.needs_another_map(100_000));
    assert!(stage.restarted(100_000).unwrap().needs_another_map(5000));
    stage.paint(wall((100.0, 71.0), (110.0, 71.0))).unwrap();
    assert!(!stage.needs_another_map(100_000));
}

#[test]
fn a_scene_that_begins_again_for_a_count_is_the_one_that_starts_with_that_count() {
    for built_in in Scene::all() {
        for (from, to) in [(built_in.default_agents(), 5000), (10_000, 300)] {
            let restarted = scene(built_in, from).restarted(to).unwrap();
            assert!(*restarted.original() == built_in.scenario(to).unwrap(), "{built_in}, from {from} to {to}");
        }
    }
}

#[test]
fn nobody_is_cut_off_in_a_castle_that_has_grown_and_its_settings_stay() {
    let (mut engine, _reports) = engine(scene(Scene::Castle, 900));
    let mut tuning = engine.stage.info().first_tuning;
    (tuning.crowd.headway, tuning.weights.cohesion, tuning.cells_per_tick) = (0.9, 2.0, 70_000);
    engine.take_turn([Command::Tune(tuning), Command::Count(5000)], Default::default());
    run(&mut engine.stage, 60);
    assert_eq!((engine.stage.wanted(), engine.stage.counts().unreachable), (5000, 0));
    assert_eq!(engine.stage.info().first_tuning, tuning);
}

#[test]
fn a_lower_count_thins_every_part_of_the_map_and_every_squad_alike() {
    for built_in in [Scene::Stress, Scene::Castle] {
        let mut stage = scene(built_in, 20_000);
        run(&mut stage, 30);
        let side = frame(&stage, Bounds::EMPTY, Coloring::Squad, Overlay::None).extent.max / 3.99;
        let parts = |stage: &Stage| {
            let mut counts = [0_usize; 16];
            let places = stage.crowd().agents().map(|agent| (agent.position_3d.truncate() / side).as_uvec2());
            places.for_each(|part| counts[(4 * part.y + part.x) as usize] += 1);
            counts
        };
        let (before, squads) = (parts(&stage), stage.squad_sizes());
        resize(&mut stage, 5000).unwrap();
        for (before, after) in before.into_iter().zip(parts(&stage)) {
            // Four standard deviations of a fair lot.
            assert!(after.abs_diff(before / 4) <= 2 * before.isqrt() + 1, "{built_in}: {after} of {before} are left");
        }
        assert!(squads.into_iter().zip(stage.squad_sizes()).all(|(before, after)| after.abs_diff(before / 4) <= 5));
    }
}

#[test]
fn nobody_respawns_inside_a_target_and_all_come_back_once_it_has_moved() {
    let mut stage = scene(Scene::Stress, 5000);
    let left_in_a_second = |stage: &mut Stage| {
        let before = stage.counts().left;
        run(stage, 60);
        stage.counts().left - before
    };
    stage.send_to(Vec2::new(25.0, 100.0)).unwrap();
    run(&mut stage, 120);
    // The rim is 63 m long, and 0.15 agents a square metre walk over it at 1.4 m/s.
    let left = left_in_a_second(&mut stage);
    assert!((5..60).contains(&left), "{left}");
    assert!(stage.reserves.len() > 20 && stage.crowd().len() + stage.counts().respawning == 5000);

    stage.send_to(Vec2::splat(100.0)).unwrap();
    assert!(left_in_a_second(&mut stage) < 60);
    assert_eq!((stage.reserves.len(), stage.crowd().len() + stage.counts().respawning), (0, 5000));
}

#[test]
fn a_scenario_that_fails_to_start_leaves_the_scene_and_the_file_as_they_were() {
    let (mut engine, reports) = engine(scene(Scene::Towers, 50));
    let crowd_of = |count| format!("[map]\nsize = [9, 9]\n[[group]]\nname = 'all'\ncount = {count}\n");
    engine.take_turn([file("good.toml", &crowd_of(7)), file("bad.toml", &crowd_of(9000))], Default::default());
    assert!(matches!(last_notice(&reports), Some(Notice::Problem(text)) if text.contains("bad.toml")));
    assert_eq!(engine.stage.info().name, "good.toml");
    engine.take_turn([Command::Load(Some(Scene::Castle)), Command::Load(None)], Default::default());
    assert_eq!((engine.stage.info().name.as_str(), engine.stage.crowd().len()), ("good.toml", 7));
}

#[test]
fn the_warnings_of_a_file_and_of_its_map_are_shown() {
    let (mut engine, reports) = engine(scene(Scene::Towers, 50));
    let Command::Open(mut scenario) = file("hall.csv", "1,1,1\n1,1,1\n") else { unreachable!() };
    let throng_io::Ground::File(source) = &mut scenario.map.ground else { unreachable!() };
    source.map.warnings.push("a layer is left out".into());
    scenario.map.paint.push(throng_io::Paint::new(throng_nav::Shape::circle(Vec2::splat(90.0), 2.0), Cost::BLOCKED));
    engine.take_turn([Command::Open(scenario)], Default::default());
    let Some(Notice::Warning(text)) = last_notice(&reports) else { panic!("there is no warning") };
    assert!(text.starts_with("hall.csv: a layer is left out\n") && text.contains("off the map"), "{text}");
}

#[test]
fn a_lazy_field_is_drawn() {
    let mut stage = scene(Scene::Endless, 200);
    run(&mut stage, 5);
    let drawing =
        frame(&stage, Bounds::around(Vec2::ZERO, 1000.0), Coloring::value_variants()[0], Overlay::Lazy).drawing;
    assert!(drawing.raster.is_some() || !drawing.lines.0.is_empty());
}

#[test]
fn a_snapshot_goes_on_and_a_restart_goes_back_to_it() {
    let mut unbroken = scene(Scene::Towers, 200);
    run(&mut unbroken, 20);
    let (saved, mut stage) = (
        unbroken.simulation.state_hash(),
        Stage::resumed(Simulation::restore(&unbroken.simulation.to_snapshot()).unwrap()),
    );
    [&mut unbroken, &mut stage].into_iter().for_each(|stage| run(stage, 20));
    assert_eq!(stage.simulation.state_hash(), unbroken.simulation.state_hash());
    assert_eq!(stage.restarted(stage.wanted()).unwrap().simulation.state_hash(), saved);
    let folder = tempfile::tempdir().unwrap();
    assert!(stage.save(&folder.path().join("scene.toml")).unwrap_err().to_string().contains("snapshot"));
}

#[test]
fn a_full_map_says_so_and_keeps_what_fitted() {
    let mut stage = room(Group::scattered("all", 10));
    let error = resize(&mut stage, 100_000).unwrap_err().to_string();
    assert!(error.contains("full"), "{error}");
    assert!(stage.crowd().len() > 500 && stage.wanted() == stage.crowd().len() && !stage.is_resizing());
}

#[test]
fn a_slanting_stroke_of_the_smallest_brush_is_tight() {
    for slant in 0..12 {
        let mut stage = room(Group::new("one", Placement::At(vec![Vec2::splat(1.5)])));
        stage.paint(wall((6.3, -1.0), (6.3 + 2.1 * slant as f32, 21.0))).unwrap();
        run(&mut stage, 1800);
        assert_eq!(stage.crowd().counts().unreachable, 1, "{slant}");
    }
}

#[test]
fn only_the_selected_follow_an_order_and_keep_their_squad() {
    let places = (0..8).map(|index| Vec2::new(2.0 + index as f32, 3.0)).collect();
    let mut stage = room(Group::new("all", Placement::At(places)));
    stage.select_area(corners(Vec2::ZERO, Vec2::new(4.5, 20.0)));
    assert_eq!(stage.selected_count(), 3);
    stage.set_formation(Some(FormationShape::Line)).unwrap();
    stage.send_to(Vec2::new(-50.0, 10.0)).unwrap();
    stage.send_to(Vec2::new(6.0, 15.0)).unwrap();
    run(&mut stage, 1200);
    assert_eq!(stage.squad_sizes(), [5, 3]);
    assert_eq!(stage.squads()[1].formation, Some(FormationShape::Line));
    for agent in stage.crowd().agents() {
        assert_eq!(agent.squad.index() == 1, agent.position.distance(Vec2::new(6.0, 15.0)) < 3.0, "{agent:?}");
    }
}

#[test]
fn an_order_goes_to_everyone_once_the_selected_are_gone() {
    let mut stage = room(Group::new("two", Placement::At(vec![Vec2::splat(2.0), Vec2::splat(9.0)])));
    stage.select_area(corners(Vec2::ZERO, Vec2::splat(4.0)));
    let selected = stage.crowd().nearest_agent(Vec2::ZERO).unwrap();
    stage.crowd_mut().despawn(selected).unwrap();
    stage.send_to(Vec2::splat(5.0)).unwrap();
    assert_eq!(stage.squads().into_iter().map(|squad| squad.goals).collect::<Vec<_>>(), [[Vec2::splat(5.0).into()]]);
}

#[test]
fn a_saved_scene_has_the_edits() {
    for built_in in [Scene::Towers, Scene::Endless] {
        let mut stage = scene(built_in, 300);
        stage.paint(wall((50.0, 2.0), (55.0, 20.0))).unwrap();
        resize(&mut stage, 400).unwrap();
        stage.select_area(corners(Vec2::ZERO, Vec2::splat(20.0)));
        let selected = stage.selected_count();
        stage.send_to(Vec2::new(32.0, 32.0)).unwrap();
        run(&mut stage, 10);

        let loaded = saved_and_loaded(&stage);
        let cells = throng_nav::CellRect::new((0, 0).into(), (100, 60).into());
        assert_eq!(loaded.crowd().terrain().to_grid(cells).unwrap(), stage.crowd().terrain().to_grid(cells).unwrap());
        let is_ordered = |squad| loaded.crowd().orders(squad).unwrap().goals == [Vec2::splat(32.0).into()];
        assert!(selected > 0);
        assert_eq!(loaded.crowd().agents().filter(|agent| is_ordered(agent.squad)).count(), selected);
        assert_eq!(loaded.crowd().len(), 400);
    }
}

#[test]
fn a_surveyed_map_is_walked_and_saved_in_its_own_coordinates() {
    let folder = tempfile::tempdir().unwrap();
    let area = "POLYGON ((500000 5600000, 500020 5600000, 500020 5600012, 500000 5600012, 500000 5600000))";
    let yaml = "image: lab.pgm\nresolution: 0.5\norigin: [500020, 5600000, 1.5707963]\noccupied_thresh: 0.65\nfree_thresh: 0.196";
    let image = format!("P2\n24 40 255\n{}", "254 ".repeat(24 * 40));
    for (name, text) in [("hall.wkt", area), ("lab.yaml", yaml), ("lab.pgm", &image)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let (target, pillar) = ([500_004.0, 5_600_009.0], [500_015.0, 5_600_003.0]);
    for (name, is_painted) in [("hall.wkt", false), ("hall.wkt", true), ("lab.yaml", false), ("lab.yaml", true)] {
        let mut stage =
            stage_of(Scenario::open(folder.path().join(name), Some(1), &MapOptions::default()).unwrap(), None);
        let coordinates = stage.info().coordinates;
        if is_painted {
            stage.paint(wall(coordinates.to_crowd(pillar).into(), coordinates.to_crowd(pillar).into())).unwrap();
        }
        stage.send_to(coordinates.to_crowd(target)).unwrap();
        let path = folder.path().join("edited.toml");
        stage.save(&path).unwrap();
        assert!(std::fs::read_to_string(&path).unwrap().contains("5600009"), "{name}");

        let mut loaded = stage_of(Scenario::load(&path).unwrap(), None);
        run(&mut loaded, 1200);
        let (terrain, coordinates) = (loaded.crowd().terrain(), loaded.info().coordinates);
        let [x, y] = coordinates.to_file(loaded.crowd().agents().next().unwrap().position);
        assert!((x - target[0]).hypot(y - target[1]) < 0.5, "{name}: {x}, {y}");
        assert_eq!(terrain.cost(terrain.cell_at(coordinates.to_crowd(pillar))).is_blocked(), is_painted, "{name}");
        assert_eq!(loaded.crowd().settings(), stage.crowd().settings(), "{name}");
    }
}

#[test]
fn a_scene_is_not_saved_over_its_own_map() {
    let folder = tempfile::tempdir().unwrap();
    let (path, costs) = (folder.path().join("hall.csv"), "1,1,1\n1,1,1\n");
    std::fs::write(&path, costs).unwrap();
    let stage = stage_of(Scenario::open(&path, None, &MapOptions::default()).unwrap(), None);
    assert!(stage.save(&folder.path().join("./hall.csv")).unwrap_err().to_string().contains("the map"));
    assert_eq!(std::fs::read_to_string(path).unwrap(), costs);
}

#[test]
fn an_unedited_scene_is_saved_as_it_is() {
    for stage in Scene::all().map(|built_in| scene(built_in, 120)) {
        assert_eq!(saved_and_loaded(&stage).state_hash(), stage.simulation.state_hash(), "{}", stage.info().name);
    }
}

#[test]
fn a_frame_carries_the_lanes_of_the_last_tick_alone() {
    let mut stage = scene(Scene::Uniform, 200);
    stage.crowd_mut().set_workers(throng_jobs::Workers::new(3).unwrap());
    let (mut engine, _reports) = engine(stage);
    (0..3).for_each(|_| engine.tick().unwrap());
    let figures = engine.publisher.frame(&engine.stage, None, Vec::new()).figures;
    let runs = figures.trace.spans().filter(|span| span.kind == throng_jobs::SpanKind::Run).count();
    assert_eq!((figures.trace.thread_count(), runs), (3, 1));
    assert!(figures.trace.jobs().iter().map(|job| &job.name).eq(figures.jobs.iter().map(|job| &job.0)));
}

#[test]
fn in_perspective_the_castle_has_agents_at_every_height_and_none_where_its_floors_lie_on_the_grid() {
    let look = Look {
        area: Bounds::around(Vec2::ZERO, 1e3),
        scale: 0.25,
        coloring: Coloring::Squad,
        overlay: Overlay::None,
        is_perspective: true,
    };
    let frame = Publisher::new(look).frame(&scene(Scene::Castle, 900), None, Vec::new());
    assert!(frame.scene.level.is_some() && frame.instances.iter().all(|agent| agent.position.x < 120.0));
    for height in [-1.5, 0.0, 4.0, 12.0] {
        assert!(frame.instances.iter().any(|agent| agent.height == height), "{height}");
    }
}
