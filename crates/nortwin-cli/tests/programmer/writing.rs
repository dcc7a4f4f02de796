//! What `write` and `erase` do to the chip, and what it costs.

use nortwin::{Chip, Instruction, M25P64, M25PE16, M25PE80, M25PE80_T7Y, PARTS, Timing, W25Q80DV};

use crate::served::noise;
use crate::socket::Socket;

/// Writes a whole image, and gives the chip's busy time in seconds.
fn busy_seconds(socket: &Socket, new: &[u8], options: &str) -> f64 {
    socket.put("new.bin", new);
    socket.run(&format!("write new.bin{options}"), 0);
    assert!(socket.image() == new);
    socket.assert_well_treated();
    socket.state().chip.stats().busy.as_secs_f64()
}

#[test]
fn ten_scattered_bytes_take_a_tenth_of_a_second_on_every_edition() {
    for (part, options, most) in
        [(&M25PE80, " --part m25pe80", 0.108), (&M25PE80, "", 0.108), (&M25PE80_T7Y, "", 0.102)]
    {
        let socket = Socket::new(part);
        let mut new = socket.image();
        (0..10).for_each(|index| new[index * 100_003] ^= 0xFF);
        assert!((0.09..=most).contains(&busy_seconds(&socket, &new, options)), "{part}");
    }
}

#[test]
fn a_whole_m25pe80_takes_13_3_seconds() {
    assert!((13.2..=13.3).contains(&busy_seconds(&Socket::new(&M25PE80), &noise(2, 1 << 20), "")));
}

#[test]
fn every_part_keeps_the_bytes_around_a_write_even_at_its_slowest() {
    for part in PARTS {
        let socket = Socket::new(part);
        let mut expected = socket.image();
        let mut slow = Chip::builder(part).timing(Timing::Max).build();
        slow.load(0, &expected).unwrap();
        socket.state().chip = slow;
        let patch = noise(3, 5000);
        expected[0x2_0F83..][..5000].copy_from_slice(&patch);
        socket.put("patch.bin", patch);
        let stdout = socket.run("write patch.bin --offset 0x20F83", 0).stdout;
        assert!(stdout.ends_with("wrote and verified 5,000 bytes\n"), "{stdout}");
        assert!(socket.image() == expected, "{part}");
        assert!(socket.state().bytes_read < 3 * 65536, "{part} was read far and wide");
        assert_eq!(socket.file_count(), 1);
        socket.assert_well_treated();
    }
}

#[test]
fn a_block_that_must_be_erased_is_not_read_first_and_one_that_matches_is_kept() {
    let socket = Socket::new(&W25Q80DV);
    let mut new = noise(2, 1 << 20);
    // One block matches, and another differs only in its last byte.
    new[0x3000..0x5000].copy_from_slice(&socket.image()[0x3000..0x5000]);
    new[0x4FFF] = !new[0x4FFF];
    socket.put("a.bin", &new[..0x2_0000]);
    let stdout = socket.run("write a.bin --dry-run", 0).stdout;
    assert!(stdout.starts_with("plan: 2 SE, 512 PP;"), "{stdout}");
    assert!(socket.state().bytes_read < 0x4400);
    socket.put("a.bin", &new[0x2000..0x5000]);
    assert!(socket.run("write a.bin --offset 8K", 0).stdout.starts_with("plan: 2 SSE, 32 PP;"));
    assert!(socket.image()[0x2000..0x5000] == new[0x2000..0x5000]);
}

#[test]
fn an_erase_that_only_looks_cheap_is_given_up_once_the_chip_is_read() {
    // 69 SE take longer than BE, but not than BE and 59 more sectors to program.
    let socket = Socket::new(&M25P64);
    let stdout = socket.run("erase --length 4416K --dry-run", 0).stdout;
    assert!(stdout.starts_with("plan: 69 SE;"), "{stdout}");
    socket.state().chip = Chip::new(&M25P64);
    let stdout = socket.run("erase --length 4416K --dry-run", 0).stdout;
    assert!(stdout.starts_with("plan: 1 BE;"), "{stdout}");
}

#[test]
fn a_dry_run_and_a_repeated_write_start_no_cycle() {
    let socket = Socket::new(&M25PE80_T7Y);
    socket.put("a.bin", [0xFF]);
    let stdout = socket.run("write a.bin --offset 0x123 --dry-run", 0).stdout;
    assert!(stdout.contains("1 PW  0x000123 to 0x000123"), "{stdout}");
    assert!(stdout.contains("255 bytes would be saved"), "{stdout}");
    socket.put("a.bin", &socket.image()[..999]);
    assert!(socket.run("write a.bin", 0).stdout.starts_with("nothing to do"));
    assert_eq!((socket.state().chip.stats().cycles, socket.file_count()), (0, 1));
}

#[test]
fn erase_takes_any_range_and_erases_what_looks_blank() {
    let socket = Socket::new(&M25PE16);
    let mut expected = socket.image();
    expected[0xF01..0x3005].fill(0xFF);
    socket.run("erase --offset 0xF01 --length 0x2104", 0);
    assert!(socket.image() == expected);
    socket.run("erase", 0);
    socket.run("erase", 0);
    assert!(socket.image() == vec![0xFF; 2 << 20]);
    assert_eq!(socket.state().chip.stats().count(Instruction::Be), 2);
    socket.run("erase --offset 2M", 2);
    socket.run("erase --offset 1 --length 2M", 2);
    socket.assert_well_treated();
}

#[test]
fn a_chip_that_does_not_keep_its_data_fails_the_write() {
    let socket = Socket::new(&M25PE80);
    let mut worn = Chip::builder(&M25PE80).wear_out(true).pre_aged(u32::MAX / 2).build();
    worn.load(0, &[0x55; 8192]).unwrap();
    socket.state().chip = worn;
    socket.put("a.bin", [0xAA; 8192]);
    assert!(socket.run("write a.bin", 1).stderr.contains("verifying failed"));
}
