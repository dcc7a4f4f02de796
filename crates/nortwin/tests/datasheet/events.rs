//! What an observer is told, and in which order.

use std::sync::mpsc::{Receiver, channel};

use nortwin::{Event, Pin, Transaction};

use crate::rig::*;

fn observe<T: Send + 'static>(chip: &mut Rig, note: fn(&Event<'_>) -> Option<T>) -> Receiver<T> {
    let (sender, receiver) = channel();
    chip.set_observer(move |event| note(event).into_iter().for_each(|it| sender.send(it).unwrap()));
    receiver
}

fn line(event: &Event<'_>) -> Option<String> {
    let bytes = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>();
    Some(match event {
        Event::Transaction(it) => {
            let mut line =
                format!("{}..{} {}/{}", it.start, it.end, bytes(it.mosi), bytes(it.miso));
            line.extend(it.instruction.map(|instruction| format!(" {instruction}")));
            line.extend(it.address.map(|address| format!(" at {address:X}")));
            line.extend(it.ignored.map(|rule| format!(" ignored: {rule}")));
            line.extend(it.findings.iter().map(|found| format!(" [{}]", found.rule)));
            line
        }
        Event::CycleStarted(it) => {
            format!("{}..{} {it} starts on {:X?}", it.start, it.end, it.range)
        }
        Event::CycleEnded(it) => {
            format!("{} {it} {}", it.end, if it.interrupted { "cut" } else { "done" })
        }
        Event::Finding(found) => format!("{} [{}]", found.time, found.rule),
        Event::Pin { time, pin, level, .. } => format!("{time} {pin} {level}"),
        Event::Supply { time, millivolts, .. } => format!("{time} {millivolts} mV"),
        _ => return None,
    })
}

/// The events of `traffic` on an M25PE80, a line each.
fn trace(traffic: impl FnOnce(&mut Rig) -> &mut Rig) -> Vec<String> {
    let mut chip = Rig::new(&M25PE80);
    let lines = observe(&mut chip, line);
    traffic(&mut chip).take_findings();
    lines.try_iter().collect()
}

#[test]
fn a_program_is_its_transaction_and_then_its_cycle() {
    let expected = [
        "0 ns..400 ns 06/FF WREN",
        "500 ns..2.5 µs 02F0012342/FFFFFFFFFF PP at 123 [address-past-end]",
        "2.5 µs..27.5 µs PP at 0x000123 starts on 100..200",
        "27.5 µs PP at 0x000123 done",
        "1.002 ms..1.005 ms 030001230000/FFFFFFFF42FF READ at 123",
    ];
    assert_eq!(
        trace(|chip| chip.start("02 F00123 42").wait(ms(1)).ask("03 000123", "42 FF")),
        expected
    );
}

#[test]
fn bytes_that_the_host_drops_are_still_recorded() {
    let expected = ["0 ns..2.4 µs 03000000AABB/FFFFFFFF1122 READ at 0"];
    assert_eq!(trace(|chip| chip.put(0, "11 22").send("03 000000 AA BB")), expected);
}

#[test]
fn an_ignored_transaction_has_its_address_its_reason_and_its_findings() {
    let expected = [
        "0 ns..1.6 µs D8012345/FFFFFFFF SE at 12345 ignored: write-not-enabled [write-not-enabled]",
        "1.7 µs..2.9 µs D80123/FFFFFF SE ignored: wrong-length [wrong-length]",
        "3 µs..3.8 µs 5A01/FFFF ignored: unknown-instruction [unknown-instruction]",
    ];
    assert_eq!(trace(|chip| chip.send("D8 012345").send("D8 0123").send("5A 01")), expected);
}

#[test]
fn an_allowed_rule_is_still_the_reason() {
    let lines = trace(|chip| {
        chip.allow(nortwin::Rule::WriteNotEnabled);
        chip.send("C7")
    });
    assert_eq!(lines, ["0 ns..400 ns C7/FF BE ignored: write-not-enabled"]);
}

#[test]
fn a_cut_is_the_supply_the_finding_and_the_cycles_end() {
    let lines = trace(|chip| chip.start("C7").until(ms(1)).supply(0).supply(0));
    let expected = [
        "900 ns..10 s BE starts on 0..100000",
        "1 ms 0 mV",
        "1 ms [cycle-interrupted]",
        "1 ms BE cut",
    ];
    assert_eq!(lines[2..], expected);
}

#[test]
fn a_transaction_follows_what_happened_while_s_was_low() {
    let expected = ["100 ns W low", "100 ns..900 ns 0500/FF00 RDSR"];
    assert_eq!(
        trace(|chip| chip.s_low().set(Pin::W, Low).set(Pin::W, Low).clock_in("05 00").s_high()),
        expected
    );
}

#[test]
fn a_transaction_has_its_clocks_and_their_rate() {
    let mut chip = Rig::new(&M25PE80);
    let seen = observe(&mut chip, |event| match event {
        Event::Transaction(it) => Some((it.clocks, it.clock_hz, it.mosi.len(), it.partial)),
        _ => None,
    });
    chip.clock(1_000_000).send_with_bits("05 00", 3).wire("05").wire("");
    let expected = [(19, 1_000_000, 2, false), (8, 20_000_000, 1, false), (0, 0, 0, false)];
    assert_eq!(seen.try_iter().collect::<Vec<_>>(), expected);
}

#[test]
fn an_endless_transaction_is_recorded_up_to_32_mib() {
    let mut chip = Rig::new(&M25PE80);
    let seen = observe(&mut chip, |event| match event {
        Event::Transaction(it) => Some((it.mosi.len(), it.miso.len(), it.clocks)),
        _ => None,
    });
    chip.spi(&hex("03 000000"), Transaction::MAX_BYTES);
    assert_eq!(seen.try_recv(), Ok((33_554_432, 33_554_432, 8 * 33_554_436)));
}

#[test]
fn findings_past_256_in_a_transaction_come_on_their_own() {
    let mut chip = Rig::new(&M25PE80);
    let seen = observe(&mut chip, |event| match event {
        Event::Transaction(it) => Some(it.findings.len()),
        Event::Finding(_) => Some(1),
        _ => None,
    });
    chip.s_low();
    for _ in 0..258 {
        chip.reset();
    }
    chip.s_high().take_findings();
    assert_eq!(seen.try_iter().collect::<Vec<_>>(), [1, 1, 256]);
}

#[test]
fn a_cleared_observer_hears_no_more() {
    let lines = trace(|chip| {
        chip.send("06").clear_observer();
        chip.send("04")
    });
    assert_eq!(lines, ["0 ns..400 ns 06/FF WREN"]);
}

#[test]
fn a_restore_keeps_the_observer_and_drops_the_open_transaction() {
    let lines = trace(|chip| {
        let start = chip.fork();
        chip.s_low().clock_in("9F").restore(&start);
        chip.send("06")
    });
    assert_eq!(lines, ["0 ns..400 ns 06/FF WREN"]);
}
