//! Tells the crate whether it is built without optimisation.
//!
//! Lane operations must be inlined into a kernel to be fast. Unoptimised, that gains nothing, and gives each of their
//! temporaries a place of its own in one stack frame, which would take most of a Windows program's stack.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(unoptimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
