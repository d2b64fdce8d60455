//! Names the shared library, so that a program does not remember the folder that it was linked from.

fn main() {
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos" | "ios") => println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libthrong_c.dylib"),
        Ok("linux" | "android" | "freebsd") => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libthrong_c.so"),
        _ => {}
    }
    println!("cargo::rerun-if-changed=build.rs");
}
