//! What the manual takes from the code.

use throng::prelude::*;

#[test]
fn the_job_graph_in_the_manual_is_current() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/architecture.md")).unwrap();
    let graph = Crowd::new(Terrain::unbounded(Layout::default())).graph().to_mermaid();
    assert!(page.replace("\r\n", "\n").contains(&graph), "docs/architecture.md should hold:\n{graph}");
}
