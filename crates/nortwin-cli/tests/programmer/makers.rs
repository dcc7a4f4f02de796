//! The programmer on Winbond, Macronix and GigaDevice chips, and on chips that are none of ours.

use nortwin::{Chip, GD25Q16C, M25PE16, MX25L3233F, Part, W25Q16JV, W25Q80DV, W25Q256JV};

use crate::served::noise;
use crate::socket::Socket;

/// Each with TB or CMP, QE and SRWD set, and its lowest 64 KiB protected. The opcode reads the
/// second register.
const PROTECTED: [(&Part, u8, [u8; 2]); 4] = [
    (&W25Q16JV, 0x35, [0x84, 0x42]),
    (&W25Q80DV, 0x35, [0xA4, 0x02]),
    (&GD25Q16C, 0x35, [0x84, 0x42]),
    (&MX25L3233F, 0x15, [0xC4, 0x08]),
];

#[test]
fn unprotect_puts_every_register_back_wherever_power_fails() {
    for (part, second, registers) in PROTECTED {
        // After the test's own WRSR: a WRSR on Macronix, the erase, 16 pages and a WRSR again.
        for cut in [None, Some(2), Some(3), Some(18), Some(20)] {
            let socket = Socket::new(part);
            socket.send(&[0x01, registers[0], registers[1]]);
            let mut expected = socket.image();
            expected[0x1010..0x1020].fill(0xFF);
            let erase = "erase --offset 0x1010 --length 16";
            assert!(socket.run(erase, 1).stderr.contains("is protected by BP = 1, "), "{part}");
            socket.state().cut_in_cycle = cut;
            crate::common::run(&mut socket.command(&format!("{erase} --unprotect")));
            if socket.state().cut_in_cycle.is_some() || cut.is_none() {
                socket.assert_well_treated();
            } else {
                socket.run(&format!("{erase} --unprotect --resume"), 0);
            }
            assert!(socket.image() == expected && socket.file_count() == 0, "{part}, {cut:?}");
            assert_eq!(socket.read([0x05, second]), registers, "{part}, {cut:?}");
            socket.power_cycle();
            assert_eq!(socket.read([0x05, second]), registers, "{part}, {cut:?}");
        }
    }
}

#[test]
fn a_rescue_file_of_each_version_resumes() {
    for (part, file, line_end, registers) in [
        (&M25PE16, include_str!("rescue-v1.hex"), "\r\n", &[(0x05, 0x84)][..]),
        (&W25Q16JV, include_str!("rescue-v2.hex"), "\r", &[(0x05, 0x84), (0x35, 0x02)]),
    ] {
        let socket = Socket::new(part);
        let (mut expected, top) = (socket.image(), 0x1F_0000);
        expected[top..].fill(0xFF);
        expected[top..][..16].copy_from_slice(b"kept from before");
        socket.put("nortwin.rescue.hex", file.replace('\n', line_end));
        socket.run("erase --offset 0x1F0010 --unprotect --resume", 0);
        assert!(socket.image() == expected && socket.file_count() == 0, "{part}");
        for &(opcode, bits) in registers {
            assert_eq!(socket.read([opcode]), [bits]);
        }
        socket.put("nortwin.rescue.hex", file.replace("version ", "version 1"));
        assert!(socket.run("erase --resume", 2).stderr.contains("a later version"));
    }
}

#[test]
fn protect_takes_a_range_at_either_end() {
    let socket = Socket::new(&W25Q16JV);
    let stdout = socket.run("protect --length 8K", 0).stdout;
    assert!(stdout.contains("0x000000 to 0x001FFF, by BP = 2, TB = 1, SEC = 1"), "{stdout}");
    assert_eq!(socket.read([0x05, 0x35]), [0x68, 0x02]);
    assert!(
        socket.run("protect --length 12K", 2).stderr.contains("of 0x001000, 0x002000, 0x004000")
    );
    socket.run("protect --offset 4K", 0);
    assert_eq!(socket.read([0x05, 0x35]), [0x64, 0x42]);
    assert!(socket.run("protect --none", 0).stdout.contains("protected  nothing"));
    socket.assert_well_treated();
}

#[test]
fn block_locks_are_lifted_only_where_they_are_in_the_way() {
    let socket = Socket::new(&W25Q16JV);
    socket.run("protect --lock 0..4K", 1);
    let stdout = socket.run("protect --block-locks on --unlock 1M..2M", 0).stdout;
    assert!(stdout.contains("0x000000 to 0x0FFFFF, by a block lock"), "{stdout}");
    let mut expected = socket.image();
    expected[0xF000..0x1_1000].fill(0xFF);
    socket.run("erase --offset 0xF000 --length 8K", 1);
    socket.run("erase --offset 0xF000 --length 8K --unprotect", 0);
    assert!(socket.image() == expected);
    assert_eq!(socket.run("protect", 0).stdout, stdout);
    socket.assert_well_treated();
}

#[test]
fn a_write_across_16_mib_lands_whatever_mode_the_chip_was_left_in() {
    let socket = Socket::new(&W25Q256JV);
    socket.send(&[0xB7]);
    let (mut expected, data) = (socket.image(), noise(2, 0x1_0000));
    expected[0xFF_8000..0x100_8000].copy_from_slice(&data);
    socket.put("a.bin", data);
    assert!(socket.run("write a.bin --offset 0xFF8000", 0).stdout.contains("2 BE32K"));
    assert!(socket.image() == expected);
    assert_eq!(socket.read([0x15, 0xC8]), [0x60, 0]);
    socket.assert_well_treated();
}

#[test]
fn id_shows_the_unique_id_and_every_register() {
    let socket = Socket::new(&W25Q16JV);
    socket.state().chip = Chip::builder(&W25Q16JV).unique_id([0xAB; 16]).build();
    let stdout = socket.run("id", 0).stdout;
    let lines = ["JEDEC ID   EF 40 15", "unique ID  AB AB AB AB AB AB AB AB", "SR2        02"];
    assert!(lines.iter().all(|line| stdout.lines().any(|each| each == *line)), "{stdout}");
    socket.assert_well_treated();
}

#[test]
fn a_chip_that_we_lack_is_named_and_is_driven_if_it_has_sfdp() {
    let socket = Socket::new(&MX25L3233F);
    socket.state().jedec_id = Some([0xC2, 0x28, 0x16]);
    let stdout = socket.run("id", 0).stdout;
    for words in ["the nearest is mx25l3233f", "maker      Macronix", "size       4 MiB"] {
        assert!(stdout.contains(words), "{stdout}");
    }
    let (mut expected, data) = (socket.image(), noise(2, 5000));
    expected[0x123..][..5000].copy_from_slice(&data);
    socket.put("a.bin", data);
    socket.run("write a.bin --offset 0x123", 0);
    assert!(socket.image() == expected);
    socket.assert_well_treated();

    let socket = Socket::new(&M25PE16);
    socket.state().jedec_id = Some([0xEF, 0x40, 0x20]);
    let stderr = socket.run("id", 1).stderr;
    assert!(
        stderr.contains("Winbond, probably of 64 MiB; the nearest part is w25q256jv"),
        "{stderr}"
    );
}

#[test]
fn a_users_own_part_works_on_a_programmer_and_in_sim() {
    const OWN: &str = "like = 'mx25l1605d'\nsize = 4194304\n";
    let socket = Socket::new(nortwin_formats::part_file::read(OWN.as_bytes()).unwrap());
    // Its ID is the MX25L3233F's, but it has neither that part's 32 KiB erase nor its registers.
    socket.put("own.toml", OWN);
    let (mut expected, data) = (socket.image(), noise(2, 0x8000));
    expected[0x3F_8000..].copy_from_slice(&data);
    socket.put("a.bin", data);
    let write = "write a.bin --offset 0x3F8000";
    assert!(socket.run(&format!("{write} --part own.toml"), 0).stdout.starts_with("plan: 8 SSE,"));
    assert!(socket.image() == expected);
    socket.assert_well_treated();

    let sim = |arguments: &str| {
        let mut command = crate::common::nortwin();
        command.args(arguments.split(' ')).args(["-p", "sim:part=own.toml,image=chip.bin"]);
        crate::common::run(command.current_dir(socket.path(""))).assert_status(0).stdout.clone()
    };
    sim(write);
    assert!(sim("protect --offset 0x3F0000").contains("0x3F0000 to 0x3FFFFF, by BP = 1"));
    assert!(sim("id").contains("JEDEC ID   C2 20 16"));
    assert!(std::fs::read(socket.path("chip.bin")).unwrap()[0x3F_8000..] == expected[0x3F_8000..]);
}

#[test]
fn a_one_time_tb_bit_is_never_set_and_qe_takes_the_w_pin_away() {
    let socket = Socket::new(&MX25L3233F);
    assert!(socket.run("protect --length 64K", 2).stderr.contains("needs the TB bit"));
    assert!(socket.run("protect --srwd on", 0).stdout.contains("a low W pin freezes"));
    socket.send(&[0x01, 0xC0]);
    assert!(socket.run("protect", 0).stdout.starts_with("status     C0\nCR         00\n"));
}

#[test]
fn a_protect_that_is_refused_leaves_the_block_locks_in_force() {
    let socket = Socket::new(&W25Q16JV);
    socket.run("protect --block-locks on", 0);
    socket.run("protect --block-locks off --offset 0x1234", 2);
    assert_eq!(socket.read([0x15]), [0x64]);
}

#[test]
fn an_own_parts_dummy_clocks_and_address_mode_are_heeded() {
    let long_dummy = "like = 'w25q16jv'\n[commands]\nfast_read = { dummy_clocks = 64 }\n";
    for (own, commands) in
        [(long_dummy, &[][..]), ("like = 'w25q256jv'\nsize = '1 MiB'\n", &[0x11, 0x62])]
    {
        let socket = Socket::new(nortwin_formats::part_file::read(own.as_bytes()).unwrap());
        if !commands.is_empty() {
            socket.send(commands);
            socket.power_cycle();
        }
        let mut expected = socket.image();
        expected[0x100..0x105].copy_from_slice(b"hello");
        socket.put("own.toml", own);
        socket.put("a.bin", b"hello");
        socket.run("write a.bin --offset 0x100 --part own.toml", 0);
        assert!(socket.image() == expected, "{own}");
    }
}
