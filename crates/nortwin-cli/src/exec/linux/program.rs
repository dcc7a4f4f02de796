//! Finds the user's program, and starts it with our library preloaded.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::{env, iter};

use elf::ElfStream;
use elf::endian::AnyEndian;
use rustix::fs::{MemfdFlags, memfd_create};

use super::wire::BUFFER_SIZE;
use crate::failure::Failure;

const LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/preload.so"));
/// What `preload/device.c` has room for.
const LONGEST_DEVICE: usize = 255;

pub(super) struct Program {
    path: PathBuf,
    command: Command,
    /// They must stay open for as long as the program may start others.
    files: Vec<File>,
}

impl Program {
    /// Refuses a program that would ignore the library, and so might reach a real chip.
    pub(super) fn find(words: &[OsString], device: &Path) -> Result<Self, Failure> {
        if !device.is_absolute() || device.as_os_str().len() > LONGEST_DEVICE {
            return Err(Failure::Input(format!(
                "--device must be an absolute path of at most {LONGEST_DEVICE} bytes, such as \
                 /dev/spidev0.1"
            )));
        }
        let name = Path::new(&words[0]);
        let path = on_path(name).ok_or_else(|| Failure::reading(name, "no such program"))?;
        if let Some(obstacle) = obstacle(&path) {
            return Err(Failure::reading(&path, obstacle));
        }
        let mut command = Command::new(name);
        command.args(&words[1..]).env("NORTWIN_EXEC_DEVICE", device);
        Ok(Self { path, command, files: Vec::new() })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn spawn(&mut self, socket: &str) -> Result<Child, Failure> {
        let mut share = |contents: &[u8]| {
            self.share(contents).map_err(|error| {
                Failure::Operation(format!("cannot pass a file on through /proc: {error}"))
            })
        };
        let (library, buffer_size) =
            (share(LIBRARY)?, share(format!("{BUFFER_SIZE}\n").as_bytes())?);
        self.command
            .env("NORTWIN_EXEC_SOCKET", socket)
            .env("NORTWIN_EXEC_BUFSIZ", buffer_size)
            .env("LD_PRELOAD", put_first(library.as_os_str(), "LD_PRELOAD"))
            // AddressSanitizer would refuse to start with a library ahead of its own.
            .env("ASAN_OPTIONS", put_first("verify_asan_link_order=0".as_ref(), "ASAN_OPTIONS"))
            .spawn()
            .map_err(|error| Failure::reading(&self.path, format!("cannot be run: {error}")))
    }

    /// A file in memory leaves nothing behind, and loads even where /tmp is mounted `noexec`.
    fn share(&mut self, contents: &[u8]) -> io::Result<PathBuf> {
        let mut file = File::from(memfd_create("nortwin", MemfdFlags::CLOEXEC)?);
        file.write_all(contents)?;
        let path = fs::canonicalize("/proc/self")?.join(format!("fd/{}", file.as_raw_fd()));
        self.files.push(file);
        Ok(path)
    }
}

fn put_first(value: &OsStr, list: &str) -> OsString {
    let earlier = env::var_os(list).filter(|earlier| !earlier.is_empty());
    Vec::from_iter(iter::once(value).chain(earlier.as_deref())).join(":".as_ref())
}

fn on_path(name: &Path) -> Option<PathBuf> {
    if name.as_os_str().as_encoded_bytes().contains(&b'/') {
        return name.exists().then(|| name.into());
    }
    let folders = env::var_os("PATH").unwrap_or_else(|| "/bin:/usr/bin".into());
    let can_run = |file: fs::Metadata| file.is_file() && file.permissions().mode() & 0o111 != 0;
    env::split_paths(&folders)
        .map(|folder| folder.join(name))
        .find(|f| f.metadata().is_ok_and(can_run))
}

/// Why the library cannot be loaded into this program. A script has no such reason of its own.
fn obstacle(path: &Path) -> Option<&'static str> {
    let file = path.is_file().then(|| File::open(path).ok())??;
    let program = ElfStream::<AnyEndian, _>::open_stream(file).ok()?;
    let ours = ElfStream::<AnyEndian, _>::open_stream(io::Cursor::new(LIBRARY)).ok()?.ehdr;
    if (program.ehdr.e_machine, program.ehdr.class) != (ours.e_machine, ours.class) {
        return Some(
            "the program is built for another processor than nortwin is, so the twin cannot be \
             loaded into it. Build it for this computer",
        );
    }
    let is_dynamic = program.segments().iter().any(|segment| segment.p_type == elf::abi::PT_INTERP);
    (!is_dynamic).then_some(
        "the program is statically linked, so the twin cannot be loaded into it with LD_PRELOAD. \
         Link it dynamically, without -static",
    )
}
