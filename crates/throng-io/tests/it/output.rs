use std::fs;
use std::io::Write;

use throng_io::{HeatMap, OutputFile, Picture, Trails, TrajectoryWriter};
use throng_nav::{FieldRequest, Vec2};

use crate::{advance, assert_refused, start};

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.txt");
    fs::write(&path, "old").unwrap();
    let mut abandoned = OutputFile::create(&path).unwrap();
    abandoned.write_all(&[b'x'; 200_000]).unwrap();
    drop(abandoned);
    assert_eq!((fs::read_to_string(&path).unwrap().as_str(), fs::read_dir(&folder).unwrap().count()), ("old", 1));
    OutputFile::create(&path).unwrap().finish_with(b"new").unwrap();
    assert_eq!((fs::read_to_string(&path).unwrap().as_str(), fs::read_dir(&folder).unwrap().count()), ("new", 1));
    assert_refused(OutputFile::create(folder.path().join("none/out.txt")), &["none/out.txt", "cannot write"]);
    assert_refused(OutputFile::create(&folder), &["cannot write"]);
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let [link, path, circle] = ["link", "out.txt", "circle"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink("out.txt", &link).unwrap();
    for text in ["made", "replaced"] {
        OutputFile::create(&link).unwrap().finish_with(text.as_bytes()).unwrap();
        assert!(link.is_symlink() && fs::read_to_string(&path).unwrap() == text);
    }
    std::os::unix::fs::symlink("circle", &circle).unwrap();
    assert_refused(OutputFile::create(&circle), &["circle", "cannot write"]);
}

#[cfg(unix)]
#[test]
fn a_new_file_has_the_usual_permissions_and_a_replaced_one_its_own() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    let [plain, path] = ["plain.txt", "out.txt"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&plain, "").unwrap();
    OutputFile::create(&path).unwrap().finish().unwrap();
    assert_eq!(mode(&path), mode(&plain));
    fs::set_permissions(&path, fs::Permissions::from_mode(0o660)).unwrap();
    OutputFile::create(&path).unwrap().finish().unwrap();
    assert_eq!(mode(&path), 0o660);
}

fn trajectory_of(toml: &str, ticks: u64) -> String {
    let (mut simulation, mut trajectory) = (start(toml).unwrap(), TrajectoryWriter::new(Vec::new()).unwrap());
    advance(&mut simulation, ticks);
    trajectory.record(&simulation).unwrap();
    String::from_utf8(trajectory.into_inner()).unwrap()
}

#[test]
fn a_group_name_stays_one_field_of_text() {
    for (name, field) in [
        ("red", "red"),
        ("red, tall", "\"red, tall\""),
        ("the \"reds\"", "\"the \"\"reds\"\"\""),
        ("=1+1", "'=1+1"),
        ("@a,b", "\"'@a,b\""),
    ] {
        let text =
            trajectory_of(&format!("map.size = [9, 9]\n[[group]]\nname = '{name}'\npositions = [[2.5, 3.1]]"), 1);
        assert_eq!(text, format!("tick,id,group,x,y,vx,vy,state,z,party\n1,0,{field},2.5,3.1,0,0,idle,0,\n"));
    }
}

#[test]
fn ids_rise_through_a_large_crowd_and_a_respawned_agent_has_a_new_one() {
    let ids = |text: &str| {
        text.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse().unwrap()).collect::<Vec<u64>>()
    };
    assert!(ids(&trajectory_of("map.size = [300, 300]\ngroup = [{ count = 70000 }]", 1)).into_iter().eq(0..70_000));
    let runner =
        "map.size = [9, 9]\ngroup = [{ positions = [[1, 1]], goals = [{ at = [5, 1] }], on_arrival = 'respawn' }]";
    assert_eq!(ids(&trajectory_of(runner, 240)), [1 << 32]);
}

/// The colour at a place on a map that is `metres` wide.
fn color_at(picture: &Picture, metres: f32, x: f32, y: f32) -> [u8; 3] {
    let scale = picture.width() as f32 / metres;
    picture.pixels()[(y * scale) as usize * picture.width() as usize + (x * scale) as usize]
}

#[test]
fn pictures_show_walls_trails_agents_heat_and_routes_in_their_places() {
    let map = "map = { size = [20, 10], paint = [{ rect = [0, 8, 20, 10], cost = 255 }] }";
    let mut simulation =
        start(&format!("{map}\ngroup = [{{ positions = [[2.5, 2.51]], goals = [{{ at = [18.5, 2.51] }}] }}]")).unwrap();
    let (mut trails, mut heat_map) = (Trails::new(&simulation), HeatMap::new(&simulation));
    for _ in 0..30 {
        advance(&mut simulation, 10);
        trails.record(&simulation);
        heat_map.record(&simulation);
    }
    let mut navigator = simulation.crowd().navigator().clone();
    let field = navigator.request(&FieldRequest::to(Vec2::new(18.5, 2.5))).unwrap();
    navigator.finish_builds();
    let route = Picture::of_route(&navigator, field, &navigator.route(field, Vec2::new(2.5, 2.5)), &Default::default())
        .unwrap();

    let lightness = |color: [u8; 3]| color.map(u32::from).iter().sum::<u32>();
    let (run, heat) = (trails.picture(&simulation), heat_map.picture(&simulation));
    for picture in [&run, &heat, &route] {
        let [wall, way, beside] = [9.0, 2.51, 6.0].map(|y| lightness(color_at(picture, 20.0, 5.0, y)));
        assert!(wall < 200 && way + 50 < beside, "{wall} {way} {beside}");
        assert_eq!(image::load_from_memory(&picture.to_png()).unwrap().as_bytes(), picture.pixels().as_flattened());
    }
    let agent = simulation.crowd().agents().next().unwrap().position;
    assert!(lightness(color_at(&run, 20.0, agent.x, agent.y + 0.15)) < 400);
    assert_eq!(color_at(&run, 20.0, 14.0, 2.51), color_at(&run, 20.0, 14.0, 6.0), "no trail lies ahead");
    // At 1.4 m/s it spends a seventh of the 5 s in each square metre of its way.
    assert!((0.12..0.2).contains(&heat_map.peak()), "{}", heat_map.peak());
}

#[test]
fn pedpy_frames_follow_one_another_whatever_ticks_are_skipped() {
    let toml = "map.size = [20, 9]\n[[group]]\npositions = [[1.5, 2.25], [1, 7]]\ngoals = [{ at = [19, 4] }]";
    let mut simulation = crate::start(toml).unwrap();
    let mut trajectory = TrajectoryWriter::for_pedpy(Vec::new(), &simulation, 8.try_into().unwrap()).unwrap();
    for _ in 0..16 {
        trajectory.record(&simulation).unwrap();
        simulation.step().unwrap();
    }
    trajectory.record(&simulation).unwrap();
    let text = String::from_utf8(trajectory.into_inner()).unwrap();
    assert!(text.starts_with("# framerate: 7.5\n# id frame x/m y/m z/m\n0 0 1.5 2.25 0\n1 0 1 7 0\n0 1 "), "{text}");
    let last = simulation.crowd().agents().find(|agent| agent.entity.index() == 1).unwrap().position;
    assert!(text.lines().count() == 8 && text.ends_with(&format!("\n1 2 {} {} 0\n", last.x, last.y)), "{text}");
}
