//! Sets `cfg(unoptimised)`, with which the kernels' large parts keep stack frames of their own. The reason is in the
//! build script of throng-simd.

fn main() {
    println!("cargo::rerun-if-changed=build.rs\ncargo::rustc-check-cfg=cfg(unoptimised)");
    if std::env::var_os("OPT_LEVEL") == Some("0".into()) {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
