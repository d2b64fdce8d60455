//! Mutated files must give a result or an error of one line, and never a panic.

use image::ImageFormat;
use throng_io::{IoError, Map, MapFile, MapFormat, MapOptions, RouteQuery, Scenario, Simulation};
use throng_nav::{Cost, CostGrid};

use crate::{images, ldtk, meshes, ros, scenarios, text_maps, thin_walls, tiled_maps, wkt};

const SPLICES: [&str; 20] = [
    "0",
    "-1",
    "255",
    "300",
    "99999999999999999999",
    "nan",
    "inf",
    "1e30",
    "0.5",
    "\n",
    ",",
    ";",
    "\"",
    "(",
    "[",
    "]",
    "<",
    "é",
    "\0",
    "",
];

/// `THRONG_MUTATIONS` asks for more rounds than the quick default.
fn mutate(sample: &[u8], mut read: impl FnMut(&[u8]) -> Result<(), IoError>) {
    let rounds = std::env::var("THRONG_MUTATIONS").map_or(1500, |rounds| rounds.parse().unwrap());
    read(sample).unwrap();
    let mut refused = 0;
    for seed in 0..rounds {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), sample.to_vec());
        for _ in 0..random.usize(1..3) {
            let from = random.usize(..=bytes.len());
            let span = from..(from + random.usize(..12)).min(bytes.len());
            let number = from..from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            let splice = SPLICES[random.usize(..SPLICES.len())].bytes();
            match random.u8(..8) {
                0 => bytes.truncate(from),
                1 => drop(bytes.splice(from..from, bytes[span].to_vec())),
                2 => bytes[span].iter_mut().take(1).for_each(|byte| *byte = random.u8(..)),
                3 => drop(bytes.splice(span, splice)),
                _ => drop(bytes.splice(number, splice)),
            }
        }
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&bytes)));
        if let Err(error) = outcome.unwrap_or_else(|_| panic!("seed {seed}: {}", String::from_utf8_lossy(&bytes))) {
            assert!(!error.message().is_empty() && !error.message().contains('\n'), "seed {seed}: {error}");
            refused += 1;
        }
    }
    assert!(refused > rounds / 10 && refused < rounds, "{refused} of {rounds} were refused");
}

#[test]
fn maps() {
    for (sample, format) in [
        (text_maps::MOVING_AI.into(), MapFormat::MovingAi),
        (text_maps::CSV.into(), MapFormat::Csv),
        (format!("(baseline: {{ SectorID((0, 0)): {} }})", text_maps::ron_field(1)).into(), MapFormat::Ron),
        (tiled_maps::xml().into(), MapFormat::Tiled),
        (tiled_maps::JSON.into(), MapFormat::Tiled),
        (images::encoded(&images::greys(), ImageFormat::Png), MapFormat::Image),
        (images::encoded(&images::greys(), ImageFormat::Jpeg), MapFormat::Image),
        (images::encoded(&images::greys(), ImageFormat::Bmp), MapFormat::Image),
        (ros::PGM.into(), MapFormat::Image),
        (b"P5 3 2 255\n\xff\x00\xcd\xfe\xfe\x00".into(), MapFormat::Image),
        ("-1,0,395\n12,-1,-1\n".into(), MapFormat::Csv),
        (ldtk::project().into(), MapFormat::Ldtk),
        (wkt::ROOM.into(), MapFormat::Wkt),
    ] {
        mutate(&sample, |bytes| Map::from_bytes(bytes, format).map(drop));
    }
}

#[test]
fn meshes() {
    // Large cells, as a mutation may stretch the level.
    let mut options = MapOptions::default();
    options.cell_size = Some(1.0);
    for (name, sample) in
        [("a.obj", meshes::OBJ.into()), ("a.gltf", meshes::embedded_gltf().into()), ("a.glb", meshes::glb())]
    {
        mutate(&sample, |bytes| MapFile::from_bytes(name, bytes, options.clone())?.terrain().map(drop));
    }
}

#[test]
fn ros_maps() {
    let folder = crate::folder_with(&[("room.pgm", ros::PGM.as_bytes())]);
    let path = folder.path().join("room.yaml");
    mutate(ros::YAML.as_bytes(), |bytes| {
        std::fs::write(&path, bytes).unwrap();
        Map::load(&path).map(drop)
    });
}

#[test]
fn thin_shapes() {
    mutate(thin_walls::EVERY_KEY.as_bytes(), |bytes| {
        let scenario = Scenario::from_toml(&String::from_utf8_lossy(bytes))?;
        assert_eq!(Scenario::from_toml(&scenario.to_toml()?).unwrap(), scenario);
        assert!(scenario.warnings().iter().all(|warning| warning.starts_with("shape ")));
        scenario.map.terrain().map(drop)
    });
}

#[test]
fn routes() {
    let grid = CostGrid::new(4, 2, Cost::OPEN).unwrap();
    mutate(text_maps::SCEN.as_bytes(), |bytes| {
        let routes = RouteQuery::parse_all(&String::from_utf8_lossy(bytes), &grid)?;
        assert!(routes.iter().all(|route| grid.get(route.start).and(grid.get(route.goal)).is_some()));
        Ok(())
    });
}

#[test]
fn scenarios() {
    mutate(scenarios::EVERY_KEY.as_bytes(), |bytes| {
        let scenario = Scenario::from_toml(&String::from_utf8_lossy(bytes))?;
        assert_eq!(Scenario::from_toml(&scenario.to_toml()?).unwrap(), scenario);
        let mut simulation = Simulation::with_workers(&scenario, Default::default())?;
        (0..2).for_each(|_| simulation.step().unwrap());
        Ok(())
    });
}

/// The checksum stops accidents. This mends it after each mutation, to reach the checks behind it.
#[test]
fn snapshots() {
    let every_key = crate::start(scenarios::EVERY_KEY).unwrap().to_snapshot();
    for whole in [&every_key[..], include_bytes!("../fixtures/version_3.snapshot")] {
        mutate(&whole[24..], |body| {
            let checksum = crc32fast::hash(&[&whole[8..12], body].concat());
            let sealed = [&whole[..12], &(body.len() as u64).to_le_bytes(), &checksum.to_le_bytes(), body].concat();
            Simulation::restore(&sealed)?.step()
        });
    }
}
