//! How close the driver comes to the chip's own speed, in simulated time.
//!
//! It programs every page of a blank chip at the part's highest clock. The baseline is the least
//! that any driver needs: for each page, the clocks of WREN and PP, two tSHSL, and the typical
//! tPP. Polls are all RDSR, the check of WREN included. Each part is run named and probed, and the
//! worse run is shown. The figures do not depend on the machine.

use nortwin::{Conditions, Instruction, Limit, PAGE_SIZE, PARTS, Part, Timing, Twin};
use nortwin_bench::{Target, duration, row};
use nortwin_driver::{Config, Flash};

fn main() {
    let (mut most_polls, mut times) = (0.0, Vec::new());
    for &part in PARTS {
        let runs = [Config::new(), Config::new().part(part)].map(|config| program(part, config));
        let seconds = runs.iter().map(|run| run.0).fold(0.0, f64::max);
        most_polls = runs.iter().map(|run| run.1).fold(most_polls, f64::max);
        times.push((part, seconds, least_seconds(part)));
    }
    times.sort_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)));
    for (which, (part, seconds, least)) in [("best", times[0]), ("worst", times[times.len() - 1])] {
        row(
            &format!(
                "Driver programs a whole chip, against bus time plus tPP: {which} part ({part})"
            ),
            duration(seconds),
            duration(least),
            seconds / least,
            Target::AtMost(1.03),
        );
    }
    row("Driver's polls a page, worst part", most_polls, "none", most_polls, Target::AtMost(4.0));
}

/// The simulated seconds, and the polls a page.
fn program(part: &'static Part, config: Config) -> (f64, f64) {
    let twin = Twin::new(part);
    twin.with(|chip| chip.set_clock_hz(clock_hz(part))).unwrap();
    let mut flash = Flash::with_config(twin.spi(), twin.delay(), config).unwrap();
    let image: Vec<u8> = (0..part.size()).map(|address| (address % 251) as u8).collect();

    let meter = || twin.with(|chip| (chip.now(), chip.stats().count(Instruction::Rdsr)));
    let before = meter();
    flash.program(0, &image).unwrap();
    let after = meter();

    assert!(twin.with(|chip| chip.image()) == image);
    twin.assert_no_findings();
    let pages = f64::from(part.size() / PAGE_SIZE);
    ((after.0 - before.0).as_secs_f64(), (after.1 - before.1) as f64 / pages)
}

/// The highest clock at which the chip both programs and answers a poll.
fn clock_hz(part: &Part) -> u32 {
    let limit = |instruction| part.clock_limit(instruction, &Conditions::USUAL).0;
    limit(Instruction::Pp).min(limit(Instruction::Rdsr))
}

fn least_seconds(part: &Part) -> f64 {
    let cycle_ps = part.cycle_ps(Instruction::Pp, PAGE_SIZE as usize, Timing::Typical).unwrap();
    let waits = (cycle_ps + 2 * part.limit_ps(Limit::Shsl).unwrap()) as f64 * 1e-12;
    // WREN, then PP's opcode, address and data.
    let bytes = 1 + 1 + if part.size() > 1 << 24 { 4 } else { 3 } + PAGE_SIZE;
    let clocks = f64::from(8 * bytes) / f64::from(clock_hz(part));
    (waits + clocks) * f64::from(part.size() / PAGE_SIZE)
}
