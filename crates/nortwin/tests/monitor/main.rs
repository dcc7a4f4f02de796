//! The capture monitor, on waveforms that are drawn here.

mod bench;
mod doubt;
mod exports;
mod lanes;
mod live;
mod lost_writes;
mod makers;
mod rig;
mod silence;
mod state;
mod twin;
mod wiring;
