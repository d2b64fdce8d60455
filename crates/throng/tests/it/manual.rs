//! What the manual takes from the code.

use std::collections::BTreeMap;
use std::path::Path;

use throng::prelude::*;

#[test]
fn the_job_graph_in_the_manual_is_current() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/architecture.md")).unwrap();
    let graph = Crowd::new(Terrain::unbounded(Layout::default())).graph().to_mermaid();
    assert!(page.replace("\r\n", "\n").contains(&graph), "docs/architecture.md should hold:\n{graph}");
}

/// Adds each file under `folder` by its module's path, with the modules that it imports from.
fn read_imports(folder: &Path, module: &str, all: &mut BTreeMap<String, Vec<String>>) {
    for file in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let path = if name == "mod" { module.to_owned() } else { format!("{module}::{name}") };
        if file.is_dir() {
            read_imports(&file, &path, all);
            continue;
        }
        let (text, parent) = (std::fs::read_to_string(&file).unwrap(), path.rsplit_once("::").unwrap().0);
        let imports = text.lines().filter_map(|line| line.strip_prefix("use ")?.rsplit_once("::"));
        // Lower-case names from a parent are its other modules.
        let sources = imports.filter(|(from, names)| *from != "super" || names.contains(char::is_uppercase));
        all.insert(
            path.clone(),
            sources.map(|(from, _)| from.replace("super", parent).replace("self", &path)).collect(),
        );
    }
}

#[test]
fn no_two_files_of_the_crowd_import_each_other() {
    let mut all = BTreeMap::new();
    read_imports(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../throng-crowd/src")), "crate", &mut all);
    assert!(all["crate::think::pipeline"].contains(&"crate::think::thought".to_owned()));
    for (file, sources) in &all {
        let mutual = sources.iter().find(|&source| all.get(source).is_some_and(|theirs| theirs.contains(file)));
        assert_eq!(mutual, None, "{file}");
    }
}
