//! Wavefront OBJ: its vertices and faces, and the names of their objects, groups and materials.
//!
//! No material file is opened, as the name is all that counts. Numbers are read as `f64`, which a surveyed place needs.

use std::borrow::Cow;

use glam::DVec3;

use super::parts::{Names, Parts, Treatment};
use super::polygon::triangulate;
use crate::error::{Result, quoted, refuse};
use crate::input;

/// Statements that say nothing of where the faces are.
const IGNORED: &[&str] = &[
    "vt",
    "vn",
    "vp",
    "vc",
    "l",
    "p",
    "s",
    "mg",
    "mtllib",
    "maplib",
    "usemap",
    "lod",
    "bevel",
    "c_interp",
    "d_interp",
    "shadow_obj",
    "trace_obj",
];
/// Those of curves and curved surfaces.
const FREE_FORM: &[&str] =
    &["cstype", "deg", "bmat", "step", "curv", "curv2", "surf", "parm", "trim", "hole", "scrv", "sp", "end", "con"];

#[derive(Default)]
struct Reader {
    parts: Parts,
    vertices: Vec<DVec3>,
    corners: Vec<DVec3>,
    object: Treatment,
    group: Treatment,
    material: Treatment,
}

pub(super) fn read(bytes: &[u8], names: &Names) -> Result<Parts> {
    let (text, mut reader) = (input::decode(bytes)?, Reader::default());
    let mut lines = input::filled_lines(&text);
    while let Some((number, line)) = lines.next() {
        let mut statement = Cow::Borrowed(without_comment(line));
        // A path on Windows may end in a backslash too.
        while statement.ends_with('\\') && !statement.starts_with("mtllib") {
            let joined = statement.to_mut();
            joined.pop();
            joined.extend([" ", lines.next().map_or("", |(_, line)| without_comment(line))]);
        }
        reader.statement(&statement, names).map_err(|error| error.at_line(number))?;
    }
    Ok(reader.parts)
}

/// A name may hold the sign, as 3ds Max's `Material_#25` does.
fn without_comment(line: &str) -> &str {
    let line = line.trim();
    let starts_word = |at: &usize| line[..*at].chars().next_back().is_none_or(char::is_whitespace);
    let is_name = line.starts_with("usemtl");
    let comment = line.match_indices('#').map(|(at, _)| at).find(|at| !is_name && starts_word(at));
    line[..comment.unwrap_or(line.len())].trim_end()
}

impl Reader {
    fn statement(&mut self, statement: &str, names: &Names) -> Result<()> {
        let (keyword, rest) = statement.split_once(char::is_whitespace).unwrap_or((statement, ""));
        match keyword {
            "v" => self.vertices.push(vertex(rest)?),
            "f" | "fo" => self.face(rest)?,
            "o" => (self.object, self.group) = (names.treatment(rest), Treatment::default()),
            // A face may be in several groups, but some programs write one name with spaces.
            "g" => {
                let each = rest.split_whitespace().rev().map(|name| names.treatment(name));
                self.group = each.fold(names.treatment(rest), Treatment::within);
            }
            "usemtl" => self.material = names.treatment(rest),
            "surf" => refuse!("it has a curved surface: export it as polygons"),
            _ if keyword.is_empty() || IGNORED.contains(&keyword) || FREE_FORM.contains(&keyword) => {}
            _ => refuse!("{} is no statement of OBJ", quoted(keyword)),
        }
        Ok(())
    }

    fn face(&mut self, corners: &str) -> Result<()> {
        self.corners.clear();
        let count = self.vertices.len();
        for corner in corners.split_whitespace() {
            let Ok(number) = corner.split('/').next().unwrap_or_default().parse::<i64>() else {
                refuse!("{} is not the number of a vertex", quoted(corner))
            };
            let index = if number < 0 { count as i64 + number } else { number - 1 };
            match usize::try_from(index).ok().and_then(|index| self.vertices.get(index)) {
                Some(&vertex) => self.corners.push(vertex),
                None => refuse!("a face has the vertex {number}, but there are {count} so far, numbered from 1"),
            }
        }
        if self.corners.len() < 3 {
            refuse!("a face needs three corners, and this has {}", self.corners.len());
        }
        let treatment = self.material.within(self.group).within(self.object);
        if treatment.is_left_out {
            return Ok(());
        }
        triangulate(&self.corners, |triangle| self.parts.add(triangle, treatment))
    }
}

/// A weight or a colour may follow.
fn vertex(numbers: &str) -> Result<DVec3> {
    let (mut words, mut vertex) = (numbers.split_whitespace(), DVec3::ZERO);
    for axis in 0..3 {
        let Some(word) = words.next() else { refuse!("a vertex needs three numbers") };
        // Programs that follow their user's language write a decimal comma.
        let number = word.parse().or_else(|_| word.replacen(',', ".", 1).parse::<f64>());
        match number.ok().filter(|number| number.is_finite()) {
            Some(number) => vertex[axis] = number,
            None => refuse!("{} is not a finite number", quoted(word)),
        }
    }
    Ok(vertex)
}
