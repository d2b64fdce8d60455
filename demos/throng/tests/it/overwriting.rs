use std::fs;

use crate::{Folder, assert_refused, output};

const RUN: [&str; 5] = ["run --trajectory", "run --png", "run --heatmap", "run --save", "run --trace"];
const VIEW: &str = "view --screenshot";
const ROUTE: &str = "route --from 0,0 --to 1,0 --png";

const GRID: &str = "1,1\n1,1\n";
const ROS: &str = "image: plan.pgm\nresolution: 2\norigin: [1, 1, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196";
const TILESET: &str = r#"<tileset version="1.10" name="t" tilewidth="8" tileheight="8" tilecount="1" columns="1">
<image source="t.png" width="8" height="8"/>
<tile id="0"><properties><property name="cost" type="int" value="2"/></properties></tile></tileset>"#;
const TILED: &str = r#"<map version="1.10" orientation="orthogonal" width="2" height="1" tilewidth="8" tileheight="8">
<tileset firstgid="1" source="t.tsx"/>
<layer id="1" name="Ground" width="2" height="1"><data encoding="csv">1,1</data></layer></map>"#;

#[test]
fn no_output_overwrites_a_scenario_its_map_or_the_maps_own_files() {
    for (map, files) in [
        ("yard.csv", &[("yard.csv", GRID)][..]),
        ("plan.yaml", &[("plan.yaml", ROS), ("plan.pgm", "P2\n2 1\n255\n255 255\n")]),
        ("town.tmx", &[("town.tmx", TILED), ("t.tsx", TILESET)]),
        (".", &[("0_0.csv", GRID), ("1_0.csv", GRID)]),
    ] {
        let folder = Folder::new();
        let scenario = folder.file("scene.toml", &format!("map.file = '{map}'"));
        let (map, paths) = (folder.path(map), Vec::from_iter(files.iter().map(|(name, text)| folder.file(name, text))));
        let assert_kept = |command: &str, victim: &str, scene: &str| {
            let before = fs::read(victim).unwrap();
            let output = crate::throng(command, &[victim, scene]).output().unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(2) && message.contains("would overwrite"), "{command}: {message}");
            assert_eq!(fs::read(victim).unwrap(), before);
        };
        for command in RUN.into_iter().chain([VIEW]) {
            paths.iter().chain([&scenario]).for_each(|victim| assert_kept(command, victim, &scenario));
        }
        for command in [RUN[0], VIEW, ROUTE] {
            paths.iter().for_each(|victim| assert_kept(command, victim, &map));
        }
        assert_eq!(folder.len(), files.len() + 1);
    }
}

#[test]
fn only_a_newer_snapshot_replaces_the_one_that_was_resumed() {
    let folder = Folder::new();
    let (map, scenario) = (folder.file("yard.csv", GRID), folder.file("yard.toml", "map.file = 'yard.csv'"));
    let snapshot = folder.path("yard.snapshot");
    output("run --ticks 1", &[&scenario, "--save", &snapshot]);
    assert_refused("run", &[&snapshot, "--png", &snapshot], "the file of the snapshot");
    assert_refused("run --resume", &[&snapshot, "--trajectory", &snapshot], "the file of the snapshot");
    assert_refused("run --resume", &[&snapshot, &scenario, "--trajectory", &map], "the file of the map");
    output("run --ticks 1 --resume", &[&snapshot, "--save", &snapshot]);
}

#[cfg(unix)]
#[test]
fn links_and_other_spellings_are_seen_through() {
    use std::os::unix::fs::symlink;

    let folder = Folder::new();
    let map = folder.file("yard.csv", GRID);
    fs::create_dir(folder.path("sub")).unwrap();
    fs::hard_link(&map, folder.path("hard")).unwrap();
    for (link, target) in [("soft", "yard.csv"), ("here", "."), ("ahead", "new")] {
        symlink(target, folder.path(link)).unwrap();
    }
    for name in ["hard", "soft", "here/yard.csv", "sub/../yard.csv"] {
        assert_refused("run", &[&map, "--png", &folder.path(name)], "would overwrite");
    }
    for name in ["ahead", "here/new", "sub/../new"] {
        assert_refused("run", &[&map, "--png", &folder.path(name), "--save", &folder.path("new")], "file of --png");
    }
    output("run --ticks 1 --png /dev/null --save /dev/null", &[&map]);
}

#[cfg(unix)]
#[test]
fn stdout_is_an_output_like_the_others() {
    let folder = Folder::new();
    let map = folder.file("yard.csv", GRID);
    for command in ["map --csv", "route --from 0,0 --to 1,1", "run", "run --trajectory -", "bench --agents 1"] {
        let end_of_map = fs::File::options().append(true).open(&map).unwrap();
        let output = crate::throng(command, &[&map]).stdout(end_of_map).output().unwrap();
        assert_eq!((output.status.code(), fs::read_to_string(&map).unwrap().as_str()), (Some(2), GRID), "{command}");
    }
    assert_refused("run --trajectory - --png /dev/stdout", &[&map], "would overwrite");
    assert_refused("run --json --save /dev/stdout", &[&map], "share stdout");
    assert_refused(ROUTE, &["/dev/stdout", &map], "would overwrite");
    assert_eq!(
        output("run --ticks 1 --trajectory /dev/stdout", &[&map]),
        output("run --ticks 1 --trajectory -", &[&map])
    );
}

#[test]
fn a_refused_run_leaves_every_file_as_it_was() {
    let folder = Folder::new();
    let (map, old) = (folder.file("yard.csv", "1,1\n1,1\n"), folder.file("old.csv", "precious"));
    let scenario = folder.file("yard.toml", "map.file = 'yard.csv'");
    assert_refused("run", &[&map, "--trajectory", &map], "would overwrite");
    assert_refused("run", &[&scenario, "--trajectory", &map], "would overwrite");
    assert_refused("run", &[&map, "--trajectory", &old, "--save", &old], "would overwrite");
    assert_refused(
        "run --ticks 1000000000",
        &["--trajectory", &old, "--png", &folder.path("none/a.png")],
        "cannot write",
    );
    assert_refused("run --agents 999", &[&map, "--trajectory", &old], "do not fit");
    assert_eq!([map, old].map(|path| fs::read_to_string(path).unwrap()), ["1,1\n1,1\n", "precious"]);
    assert_eq!(folder.len(), 3);
}
