//! The ready-made promises, against a store that can be given one fault at a time.

use std::collections::BTreeMap;
use std::error::Error;

use nortwin::explore::{self, Outcome, Report, Steps, Store};
use nortwin::{Tearing, Twin};

use crate::rig::*;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    WritesBehind,
    RemovesFirst,
    MakesEmptyFirst,
    RenamesInTwoSteps,
    ForgetsRemovals,
    KeepsATemporary,
    TrustsTornRecords,
    WritesOverTornRecords,
    HasRoomForOne,
}

/// A log of 16-byte records: a name, a length and the value, and then their complement.
struct Log {
    twin: Twin,
    fault: Fault,
    next: u32,
    values: BTreeMap<u8, Vec<u8>>,
    unwritten: Option<[u8; 8]>,
}

const REMOVED: u8 = 0x80;
const RENAMED: u8 = 0x81;

impl Log {
    fn mount(twin: &Twin, fault: Fault) -> Result<Self, Box<dyn Error>> {
        let mut log =
            Self { twin: twin.clone(), fault, next: 0, values: BTreeMap::new(), unwritten: None };
        let mut bytes = [0; 1024];
        twin.with(|chip| chip.block_read(0, &mut bytes))?;
        for record in bytes.chunks(16).take_while(|record| *record != [0xFF; 16]) {
            let is_whole = (0..8).all(|at| record[at] == !record[at + 8]);
            if is_whole || fault == Fault::TrustsTornRecords && record[1] < 7 {
                log.apply(record);
            } else if fault == Fault::WritesOverTornRecords {
                break;
            }
            log.next += 16;
        }
        Ok(log)
    }

    fn apply(&mut self, record: &[u8]) {
        match record[1] {
            REMOVED if self.fault == Fault::ForgetsRemovals => {}
            REMOVED => _ = self.values.remove(&record[0]),
            RENAMED => {
                let moved = self.values.remove(&record[0]).map(|value| (record[2], value));
                self.values.extend(moved);
            }
            len => _ = self.values.insert(record[0], record[2..][..len.into()].to_vec()),
        }
    }

    fn log(&mut self, name: &str, kind: u8, value: &[u8]) -> Outcome {
        let mut record = [name.as_bytes()[0], kind, 0, 0, 0, 0, 0, 0];
        record[2..][..value.len()].copy_from_slice(value);
        self.apply(&record);
        let behind = self.fault == Fault::WritesBehind;
        if let Some(record) = if behind { self.unwritten.replace(record) } else { Some(record) } {
            let both = [record, record.map(|byte| !byte)].concat();
            self.twin.with(|chip| chip.block_program(self.next, &both))?;
            self.next += 16;
        }
        Ok(())
    }
}

impl Store for Log {
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
        Ok(self.values.get(&name.as_bytes()[0]).cloned())
    }

    fn write(&mut self, name: &str, value: &[u8]) -> Outcome {
        match self.fault {
            Fault::RemovesFirst => self.remove(name)?,
            Fault::HasRoomForOne if self.values.keys().any(|&it| it != name.as_bytes()[0]) => {
                return Err("no room".into());
            }
            Fault::MakesEmptyFirst if !self.values.contains_key(&name.as_bytes()[0]) => {
                self.log(name, 0, &[])?
            }
            Fault::KeepsATemporary => {
                self.log("~", value.len() as u8, value)?;
                return self.rename("~", name);
            }
            _ => {}
        }
        self.log(name, value.len() as u8, value)
    }

    fn append(&mut self, name: &str, value: &[u8]) -> Outcome {
        let whole = [&self.read(name)?.unwrap_or_default(), value].concat();
        self.write(name, &whole)
    }

    fn rename(&mut self, from: &str, to: &str) -> Outcome {
        if self.fault != Fault::RenamesInTwoSteps {
            return self.log(from, RENAMED, to.as_bytes());
        }
        let value = self.read(from)?.unwrap();
        self.write(to, &value).and_then(|()| self.remove(from))
    }

    fn remove(&mut self, name: &str) -> Outcome {
        self.log(name, REMOVED, &[])
    }

    fn names(&mut self) -> Result<Option<Vec<String>>, Box<dyn Error>> {
        Ok(Some(self.values.keys().map(|&name| char::from(name).into()).collect()))
    }
}

fn steps() -> Steps {
    let mut steps = Steps::new();
    steps.write("a", "one").write("a", "two").append("b", "x").append("b", "y").remount();
    steps.rename("b", "c").remove("a").write("d", "").append("c", "z");
    steps
}

fn as_key_values(fault: Fault, steps: &Steps) -> Result<Report, explore::Error> {
    explorer().all_policies(true).seeds(1).run_key_values(steps, |twin| Log::mount(twin, fault))
}

#[test]
fn a_sound_store_passes_with_cuts_in_its_recovery_and_in_other_processes_too() {
    assert_eq!(as_key_values(Fault::None, &steps()).unwrap().cycles, 8);
    let explorer = explorer().tearing(Tearing::Atomic).recovery_cuts(true).isolate(cfg!(unix));
    let report = explorer.run_files(&steps(), |twin| Log::mount(twin, Fault::None)).unwrap();
    // Its mount writes nothing, and the writes that follow are no part of the recovery.
    assert_eq!((report.cuts, report.recovery_cuts), (25, 25));
}

#[test]
fn each_broken_promise_is_named() {
    let causes = [
        (Fault::WritesBehind, "the key \"a\" is gone, though step 1 was acknowledged"),
        (Fault::RemovesFirst, "the key \"a\" is gone, though step 1 was acknowledged"),
        (
            Fault::MakesEmptyFirst,
            "the key \"a\" holds a value that was never written to it, of size 0",
        ),
        (
            Fault::RenamesInTwoSteps,
            "the rename is half done: one name is as before it, and one as after",
        ),
        (Fault::ForgetsRemovals, "the key \"a\" is back, though step 7 removed it"),
        (Fault::KeepsATemporary, "the key \"~\" is listed, and was never written"),
        (
            Fault::TrustsTornRecords,
            "the key \"a\" holds a value that was never written to it, of size 3",
        ),
    ];
    for (fault, cause) in causes {
        assert_eq!(failure(as_key_values(fault, steps().writes_after(0))).cause, cause);
    }
    let mut steps = Steps::new();
    steps.write("a", "one").write("a", "two").writes_after(0);
    let explorer = explorer().replay("1.end.a0");
    let stale =
        failure(explorer.run_key_values(&steps, |twin| Log::mount(twin, Fault::WritesBehind)));
    assert_eq!(
        stale.cause,
        "the key \"a\" went back to its value of step 1, though step 2 was acknowledged"
    );
}

#[test]
fn damage_that_shows_only_at_the_next_write_is_found() {
    as_key_values(Fault::WritesOverTornRecords, steps().writes_after(0)).unwrap();
    let mut steps = Steps::new();
    steps.write("a", "one").write("b", "two").writes_after(1);
    // The same record again would mend the torn one, so the cut write is not the one to go on with.
    let found = failure(as_key_values(Fault::WritesOverTornRecords, &steps));
    assert_eq!(
        found.cause,
        "the key \"b\" was written after the recovery, and was gone at the next restart"
    );
    assert_eq!(found.kinds[0].step.as_deref(), Some("1, write 3 bytes to \"a\""));
}

#[test]
fn a_new_file_may_be_found_empty() {
    explorer().run_files(&steps(), |twin| Log::mount(twin, Fault::MakesEmptyFirst)).unwrap();
}

#[test]
fn what_the_store_starts_with_must_be_given() {
    let twin = Twin::new(&nortwin::M25PE80);
    Log::mount(&twin, Fault::None).unwrap().write("z", b"mac").unwrap();
    let explorer = explore::Explorer::new(twin.with(|chip| chip.fork())).seeds(1);
    let run = |steps: &Steps| explorer.run_key_values(steps, |twin| Log::mount(twin, Fault::None));
    assert!(failure(run(&steps())).cause.contains("\"z\" is listed"));
    run(steps().given("z", "mac")).unwrap();
}

#[test]
fn steps_that_make_no_sense_are_refused() {
    let error = as_key_values(Fault::None, steps().remove("a")).unwrap_err();
    assert_eq!(error.to_string(), "step 10 is to remove \"a\", which is not there by then");
    assert!(matches!(as_key_values(Fault::None, &Steps::new()), Err(explore::Error::Setting(_))));
}

/// It keeps what it has read in a global, which a boot would clear and a second mount does not.
#[cfg(unix)]
#[test]
fn the_last_restart_has_fresh_globals_too() {
    use std::sync::Mutex;
    static REMEMBERED: Mutex<BTreeMap<u8, Vec<u8>>> = Mutex::new(BTreeMap::new());

    struct Remembering(Log);
    impl Store for Remembering {
        fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
            let remembered = REMEMBERED.lock().unwrap().get(&name.as_bytes()[0]).cloned();
            Ok(remembered.or(self.0.read(name)?))
        }

        fn write(&mut self, name: &str, value: &[u8]) -> Outcome {
            REMEMBERED.lock().unwrap().insert(name.as_bytes()[0], value.into());
            self.0.write(name, value)
        }
    }
    let mut steps = Steps::new();
    steps.write("a", "one").write("b", "two").writes_after(1);
    let run = |fault| {
        let mount = |twin: &Twin| Log::mount(twin, fault).map(Remembering);
        explorer().seeds(1).isolate(true).run_key_values(&steps, mount)
    };
    run(Fault::None).unwrap();
    assert!(failure(run(Fault::WritesOverTornRecords)).cause.ends_with("gone at the next restart"));
}

#[test]
fn the_writes_after_a_recovery_need_no_more_room_than_the_steps() {
    let mut steps = Steps::new();
    steps.write("a", "large").remove("a").write("b", "large").rename("b", "c").writes_after(5);
    as_key_values(Fault::HasRoomForOne, &steps).unwrap();
}

#[test]
fn steps_that_never_reach_the_explorers_chip_do_not_pass() {
    let mount = |_: &Twin| Log::mount(&Twin::new(&nortwin::M25PE80), Fault::None);
    let error = explorer().run_key_values(Steps::new().write("a", "one"), mount).unwrap_err();
    assert!(error.to_string().contains("no program or erase on the explorer's chip"), "{error}");
}

#[test]
fn findings_from_before_the_run_are_not_the_stores() {
    let mut chip = nortwin::Chip::new(&nortwin::M25PE80);
    chip.spi(&[0xC7], 0);
    let mount = |twin: &Twin| Log::mount(twin, Fault::None);
    explore::Explorer::new(chip).seeds(1).run_key_values(&steps(), mount).unwrap();
}
