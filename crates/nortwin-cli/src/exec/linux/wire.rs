//! The requests that `preload/device.c` sends, one to a packet, in this computer's byte order.

use std::time::Duration;

/// The most bytes that one message may send, and the most that it may receive: spidev's `bufsiz`.
pub(super) const BUFFER_SIZE: usize = 4096;
/// Above a header, 511 transfers and a full buffer.
pub(super) const LONGEST_PACKET: usize = 32 << 10;

pub(super) struct Request<'a> {
    /// Which open file it is about.
    pub(super) file: u64,
    pub(super) wait: Wait,
    pub(super) call: Call<'a>,
}

/// What a thread knows of the time since its own last request.
#[derive(Clone, Copy, Default)]
pub(super) struct Wait {
    pub(super) thread: u64,
    /// How long it meant to wait, if that can be told.
    pub(super) meant: Option<Duration>,
}

pub(super) enum Call<'a> {
    /// With the access mode, as in `O_RDWR`.
    Open(u32),
    /// The path of a spidev that is not ours.
    OtherDevice(&'a [u8]),
    Read(Transfer<'a>),
    Write(Transfer<'a>),
    /// Each with the ioctl's number and the size of its argument.
    Get(u8, u8),
    Set(u8, u8, u32),
    Message(Vec<Transfer<'a>>),
}

/// The kernel's `struct spi_ioc_transfer`. A speed, a word size or lanes of 0 mean the default.
#[derive(Default)]
pub(super) struct Transfer<'a> {
    /// Empty, and not `len` long, if the message is too long to be sent.
    pub(super) sent: Option<&'a [u8]>,
    pub(super) receives: bool,
    pub(super) len: usize,
    pub(super) speed_hz: u32,
    pub(super) delay_us: u16,
    pub(super) bits_per_word: u8,
    pub(super) cs_change: bool,
    pub(super) send_lanes: u8,
    pub(super) receive_lanes: u8,
    pub(super) word_delay_us: u8,
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

impl<'a> Request<'a> {
    pub(super) fn parse(mut packet: &'a [u8]) -> Option<Self> {
        let rest = &mut packet;
        let (kind, value) = (u32::from_ne_bytes(take(rest)?), u32::from_ne_bytes(take(rest)?));
        let [file, thread, waited] =
            [take(rest)?, take(rest)?, take(rest)?].map(u64::from_ne_bytes);
        let (len, [number, size, ..]) = (value as usize, value.to_le_bytes());
        let call = match kind {
            0 => Call::Open(value),
            1 => Call::OtherDevice(packet),
            2 => Call::Read(Transfer { receives: true, len, ..Transfer::default() }),
            3 => Call::Write(Transfer { sent: Some(packet), len, ..Transfer::default() }),
            4 => Call::Get(number, size),
            5 => match **rest {
                [byte] => Call::Set(number, size, byte.into()),
                _ => Call::Set(number, size, take(rest).map_or(0, u32::from_ne_bytes)),
            },
            6 => {
                let table = packet.split_off(..len.checked_mul(32)?)?.chunks(32);
                let transfers = table.map(|fields| Transfer::parse(fields, &mut packet));
                Call::Message(transfers.collect::<Option<_>>()?)
            }
            _ => return None,
        };
        let meant = (waited != u64::MAX).then(|| Duration::from_nanos(waited));
        Some(Self { file, wait: Wait { thread, meant }, call })
    }
}

impl<'a> Transfer<'a> {
    fn parse(mut fields: &[u8], data: &mut &'a [u8]) -> Option<Self> {
        let fields = &mut fields;
        let [sends, receives] = [take(fields)?, take(fields)?].map(|pointer| pointer != [0; 8]);
        let len = u32::from_ne_bytes(take(fields)?) as usize;
        let speed_hz = u32::from_ne_bytes(take(fields)?);
        let delay_us = u16::from_ne_bytes(take(fields)?);
        let [bits_per_word, cs_change, send_lanes, receive_lanes, word_delay_us] = take(fields)?;
        Some(Self {
            sent: sends.then(|| data.split_off(..len).unwrap_or_default()),
            receives,
            len,
            speed_hz,
            delay_us,
            bits_per_word,
            cs_change: cs_change != 0,
            send_lanes,
            receive_lanes,
            word_delay_us,
        })
    }
}
