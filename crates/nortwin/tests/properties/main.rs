//! What must hold for any traffic. The cases are seeded, so every run tries the same ones.

mod any_call;
mod lanes;
mod pins;
mod protection;
mod slicing;
mod traffic;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(25), failure_persistence: None, ..Config::default() }
}
