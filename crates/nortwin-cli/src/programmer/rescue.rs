//! The rescue file: the bytes that a run erases and must put back, and the protection that it
//! lifts. It is Intel HEX under a few comment lines, so any programmer can use it.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use nortwin_driver::Model;
use nortwin_formats::WholeFile;
use nortwin_formats::image::{Format, Image, Reader};

use super::guard::Setting;
use crate::failure::Failure;

const HEADING: &str = "; nortwin rescue file, version ";
/// Room for a line about every lock of the largest chip.
const MAX_HEAD: u64 = 1 << 20;

pub(super) struct Rescue {
    pub(super) bytes: Image,
    pub(super) lifted: Vec<Setting>,
}

impl Rescue {
    /// Returns only when the file is on the disk. It replaces another only if `is_own`.
    pub(super) fn save(&self, path: &Path, model: Model, is_own: bool) -> io::Result<()> {
        let mut output = WholeFile::create(path)?;
        // Version 1 says all there is to say of a chip with one register, and older releases read it.
        let is_simple = model.registers().is_none_or(|layout| layout.names().len() == 1);
        writeln!(output, "{HEADING}{}\n{}", if is_simple { 1 } else { 2 }, chip_line(model))?;
        for setting in &self.lifted {
            match setting {
                Setting::Registers(bits) if is_simple => writeln!(output, "; status {bits:02X}"),
                Setting::Registers(bits) => writeln!(output, "; registers {bits:08X}"),
                Setting::BlockLock(address) => writeln!(output, "; block-lock {address:06X}"),
                Setting::SectorLock(address) => writeln!(output, "; sector-lock {address:06X}"),
                Setting::SubsectorLock(address) => {
                    writeln!(output, "; subsector-lock {address:06X}")
                }
            }?;
        }
        self.bytes.write(&mut output, Format::IntelHex)?;
        if is_own { output.commit() } else { output.commit_new() }?;
        let folder = WholeFile::target(path)?.with_file_name("");
        // This keeps the name through a power cut. Not every system can sync a folder.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    pub(super) fn load(path: &Path, model: Model) -> Result<Self, Failure> {
        let unreadable = |error| Failure::reading(path, error);
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_HEAD).read_to_end(&mut head))
            .map_err(unreadable)?;
        let head = String::from_utf8_lossy(&head).replace("\r\n", "\n");
        let lines = head
            .split(['\r', '\n'])
            .map(|line| line.trim_start_matches('\u{FEFF}').trim().to_ascii_lowercase());
        let mut lines = (1..)
            .zip(lines)
            .filter(|(_, line)| !line.is_empty())
            .take_while(|(_, line)| line.starts_with(';'));
        match lines.next().as_ref().and_then(|(_, line)| line.strip_prefix(HEADING)) {
            Some("1" | "2") => {}
            Some(number) if number.parse::<u32>().is_ok() => {
                return Err(Failure::reading(path, "it is a rescue file of a later version"));
            }
            _ => return Err(Failure::reading(path, "it is not a rescue file")),
        }
        if lines.next().is_none_or(|(_, line)| !line.eq_ignore_ascii_case(&chip_line(model))) {
            return Err(Failure::reading(path, "it was saved from a chip with another JEDEC ID"));
        }
        let unknown = |number| Failure::reading(path, format!("line {number}: no such setting"));
        let lifted = lines.map(|(number, line)| setting(&line).ok_or_else(|| unknown(number)));
        let lifted = lifted.collect::<Result<_, _>>()?;
        let bytes = Reader::new(model.size())
            .read(File::open(path).map_err(unreadable)?, Format::IntelHex)
            .map_err(|error| Failure::reading(path, error))?;
        Ok(Self { bytes, lifted })
    }

    pub(super) fn discard(path: &Path) -> Result<(), Failure> {
        WholeFile::target(path).and_then(fs::remove_file).map_err(|error| {
            Failure::Operation(format!("cannot remove {}: {error}", path.display()))
        })
    }
}

fn chip_line(model: Model) -> String {
    let [maker, kind, capacity] = model.jedec_id();
    format!("; chip {maker:02X}{kind:02X}{capacity:02X}")
}

fn setting(line: &str) -> Option<Setting> {
    let (name, value) = line.strip_prefix("; ")?.split_once(' ')?;
    let value = u32::from_str_radix(value, 16).ok()?;
    match name {
        "status" if value <= 0xFF => Some(Setting::Registers(value)),
        "registers" => Some(Setting::Registers(value)),
        "block-lock" => Some(Setting::BlockLock(value)),
        "sector-lock" => Some(Setting::SectorLock(value)),
        "subsector-lock" => Some(Setting::SubsectorLock(value)),
        _ => None,
    }
}
