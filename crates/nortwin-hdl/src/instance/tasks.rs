//! The module's tasks and functions that go round the bus, and the files that they touch.

use nortwin::{Chip, Error};
use nortwin_formats::chip_file::ChipFile;
use nortwin_formats::image;

use super::Instance;
use crate::parameters;

impl Instance {
    /// Gives the chip what the parameters say it starts with.
    pub(super) fn fill(&mut self) {
        let [stored, image, dump] =
            [&self.parameters.chip_file, &self.parameters.image, &self.parameters.dump]
                .map(String::clone);
        self.refuse_to_replace_input(&dump);
        if !stored.is_empty() && !self.failed {
            match ChipFile::open(&stored, &mut self.chip) {
                Ok(file) => self.file = Some(file),
                Err(error) => self.fail(format_args!("cannot open {stored:?}: {error}")),
            }
            // It may have come into being only now.
            self.refuse_to_replace_input(&dump);
        }
        if !image.is_empty() {
            self.load(&image);
        }
        if let Some(registers) = self.parameters.registers {
            self.set_registers(registers);
        }
    }

    pub(crate) fn load(&mut self, path: &str) {
        match image::load_file_with_note(path, &mut self.chip) {
            Ok(None) => {}
            Ok(Some(note)) => self.news.say(format_args!("note: {path:?}: {note}")),
            Err(error) => self.fail(format_args!("cannot load {path:?}: {error}")),
        }
        self.was_changed_directly = true;
    }

    pub(crate) fn dump(&mut self, path: &str) {
        self.refuse_to_replace_input(path);
        if !self.failed
            && let Err(error) = image::dump_file(path, &self.chip)
        {
            self.fail(format_args!("cannot dump to {path:?}: {error}"));
        }
    }

    fn refuse_to_replace_input(&mut self, path: &str) {
        let Ok(output) = std::fs::canonicalize(path) else { return };
        let inputs = [("IMAGE", &self.parameters.image), ("CHIP_FILE", &self.parameters.chip_file)];
        let is_output = |input| std::fs::canonicalize(input).is_ok_and(|input| input == output);
        if let Some(&(name, _)) = inputs.iter().find(|(_, input)| is_output(*input)) {
            self.fail(format_args!(
                "a dump to {path:?} would replace {name}. Give it another name"
            ));
        }
    }

    pub(crate) fn peek(&mut self, address: u32) -> u8 {
        self.peek_with(Chip::peek, address)
    }

    pub(crate) fn peek_otp(&mut self, offset: u32) -> u8 {
        self.peek_with(Chip::peek_otp, offset)
    }

    fn peek_with(&mut self, peek: fn(&Chip, u32, &mut [u8]) -> Result<(), Error>, at: u32) -> u8 {
        let mut byte = [0];
        if let Err(error) = peek(&self.chip, at, &mut byte) {
            self.fail(format_args!("cannot peek: {error}"));
        }
        byte[0]
    }

    pub(crate) fn load_otp(&mut self, offset: u32, byte: u8) {
        if let Err(error) = self.chip.load_otp(offset, &[byte]) {
            self.fail(format_args!("cannot load: {error}"));
        }
        self.was_changed_directly = true;
    }

    /// The register or the field with this name, or all the registers if it is empty.
    pub(crate) fn registers(&mut self, name: &str, stored: bool) -> u32 {
        let all = if stored { self.chip.stored_registers() } else { self.chip.registers() };
        let part = self.chip.part();
        let (registers, fields) = (part.registers().names(), part.registers().fields());
        let is_named = |each: &str| each.eq_ignore_ascii_case(name);
        if name.is_empty() {
            all
        } else if let Some(index) = registers.iter().position(|each| is_named(each)) {
            all.to_le_bytes()[index].into()
        } else if let Some(field) = fields.iter().find(|field| is_named(field.name)) {
            field.of(all)
        } else {
            let names = registers.iter().copied().chain(fields.iter().map(|field| field.name));
            let names = Vec::from_iter(names).join(", ");
            self.fail(format_args!("the {part} has no register or field {name:?}, only {names}"));
            0
        }
    }

    pub(crate) fn set_registers(&mut self, registers: u32) {
        self.chip.set_registers(registers);
        self.was_changed_directly = true;
    }

    pub(crate) fn count(&mut self, rule: &str) -> u64 {
        let count = parameters::rule("count", rule).map(|rule| self.chip.findings().count(rule));
        count.map_err(|refusal| self.fail(refusal)).unwrap_or(0)
    }

    /// Brings `CHIP_FILE` up to date, so that it loses nothing if the simulator aborts.
    pub(super) fn store(&mut self) {
        let Some(file) = self.file.as_mut().filter(|_| !self.failed) else { return };
        let stored = match std::mem::take(&mut self.was_changed_directly) {
            true => file.store_all(&self.chip),
            false => file.store(&self.chip),
        };
        self.check_stored(stored);
    }

    pub(super) fn close_file(&mut self) {
        self.store();
        if let Some(file) = self.file.take().filter(|_| !self.failed) {
            let closed = file.close(&mut self.chip);
            self.check_stored(closed);
        }
    }

    fn check_stored(&mut self, outcome: Result<(), nortwin_formats::Error>) {
        if let Err(error) = outcome {
            self.fail(format!("cannot store to {:?}: {error}", self.parameters.chip_file));
        }
    }
}
