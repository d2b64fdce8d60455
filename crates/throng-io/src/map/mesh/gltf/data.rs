//! The binary side of glTF: the chunks of a GLB, buffers, and the numbers in them.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::document::{Accessor, Document, item};
use crate::error::{Result, quoted, refuse};
use crate::{IoError, input};

/// Gives the number that some bytes start with.
type Decoder = fn(&[u8]) -> f64;

/// The JSON of a file, and the binary chunk if it is a GLB.
pub(super) fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes, None));
    }
    let cut_short = || IoError::invalid("it is cut short");
    let word = |at: usize| {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(cut_short)?;
        Ok::<_, IoError>(u32::from_le_bytes(*word) as usize)
    };
    let chunk =
        |at: usize, length: usize| bytes.get(at + 8..).and_then(|rest| rest.get(..length)).ok_or_else(cut_short);
    if word(4)? != 2 {
        return Err(IoError::unsupported(format_args!("it is GLB {}, and only version 2 is read", word(4)?)));
    }
    let json = chunk(12, word(12)?)?;
    let next = 20 + json.len();
    let binary = if word(8)? > next { Some(chunk(next, word(next)?)?) } else { None };
    // Some programs pad the text with zeros.
    Ok((&json[..json.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)], binary))
}

/// Loads a buffer when it is first needed, so that one of textures or animations may be missing.
pub(super) struct Data<'a> {
    document: &'a Document,
    path: &'a Path,
    binary: Option<&'a [u8]>,
    buffers: Vec<OnceCell<Loaded<'a>>>,
}

struct Loaded<'a> {
    bytes: Cow<'a, [u8]>,
    file: Option<PathBuf>,
}

impl<'a> Data<'a> {
    pub(super) fn new(document: &'a Document, path: &'a Path, binary: Option<&'a [u8]>) -> Self {
        Self { document, path, binary, buffers: document.buffers.iter().map(|_| OnceCell::new()).collect() }
    }

    pub(super) fn into_files(self) -> Vec<PathBuf> {
        self.buffers.into_iter().filter_map(|buffer| buffer.into_inner()?.file).collect()
    }

    /// The elements of an accessor, of `N` numbers each.
    pub(super) fn elements<const N: usize>(&self, index: usize) -> Result<Vec<[f64; N]>> {
        let accessor = item(&self.document.accessors, index, "accessor")?;
        self.read(accessor).map_err(|error| error.about(format_args!("accessor {index}")))
    }

    fn read<const N: usize>(&self, accessor: &Accessor) -> Result<Vec<[f64; N]>> {
        /// Elements that no buffer holds take no room in the file, so its size does not limit them.
        const MOST_ZEROS: u32 = 1 << 20;
        let Accessor { component_type: kind, count, normalized, .. } = *accessor;
        let shape = ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1];
        if accessor.shape != shape {
            refuse!("it is {}, where {shape} is needed", quoted(&accessor.shape));
        }
        let mut elements = match accessor.buffer_view {
            Some(view) => self.numbers(view, accessor.byte_offset, count, kind, normalized)?,
            None if count <= MOST_ZEROS => vec![[0.0; N]; count as usize],
            None => refuse!("it has {count} elements, and no buffer for them"),
        };
        if let Some(sparse) = &accessor.sparse {
            let (at, values) = (&sparse.indices, &sparse.values);
            let places = self.numbers(at.buffer_view, at.byte_offset, sparse.count, at.component_type, false)?;
            let values = self.numbers(values.buffer_view, values.byte_offset, sparse.count, kind, normalized)?;
            for ([place], value) in places.into_iter().zip(values) {
                let Some(element) = elements.get_mut(place as usize) else { refuse!("it has no element {place}") };
                *element = value;
            }
        }
        Ok(elements)
    }

    fn numbers<const N: usize>(
        &self,
        view: usize,
        offset: u64,
        count: u32,
        kind: u32,
        is_normalized: bool,
    ) -> Result<Vec<[f64; N]>> {
        let (size, most, number): (usize, f64, Decoder) = match kind {
            5120 => (1, 127.0, |b| (b[0] as i8).into()),
            5121 => (1, 255.0, |b| b[0].into()),
            5122 => (2, 32_767.0, |b| i16::from_le_bytes([b[0], b[1]]).into()),
            5123 => (2, 65_535.0, |b| u16::from_le_bytes([b[0], b[1]]).into()),
            5125 => (4, 1.0, |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
            5126 => (4, 1.0, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
            _ => refuse!("{kind} is no type of component"),
        };
        let view = item(&self.document.buffer_views, view, "buffer view")?;
        let stride = view.byte_stride.map_or(0, usize::from).max(N * size);
        let length = u64::from(count).checked_sub(1).map_or(0, |last| last * stride as u64 + (N * size) as u64);
        let bytes = part(self.buffer(view.buffer)?, view.byte_offset, view.byte_length);
        let Some(bytes) = bytes.and_then(|bytes| part(bytes, offset, length)) else {
            refuse!("it reaches past the end of its buffer")
        };
        let scaled = |value: f64| if is_normalized && most > 1.0 { (value / most).max(-1.0) } else { value };
        Ok(bytes
            .chunks(stride)
            .map(|element| std::array::from_fn(|at| scaled(number(&element[at * size..]))))
            .collect())
    }

    fn buffer(&self, index: usize) -> Result<&[u8]> {
        let slot = item(&self.buffers, index, "buffer")?;
        if let Some(loaded) = slot.get() {
            return Ok(&loaded.bytes);
        }
        let loaded = self.load(self.document.buffers[index].uri.as_deref())?;
        Ok(&slot.get_or_init(|| loaded).bytes)
    }

    fn load(&self, uri: Option<&str>) -> Result<Loaded<'a>> {
        let Some(uri) = uri else {
            let Some(binary) = self.binary else { refuse!("its buffer has no `uri`") };
            return Ok(Loaded { bytes: binary.into(), file: None });
        };
        if let Some((_, text)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
            let bytes = STANDARD_NO_PAD.decode(text.trim_end_matches('='));
            let bytes = bytes.map_err(|error| IoError::invalid(error).about("its buffer is not base64"))?;
            return Ok(Loaded { bytes: bytes.into(), file: None });
        }
        let file = input::beside(self.path, &percent_encoding::percent_decode_str(uri).decode_utf8_lossy());
        if !file.is_file() {
            refuse!("its buffer {} is not a file beside it: put it there, or export one .glb", quoted(uri));
        }
        Ok(Loaded { bytes: input::read(&file)?.into(), file: Some(file) })
    }
}

fn part(bytes: &[u8], offset: u64, length: u64) -> Option<&[u8]> {
    bytes.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?)
}
