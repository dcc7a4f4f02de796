//! Times in an analyser's export of bytes, which has no edges.

use nortwin::monitor::Record;
use nortwin::{M25PE80, Time};

use crate::bench::{check, lines_of};

/// Transactions as `lines_of` takes them, each at its microsecond, with a byte every `pitch_us`.
fn export(transactions: &[(u64, &str)], pitch_us: u64, span_ps: u32) -> Vec<Record> {
    let mut records = Vec::new();
    for &(start_us, text) in transactions {
        let (mosi, miso) = lines_of(text);
        records.push(Record::Select(Time::from_us(start_us)));
        for ((mosi, miso), index) in mosi.into_iter().zip(miso).zip(0..) {
            let time = Time::from_us(start_us + index * pitch_us);
            records.push(Record::Byte { time, span_ps, mosi, miso: Some(miso) });
        }
        records.push(Record::EndOfPacket);
    }
    records
}

/// fR is 33 MHz, at which seven periods are 212 ns.
#[test]
fn the_clock_is_too_fast_only_if_one_more_sample_in_a_byte_would_not_save_it() {
    let read = |span_ns: u32| {
        let mut records = export(&[(0, "03 00 00 00 > 12"), (10, "04")], 1, 1000 * span_ns);
        records.insert(0, Record::Resolution(Time::from_ns(20)));
        check(&M25PE80, &records)
    };
    read(200).finds(&["unresolved-timing"]);
    read(190).finds(&["unresolved-timing", "clock-too-fast"]);
}

/// Table 24: PP takes 3 ms at most. Its last byte starts at 500 µs, and S rises some time later.
#[test]
fn a_cycle_is_too_long_only_from_the_latest_time_at_which_its_packet_may_have_ended() {
    let busy_at = |us| {
        let traffic = [(0, "06"), (100, "02 00 00 00 12"), (us, "05 > 03"), (9000, "05 > 00")];
        check(&M25PE80, &export(&traffic, 100, 0))
    };
    busy_at(3600).finds(&["unresolved-timing"]);
    busy_at(3800).finds(&["unresolved-timing", "cycle-too-long"]);
}

#[test]
fn a_transaction_that_could_not_be_decoded_keeps_its_own_time() {
    let mut records = export(&[(0, "04"), (20, "04")], 1, 0);
    let undecoded = [Record::Undecoded(Time::from_us(10)), Record::Deselect(Time::from_us(11))];
    records.splice(3..3, undecoded);
    let checked = check(&M25PE80, &records);
    let partial = checked.transactions.iter().map(|transaction| transaction.1);
    let starts = Vec::from_iter(checked.starts.into_iter().zip(partial));
    let due = [(0, false), (10, true), (20, false)].map(|(us, cut)| (Time::from_us(us), cut));
    assert_eq!(starts, due);
}
