//! Tiled maps.

use std::path::Path;

use super::{Map, MapOptions};
use crate::IoError;
use crate::error::Result;

pub(super) fn parse(_: &[u8], _: &Path, _: &MapOptions) -> Result<Map> {
    Err(IoError::unsupported("Tiled maps cannot be read yet"))
}
