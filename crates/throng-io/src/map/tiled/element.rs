//! A plain XML tree.

use std::collections::BTreeMap;
use std::fmt;

use quick_xml::Reader;
use quick_xml::escape::escape;
use quick_xml::events::{BytesStart, Event};

use crate::IoError;
use crate::error::{Result, refuse};
use crate::input::LineIndex;

/// All that walks the tree is recursive.
const DEEPEST: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Element {
    pub(super) name: String,
    pub(super) attributes: BTreeMap<String, String>,
    pub(super) children: Vec<Element>,
    pub(super) text: String,
    /// Unknown if it was made from JSON.
    pub(super) line: Option<usize>,
}

impl Element {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.attributes.get(key).map(|value| value.trim())
    }

    pub(super) fn set(&mut self, key: &str, value: impl ToString) {
        self.attributes.insert(key.to_owned(), value.to_string());
    }

    /// Places `error` in this element's line, unless it has one.
    pub(super) fn blame(&self, error: IoError) -> IoError {
        match (error.line(), self.line) {
            (None, Some(line)) => error.at_line(line),
            _ => error,
        }
    }

    /// The root element of a document.
    pub(super) fn parse(text: &str) -> Result<Self> {
        let (mut reader, lines) = (Reader::from_str(text), LineIndex::new(text));
        let mut open: Vec<Self> = Vec::new();
        loop {
            let line = lines.line_of(reader.buffer_position());
            let broken = |error: quick_xml::Error| IoError::invalid(error).about("it is not valid XML").at_line(line);
            let (closed, content) = match reader.read_event().map_err(broken)? {
                Event::Start(_) if open.len() == DEEPEST => refuse!("its elements lie more than {DEEPEST} deep"),
                Event::Start(tag) => {
                    open.push(Self::from_tag(&tag, line).map_err(broken)?);
                    continue;
                }
                Event::Empty(tag) => (Some(Self::from_tag(&tag, line).map_err(broken)?), None),
                Event::End(_) => (open.pop(), None),
                Event::Text(text) => (None, Some(text.unescape().map_err(broken)?)),
                Event::CData(text) => (None, Some(String::from_utf8_lossy(&text).into_owned().into())),
                Event::Eof => {
                    let Some(last) = open.last() else {
                        refuse!("it is not a Tiled file: it holds neither XML nor JSON")
                    };
                    return Err(IoError::invalid(format_args!("it is cut short inside <{}>", last.name)).at_line(line));
                }
                _ => continue,
            };
            match (closed, open.last_mut()) {
                (Some(root), None) => return Ok(root),
                (Some(child), Some(parent)) => parent.children.push(child),
                (None, Some(parent)) => parent.text += &content.unwrap_or_default(),
                (None, None) => {}
            }
        }
    }

    fn from_tag(tag: &BytesStart<'_>, line: usize) -> quick_xml::Result<Self> {
        let mut element = Self { line: Some(line), ..Self::new(&String::from_utf8_lossy(tag.local_name().as_ref())) };
        // The check for repeated attributes takes quadratic time.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            element.set(&String::from_utf8_lossy(attribute.key.as_ref()), attribute.unescape_value()?);
        }
        Ok(element)
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}", self.name)?;
        self.attributes.iter().try_for_each(|(key, value)| write!(f, " {key}=\"{}\"", escape(value)))?;
        // The loader takes the end tag of an external tileset for that of the map.
        if self.children.is_empty() && self.text.trim().is_empty() {
            return f.write_str("/>");
        }
        write!(f, ">{}", escape(self.text.trim()))?;
        self.children.iter().try_for_each(|child| child.fmt(f))?;
        write!(f, "</{}>", self.name)
    }
}
