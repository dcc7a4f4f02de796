//! Each message says what happened, with its numbers, and the likely fix.

use nortwin::Pin;

use crate::rig::*;

fn m25pe80() -> Rig {
    Rig::new(&M25PE80)
}

#[test]
fn page_wrap() {
    m25pe80().run("02 0000F0 00*40").said(
        "PP at 0x0000F0 ran 24 bytes past the end of its page; they landed at 0x000000. Split the \
         write at 0x000100.",
    );
    m25pe80().run("0A 0123FF 00 00").said(
        "PW at 0x0123FF ran 1 byte past the end of its page; it landed at 0x012300. Split the \
         write at 0x012400.",
    );
}

#[test]
fn page_overflow() {
    m25pe80().run("02 000200 00*300").said(
        "PP at 0x000200 sent 300 bytes and a page holds 256; it lost the first 44 bytes, and the \
         rest wrapped within the page. Split the write at 0x000300 and at each page after it.",
    );
}

#[test]
fn program_needs_erase_offers_pw_where_there_is_one() {
    m25pe80().put(0x0211, "0F 00").run("02 000210 00 3C 01").said(
        "PP at 0x000210 cannot turn 0 bits into 1, and asks for that in 2 bytes: 0x000211 holds \
         0Fh, was sent 3Ch and becomes 0Ch. Erase first, or use PW.",
    );
    Rig::new(&M25P64).put(0, "00").run("02 000000 01").said(
        "PP at 0x000000 cannot turn 0 bits into 1, and asks for that in 1 byte: 0x000000 holds \
         00h, was sent 01h and becomes 00h. Erase first.",
    );
}

#[test]
fn framing() {
    m25pe80()
        .send_with_bits("", 1)
        .said("The transaction was ignored: S rose after 1 clock, inside the opcode. Send all 8.");
    m25pe80().send_with_bits("06", 3).said(
        "WREN was ignored: S rose 3 clocks past a byte boundary. Clock whole bytes, and look for \
         stray edges on C.",
    );
    m25pe80().send("02 000100").said(
        "PP at 0x000100 was ignored: it takes at least 5 bytes, and S rose after 4. Keep S low for \
         the whole instruction.",
    );
    m25pe80().send("01 00 00").said(
        "WRSR was ignored: it takes exactly 2 bytes, and S rose after 3. End it there, and give \
         each instruction a chip select of its own.",
    );
}

#[test]
fn busy_and_asleep() {
    m25pe80().start("D8 012345").send("06").said(
        "WREN was ignored: the chip is still busy with the SE at 0x012345. Poll RDSR until WIP is \
         0 first.",
    );
    m25pe80()
        .send("B9")
        .send("9F")
        .said("RDID was ignored: the chip is in deep power-down. Send RDP and wait 30 µs.");
}

#[test]
fn unknown_instructions() {
    m25pe80().send("1F").said("Opcode 1Fh was ignored: the m25pe80 has no such instruction.");
    Rig::new(&M25P64)
        .send("20")
        .said("Opcode 20h was ignored: it is SSE on other parts, but the m25p64 has no SSE.");
    m25pe80().ask("E8 000000", "00 FF FF").said(
        "RDLR answers with 1 byte and 3 were read. Q is not driven after the answer, so do not \
         rely on the rest.",
    );
}

#[test]
fn protection_names_what_protects() {
    m25pe80().run("01 0C").run("C7").said(
        "BE was ignored: the BP bits are 011, which protects 0x0C0000 to 0x0FFFFF. Clear them \
         with WRSR first.",
    );
    m25pe80().start("E5 030000 01").run("DB 035600").said(
        "PE at 0x035600 was ignored: the sector at 0x030000 is write-locked. Clear the lock with \
         WRLR first.",
    );
    m25pe80().start("E5 050000 03").run("C7").said(
        "BE was ignored: the sector at 0x050000 is write-locked. It is locked down, so only RESET \
         or a power cycle frees it.",
    );
    Rig::new(&M25PE80_T7Y).start("E5 0F2000 8C").run("D8 0F0000").said(
        "SE at 0x0F0000 was ignored: the subsector at 0x0F2000 is write-locked. It is locked \
         down, so only RESET or a power cycle frees it.",
    );
    Rig::new(&M25PE80_T7Y).set(Pin::Tsl, Low).run("C7").said(
        "BE was ignored: TSL is low, which protects the top sector, from 0x0F0000. Take TSL high \
         first.",
    );
}

#[test]
fn lock_registers() {
    m25pe80().start("E5 030000 85").said(
        "WRLR at 0x030000 sent 85h, of which the bits 84h must be 0; they had no effect. Clear \
         them.",
    );
    m25pe80().start("E5 030000 03").start("E5 030000 00").said(
        "WRLR at 0x030000 changed nothing: the register is locked down at 03h. Only RESET or a \
         power cycle frees it.",
    );
}

#[test]
fn clock_too_fast() {
    m25pe80()
        .clock(50_000_000)
        .send("03")
        .said("READ was clocked at 50 MHz, above fR, 33 MHz. Use FAST_READ, or slow the clock.");
    m25pe80()
        .clock(75_000_001)
        .send("06")
        .said("WREN was clocked at 75.001 MHz, above fC, 75 MHz. Slow the clock.");
}

#[test]
fn waits_give_the_time_waited_and_the_time_needed() {
    m25pe80()
        .power_cycle()
        .wait(us(12))
        .send("05")
        .said("RDSR was ignored: S fell 12 µs after power-up. Wait tVSL, 30 µs, first.");
    m25pe80().power_cycle().wait(us(30)).send("06").said(
        "WREN was ignored: it came 30.375 µs after power-up. Wait tPUW, 10 ms, before the first \
         write.",
    );
    m25pe80().send("B9").send("AB").said(
        "RDP was ignored: it came 475 ns after DP, as the chip was falling asleep. Wait tDP, 3 µs.",
    );
    m25pe80()
        .send("B9")
        .ready()
        .send("AB")
        .send("05")
        .said("RDSR was ignored: S fell 100 ns after RDP. Keep it high for tRDP, 30 µs.");
    m25pe80()
        .start("01 00")
        .reset()
        .wait(us(7))
        .send("05")
        .said("RDSR was ignored: S fell 7 µs after RESET rose. Wait tRHSL, here 3 ms.");
}

#[test]
fn power_and_reset() {
    m25pe80()
        .supply(0)
        .send("05")
        .said("RDSR was ignored: the chip had no power. Power it up first.");
    m25pe80()
        .set(Pin::Reset, Low)
        .send("05")
        .said("RDSR was ignored: RESET was low. Take S high, then RESET high, and start again.");
    m25pe80().s_low().power_cycle().ready().clock_in("05").said(
        "RDSR was ignored: S has been low since power-up, and the chip needs to see it fall. Take \
         S high first, or pull it up.",
    );
    m25pe80().supply(2_650).send("05").said(
        "The chip was used at 2.65 V, and is only specified from 2.7 V to 3.6 V. Leave it idle \
         until the supply is in range.",
    );
}

#[test]
fn an_interrupted_cycle_names_what_is_at_risk() {
    m25pe80().send("06").wire("0A 000123 00").wait(ms(4)).supply(0).said(
        "Power loss cut the PW at 0x000123 short after 4 ms of 11 ms; 0x000100 to 0x0001FF may \
         hold torn data. Wait until WIP is 0 first, or write it again.",
    );
    m25pe80().send("06").wire("01 00").wait(ms(1)).supply(0).said(
        "Power loss cut the WRSR short after 1 ms of 3 ms; the status register may hold the old \
         value or the new. Wait until WIP is 0 first, or write it again.",
    );
}

#[test]
fn hold() {
    let mut chip = Rig::new(&M25P64);
    chip.set(Pin::Hold, Low).send("06").said(
        "The transaction was ignored: HOLD was low, so the chip did not see its clocks. Keep HOLD \
         high.",
    );
    chip.send("06").said(
        "The transaction was ignored: HOLD has stayed low since S rose in the hold condition. \
         Take HOLD high, and then S low.",
    );
}

#[test]
fn ac_limits_give_the_symbol_the_measured_and_the_allowed_time() {
    m25pe80().wire("05").after(ns(60), Pin::S, Low).said(
        "tSHSL, the time that S stays high, was 60 ns and must be at least 100 ns. Allow 40 ns \
         more.",
    );
    m25pe80().set(Pin::Reset, Low).after(us(4), Pin::Reset, High).said(
        "tRLRH, the time that RESET stays low, was 4 µs and must be at least 10 µs. Allow 6 µs \
         more.",
    );
}
