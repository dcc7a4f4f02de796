//! How failures are grouped and explained.

use std::sync::atomic::{AtomicU64, Ordering};

use nortwin::explore::{Outcome, Promises};
use nortwin::{Tearing, Twin};

use crate::rig::*;

/// Ten records of two bytes.
fn ten_records(twin: &Twin, promises: &Promises<()>) -> Outcome {
    for record in 0..10 {
        promises.step(format_args!("record {record}"));
        program(twin, 2 * record, &[0, 0]);
    }
    Ok(())
}

/// Three faults, of which the later ones need less tearing.
fn three_faults(twin: &Twin, _: &()) -> Outcome {
    let bytes = twin.with(|chip| chip.spi(&[0x03, 0, 0, 0], 20));
    match (
        bytes[..4].iter().position(|byte| ![0, 0xFF].contains(byte)),
        &bytes[8..10],
        &bytes[16..],
    ) {
        (Some(at), ..) => Err(format!("byte {at} is torn to {:02X}", bytes[at]).into()),
        (_, [0, 0xFF], _) => Err("half a record".into()),
        (.., [0, 0, 0xFF, 0xFF]) => Err("one of a pair".into()),
        _ => Ok(()),
    }
}

#[test]
fn each_kind_has_its_count_its_mildest_policy_and_a_token_that_replays_it() {
    let found =
        failure(explorer().all_policies(true).keep_going(true).run(ten_records, three_faults));
    let kinds = Vec::from_iter(found.kinds.iter().map(|kind| {
        (&kind.token[..], kind.tearing, kind.on_any_chip, kind.step.as_deref().unwrap())
    }));
    let expected = [
        ("9.after.a0", Tearing::Atomic, true, "record 8"),
        ("5.first.p0", Tearing::Prefix, false, "record 4"),
        ("1.first.r0", Tearing::Random, false, "record 0"),
    ];
    assert_eq!((&kinds[..], &found.token[..]), (&expected[..], "9.after.a0"));
    assert_eq!(found.kinds.iter().map(|kind| kind.count).sum::<u64>(), found.report.failed);
    let text = found.to_string();
    assert_eq!(text.matches("a bug on any chip").count(), 1, "{text}");
    for kind in &found.kinds {
        assert!(kind.reproduced && text.contains(&format!("NORTWIN_REPLAY={}\n", kind.token)));
        assert_eq!(
            failure(explorer().replay(&kind.token).run(ten_records, three_faults)).cause,
            kind.cause
        );
    }
}

#[test]
fn without_keep_going_a_harsh_failure_does_not_hide_a_later_mild_one() {
    let texts = [1, 2, 7].map(|threads| {
        let found =
            failure(explorer().all_policies(true).threads(threads).run(ten_records, three_faults));
        assert_eq!(found.token, "9.after.a0");
        found.to_string()
    });
    assert!(texts[0] == texts[1] && texts[1] == texts[2]);
}

#[test]
fn a_failure_that_does_not_repeat_is_still_one_and_says_so() {
    let calls = AtomicU64::new(0);
    let third_time = |_: &Twin, _: &u8| match calls.fetch_add(1, Ordering::Relaxed) {
        2 => Err("left over".into()),
        _ => Ok(()),
    };
    let found = failure(explorer().on_calling_thread(true).run(ten_programs, third_time));
    assert!(
        !found.kinds[0].reproduced && found.to_string().contains("it did not repeat"),
        "{found}"
    );
}

#[test]
fn a_failure_shows_what_the_recovery_did_on_the_bus_and_on_the_block_port() {
    let busy = |twin: &Twin, _: &u8| {
        twin.with(|chip| chip.spi(&[0x0B, 0, 1, 0, 0], 16));
        twin.with(|chip| chip.block_read(0x110, &mut [0; 16]))?;
        twin.with(|chip| chip.block_erase(0x2000, 0x2000))?;
        program(twin, 7, &[1]);
        Err("a \x1b[31m message".into())
    };
    let text = failure(explorer().run(ten_programs, busy)).to_string();
    let recovery = "the recovery read 0x000100 to 0x00011F; programmed 0x000000 to 0x0000FF; erased \
                    0x002000 to 0x003FFF";
    assert!(text.contains(recovery) && text.contains("a \\u{1b}[31m message"), "{text}");
}

#[test]
fn scattered_reads_are_shown_in_order_and_joined_where_they_touch() {
    let shown = |addresses: &[u32]| {
        let reads = |twin: &Twin, _: &u8| {
            for &address in addresses {
                twin.with(|chip| chip.block_read(address, &mut [0; 16]))?;
            }
            Err("lost".into())
        };
        failure(explorer().run(ten_programs, reads)).to_string()
    };
    let text = shown(&[0x300, 0x100, 0x500, 0x2F0, 0x100]);
    let ranges = "read 0x000100 to 0x00010F, 0x0002F0 to 0x00030F, 0x000500 to 0x00050F;";
    assert!(text.contains(ranges), "{text}");
    let text = shown(&[0x300, 0x100, 0x700, 0x500]);
    assert!(text.contains("read 64 bytes in 4 places from 0x000100 to 0x00070F;"), "{text}");
}

#[test]
fn kinds_are_bounded_and_the_rest_are_counted() {
    let spell = |twin: &Twin, _: &()| {
        let bytes = twin.with(|chip| chip.spi(&[0x03, 0, 0, 0], 20));
        let letters = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        Err(letters.map(|nibble| char::from(b'g' + nibble)).collect::<String>().into())
    };
    let found = failure(explorer().seeds(9).keep_going(true).run(ten_records, spell));
    assert_eq!((found.kinds.len(), found.report.failed), (256, found.report.planned));
    assert!(found.to_string().contains("more cuts failed in ways that there is no room to list"));
}
