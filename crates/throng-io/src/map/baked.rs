//! A map that was a mesh, and the choices for baking one.

use std::sync::OnceLock;

use throng_bake::{BakeSettings, Baker, Jump, JumpSettings, Mesh};
use throng_nav::{Heightfield, Terrain};

use crate::error::Result;

/// Choices for an OBJ or glTF file. Lengths are in metres, after `scale`. [`BakeSettings`] has the defaults and ranges.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshOptions {
    /// The headroom that ground needs.
    pub agent_height: Option<f32>,
    /// The highest step that is walked.
    pub step_height: Option<f32>,
    /// The steepest ground, in degrees.
    pub max_slope: Option<f32>,
    /// Says that the file is a navigation mesh, which was baked for agents of this radius.
    pub navmesh_radius: Option<f32>,
    /// Drops from ledges up to this deep become links. Default: none do.
    pub drop_height: Option<f32>,
    /// Jumps over gaps up to this wide become links. Default: none do.
    pub jump_distance: Option<f32>,
    /// The metres in one of the file's units; 0.000001 to 1,000,000. Default 1.
    pub scale: Option<f32>,
    /// Whether the file's z is the height, and its x and y are the ground's. Default: y is the height.
    pub z_up: bool,
    /// The names of materials, nodes, objects and groups that are neither ground nor in the way.
    pub leave_out: Vec<String>,
}

impl MeshOptions {
    /// The settings with which the mesh is baked on cells of this size.
    pub fn bake_settings(&self, cell_size: f32) -> BakeSettings {
        let mut settings = BakeSettings::default().with_cell_size(cell_size);
        settings.agent_height = self.agent_height.unwrap_or(settings.agent_height);
        settings.step_height = self.step_height.unwrap_or(settings.step_height);
        settings.max_slope = self.max_slope.unwrap_or(settings.max_slope);
        settings.navmesh_radius = self.navmesh_radius;
        settings
    }

    /// The drops and jumps that are looked for.
    pub fn jump_settings(&self) -> JumpSettings {
        JumpSettings::new(self.drop_height.unwrap_or(0.0), self.jump_distance.unwrap_or(0.0))
    }
}

/// A level's triangles and what was baked from them, in the crowd's [coordinates](crate::Map::coordinates).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BakedMesh {
    /// The triangles that were not left out, with their costs.
    pub mesh: Mesh,
    /// Its grid and settings, with which a part can be baked again.
    pub baker: Baker,
    /// The ground.
    pub heightfield: Heightfield,
    /// The drops and jumps, if any were asked for.
    pub jumps: Vec<Jump>,
    pub(crate) ground: LaidOut,
}

/// The terrain of a heightfield, which is made once. It follows from that, and so plays no part in comparing.
#[derive(Clone, Debug, Default)]
pub(crate) struct LaidOut(OnceLock<Terrain>);

impl PartialEq for LaidOut {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl BakedMesh {
    /// Bakes triangles that come from no file.
    ///
    /// # Errors
    /// If the mesh is empty or too large, or a setting is out of range.
    pub fn new(mesh: Mesh, settings: BakeSettings) -> Result<Self> {
        let baker = Baker::around(&mesh, settings)?;
        Ok(Self { heightfield: baker.bake(&mesh)?, mesh, baker, jumps: Vec::new(), ground: LaidOut::default() })
    }

    /// The terrain with all its floors, and a link for each drop and jump.
    ///
    /// # Errors
    /// If its floors together are more than a terrain can hold.
    pub fn terrain(&self) -> Result<Terrain> {
        let mut terrain = self.ground()?;
        self.add_jumps(&mut terrain)?;
        Ok(terrain)
    }

    /// The terrain with no links.
    pub(crate) fn ground(&self) -> Result<Terrain> {
        if let Some(known) = self.ground.0.get().filter(|known| known.heightfield() == Some(&self.heightfield)) {
            return Ok(known.clone());
        }
        let terrain = Terrain::from_heightfield(self.heightfield.clone())?;
        self.ground.0.get_or_init(|| terrain.clone());
        Ok(terrain)
    }

    pub(crate) fn add_jumps(&self, terrain: &mut Terrain) -> Result<()> {
        for jump in &self.jumps {
            jump.link(terrain).map(|link| terrain.add_link(link)).transpose()?;
        }
        Ok(())
    }
}
