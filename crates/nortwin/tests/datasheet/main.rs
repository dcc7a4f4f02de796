//! The chip against its datasheets, section by section.
//!
//! Every expected value is a literal from a datasheet or from docs/reference/decisions.md. Section and table
//! numbers are those of the M25PE80 (ST, 2007) unless another datasheet is named.
//! docs/contributing/coverage.md maps the sections to these modules.

mod rig;

mod ac_limits;
mod block_protection;
mod bus_time;
mod cycle_times;
mod deep_power_down;
mod direct_access;
mod erase;
mod events;
mod fast_mode;
mod findings;
mod framing;
mod hold;
mod identity;
mod lacking;
mod locks;
mod messages;
mod multi_lane;
mod output_timing;
mod power;
mod program;
mod read;
mod reset;
mod siblings;
mod spi_modes;
mod statistics;
mod status;
mod subsector_locks;
mod unknown_levels;
