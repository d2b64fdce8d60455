//! Telling a built-in scene, a scenario file and a map apart.

use std::path::Path;

use crate::error::Result;
use crate::{IoError, MapFile, MapFormat, MapOptions, Scenario, Scene, input};

impl Scenario {
    /// The scenario for the name of a built-in [`Scene`], a scenario file, or a map file (see
    /// [`from_map`](Self::from_map)), with `agents` agents or else its own number. `options` are for a map file.
    ///
    /// # Errors
    /// If there is no such scene or file, the file is broken, or its agents cannot be made that many.
    pub fn open(scene: impl AsRef<Path>, agents: Option<usize>, options: &MapOptions) -> Result<Self> {
        let path = scene.as_ref();
        let check_no_options = || options.check(None).map_err(|error| error.in_file(path));
        if let Some(scene) = path.to_str().and_then(Scene::from_name) {
            return check_no_options().and_then(|()| scene.scenario(agents.unwrap_or(scene.default_agents())));
        }
        let mut scenario = if path.is_dir() {
            Self::from_map(MapFile::load(path, options.clone())?)?
        } else if path.extension().is_none() && path.components().count() == 1 && !path.exists() {
            let names = Scene::all().map(Scene::name).collect::<Vec<_>>().join(", ");
            return Err(
                IoError::invalid(format_args!("there is no such file or built-in scene ({names})")).in_file(path)
            );
        } else {
            Self::from_content(path, &input::read(path)?, options, None)?
        };
        agents.map_or(Ok(()), |agents| scenario.set_agents(agents))?;
        Ok(scenario)
    }

    /// The scenario for a scenario file or a map that is not on disk, such as an asset or a download. `files` gives
    /// the content of `path`, and of a map that the scenario names. Files that a map names in turn are sought on disk.
    ///
    /// ```
    /// use throng_io::{MapOptions, Scenario};
    ///
    /// let files = |path: &std::path::Path| (path == "yard.csv").then(|| b"1,1,1\n1,255,1\n1,1,1\n".to_vec());
    /// let scenario = Scenario::from_files("yard.csv", files, &MapOptions::default())?;
    /// assert_eq!(scenario.name, "yard.csv");
    /// # Ok::<(), throng_io::IoError>(())
    /// ```
    ///
    /// # Errors
    /// If `files` lacks one of them, or it is broken.
    pub fn from_files(
        path: impl AsRef<Path>,
        files: impl Fn(&Path) -> Option<Vec<u8>>,
        options: &MapOptions,
    ) -> Result<Self> {
        let path = path.as_ref();
        let bytes = files(path).ok_or_else(|| IoError::invalid("there is no such file").in_file(path))?;
        Self::from_content(path, &bytes, options, Some(&files))
    }

    fn from_content(path: &Path, bytes: &[u8], options: &MapOptions, files: Option<input::Files<'_>>) -> Result<Self> {
        let is_toml = input::extension(path) == "toml" || input::opening(bytes).contains('=');
        if is_toml && MapFormat::detect(path, bytes).is_none() {
            options.check(None).map_err(|error| error.in_file(path))?;
            Self::from_file(path, bytes, files)
        } else {
            Self::from_map(MapFile::from_bytes(path, bytes, options.clone())?)
        }
    }

    #[cfg(not(feature = "toml"))]
    fn from_file(path: &Path, _: &[u8], _: Option<input::Files<'_>>) -> Result<Self> {
        Err(IoError::unsupported("reading it needs throng-io's feature `toml`").in_file(path))
    }
}
