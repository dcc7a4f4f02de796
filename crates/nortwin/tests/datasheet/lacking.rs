//! Code that was written for another chip: opcodes that the part lacks, and addresses past its end.

use nortwin::{Part, Severity};

use crate::rig::*;

/// The severity and the message of each finding that an opcode draws.
fn drawn(chip: &mut Rig) -> Vec<(Severity, String)> {
    let findings = chip.take_findings();
    assert!(findings.iter().all(|finding| finding.rule.name() == "unknown-instruction"));
    findings.iter().map(|finding| (finding.severity, finding.message.clone())).collect()
}

#[test]
fn a_write_that_the_part_lacks_is_an_error_that_names_the_one_to_use() {
    let rows: [(&Part, &str, &str); 9] = [
        (&M25P64, "20 000000", "Use SE (D8h), which erases 64 KiB."),
        (&M25P64, "60", "Use BE (C7h)."),
        (&M25P64, "0A 000000 00", "Use PP (02h). Erase first if need be."),
        (&M25P64, "DB 000000", "Use SE (D8h), which erases 64 KiB."),
        (&M25PE80, "52 000000", "Use SSE (20h), which erases 4 KiB."),
        (&M25PE80, "12 00000000 00", "Use PP (02h)."),
        (&M25PE16, "31 02", "Use WRSR (01h)."),
        (&M25PE16, "AD 000000 0000", "Use PP (02h)."),
        (&M25PE80_T7Y, "20 000000", "Use PE (DBh), which erases 256 bytes."),
    ];
    for (part, write, advice) in rows {
        let mut chip = Rig::new(part);
        chip.put(0, "55").send(write);
        assert_eq!(drawn(&mut chip)[0].0, Severity::Note, "{write} with no WREN");
        chip.run(write).holds(0, "55");
        let [(severity, message)] = &drawn(&mut chip)[..] else { panic!("{write}") };
        assert!(*severity == Severity::Error && message.ends_with(advice), "{message}");
    }
}

#[test]
fn a_probe_stays_a_note_however_often_it_comes() {
    for mut chip in chips(ALL) {
        for probe in ["90 000000", "5A 000000 00", "15"].repeat(2) {
            chip.start(probe).send(probe);
        }
        assert!(drawn(&mut chip).iter().all(|(severity, _)| *severity == Severity::Note));
    }
}

#[test]
fn a_poll_that_the_part_lacks_is_a_warning_once_it_is_repeated() {
    for (mut chip, poll) in chips(ALL).zip(["70", "35", "D7", "70", "35"]) {
        chip.ask(poll, "FF").ask(poll, "FF");
        let found = drawn(&mut chip);
        assert_eq!([found[0].0, found[1].0], [Severity::Note, Severity::Warning]);
        assert!(found[1].1.ends_with("Poll RDSR (05h) instead."));
    }
}

#[test]
fn an_erase_past_the_end_is_shown_as_it_was_sent() {
    Rig::new(&M25PE80).put(0, "55").run("20 100000").holds(0, "FF").said(
        "SSE at 0x100000 is past the array, which ends at 0x0FFFFF. The chip ignores the high \
         bits, and took it for 0x000000. Check the size that the driver assumes.",
    );
    Rig::new(&M25PE80).run("20 0FFFFF").ask("03 100000", "FF").drew(&[]);
}

#[test]
fn s_rising_between_an_instruction_and_its_answer_is_a_warning() {
    for mut chip in chips(ALL) {
        chip.send("9F").send("00").drew(&["split-instruction", "unknown-instruction"]);
        chip.send("05").send("FF").drew(&["split-instruction", "unknown-instruction"]);
        chip.send("9F").ask("05", "00").drew(&[]);
    }
}
