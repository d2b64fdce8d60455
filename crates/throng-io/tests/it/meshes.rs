//! OBJ and glTF files as levels.

use throng_io::{IoError, Map, MapFormat, MapOptions, Scenario};
use throng_nav::{Cost, Plane, Vec2, Vec3};

use crate::{as_saved, assert_refused, folder_with, load, scenario_among, start_among};

/// A yard of 8 × 4 m, a puddle, a deck 3 m up, and a bush.
pub(crate) const OBJ: &str = "\
# As tools write it.
mtllib missing.mtl
o Yard
v 0 0 0
v 8 0 0 1.0
v 8.0 0 4e0 0.5 0.5 0.5
v 0 0 4 # the last
vt 0 0
vn 0 1 0
s off
f 1/1/1 2/1/1 3/1/1 4/1/1
usemtl Material_#25
v 1 0 1
v 2 0 1
v 2 0 2
f -3//1 -1//1 -2//1
f 1 1 2
o Deck.001
usemtl wood
v 4 3 0
v 6 3 0
v 6 3 4
v 4 3 4
f 8 9 \\
  10 11
g bush leaves
v 7 1 0
v 8 1 0
v 8 1 4
f -1 -2 -3
l 1 2
";

fn obj(text: &str, choose: impl FnOnce(&mut MapOptions)) -> Result<Map, IoError> {
    load(&[("level.obj", text.as_bytes())], choose)
}

/// The height and the cost of each floor at a point of the file.
fn floors(map: &Map, point: [f64; 2]) -> Vec<(f32, u8)> {
    let field = &map.baked.as_ref().unwrap().heightfield;
    let column = field.column(field.layout().cell_at(map.coordinates.to_crowd(point)));
    column.iter().map(|span| ((span.floor * 1e3).round() / 1e3, span.cost.get())).collect()
}

fn costs<'a>(entries: impl IntoIterator<Item = (&'a str, u8)>) -> impl Iterator<Item = (String, Cost)> {
    entries.into_iter().map(|(name, cost)| (name.to_owned(), Cost::new(cost).unwrap()))
}

#[test]
fn an_obj_reads_the_same_however_it_was_saved() {
    let map = obj(OBJ, |_| {}).unwrap();
    assert_eq!((floors(&map, [5.0, 2.0]), floors(&map, [7.9, 1.0])), (vec![(0.0, 1), (3.0, 1)], vec![(1.0, 1)]));
    for bytes in as_saved(OBJ).into_iter().chain([OBJ.replace("8.0", "8,0").replace(' ', "\t").into()]) {
        assert_eq!(load(&[("LEVEL.OBJ", &bytes)], |_| {}).unwrap(), map);
    }
    assert_eq!(load(&[("level", OBJ.as_bytes())], |_| {}).unwrap(), map);
}

#[test]
fn names_give_costs_or_are_left_out() {
    let map = obj(OBJ, |options| {
        options.costs.extend(costs([("yard", 2), ("material_#25", 9), ("Deck", 3)]));
        options.mesh.leave_out.push("Leaves".into());
    });
    let found = [[0.5, 0.5], [1.8, 1.2], [5.0, 2.0], [7.9, 1.0]].map(|point| floors(map.as_ref().unwrap(), point));
    assert_eq!(found, [vec![(0.0, 2)], vec![(0.0, 9)], vec![(0.0, 2), (3.0, 3)], vec![(0.0, 2)]]);
    assert_refused(obj(OBJ, |options| options.costs.extend(costs([("lava", 9)]))), &["`lava`", "nothing of that name"]);
    assert_refused(obj(OBJ, |options| options.mesh.leave_out.push("sky".into())), &["`sky`", "nothing of that name"]);
}

#[test]
fn a_concave_face_keeps_its_hollow_from_any_corner_and_either_way_round() {
    let corners = "v 0 0 0\nv 6 0 0\nv 6 0 6\nv 4 0 6\nv 4 0 2\nv 2 0 2\nv 2 0 6\nv 0 0 6\nv 0 0 3\n";
    let mut order = Vec::from_iter((1..=9).map(|corner| corner.to_string()));
    for round in 0..18 {
        if round == 9 {
            order.reverse()
        } else {
            order.rotate_left(1)
        }
        let map = obj(&format!("{corners}f {}", order.join(" ")), |options| options.cell_size = Some(1.0)).unwrap();
        assert_eq!(crate::walls(&map), [["......"; 2].as_slice(), &["..##.."; 4]].concat(), "{order:?}");
    }
}

#[test]
fn a_surveyed_place_in_other_units_with_z_up_keeps_its_millimetres() {
    let corner = |x: u64, y: u64, z: u64| format!("v {} {} {z}\n", 500_000_000 + x, 5_600_000_000 + y);
    let corners = [corner(0, 0, 0), corner(8000, 0, 2000), corner(8000, 4000, 2000), corner(0, 4000, 0)].concat();
    let map = obj(&(corners + "f 1 2 3 4"), |options| (options.mesh.z_up, options.mesh.scale) = (true, Some(0.001)));
    let map = map.unwrap();
    assert_eq!((map.grid.width(), map.grid.height(), map.coordinates.is_y_up()), (64, 32, true));
    assert_eq!(floors(&map, [500_004.01, 5_600_001.0]), [(1.016, 1)]);
}

#[test]
fn a_broken_obj_is_refused_with_its_line() {
    let three = "v 0 0 0\nv 4 0 0\nv 0 0 4\n";
    for (rest, parts) in [
        ("f 1 2 4", &["line 4", "the vertex 4, but there are 3"][..]),
        ("f 0 1 2", &["line 4", "the vertex 0"]),
        ("f -4 1 2", &["line 4", "the vertex -4"]),
        ("\nf 1 2", &["line 5", "three corners"]),
        ("f 1 2 x", &["line 4", "`x`"]),
        ("v 1 nan 2", &["line 4", "`nan`"]),
        ("v 1 2", &["line 4", "three numbers"]),
        ("<html>", &["line 4", "`<html>`"]),
        ("surf 0 1 0 1 1 2 3", &["curved surface"]),
        ("f 1 2 2", &["no triangles"]),
        ("v 0 4 0\nf 1 2 4", &["no ground", "z_up"]),
        ("v 90000 0 90000\nf 1 2 4", &["too large", "cell_size", "scale"]),
    ] {
        assert_refused(obj(&format!("{three}{rest}"), |_| {}), &[&["level.obj"], parts].concat());
    }
    assert_refused(obj(OBJ, |options| options.mesh.step_height = Some(2.0)), &["the step height is 2"]);
    assert_refused(load(&[("a.csv", b"1,1")], |options| options.mesh.max_slope = Some(30.0)), &["only OBJ and glTF"]);
}

/// The corners of a square of 2 m, with a gap after each, and then the indices of its two triangles.
fn buffer() -> Vec<u8> {
    let corners = [[0.0f32, 0.0, 0.0, 9.0], [2.0, 0.0, 0.0, 9.0], [0.0, 0.0, 2.0, 9.0], [2.0, 0.0, 2.0, 9.0]];
    let indices = [0u16, 1, 2, 2, 1, 3].map(u16::to_le_bytes);
    [corners.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect(), indices.concat()].concat()
}

/// The square as a yard of 8 × 4 m; and as a strip, 3 m up and turned, over x from 4 to 6 and z from 0 to 1.
fn gltf(buffer: &str) -> String {
    r#"{"asset": {"version": "2.0"}, "scene": 1, "scenes": [{"nodes": [3]}, {"nodes": [0, 1]}],
    "nodes": [
        {"name": "Yard", "mesh": 0, "matrix": [4,0,0,0, 0,1,0,0, 0,0,2,0, 0,0,0,1]},
        {"name": "Upstairs", "translation": [4, 3, 1], "rotation": [0, 0.70710678, 0, 0.70710678], "children": [2]},
        {"name": "Deck", "mesh": 1, "scale": [0.5, 1, 1]},
        {"name": "Elsewhere", "mesh": 0, "translation": [50, 0, 0]}],
    "meshes": [
        {"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "material": 0}, {"attributes": {"POSITION": 0}, "mode": 1}]},
        {"primitives": [{"attributes": {"POSITION": 0}, "mode": 5}]}],
    "materials": [{"name": "Grass", "pbrMetallicRoughness": {"baseColorTexture": {"index": 7}}}],
    "accessors": [
        {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
        {"bufferView": 1, "componentType": 5123, "count": 6, "type": "SCALAR"}],
    "bufferViews": [{"buffer": 0, "byteLength": 64, "byteStride": 16}, {"buffer": 0, "byteOffset": 64, "byteLength": 12}],
    "buffers": [{BUFFER"byteLength": 76}]}"#
        .replace("BUFFER", buffer)
}

fn glb_of(json: &str) -> Vec<u8> {
    let chunk = |name: &[u8], bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), name, bytes].concat();
    let json = format!("{json}{}", " ".repeat(json.len().next_multiple_of(4) - json.len()));
    let chunks = [chunk(b"JSON", json.as_bytes()), chunk(b"BIN\0", &buffer())].concat();
    [b"glTF\x02\0\0\0", &(12 + chunks.len() as u32).to_le_bytes()[..], &chunks].concat()
}

pub(crate) fn glb() -> Vec<u8> {
    glb_of(&gltf(""))
}

pub(crate) fn embedded_gltf() -> String {
    const BASE64: &str =
        "AAAAAAAAAAAAAAAAAAAQQQAAAEAAAAAAAAAAAAAAEEEAAAAAAAAAAAAAAEAAABBBAAAAQAAAAAAAAABAAAAQQQAAAQACAAIAAQADAA==";
    gltf(&format!(r#""uri": "data:application/octet-stream;base64,{BASE64}", "#))
}

#[test]
fn gltf_nodes_place_their_meshes_wherever_the_buffer_is() {
    let (beside, embedded) = (gltf(r#""uri": "my%20data.bin", "#), embedded_gltf());
    let sets: [&[(&str, &[u8])]; 3] = [
        &[("level.glb", &glb())],
        &[("level.gltf", embedded.as_bytes())],
        &[("level.gltf", beside.as_bytes()), ("my data.bin", &buffer())],
    ];
    for files in sets {
        let map = load(files, |options| options.costs.extend(costs([("grass", 2), ("upstairs", 5)]))).unwrap();
        assert_eq!((map.format, map.grid.width(), map.grid.height()), (MapFormat::Gltf, 64, 32));
        assert_eq!(map.other_files.len(), files.len() - 1);
        let counts = [[4.1, 0.1], [5.9, 0.9], [3.9, 0.5], [6.1, 0.5], [5.0, 1.1]].map(|at| floors(&map, at).len());
        assert_eq!((counts, floors(&map, [5.0, 0.5])), ([2, 2, 1, 1, 1], vec![(0.0, 2), (3.0, 5)]));
        let map = load(files, |options| options.mesh.leave_out.push("upstairs".into())).unwrap();
        assert_eq!(floors(&map, [5.0, 0.5]), [(0.0, 1)]);
    }
}

#[test]
fn gltf_instances_and_sparse_accessors_are_read() {
    // Two copies of the yard: one in its place, and one moved by the square's second corner, (2, 0, 0).
    let moves = r#""type": "SCALAR"}, {"componentType": 5126, "count": 2, "type": "VEC3", "sparse": {"count": 1,
        "indices": {"bufferView": 1, "byteOffset": 2, "componentType": 5123}, "values": {"bufferView": 0, "byteOffset": 16}}}"#;
    let instances = r#""name": "Yard", "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 2}}}"#;
    let json = gltf("").replace(r#""type": "SCALAR"}"#, moves).replace(r#""name": "Yard""#, instances);
    let map = Map::from_bytes(&glb_of(&json), MapFormat::Gltf).unwrap();
    assert_eq!((map.grid.width(), floors(&map, [15.0, 1.0])), (128, vec![(0.0, 1)]));
}

#[test]
fn a_broken_or_huge_gltf_is_refused() {
    for (from, to, part) in [
        (r#""2.0""#, r#""1.0""#, "only version 2"),
        (r#""scene": 1"#, r#""extensionsRequired": ["KHR_draco_mesh_compression"]"#, "without compression"),
        (r#""children": [2]"#, r#""children": [1]"#, "lies within itself"),
        (r#""children": [2]"#, r#""children": [8]"#, "the node 8, but has only 4"),
        (r#""count": 4"#, r#""count": 5"#, "past the end"),
        (r#""count": 4"#, r#""count": 3"#, "the vertex 3"),
        (r#""count": 6"#, r#""count": 4000000000"#, "more than 16777216 triangles"),
        (r#""VEC3""#, r#""VEC2""#, "VEC3 is needed"),
        (r#""byteLength": 76"#, r#""uri": "gone.bin""#, "`gone.bin` is not a file"),
        ("[0.5, 1, 1]", "[0.5, 1]", "not glTF"),
    ] {
        assert_refused(load(&[("level.glb", &glb_of(&gltf("").replace(from, to)))], |_| {}), &["level.glb", part]);
    }
    let whole = glb();
    (4..whole.len()).for_each(|end| assert_refused(Map::from_bytes(&whole[..end], MapFormat::Gltf), &["cut short"]));
}

#[test]
fn a_scenario_keeps_how_its_mesh_is_baked() {
    let toml = "[map]\nfile = 'level.obj'\ncell_size = 0.2\nagent_height = 3.5\nstep_height = 0.3\nmax_slope = 30\n\
        navmesh_radius = 0.1\ndrop_height = 1\njump_distance = 0.5\nscale = 1\nleave_out = ['bush']\ncosts = { wood = 4 }\n\
        paint = [{ rect = [0, 3, 1, 4], cost = 7 }]";
    let scenario = scenario_among(&[("scenario.toml", toml.as_bytes()), ("level.obj", OBJ.as_bytes())]);
    let terrain = scenario.map.terrain().unwrap();
    let floor = |x: f32, y: f32| {
        let position = terrain.position_2d(Vec3::new(x, y, 0.0), Plane::XY).unwrap();
        (terrain.position_3d(position, Plane::XY).z, terrain.cost(terrain.cell_at(position)).get())
    };
    assert_eq!((terrain.cell_size(), floor(5.0, 2.0), floor(0.5, 3.5)), (0.2, (3.0, 4), (0.0, 7)));
    let moved = start_among("[map]\nfile = 'level.obj'\norigin = [3, 3]", &[("level.obj", OBJ.as_bytes())]);
    assert_refused(moved, &["line 3", "a mesh has its own place"]);
}

#[test]
fn drops_are_links_after_the_scenario_s_own() {
    let toml = "[map]\nfile = 'level.obj'\ndrop_height = 3\n[[link]]\nfrom = [1, 1]\nto = [3, 3]";
    let simulation = start_among(toml, &[("level.obj", OBJ.as_bytes())]).unwrap();
    let links = Vec::from_iter(simulation.crowd().terrain().links().map(|(_, link)| link.clone()));
    assert_eq!(links[0].from[0], Vec2::ONE);
    assert!(links.len() > 3 && links[1..].iter().all(|link| link.one_way));
}

#[test]
fn a_bare_mesh_gets_a_crowd() {
    let folder = folder_with(&[("level.glb", &glb())]);
    let scenario = Scenario::open(folder.path().join("level.glb"), None, &MapOptions::default()).unwrap();
    let mut simulation = throng_io::Simulation::with_workers(&scenario, Default::default()).unwrap();
    crate::advance(&mut simulation, 900);
    assert!(scenario.agents() >= 5 && simulation.crowd().counts().arrived == scenario.agents());
}
