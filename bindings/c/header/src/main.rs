//! Prints `throng.h`. `bindings/generate.sh` puts it in its place.

use std::error::Error;
use std::path::Path;

fn main() -> Result<(), Box<dyn Error>> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(here.join("cbindgen.toml"))?;
    let header = cbindgen::Builder::new().with_config(config).with_src(here.join("../src/lib.rs")).generate()?;
    let mut text = Vec::new();
    header.write(&mut text);
    // cbindgen drops a number's type, and a double would warn wherever it is assigned.
    print!("{}", String::from_utf8(text)?.replace("THRONG_NONE -1.0\n", "THRONG_NONE (-1.0f)\n"));
    Ok(())
}
