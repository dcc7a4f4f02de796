//! Whether what was seen on a line can be what it is taken for.

use crate::{Action, Address, Command, GENERIC, Instruction, Space};

/// JEDEC gives makers' codes odd parity, which rules out a line that rests at 00h or FFh.
pub(super) fn is_maker(code: u8) -> bool {
    code.count_ones() % 2 == 1
}

/// Whether a chip certainly sent these bytes. A line that nothing drives reads as all 0s or all 1s,
/// and may drift from the one to the other.
pub(super) fn is_answer(bytes: &[u8]) -> bool {
    let rests = |byte: &u8| matches!(byte, 0x00 | 0xFF);
    let edges = || bytes.windows(2).filter(|pair| pair[0] != pair[1]).take(2).count();
    !bytes.iter().all(rests) || edges() == 2
}

/// The clocks before a command's data, with an address of this many bytes.
pub(super) fn header_clocks(command: &Command, address_len: u8) -> u64 {
    let bytes = address_len + u8::from(command.mode.is_some());
    8 + u64::from(bytes * command.header_lanes.clocks_per_byte()) + u64::from(command.dummy_clocks)
}

/// The lengths that a command's address may have.
pub(super) fn address_lens(command: &Command) -> &'static [u8] {
    match command.address {
        Address::None => &[0],
        Address::ByMode => &[3, 4],
        Address::Four => &[4],
        _ => &[3],
    }
}

/// Whether this many clocks are a whole command of this kind, in either address mode.
pub(super) fn fits(command: &Command, clocks: u64) -> bool {
    let (least, most) = match command.action {
        // A line at rest would pass for the opcodes that do nothing.
        Action::Nothing => return false,
        Action::NotModelled => return true,
        Action::Read(Space::Signature) => return clocks.is_multiple_of(8),
        Action::Read(_) => (1, u64::MAX),
        action => action.data_len(),
    };
    let per_byte = u64::from(command.data_lanes.clocks_per_byte());
    let is_data =
        |it: u64| it.is_multiple_of(per_byte) && (least..=most).contains(&(it / per_byte));
    let data_clocks = |&len: &u8| clocks.checked_sub(header_clocks(command, len));
    address_lens(command).iter().filter_map(data_clocks).any(is_data)
}

/// Some chip's instruction with this opcode and this length.
pub(super) fn any_fitting(opcode: u8, clocks: u64) -> Option<Command> {
    let usual = Instruction::ALL.iter().map(|instruction| instruction.usual());
    let is_it = |it: &Command| {
        (it.opcode == opcode || it.alias == Some(opcode)) && it.action != Action::NotModelled
    };
    GENERIC.commands().copied().chain(usual).find(|it| is_it(it) && fits(it, clocks))
}
