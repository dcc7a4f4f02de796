//! What a host gets that is wrong about lanes, dummy clocks or QE, and what it is told.

use nortwin::Io;

use super::*;

fn at_pins(part: &'static Part) -> Host {
    quad_hosts(&[part]).find(|host| host.is_at_pins).unwrap()
}

fn as_bytes(part: &'static Part) -> Host {
    quad_hosts(&[part]).find(|host| !host.is_at_pins).unwrap()
}

#[test]
fn a_quad_instruction_is_ignored_while_qe_is_0() {
    let reads = ["6B 012340 ~8 x4 =FFFF", "EB x4 012340 A5 ~4 =FFFF"];
    let rows: [(&[&str], &[&Part]); 5] = [
        (&reads, WITH_QE),
        (&["32 012340 x4 00"], &WITH_QE[..3]),
        (&["94 x4 000000 F0 ~4 =FFFF", "77 x4 000000 00"], &WITH_QE[..2]),
        (&["E7 x4 012340 00 ~2 =FFFF"], &[&GD25Q16C]),
        (&["38 x4 012340 00"], &[&MX25L3233F]),
    ];
    for (instructions, parts) in rows {
        for mut host in hosts(parts) {
            for instruction in instructions {
                host.talk("06").talk(instruction).drew(&["quad-not-enabled"]).ready();
                host.talk("03 012340 =01");
            }
        }
    }
}

#[test]
fn the_finding_says_how_this_part_sets_qe() {
    let ways = [
        "bit 1 of SR2: send WREN, then WRSR2 (31h)",
        "bit 1 of SR2: send WREN, then WRSR (01h) with two bytes",
        "bit 1 of SR2: send WREN, then WRSR (01h) with two bytes",
        "bit 6 of SR: send WREN, then WRSR (01h) with that bit set",
    ];
    for (mut chip, way) in rigs(WITH_QE).zip(ways) {
        assert_told(chip.send("6B"), &["error[quad-not-enabled]", way]);
    }
}

/// A host that lets the lines go shows nothing at the pins, since the chip cannot see it sample.
#[test]
fn a_wrong_count_of_dummy_clocks_shifts_the_data() {
    let rows = [
        ("EB x4 012340 00 ~3 =F01234", "1 clock too few, so its data is shifted by 4 bits"),
        ("EB x4 012340 00 ~5 =123456", "1 clock too many, so its data is shifted by 4 bits"),
        ("EB x4 012340 00 ~6 =234567", "2 clocks too many, so its data is shifted by 8 bits"),
        ("6B 012340 ~6 x4 =FF0123", "takes 8 dummy clocks, and the host gave 2 clocks too few"),
        ("3B 012340 ~9 x2 =048D15", "shifted by 2 bits"),
        ("0B 012340 ~7 =8091A2", "shifted by 1 bit"),
    ];
    for (read, words) in rows {
        for &part in QUAD.iter().filter(|&&part| part != &W25Q256JV) {
            assert_told(as_bytes(part).talk(read), &["error[dummy-clocks]", words]);
            at_pins(part).talk(read).drew(&[]);
        }
    }
    let mut host = as_bytes(&MX25L3233F);
    host.run("01 40 40");
    assert_told(
        host.talk("EB x4 012340 00 ~4 =FFFF0123"),
        &["takes 8 dummy clocks after its mode"],
    );
}

#[test]
fn a_host_that_drives_into_the_data_contends_with_the_chip() {
    let rows = [
        ("EB x4 012340 00 000000 =23", "IO0, IO1, IO2 and IO3 while"),
        ("BB x2 012340 00 00 =23", "IO0 and IO1 while"),
        ("3B 012340 00 00", "drove IO0 while"),
    ];
    for (read, lines) in rows {
        for mut host in quad_hosts(&[&W25Q64JV, &MX25L3233F]) {
            let findings = host.talk(read).take_findings().to_string();
            assert!(
                findings.contains("error[contention]") && findings.contains(lines),
                "{findings}"
            );
        }
    }
}

#[test]
fn a_host_on_the_wrong_lanes_gets_mixed_bits() {
    let mut host = as_bytes(&W25Q128JV);
    // IO1 has bits 5 and 1 of each byte.
    host.talk("6B 012340 ~8 =33").said(
        "QREAD at 0x012340 has its opcode on 1 lane, its address on 1 lane, and its data on 4 \
         lanes. The host used 1 lane where the chip used 4, so the bits are mixed up.",
    );
    host.talk("0B 012340 ~8 x2 =5557").drew(&["wrong-lanes"]);
    host.talk("06").talk("02 000000 x4 10101010").drew(&["wrong-lanes"]).ready().holds(0, "AA");
    host.talk("06").talk("32 000100 0F").drew(&["wrong-lanes"]).ready().holds(0x100, "EEEEFFFF");
    // As a controller in QPI mode would send READ.
    let findings = host.talk("x4 03 000000 =FF").take_findings().to_string();
    assert!(findings.contains("error[wrong-lanes]"), "{findings}");
    assert!(findings.contains("Send the opcode on 1 lane."), "{findings}");
}

#[test]
fn a_floating_mode_byte_is_a_warning() {
    for mut host in quad_hosts(QUAD) {
        assert_told(
            host.talk("EB x4 012347 ~6 =EF"),
            &["warning[floating-mode-bits]", "Drive the mode byte"],
        );
    }
    for mut host in hosts(LIKE_WINBOND) {
        host.talk("BB x2 012347 ~4 =EF").drew(&["floating-mode-bits"]);
    }
}

#[test]
fn a_floating_address_is_an_error() {
    as_bytes(&W25Q64JV).talk("EB x4 0123 ~2 00 ~4 =FF").drew(&["dummy-clocks"]);
    at_pins(&W25Q64JV).talk("EB x4 0123 ~2 00 ~4").drew(&["unknown-level"; 4]);
}

#[test]
fn io3_low_or_floating_is_hold_while_qe_is_0() {
    for mut chip in rigs(WITH_QE) {
        chip.set(Pin::Hold, Low).ask("9F", "FFFFFF");
        assert_told(&mut chip, &["error[held]", "IO3 is HOLD while QE is 0."]);
        chip.set(Pin::Hold, High).set(Pin::Hold, Unknown).wire("06");
        assert_told(&mut chip, &["error[unknown-level]", "IO3 is HOLD while QE is 0."]);
    }
}

#[test]
fn io2_low_or_floating_is_w_while_qe_is_0() {
    for mut chip in rigs(WITH_QE) {
        chip.set(Pin::W, Unknown).run("01 80").drew(&[]).run("01 80");
        assert_told(&mut chip, &["error[unknown-level]", "IO2 is W while QE is 0."]);
        chip.set(Pin::W, Low).run("01 00");
        assert_told(&mut chip, &["error[protected]", "IO2 is W while QE is 0."]);
    }
}

#[test]
fn with_qe_set_io2_and_io3_may_float() {
    for &part in QUAD {
        let mut host = at_pins(part);
        host.s_low();
        for bit in [0, 0, 0, 0, 0, 1, 1, 0] {
            assert_eq!(host.clock_lines(Io::new(0b0001, bit)), Io::RELEASED);
        }
        assert!(host.s_high().status().wel());
    }
}

#[test]
fn hold_works_again_after_a_quad_instruction_that_was_ignored() {
    let mut chip = Rig::new(&W25Q80DV);
    chip.s_low().clock_in("6B").after(ns(25), Pin::Hold, Low).s_high().drew(&["quad-not-enabled"]);
    chip.wait(us(1)).send("06").drew(&["held"]);
}

#[test]
fn a_host_that_drives_q_contends_with_an_answer_on_one_lane() {
    let mut chip = Rig::new(&W25Q64JV);
    assert_told(chip.set(Pin::Q, High).wire("05 00"), &["error[contention]", "drove IO1 while"]);
}
