//! Compiles the one piece that Rust cannot express, and names the shared library.

fn main() {
    println!("cargo::rerun-if-changed=src/escape.c");
    cc::Build::new().file("src/escape.c").compile("nortwin_escape");
    // The names under which the script `install` puts it.
    let is = |key: &str, value: &str| std::env::var(key).is_ok_and(|it| it == value);
    if is("CARGO_CFG_TARGET_VENDOR", "apple") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libnortwin.0.dylib");
    } else if is("CARGO_CFG_TARGET_FAMILY", "unix") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libnortwin.so.0");
    }
}
