//! Any records, which reach deeper into the monitor than a file's syntax lets mutations go.
#![no_main]

use nortwin::monitor::{Levels, Line, Monitor, Record};
use nortwin::{GENERIC, PARTS, Time};

fn bus(cs: bool, clock: bool, lines: u8) -> Levels {
    let lanes = [Line::Mosi, Line::Miso, Line::Wp, Line::Hold].into_iter().zip(0..);
    let levels = Levels::default().with(Line::Cs, cs).with(Line::Clk, clock);
    lanes.fold(levels, |levels, (line, bit)| levels.with(line, lines >> bit & 1 == 1))
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&part, steps)) = input.split_first() else { return };
    let part = PARTS.get(usize::from(part) % (PARTS.len() + 1)).copied().unwrap_or(&GENERIC);
    let mut monitor = Monitor::new(part);
    monitor.set_observer(|_| {});
    let mut time = Time::ZERO;
    // A capture has either levels or bytes.
    let has_levels = steps.len() % 3 == 0;
    for &[kind, one, other] in steps.as_chunks().0 {
        time += Time::from_ps((1 << (3 * (kind >> 4))) - 1);
        let with_line = |levels: Levels, (bit, &line)| levels.with(line, one >> bit & 1 == 1);
        let levels = Line::ALL.iter().enumerate().fold(Levels::default(), with_line);
        let byte = |miso| Record::Byte { time, span_ps: u32::from(other) << 10, mosi: one, miso };
        match kind & 15 {
            0 => monitor.feed(&[Record::Resolution(Time::from_ns(one.into()))]),
            1 if has_levels => monitor.feed(&[Record::Levels(time, levels)]),
            2 => monitor.feed(&[Record::Undecoded(time)]),
            3 if has_levels => {
                let line = Line::ALL[usize::from(other) % Line::ALL.len()];
                monitor.feed(&[Record::Levels(time, levels.with_unknown(line))]);
            }
            kind if has_levels => {
                if kind < 8 {
                    monitor.feed(&[Record::Levels(time, bus(true, false, 0b1100))]);
                }
                // A byte on one lane with its answer, or two bytes on four.
                let on_one = |bit: u8| 0b1100 | (other >> bit & 1) << 1 | one >> bit & 1;
                let clocks = match kind % 4 {
                    0 => vec![one >> 4, one, other >> 4, other],
                    _ => (0..8).rev().map(on_one).collect(),
                };
                for (lines, clock) in clocks.into_iter().flat_map(|it| [(it, false), (it, true)]) {
                    time += Time::from_ns(20);
                    monitor.feed(&[Record::Levels(time, bus(false, clock, lines))]);
                }
            }
            3 => monitor.feed(&[Record::EndOfPacket, Record::Select(time), byte(None)]),
            4 => monitor.feed(&[Record::Deselect(time)]),
            5..8 => {
                monitor.feed(&[Record::Deselect(time), Record::Select(time), byte(Some(other))])
            }
            _ => monitor.feed(&[byte(Some(other))]),
        }
    }
    monitor.finish();
});
