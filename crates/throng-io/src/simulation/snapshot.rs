//! Snapshot files.
//!
//! | Bytes | Hold |
//! |---|---|
//! | 8 | `THRONG\r\n`, whose line end shows a transfer in text mode |
//! | 4 | the format's version |
//! | 8 | the length of the body |
//! | 4 | the CRC-32 of the body; from version 3, of the version and the body |
//! | … | the body: the script, the crowd and, from version 4, the individual orders, the coordinates and the names of links, in postcard |
//!
//! Numbers are little-endian. Postcard stores no field names, so any change to a type in the body needs a new version.
//! The crowd tells its own version.

use std::path::Path;

use throng_crowd::{Crowd, CrowdSnapshot};

use super::{Script, Simulation};
use crate::error::{Result, refuse};
use crate::scenario::check_tick_rate;
use crate::{Coordinates, IoError, OutputFile, input};

const MAGIC: [u8; 8] = *b"THRONG\r\n";
const HEADER_BYTES: usize = 24;

impl Simulation {
    /// The version of the snapshot files that this build writes, and the newest that it reads.
    pub const SNAPSHOT_VERSION: u32 = 4;

    /// Writes a snapshot file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        OutputFile::create(path)?.finish_with(&self.snapshot_bytes()?)
    }

    /// The simulation in a snapshot file. It goes on exactly as the one that was saved, coming events included.
    ///
    /// # Errors
    /// If the file is no snapshot, is damaged or is from a newer version.
    pub fn resume(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::restore(&input::read(path)?).map_err(|error| error.in_file(path))
    }

    /// The bytes of a snapshot file.
    ///
    /// ```
    /// use throng_io::{Scene, Simulation};
    ///
    /// let simulation = Simulation::new(&Scene::Towers.scenario(50)?)?;
    /// assert_eq!(Simulation::restore(&simulation.to_snapshot())?.state_hash(), simulation.state_hash());
    /// # Ok::<(), throng_io::IoError>(())
    /// ```
    ///
    /// # Panics
    /// If a [registered](Crowd::register_saved) type of yours refuses to be serialised. [`save`](Self::save) returns that.
    pub fn to_snapshot(&self) -> Vec<u8> {
        self.snapshot_bytes().unwrap_or_else(|error| panic!("{error}"))
    }

    fn snapshot_bytes(&self) -> Result<Vec<u8>> {
        let content =
            (&self.script, self.crowd.snapshot(), &self.individual_orders, self.coordinates, &self.link_names);
        let bytes = postcard::to_extend(&content, vec![0; HEADER_BYTES]);
        let mut bytes =
            bytes.map_err(|_| IoError::invalid("a type that is registered to be saved cannot be serialised"))?;
        let (header, body) = bytes.split_at_mut(HEADER_BYTES);
        let (length, checksum) =
            ((body.len() as u64).to_le_bytes(), checksum_of(Self::SNAPSHOT_VERSION, body).to_le_bytes());
        header.copy_from_slice(&[&MAGIC[..], &Self::SNAPSHOT_VERSION.to_le_bytes(), &length, &checksum].concat());
        Ok(bytes)
    }

    /// [`resume`](Self::resume) from memory.
    pub fn restore(bytes: &[u8]) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| IoError::invalid(cause).about("the snapshot is damaged");
        let (version, body) = body_of(bytes)?;
        let ((script, crowd), rest) =
            postcard::take_from_bytes::<(Script, CrowdSnapshot)>(body).map_err(|error| damaged(&error))?;
        let ((individual_orders, coordinates, link_names), rest): ((_, Coordinates, Vec<_>), _) = match version {
            ..4 => (Default::default(), rest),
            _ => postcard::take_from_bytes(rest).map_err(|error| damaged(&error))?,
        };
        if !rest.is_empty() {
            return Err(damaged(&"its body is longer than its content"));
        }
        if !coordinates.is_sound() {
            return Err(damaged(&"its coordinates are not valid"));
        }
        check_tick_rate(script.tick_rate).map_err(|error| damaged(&error))?;
        let names = super::names::Names::new(&script.groups, &link_names);
        Ok(Self { names, crowd: Crowd::restore(&crowd)?, script, individual_orders, coordinates, link_names })
    }
}

fn checksum_of(version: u32, body: &[u8]) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    if version >= 3 {
        crc.update(&version.to_le_bytes());
    }
    crc.update(body);
    crc.finalize()
}

/// Checks the header, and returns the version and what follows.
fn body_of(bytes: &[u8]) -> Result<(u64, &[u8])> {
    if !bytes.starts_with(b"THRONG") {
        refuse!("it is not a Throng snapshot");
    }
    let Some((header, body)) = bytes.split_at_checked(HEADER_BYTES).filter(|_| bytes.starts_with(&MAGIC)) else {
        refuse!("the snapshot is damaged: its header is cut short or altered")
    };
    let number =
        |from: usize, to: usize| header[from..to].iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    let (version, length, checksum) = (number(8, 12), number(12, 20), number(20, 24));
    let known = u64::from(Simulation::SNAPSHOT_VERSION);
    if version > known {
        let message =
            format!("the snapshot has format version {version}, which is newer than this build reads ({known})");
        return Err(IoError::unsupported(message));
    }
    if version == 0 {
        refuse!("the snapshot is damaged: there is no format version 0");
    }
    if length != body.len() as u64 {
        refuse!("the snapshot is damaged: it should have {length} bytes after its header, but has {}", body.len());
    }
    if checksum != u64::from(checksum_of(version as u32, body)) {
        refuse!("the snapshot is damaged: its checksum does not match");
    }
    Ok((version, body))
}
