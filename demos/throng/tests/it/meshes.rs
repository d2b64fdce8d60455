//! Meshes on the command line.

use crate::{Folder, assert_refused, output};

/// A yard of 20 × 4 m. Over half its width a ramp rises from x = 2 to a deck, which is 3 m up from x = 10 to 20.
const RAMP: &str = "v 0 0 0\nv 20 0 0\nv 20 0 4\nv 0 0 4\nf 1 2 3 4\no ramp\nv 2 0 0\nv 10 3 0\nv 10 3 2\nv 2 0 2\nf 5 6 7 8\n\
    o deck\nv 20 3 0\nv 20 3 2\nf 6 9 10 7\n";

fn length(words: &str, mesh: &str) -> Option<f64> {
    let line = output(&format!("route {words}"), &[mesh]).lines().nth(1).unwrap().to_owned();
    line.strip_prefix("0,ok,").map(|length| length.parse().unwrap())
}

#[test]
fn a_route_goes_between_the_floors_that_its_heights_name() {
    let folder = Folder::new();
    let mesh = folder.file("ramp.obj", RAMP);
    assert!(length("--from=18,1 --to=14,1,0.5", &mesh).is_some_and(|length| (length - 4.0).abs() < 0.3));
    // Back to where the ramp is low enough to step on, and up again.
    assert!(length("--from=18,1,0 --to=18,1,3", &mesh).is_some_and(|length| (30.0..33.0).contains(&length)));
    for flag in ["--max-slope 15", "--leave-out ramp", "--cost ramp=255"] {
        assert_eq!(length(&format!("--from=18,1,0 --to=18,1,3 {flag}"), &mesh), None, "{flag}");
    }
    assert!(length("--from=18,1,3 --to=18,3,0 --drop-height 3", &mesh).is_some_and(|length| length < 10.0));
    assert_refused("route --from=1,1,1 --to=2,2", &[&folder.file("flat.csv", "1,1,1\n1,1,1\n1,1,1")], "only a mesh");
}

#[test]
#[ignore = "needs THRONG_DATA"]
fn routes_agree_with_recast_s() {
    for name in ["nav_test", "undulating"] {
        let path = crate::published_routes::data(&format!("meshes/{name}"));
        let rows = std::fs::read_to_string(format!("{path}.routes.csv")).unwrap();
        assert!(rows.lines().count() > 30);
        for row in rows.lines().skip(1) {
            let fields = Vec::from_iter(row.split(','));
            let words = format!("--from={} --to={}", fields[..3].join(","), fields[3..6].join(","));
            match (length(&words, &format!("{path}.obj")), fields[7].parse::<f64>().ok()) {
                (Some(ours), Some(recast)) => assert!(ours <= 1.06 * recast && ours > 0.8 * recast, "{row}: {ours}"),
                (ours, recast) => assert_eq!(ours, recast, "{row}"),
            }
        }
    }
}
