//! Which operations may share a round trip.

use super::length_bytes;
use super::opcode::{QUEUE_DELAY, RUN_QUEUE, SPI};

/// A write blocks if the programmer is stuck on answers that nobody reads yet. So either the
/// answers or the commands must fit what any system buffers.
const BUFFERED_ANSWERS: usize = 2048;
const BUFFERED_COMMANDS: usize = 512;

/// One of the things that [`Client::run`](super::Client::run) does in turn.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation<'a> {
    /// One chip select: sends the first bytes, then receives the second.
    Spi(&'a [u8], &'a mut [u8]),
    /// Leaves the bus idle for at least this many microseconds.
    Delay(u32),
    /// Leaves the bus idle for about this many microseconds. Unlike a delay, it costs no round trip
    /// on a programmer that cannot wait by itself.
    Pause(u32),
}

impl Operation<'_> {
    /// Appends the commands for a programmer that can wait by itself.
    pub(super) fn encode(&self, frame: &mut Vec<u8>) {
        match self {
            Self::Spi(send, receive) => {
                frame.push(SPI);
                frame.extend([send.len(), receive.len()].into_iter().flat_map(length_bytes));
                frame.extend_from_slice(send);
            }
            Self::Delay(us) | Self::Pause(us) => {
                frame.push(QUEUE_DELAY);
                frame.extend(us.to_le_bytes());
                frame.push(RUN_QUEUE);
            }
        }
    }

    /// The bytes of its commands, and of their answers.
    fn lengths(&self) -> (usize, usize) {
        match self {
            Self::Spi(send, receive) => (7 + send.len(), 1 + receive.len()),
            Self::Delay(_) | Self::Pause(_) => (6, 2),
        }
    }
}

/// How many of these operations to send before any answer is read: at least one.
pub(super) fn group_len(operations: &[Operation<'_>], buffer: usize, can_wait: bool) -> usize {
    let (mut commands, mut answers) = (0, 0);
    let fits = |operation: &&Operation<'_>| {
        let (command, answer) = match operation {
            // Only an answer shows that the time can begin.
            Operation::Delay(_) if !can_wait && commands > 0 => return false,
            Operation::Delay(_) | Operation::Pause(_) if !can_wait => return true,
            _ => operation.lengths(),
        };
        let is_first = commands == 0;
        commands += command;
        let cannot_block = answers <= BUFFERED_ANSWERS || commands <= BUFFERED_COMMANDS;
        answers += answer;
        is_first || commands <= buffer && cannot_block
    };
    operations.iter().take_while(fits).count()
}
