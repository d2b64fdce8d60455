//! Fetching the files that a map or a scenario names through the asset server, which then also reloads it with them.
//!
//! A parser cannot wait for a file, so it is run again whenever it has named one that is not at hand. It takes a
//! scenario's map from memory, but seeks a map's own files, such as a tileset, on disk. Those are given to it as copies
//! in a temporary folder, so that any asset source serves.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Component, Path, PathBuf};

use bevy_asset::io::Reader;
use bevy_asset::{AssetPath, AsyncReadExt, LoadContext};
use bevy_ecs::error::Result;
use tempfile::TempDir;
use throng::io::{ErrorKind, IoError, MapFile};

pub(super) struct Files<'a, 'c> {
    context: &'a mut LoadContext<'c>,
    /// By their paths as the parser spells them, without the folder of copies.
    fetched: BTreeMap<PathBuf, Vec<u8>>,
    copies: Option<TempDir>,
}

impl<'a, 'c> Files<'a, 'c> {
    pub(super) async fn new(reader: &mut dyn Reader, context: &'a mut LoadContext<'c>) -> Result<Self> {
        let (path, mut bytes) = (context.path().path().to_owned(), Vec::new());
        AsyncReadExt::read_to_end(reader, &mut bytes).await?;
        let mut files = Self { context, fetched: BTreeMap::new(), copies: None };
        files.add(path, bytes).await?;
        Ok(files)
    }

    /// `parse` gets the asset's path, and the contents of files. `map_of` finds the map in its result.
    pub(super) async fn parse<T>(
        &mut self,
        parse: impl Fn(&Path, &dyn Fn(&Path) -> Option<Vec<u8>>) -> Result<T, IoError>,
        map_of: impl Fn(&T) -> Option<&MapFile>,
    ) -> Result<T> {
        loop {
            let (outcome, unanswered) = self.attempt(&parse);
            let not_on_disk = outcome.as_ref().err().filter(|error| matches!(error.kind(), ErrorKind::System(_)));
            let not_on_disk = not_on_disk.and_then(IoError::path).map(|path| self.as_asset(path));
            // Without the copies, whatever it found on disk lay in the current folder by chance.
            let has_found_some =
                outcome.as_ref().ok().and_then(&map_of).is_some_and(|it| !it.map.other_files.is_empty());
            if self.copies.is_none() && (not_on_disk.is_some() || has_found_some) {
                self.copy_to_disk()?;
            } else if let Some(path) = unanswered.or(not_on_disk.map(Path::to_owned))
                && !self.fetched.contains_key(&path)
            {
                let bytes = self.fetch(&path).await?;
                self.add(path, bytes).await?;
            } else {
                return outcome.map_err(|error| self.worded(error).into());
            }
        }
    }

    /// Also gives the file that was asked for in vain.
    fn attempt<T>(&self, parse: impl Fn(&Path, &dyn Fn(&Path) -> Option<Vec<u8>>) -> T) -> (T, Option<PathBuf>) {
        let unanswered = RefCell::new(None);
        let content = |path: &Path| {
            let found = self.fetched.get(self.as_asset(path)).cloned();
            unanswered.replace(found.is_none().then(|| self.as_asset(path).to_owned()));
            found
        };
        let folder = self.copies.as_ref().map_or(Path::new(""), TempDir::path);
        (parse(&folder.join(self.context.path().path()), &content), unanswered.into_inner())
    }

    async fn fetch(&mut self, path: &Path) -> Result<Vec<u8>> {
        let tidy = AssetPath::from("").resolve_str(&path.to_string_lossy().replace('\\', "/"))?;
        let source = self.context.path().source().clone_owned();
        Ok(self.context.read_asset_bytes(tidy.with_source(source)).await?)
    }

    async fn add(&mut self, path: PathBuf, bytes: Vec<u8>) -> Result {
        // An image does not name the ROS map that it is part of.
        let is_image =
            ["pgm", "png", "bmp"].iter().any(|it| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(it)));
        let mut needs_disk = self.copies.is_some();
        if cfg!(feature = "ros") && is_image && !needs_disk {
            for yaml in ["yaml", "yml"].map(|extension| path.with_extension(extension)) {
                if let Ok(bytes) = self.fetch(&yaml).await {
                    self.fetched.insert(yaml, bytes);
                    needs_disk = true;
                }
            }
        }
        self.fetched.insert(path, bytes);
        if needs_disk { self.copy_to_disk() } else { Ok(()) }
    }

    fn copy_to_disk(&mut self) -> Result {
        if cfg!(target_family = "wasm") {
            return Err("on the web, a map must be all in one file".into());
        }
        let folder = self.copies.take().map_or_else(tempfile::tempdir, Ok)?;
        let folder = self.copies.insert(folder).path();
        for (path, bytes) in &self.fetched {
            if !stays_inside(path) {
                return Err(format!("{} lies outside the assets", path.display()).into());
            }
            let copy = folder.join(path);
            if !copy.exists() {
                std::fs::create_dir_all(copy.parent().unwrap_or(folder))?;
                std::fs::write(copy, bytes)?;
            }
        }
        Ok(())
    }

    /// A path of the parser's as the asset server knows it.
    pub(super) fn as_asset<'p>(&self, path: &'p Path) -> &'p Path {
        self.copies.as_ref().and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path)
    }

    /// The same for the paths in a message.
    pub(super) fn worded(&self, message: impl Display) -> String {
        let message = message.to_string();
        match &self.copies {
            Some(folder) => message.replace(&*folder.path().join("").to_string_lossy(), ""),
            None => message,
        }
    }
}

/// Whether no step of `path` leads out of the folder that it starts from.
fn stays_inside(path: &Path) -> bool {
    let step = |depth: usize, part| match part {
        Component::Normal(_) => Some(depth + 1),
        Component::CurDir => Some(depth),
        Component::ParentDir => depth.checked_sub(1),
        Component::RootDir | Component::Prefix(_) => None,
    };
    path.components().try_fold(0, step).is_some()
}
