//! Other people's files, against the counts published with them. `THRONG_DATA` names their folder.

use std::path::PathBuf;

use throng_io::{Map, MapOptions, RouteQuery};
use throng_nav::{Cell, Cost};

fn data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("THRONG_DATA").expect("THRONG_DATA is set")).join(path)
}

fn load(path: &str) -> Map {
    Map::load(data(path)).unwrap()
}

fn blocked(map: &Map) -> usize {
    map.grid.costs().iter().filter(|cost| cost.is_blocked()).count()
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn moving_ai_routes_start_and_end_on_ground() {
    let paths = std::fs::read_dir(data("movingai")).unwrap().map(|entry| entry.unwrap().path());
    let scens: Vec<PathBuf> = paths.filter(|path| path.extension().is_some_and(|end| end == "scen")).collect();
    assert!(!scens.is_empty());
    for scen in scens {
        let grid = Map::load(scen.with_extension("")).unwrap().grid;
        let routes = RouteQuery::load_all(&scen, &grid).unwrap();
        let lines = std::fs::read_to_string(&scen).unwrap().lines().filter(|line| !line.trim().is_empty()).count();
        assert_eq!(routes.len(), lines - 1);
        let mut ends =
            routes.iter().filter(|route| route.optimal_length > 0.0).flat_map(|route| [route.start, route.goal]);
        assert!(ends.all(|cell| grid.get(cell) == Some(Cost::OPEN)), "{scen:?}");
    }
    let letters = std::fs::read_to_string(data("movingai/gnollwood.map")).unwrap();
    assert_eq!(blocked(&load("movingai/gnollwood.map")), letters.matches(['@', 'O', 'T', 'W']).count());
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn the_tiles_plugins_files() {
    let field = load("tiles/cost_field_impassable.ron");
    assert_eq!([(4, 0), (0, 4)].map(|cell| field.grid.get(Cell::from(cell)).unwrap().get()), [255, 1]);
    assert_eq!((blocked(&field), &load("tiles/sector_cost_field_single.ron").grid), (13, &field.grid));
    for (path, count) in [("tiles/sector_cost_fields.ron", 86), ("tiles/csv/vis_portals", 435)] {
        assert_eq!((blocked(&load(path)), load(path).grid.costs().len()), (count, 900));
    }
    let counts: Vec<_> = load("tiles/heightmap.png").cost_counts().map(|(cost, cells)| (cost.get(), cells)).collect();
    assert_eq!(counts, [(1, 856), (30, 8), (105, 10), (205, 10), (255, 16)]);
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn tiled_games() {
    let town = load("tiled/manaworld/maps/009-1.tmx");
    assert_eq!((town.grid.width(), town.grid.height(), blocked(&town)), (117, 75, 7377));
    let town = load("tiled/tuxemon/tuxemon-town.tmx");
    assert_eq!(town, load("tiled/tuxemon/tuxemon-town.json"));
    assert_eq!(blocked(&town), 689 + 2);
    assert!(load("tiled/rs-tiled/templates/example.tmx").notes[0].starts_with("collision shapes"));
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn tiled_encodings_agree() {
    let walls = |name: &str, layer: &str| {
        let mut options = MapOptions::default();
        options.layer = Some(layer.into());
        Map::load_with(data(&format!("tiled/rs-tiled/tiled_{name}.tmx")), &options).unwrap()
    };
    let csv = walls("csv", "Tile Layer 1");
    assert!(blocked(&csv) > 100);
    for name in ["base64", "base64_external", "base64_gzip", "base64_zlib", "base64_zstandard"] {
        assert_eq!(walls(name, "Tile Layer 1").grid, csv.grid, "{name}");
    }
    assert_eq!([("flipped", "Tile Layer 1"), ("group_layers", "group-2")].map(|(a, b)| blocked(&walls(a, b))), [4, 9]);
    assert_eq!(blocked(&walls("xml", "Tile Layer 1")), 70);
    assert_eq!(walls("base64_zlib_infinite", "Ground").grid.width(), 48);
}
