//! A page costs one round trip at most, and what is sent ahead never meets a busy chip.

use std::time::Duration;

use nortwin::{Chip, M25PE16, Timing};

use crate::served::noise;
use crate::socket::Socket;

const PAGES: usize = 512;

/// The round trips of writing to a blank chip.
fn round_trips(timing: Timing, buffer: u16, latency: Duration) -> usize {
    let socket = Socket::new(&M25PE16);
    let mut state = socket.state();
    (state.buffer, state.latency) = (buffer, latency);
    state.chip = Chip::builder(&M25PE16).timing(timing).build();
    drop(state);
    let data = noise(2, PAGES * 256);
    socket.put("a.bin", &data);
    assert_eq!(socket.run("write a.bin", 0).stderr, "");
    assert!(socket.image().starts_with(&data));
    socket.assert_well_treated();
    socket.state().round_trips
}

#[test]
fn a_page_takes_one_round_trip_on_a_quick_chip_and_a_slow_one() {
    for timing in [Timing::Typical, Timing::Max] {
        let count = round_trips(timing, 400, Duration::ZERO);
        assert!((PAGES..PAGES + 130).contains(&count), "{timing:?}: {count}");
    }
}

#[test]
fn a_slow_link_gets_many_pages_at_once() {
    for timing in [Timing::Typical, Timing::Max] {
        let count = round_trips(timing, 0xFFFF, Duration::from_millis(4));
        assert!(count < PAGES / 4, "{timing:?}: {count}");
    }
}

#[test]
fn the_least_buffer_is_enough() {
    assert!(round_trips(Timing::Max, 16, Duration::ZERO) < 4 * PAGES);
}
