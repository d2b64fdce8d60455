//! Baking the meshes of entities into a crowd's terrain, and again where they change.

use std::collections::BTreeMap;

use bevy_asset::prelude::*;
use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Vec3};
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::Transform;
use throng::bake::{self, BakeSettings, Baker};
use throng::nav::{Cost, Layout, Plane, Terrain};

use super::changed_ids;
use crate::errors::{Fault, Reporter, Role};
use crate::lookup::{FutureCrowd, Lookup, rank};
use crate::placing::Threads;
use crate::{Crowd, Frame, Space};

/// Makes its entity a [`Crowd`] on the meshes that are marked [`NavSurface`], once all have loaded. Where one then comes,
/// goes, moves or changes, the ground is baked again and all walk on. If the level outgrows its bounds, or these settings
/// change, the crowd is replaced.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(FutureCrowd, Space, Transform)]
#[non_exhaustive]
pub struct CrowdLevel {
    /// The side of a cell, in metres. Default 0.25.
    pub cell_size: f32,
    /// The headroom that ground needs, in metres. Default 1.8.
    pub agent_height: f32,
    /// The highest step that is walked, in metres. Default 0.4.
    pub step_height: f32,
    /// The steepest ground, in degrees. Default 45.
    pub max_slope: f32,
    /// If the meshes are a navigation mesh: the radius in metres that it was baked for. Default: none.
    pub navmesh_radius: Option<f32>,
}

impl From<BakeSettings> for CrowdLevel {
    fn from(
        BakeSettings { cell_size, agent_height, step_height, max_slope, navmesh_radius, .. }: BakeSettings,
    ) -> Self {
        Self { cell_size, agent_height, step_height, max_slope, navmesh_radius }
    }
}

impl Default for CrowdLevel {
    fn default() -> Self {
        BakeSettings::default().into()
    }
}

impl CrowdLevel {
    fn settings(self) -> BakeSettings {
        let mut settings = BakeSettings::default().with_cell_size(self.cell_size).with_agent_height(self.agent_height);
        settings.navmesh_radius = self.navmesh_radius;
        settings.with_step_height(self.step_height).with_max_slope(self.max_slope)
    }
}

/// Makes the `Mesh3d` of its entity, and those of its descendants, part of a [`CrowdLevel`]. So it can go on the root of
/// a glTF scene. A descendant's own mark comes before that.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
pub struct NavSurface {
    /// What ground on it costs: from 1 (the default) to 255 for a wall. With none, it is left out.
    pub cost: Option<u8>,
}

impl NavSurface {
    /// One that is left out, such as a bush or a door within a marked scene.
    pub const IGNORED: Self = Self { cost: None };

    /// One whose ground has this cost.
    pub const fn with_cost(cost: u8) -> Self {
        Self { cost: Some(cost) }
    }
}

impl Default for NavSurface {
    fn default() -> Self {
        Self::with_cost(Cost::OPEN.get())
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Piece {
    mesh: AssetId<Mesh>,
    place: Affine3A,
    cost: u8,
}

/// By the ranks of their entities.
type Pieces = BTreeMap<(u32, u64), Piece>;
type Corners = [throng::Vec2; 2];

/// What was last baked, or refused.
#[derive(Component)]
pub(super) struct Baked {
    terms: (CrowdLevel, Frame),
    pieces: Pieces,
    outcome: Option<Ground>,
}

struct Ground {
    baker: Baker,
    bounds: Corners,
    footprints: BTreeMap<(u32, u64), Corners>,
}

fn union([a, b]: Corners, [c, d]: Corners) -> Corners {
    [a.min(c), b.max(d)]
}

pub(super) fn follow(
    mut levels: Query<(Entity, &CrowdLevel, &Space, Option<&mut Baked>, Option<&mut Crowd>)>,
    (marks, parts): (Query<(Entity, &NavSurface)>, Query<(Option<&Mesh3d>, Option<&Children>)>),
    (meshes, mut messages, threads): (Res<Assets<Mesh>>, MessageReader<AssetEvent<Mesh>>, Res<Threads>),
    (lookup, mut reporter, mut commands): (Lookup, Reporter, Commands),
) {
    let changed = changed_ids(&mut messages);
    for (level, &settings, space, mut baked, crowd) in &mut levels {
        let mut pieces = Pieces::new();
        for (root, mark) in
            marks.iter().filter(|&(root, _)| lookup.crowd_of(root).is_ok_and(|home| home == Some(level)))
        {
            let mut open = vec![root];
            while let (Some(entity), Some(cost)) = (open.pop(), mark.cost) {
                let Ok((mesh, children)) = parts.get(entity) else { continue };
                open.extend(children.into_iter().flatten().filter(|&&child| !marks.contains(child)));
                let piece = |mesh: &Mesh3d| {
                    Some(Piece { mesh: mesh.id(), place: lookup.place_of(entity).ok()?.affine(), cost })
                };
                pieces.extend(mesh.and_then(piece).map(|piece| (rank(entity), piece)));
            }
        }
        if let Some(baked) = baked.as_mut().filter(|_| !changed.is_empty()) {
            // Forgetting a piece makes it a change, which lasts while others are still loading.
            baked.pieces.retain(|_, piece| !changed.contains(&piece.mesh));
        }
        let origin = lookup.place_of(level).map(|place| place.translation()).unwrap_or_default();
        let terms = (settings, space.frame(&Terrain::unbounded(Layout::default()), origin));
        let old = baked.as_deref_mut().filter(|baked| baked.terms == terms);
        let is_current = old.as_ref().map_or(pieces.is_empty(), |old| old.pieces == pieces);
        if is_current || !pieces.values().all(|piece| meshes.contains(piece.mesh)) {
            continue;
        }
        let outcome = threads.0.install(|| bake_level(&pieces, &meshes, terms, old.as_deref().zip(crowd)));
        let outcome = outcome.map(|(ground, terrain)| {
            terrain.into_iter().for_each(|terrain| _ = commands.entity(level).try_insert(Crowd::new(terrain)));
            ground
        });
        let (outcome, report) = match outcome {
            Ok(ground) => (Some(ground), Ok(())),
            Err(fault) => (None, Err(fault)),
        };
        commands.entity(level).try_insert(Baked { terms, pieces, outcome });
        reporter.note(Role::Asset, level, report);
    }
}

fn triangles_of(mesh: &Mesh) -> Option<Vec<[Vec3; 3]>> {
    if let Ok(indexed) = mesh.triangles() {
        return Some(indexed.map(|triangle| triangle.vertices).collect());
    }
    let corners = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?.as_float3()?;
    let is_list = mesh.primitive_topology() == PrimitiveTopology::TriangleList;
    is_list.then(|| corners.as_chunks().0.iter().map(|triangle: &[_; 3]| triangle.map(Vec3::from)).collect())
}

/// Changes the crowd's terrain where the pieces have changed, or else gives a new one.
fn bake_level(
    pieces: &Pieces,
    meshes: &Assets<Mesh>,
    (level, frame): (CrowdLevel, Frame),
    old: Option<(&Baked, Mut<Crowd>)>,
) -> Result<(Ground, Option<Terrain>), Fault> {
    let (mut whole, mut footprints) = (bake::Mesh::new(), BTreeMap::new());
    for (&key, piece) in pieces {
        let triangles = meshes.get(piece.mesh).and_then(triangles_of);
        let triangles = triangles.ok_or(Fault::Other("a `NavSurface` needs triangles that stay in the main world"))?;
        let lower = |corner| frame.lower(piece.place.transform_point3(corner));
        let triangles = Vec::from_iter(triangles.into_iter().map(|triangle| triangle.map(lower)));
        let corners = triangles.iter().flatten().map(|corner| [corner.truncate(); 2]);
        footprints.extend(corners.reduce(union).map(|footprint| (key, footprint)));
        let cost = Cost::new(piece.cost).ok_or(Fault::Other("a `NavSurface` must cost from 1 to 255, but costs 0"))?;
        whole.add_triangles(triangles, Plane::XY, cost)?;
    }
    let bounds = footprints.values().copied().reduce(union);
    if let Some((Baked { pieces: before, outcome: Some(ground), .. }, mut crowd)) = old
        && bounds.is_none_or(|bounds| union(bounds, ground.bounds) == ground.bounds)
    {
        let changes = ground.footprints.iter().chain(&footprints).filter(|(key, _)| before.get(key) != pieces.get(key));
        if let Some([min, max]) = changes.map(|(_, &footprint)| footprint).reduce(union) {
            crowd.engine_mut().navigator_mut().replace_part(&ground.baker.bake_part(&whole, min, max)?)?;
        }
        return Ok((Ground { footprints, ..*ground }, None));
    }
    let baker = Baker::around(&whole, level.settings())?;
    let terrain = Terrain::from_heightfield(baker.bake(&whole)?)?;
    Ok((Ground { baker, bounds: bounds.unwrap_or_default(), footprints }, Some(terrain)))
}
