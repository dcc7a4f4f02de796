//! Compiles the library that `nortwin exec` preloads, so that the command can carry it inside.

use std::env;
use std::path::PathBuf;

const SOURCES: [&str; 3] = ["device.c", "files.c", "waiting.c"];

fn main() {
    let folder = PathBuf::from("src/exec/preload");
    println!("cargo::rerun-if-changed={}", folder.display());
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os != "linux") {
        return;
    }
    let library = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it")).join("preload.so");
    let compiler = cc::Build::new().opt_level(2).debug(false).pic(true).get_compiler();
    let mut command = compiler.to_command();
    // The last of these keep a function's plain name for the plain function.
    command.args(["-shared", "-s", "-std=gnu11", "-fvisibility=hidden", "-D_GNU_SOURCE"]);
    command.args(["-U_FORTIFY_SOURCE", "-U_FILE_OFFSET_BITS", "-U_TIME_BITS"]);
    command.args(SOURCES.map(|name| folder.join(name))).arg("-ldl").arg("-o").arg(library);
    let status = command.status().expect("nortwin-cli needs a C compiler on Linux");
    assert!(status.success(), "{command:?} failed");
}
