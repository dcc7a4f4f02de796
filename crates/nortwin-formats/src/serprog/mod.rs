//! Both ends of flashrom's serial flasher protocol, version 1, for the SPI bus.
//!
//! [`Server`] is the programmer's end and does no I/O. [`Client`] is the host's end, over any
//! stream of bytes.

mod ahead;
mod client;
mod server;

pub use ahead::Operation;
pub use client::Client;
pub use server::{Request, Server};

const ACK: u8 = 0x06;
const NAK: u8 = 0x15;

const VERSION: u16 = 1;
const SPI_BUS: u8 = 1 << 3;
/// The most that a 24-bit length can say.
const MAX_LEN: usize = (1 << 24) - 1;

/// The opcodes that an SPI programmer uses.
mod opcode {
    pub(super) const NOP: u8 = 0x00;
    pub(super) const QUERY_VERSION: u8 = 0x01;
    pub(super) const QUERY_COMMANDS: u8 = 0x02;
    pub(super) const QUERY_NAME: u8 = 0x03;
    pub(super) const QUERY_SERIAL_BUFFER: u8 = 0x04;
    pub(super) const QUERY_BUSES: u8 = 0x05;
    pub(super) const QUERY_QUEUE_SIZE: u8 = 0x07;
    pub(super) const QUERY_MAX_SEND: u8 = 0x08;
    pub(super) const CLEAR_QUEUE: u8 = 0x0B;
    pub(super) const QUEUE_DELAY: u8 = 0x0E;
    pub(super) const RUN_QUEUE: u8 = 0x0F;
    pub(super) const SYNC: u8 = 0x10;
    pub(super) const QUERY_MAX_RECEIVE: u8 = 0x11;
    pub(super) const SET_BUS: u8 = 0x12;
    pub(super) const SPI: u8 = 0x13;
    pub(super) const SET_CLOCK: u8 = 0x14;
    pub(super) const SET_DRIVERS: u8 = 0x15;
    pub(super) const SET_CHIP_SELECT: u8 = 0x16;
}

fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte))
}

fn length_bytes(len: usize) -> [u8; 3] {
    let [low, middle, high, _] = (len as u32).to_le_bytes();
    [low, middle, high]
}
