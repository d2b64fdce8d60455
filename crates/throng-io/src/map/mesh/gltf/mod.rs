//! glTF 2 and GLB: the triangles of a scene, where its nodes put them.

mod data;
mod document;

use std::collections::BTreeMap;
use std::path::Path;

use glam::{DAffine3, DVec3};

use self::data::Data;
use self::document::{Document, Header, Instances, Node, Primitive, item, transform};
use super::parts::{Names, Parts, Treatment};
use crate::error::{Result, refuse};
use crate::{IoError, input};

/// Extensions without which the buffers cannot be read.
const COMPRESSIONS: [&str; 3] = ["KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"];
const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

/// A node that has a mesh.
struct Placed<'a> {
    node: &'a Node,
    transform: DAffine3,
    treatment: Treatment,
}

pub(super) fn read(bytes: &[u8], path: &Path, names: &Names) -> Result<Parts> {
    let (json, binary) = data::chunks(bytes)?;
    let document = parse(&input::decode(json)?)?;
    let materials = Vec::from_iter(document.materials.iter().map(|material| names.treatment(&material.name)));
    let (mut by_mesh, mut skinned) = (BTreeMap::<usize, Vec<Placed<'_>>>::new(), 0);
    walk(&document, names, |mesh, placed| match placed.node.skin {
        Some(_) => skinned += 1,
        None => by_mesh.entry(mesh).or_default().push(placed),
    })?;

    // A small file can place a mesh any number of times, so all is counted before anything is read.
    let (mut jobs, mut triangles) = (Vec::new(), 0u64);
    for (&index, nodes) in &mut by_mesh {
        let mesh = item(&document.meshes, index, "mesh")?;
        let of_mesh = names.treatment(&mesh.name);
        nodes.retain(|placed| !placed.treatment.is_left_out);
        let copies = nodes.iter().map(|placed| copies(&document, placed.node)).sum::<Result<u64>>()?;
        for primitive in &mesh.primitives {
            let material = primitive.material.map(|index| item(&materials, index, "material")).transpose()?;
            let material = material.copied().unwrap_or_default();
            let count = copies.saturating_mul(triangle_count(&document, primitive)?);
            if count > 0 && !material.within(of_mesh).is_left_out {
                triangles = triangles.saturating_add(count);
                Parts::check_count(triangles)?;
                jobs.push((primitive, material, of_mesh, &*nodes));
            }
        }
    }

    let (data, mut parts) = (Data::new(&document, path, binary), Parts::default());
    // Thousands of primitives may share their vertices, which are then read once.
    jobs.sort_by_key(|(primitive, ..)| primitive.attributes["POSITION"]);
    let (mut vertices, mut vertices_from) = (Vec::new(), None);
    for (primitive, material, of_mesh, nodes) in jobs {
        let accessor = primitive.attributes["POSITION"];
        if vertices_from.replace(accessor) != Some(accessor) {
            vertices = data.elements(accessor)?;
        }
        let triangles = read_triangles(&data, primitive, &vertices)?;
        for placed in nodes {
            let treatment = material.within(placed.treatment).within(of_mesh);
            for instance in instances(&data, placed.node.extensions.instances.as_ref())? {
                let transform = placed.transform * instance;
                let place = |corners: &[DVec3; 3]| corners.map(|corner| transform.transform_point3(corner));
                triangles.iter().try_for_each(|corners| parts.add(place(corners), treatment))?;
            }
        }
    }
    parts.notes.extend((skinned > 0).then(|| format!("{skinned} skinned meshes are left out, as they move")));
    Ok(Parts { other_files: data.into_files(), ..parts })
}

fn parse(text: &str) -> Result<Document> {
    const COMPLAINT: &str = "it is not glTF";
    let version = input::json::<Header>(text, COMPLAINT)?.asset.version;
    if version.split('.').next() != Some("2") {
        return Err(IoError::unsupported(format_args!("it is glTF {version}, and only version 2 is read")));
    }
    let document: Document = input::json(text, COMPLAINT)?;
    match document.extensions_required.iter().find(|name| COMPRESSIONS.contains(&name.as_str())) {
        Some(name) => Err(IoError::unsupported(format_args!("it needs {name}: export it without compression"))),
        None => Ok(document),
    }
}

/// Visits the nodes with a mesh in the file's scene. A file with no scene shows all that are nobody's child.
fn walk<'a>(document: &'a Document, names: &Names, mut visit: impl FnMut(usize, Placed<'a>)) -> Result<()> {
    let roots = if document.scenes.is_empty() {
        let mut is_child = vec![false; document.nodes.len()];
        for &child in document.nodes.iter().flat_map(|node| &node.children) {
            is_child.get_mut(child).into_iter().for_each(|is_child| *is_child = true);
        }
        (0..is_child.len()).filter(|&index| !is_child[index]).collect()
    } else {
        item(&document.scenes, document.scene.unwrap_or(0), "scene")?.nodes.clone()
    };
    let mut is_seen = vec![false; document.nodes.len()];
    let mut open = Vec::from_iter(roots.into_iter().map(|root| (root, DAffine3::IDENTITY, Treatment::default())));
    while let Some((index, parent, outer)) = open.pop() {
        let node = item(&document.nodes, index, "node")?;
        if std::mem::replace(&mut is_seen[index], true) {
            refuse!("its node {index} has two parents, or lies within itself");
        }
        let (transform, treatment) = (parent * node.transform(), names.treatment(&node.name).within(outer));
        node.mesh.into_iter().for_each(|mesh| visit(mesh, Placed { node, transform, treatment }));
        open.extend(node.children.iter().map(|&child| (child, transform, treatment)));
    }
    Ok(())
}

fn copies(document: &Document, node: &Node) -> Result<u64> {
    let accessors = node.extensions.instances.iter().flat_map(|instances| instances.attributes.values());
    accessors
        .copied()
        .try_fold(1, |most, index| Ok(item(&document.accessors, index, "accessor")?.count.max(most)))
        .map(u64::from)
}

/// Where each copy of a node's mesh lies within the node.
fn instances(data: &Data<'_>, instances: Option<&Instances>) -> Result<Vec<DAffine3>> {
    fn column<const N: usize>(data: &Data<'_>, instances: Option<&Instances>, name: &str) -> Result<Vec<[f64; N]>> {
        let accessor = instances.and_then(|instances| instances.attributes.get(name));
        accessor.map_or(Ok(Vec::new()), |&accessor| data.elements(accessor))
    }
    let (moves, turns) = (column(data, instances, "TRANSLATION")?, column(data, instances, "ROTATION")?);
    let scales = column(data, instances, "SCALE")?;
    let each = |at: usize| transform(moves.get(at).copied(), turns.get(at).copied(), scales.get(at).copied());
    Ok((0..moves.len().max(turns.len()).max(scales.len()).max(1)).map(each).collect())
}

/// None for points and lines.
fn triangle_count(document: &Document, primitive: &Primitive) -> Result<u64> {
    let Some(&positions) = primitive.attributes.get("POSITION") else { return Ok(0) };
    let corners = u64::from(item(&document.accessors, primitive.indices.unwrap_or(positions), "accessor")?.count);
    Ok(match primitive.mode.unwrap_or(TRIANGLES) {
        TRIANGLES => corners / 3,
        STRIP | FAN => corners.saturating_sub(2),
        _ => 0,
    })
}

fn read_triangles(data: &Data<'_>, primitive: &Primitive, vertices: &[[f64; 3]]) -> Result<Vec<[DVec3; 3]>> {
    let vertex = |[index]: [f64; 1]| match vertices.get(index as usize).filter(|_| index >= 0.0) {
        Some(&vertex) => Ok(vertex),
        None => refuse!("a triangle has the vertex {index}, but there are only {}", vertices.len()),
    };
    let corners = match primitive.indices {
        Some(indices) => data.elements(indices)?.into_iter().map(vertex).collect::<Result<_>>()?,
        None => vertices.to_vec(),
    };
    let triangle = |three: &[[f64; 3]]| [0, 1, 2].map(|at| DVec3::from(three[at]));
    Ok(match primitive.mode {
        Some(STRIP) => corners.windows(3).map(triangle).collect(),
        Some(FAN) => corners.windows(2).skip(1).map(|two| triangle(&[corners[0], two[0], two[1]])).collect(),
        _ => corners.chunks_exact(3).map(triangle).collect(),
    })
}
