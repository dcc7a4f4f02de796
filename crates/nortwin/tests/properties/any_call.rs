//! No sequence of calls panics, turns time back, or leaves a chip that a power cycle cannot mend.

use nortwin::{Chip, Io, Lanes, Level, Pin, Rule, Tearing, Time, Timing};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::lanes::{Host, Plan, as_bytes, lanes, plans};
use crate::traffic::{Step, in_one_slice, part, steps, take};

#[derive(Clone, Debug)]
enum Call {
    Traffic(Vec<Step>),
    WideTraffic(Vec<Plan>),
    Lanes(Lanes),
    Dummy(u32),
    Io(Time, Io),
    Registers(u32),
    Select,
    Deselect,
    Transfer(Vec<u8>, usize),
    Bits(u8, u8),
    Clock(u32),
    Advance(Time),
    PinAt(Time, Pin, Level),
    Pin(Time, Pin, Level),
    Supply(u32),
    Load(u32, usize),
    Inspect(u32, usize),
    Age(u32, u32),
    Status(u8),
    Cut(Tearing, u64),
    Judge(Rule, bool),
    Observe(bool),
    Fork,
    Restore,
}

fn number() -> impl Strategy<Value = u32> {
    let edges = &[0, 1, 255, 2_499, 2_500, 2_700, 3_300, 0x0F_FFFF, 0x10_0000, 0x7F_FFFF, u32::MAX];
    prop_oneof![3 => select(edges), 1 => any::<u32>()]
}

fn time() -> impl Strategy<Value = Time> {
    prop_oneof![
        20 => (0..60_000u128).prop_map(Time::from_ps),
        10 => (0..20_000u64).prop_map(Time::from_us),
        1 => select(vec![Time::from_secs(u64::MAX), Time::MAX - Time::from_us(40), Time::from_ms(u64::MAX)]),
    ]
}

fn level() -> impl Strategy<Value = Level> {
    select(&[Level::Low, Level::Low, Level::High, Level::High, Level::Vpp, Level::Unknown])
}

fn call() -> impl Strategy<Value = Call> {
    let len = || select(&[0, 1, 4, 257, 5_000]);
    let opcodes = &[
        0x00, 0x01, 0x02, 0x03, 0x05, 0x06, 0x0A, 0x9F, 0xC7, 0xE5, 0xFF, 0xEB, 0xBB, 0xA5, 0xAD,
        0x70, 0xB7, 0xC5, 0x77,
    ];
    prop_oneof![
        2 => steps().prop_map(|steps| Call::Traffic(steps.into_iter().take(6).collect())),
        3 => plans(true).prop_map(|plans| Call::WideTraffic(plans.into_iter().take(3).collect())),
        2 => lanes().prop_map(Call::Lanes),
        2 => (0..12u32).prop_map(Call::Dummy),
        4 => (time(), any::<[u8; 2]>()).prop_map(|(after, [driven, high])| Call::Io(after, Io::new(driven, high))),
        1 => any::<u32>().prop_map(Call::Registers),
        3 => Just(Call::Select),
        3 => Just(Call::Deselect),
        6 => (vec(select(opcodes), 0..6), len()).prop_map(|(mosi, len)| Call::Transfer(mosi, len)),
        2 => (any::<u8>(), select(&[0, 1, 3, 7, 8, 9, 255])).prop_map(|(mosi, count)| Call::Bits(mosi, count)),
        1 => number().prop_map(Call::Clock),
        2 => time().prop_map(Call::Advance),
        1 => (time(), select(Pin::ALL), level()).prop_map(|(at, pin, level)| Call::PinAt(at, pin, level)),
        12 => (time(), select(Pin::ALL), level()).prop_map(|(after, pin, level)| Call::Pin(after, pin, level)),
        2 => number().prop_map(Call::Supply),
        1 => (number(), len()).prop_map(|(address, len)| Call::Load(address, len)),
        1 => (number(), len()).prop_map(|(address, len)| Call::Inspect(address, len)),
        1 => (number(), number()).prop_map(|(address, count)| Call::Age(address, count)),
        1 => any::<u8>().prop_map(Call::Status),
        1 => (select(Tearing::ALL), any::<u64>()).prop_map(|(how, seed)| Call::Cut(how, seed)),
        1 => (select(Rule::ALL), any::<bool>()).prop_map(|(rule, deny)| Call::Judge(rule, deny)),
        1 => any::<bool>().prop_map(Call::Observe),
        1 => Just(Call::Fork),
        1 => Just(Call::Restore),
    ]
}

/// Errors are fine here; only a panic is not.
fn make(call: Call, chip: &mut Chip, fork: &mut Chip) {
    match call {
        Call::Traffic(steps) => steps.iter().for_each(|step| _ = take(chip, step, in_one_slice)),
        Call::WideTraffic(plans) => {
            let mut host = Host::default();
            for plan in plans {
                for pieces in host.carry_out(&plan, chip) {
                    as_bytes(chip, &pieces, 3);
                }
            }
        }
        Call::Lanes(lanes) => chip.set_lanes(lanes),
        Call::Dummy(clocks) => chip.dummy(clocks),
        Call::Io(after, io) => _ = chip.set_io_at(chip.now() + after, io),
        Call::Registers(registers) => chip.set_registers(registers),
        Call::Select => chip.select(),
        Call::Deselect => chip.deselect(),
        Call::Transfer(mosi, len) => chip.transfer(&mosi, &mut vec![0; len]),
        Call::Bits(mosi, count) => _ = chip.transfer_bits(mosi, count),
        Call::Clock(hz) => _ = chip.set_clock_hz(hz),
        Call::Advance(span) => chip.advance(span),
        Call::PinAt(time, pin, level) => _ = chip.set_pin_at(time, pin, level),
        Call::Pin(after, pin, level) => _ = chip.set_pin_at(chip.now() + after, pin, level),
        Call::Supply(millivolts) => chip.set_supply_mv(millivolts),
        Call::Load(address, len) => _ = chip.load(address, &vec![0x5A; len]),
        Call::Inspect(address, len) => {
            _ = (chip.peek(address, &mut vec![0; len]), chip.is_protected(address));
            _ = (chip.lock_register(address), chip.erase_count(address), chip.q(), chip.q_delay());
            _ = (chip.lifetime_since(fork), format!("{chip:?}{}", chip.findings()));
        }
        Call::Age(address, count) => _ = chip.set_erase_count(address, count),
        Call::Status(status) => chip.set_status(status),
        Call::Cut(tearing, seed) => {
            chip.set_tearing(tearing);
            chip.set_seed(seed);
        }
        Call::Judge(rule, true) => chip.deny(rule),
        Call::Judge(rule, false) => chip.allow(rule),
        Call::Observe(true) => chip.set_observer(|_| {}),
        Call::Observe(false) => chip.clear_observer(),
        Call::Fork => *fork = chip.fork(),
        Call::Restore => chip.restore(fork),
    }
}

proptest! {
    #![proptest_config(crate::seeded(192))]

    #[test]
    fn no_calls_panic(
        part in part(),
        timing in select(&[Timing::Typical, Timing::Max]),
        (divisor, age, early_wel) in (number(), number(), any::<bool>()),
        calls in vec(call(), 0..80),
    ) {
        let builder = Chip::builder(part).timing(timing).cycle_divisor(divisor).early_wel(early_wel);
        let mut chip = builder.pre_aged(age).wear_out(age % 2 == 1).build();
        let mut fork = chip.fork();
        for call in calls {
            let earliest = if matches!(call, Call::Restore) { fork.now() } else { chip.now() };
            make(call, &mut chip, &mut fork);
            prop_assert!(chip.now() >= earliest && chip.stats().busy <= chip.now());
        }
        chip.power_off();
        for &pin in Pin::ALL.iter().filter(|&&pin| part.has_pin(pin)) {
            chip.set_pin(pin, Level::High).unwrap();
        }
        chip.set_lanes(Lanes::One);
        chip.power_on();
        chip.wait_ready();
        prop_assert_eq!(chip.spi(&[0x9F], 3), part.jedec_id());
    }
}
