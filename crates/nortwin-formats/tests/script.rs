//! The script language. Opcodes and layouts are those of the datasheets' instruction tables.

use std::io::{self, Read};
use std::sync::mpsc;

use nortwin::{
    Chip, Event, M25P64, M25PE80, M25PE80_T7Y, MX25L1605D, MX25L3233F, PARTS, Part, Rule, Time,
    W25Q32JV, W25Q128JV_IM, W25Q256JV,
};
use nortwin_formats::script::{Script, Statement, help};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Runs a script, and gives the expectations that it did not meet.
fn play(chip: &mut Chip, text: &str) -> Vec<String> {
    let part = chip.part();
    let statements = text.lines().filter_map(|line| Statement::parse(line, part).expect(line));
    statements.flat_map(|statement| statement.run(chip)).map(|unmet| unmet.to_string()).collect()
}

fn after(text: &str) -> Chip {
    let mut chip = Chip::new(&M25PE80);
    assert_eq!(play(&mut chip, text), [""; 0]);
    chip
}

/// What the last transaction of a script sends, and for how many clocks.
fn wire(part: &'static Part, line: &str) -> (String, u64) {
    let (sender, receiver) = mpsc::channel();
    let mut chip = Chip::new(part);
    chip.set_observer(move |event| {
        if let Event::Transaction(transaction) = event {
            let hex = transaction.mosi.iter().map(|byte| format!("{byte:02X}")).collect();
            sender.send((hex, transaction.clocks)).unwrap();
        }
    });
    play(&mut chip, line);
    receiver.try_iter().last().unwrap()
}

#[test]
fn each_name_sends_its_instruction() {
    for (line, bytes) in [
        ("wren", "06"),
        ("wrdi", "04"),
        ("rdid", "9F000000"),
        ("rdid 1", "9F00"),
        ("rdsr", "0500"),
        ("wrsr 1C", "011C"),
        ("read 0x012345 2", "030123450000"),
        ("read 256 expect FF FF FF", "03000100000000"),
        ("fast_read 0x012345 1", "0B0123450000"),
        ("Fast-Read 64K 1", "0B0100000000"),
        ("rdlr 1M", "E810000000"),
        ("wrlr 010000h 01", "E501000001"),
        ("pw 0 AA", "0A000000AA"),
        ("PP 0XFF_FFFF AA", "02FFFFFFAA"),
        ("pe 0x100", "DB000100"),
        ("sse 4KiB", "20001000"),
        ("se 0x10000", "D8010000"),
        ("be", "C7"),
        ("dp", "B9"),
        ("rdp", "AB"),
    ] {
        assert_eq!(wire(&M25PE80, line), (bytes.into(), bytes.len() as u64 * 4), "{line}");
    }
    assert_eq!(wire(&M25P64, "res").0, "AB00000000");
}

#[test]
fn a_name_follows_the_part_and_its_mode() {
    for (part, text, bytes, clocks) in [
        (&W25Q32JV, "rduid", "4B000000000000000000000000", 104),
        (&W25Q32JV, "rems", "900000000000", 48),
        (&W25Q32JV, "rdsfdp 8 1", "5A0000080000", 48),
        (&W25Q32JV, "wrsr2 02", "3102", 16),
        (&W25Q32JV, "ppsec 0x1000 AA", "42001000AA", 40),
        (&W25Q32JV, "be32k 32K", "52008000", 32),
        (&W25Q32JV, "dread 1 1", "3B000001FF00", 8 + 24 + 8 + 4),
        (&W25Q32JV, "dio_read 1 1", "BB000001FF00", 8 + 12 + 4 + 4),
        (&W25Q32JV, "qpp 1 AA", "32000001AA", 8 + 24 + 2),
        (&W25Q32JV, "crmr FF", "FFFF", 16),
        (&W25Q256JV, "read 0x123456 1", "0312345600", 40),
        (&W25Q256JV, "en4b\nread 0x1123456 1", "030112345600", 48),
        (&W25Q256JV, "en4b\nrdsfdp 0 1", "5A0000000000", 48),
        (&W25Q256JV, "wren\nwrear 01\nsse 0x1123000", "20123000", 32),
        (&W25Q256JV, "pp4b 16M AA", "1201000000AA", 48),
        (&MX25L1605D, "wren\ncp 2 0102\nwait ready\ncp continued 0304", "AD0304", 24),
    ] {
        assert_eq!(wire(part, text), (bytes.into(), clocks), "{text}");
    }
    for (part, text, clocks) in [
        (&W25Q32JV, "qio_read 0 1", 8 + 6 + 2 + 4 + 2),
        (&W25Q32JV, "qio_read 0 1 dummy 6", 8 + 6 + 2 + 6 + 2),
        (&W25Q32JV, "qio_read 0 1 mode A0\nqio_read continued 0 1", 6 + 2 + 4 + 2),
        (&W25Q32JV, "qio_read 0 1 bits 1", 8 + 6 + 2 + 4 + 2 + 1),
        (&W25Q32JV, "qpp 0 00 bits 1", 8 + 24 + 2 + 1),
        (&W25Q32JV, "sbl 00", 8 + 6 + 2),
        (&MX25L3233F, "wren\nwrsr 40 40\nwait ready\nqio_read 0 1", 8 + 6 + 2 + 8 + 2),
    ] {
        assert_eq!(wire(part, text).1, clocks, "{text}");
    }
    let unmet = play(&mut Chip::new(&W25Q256JV), "sse 16M");
    assert!(unmet[0].contains("nothing was sent"), "{unmet:?}");
}

#[test]
fn every_read_of_every_part_gives_the_data_with_no_finding() {
    for &part in PARTS {
        let mut chip = Chip::new(part);
        chip.set_registers(part.registers().mask(nortwin::Role::QuadEnable));
        chip.load(0x1234, b"data").unwrap();
        let reads =
            part.commands().filter(|it| it.action == nortwin::Action::Read(nortwin::Space::Array));
        for read in reads {
            let line = format!("{} 0x1234 expect \"data\"", read.instruction);
            assert_eq!(play(&mut chip, &line), [""; 0], "{part}: {line}");
        }
        assert!(chip.findings().is_empty(), "{part}: {}", chip.findings());
    }
}

#[test]
fn lanes_and_dummy_clocks_are_written_out_in_the_raw_form() {
    let text = "
        load 0x1000 12345678
        load 0x2000 9ABCDEF0
        spi 6B 00 10 00 dummy 8 x4 read 4 expect 12345678
        spi EB x4 00 10 00 A0 dummy 4 read 4 expect 12345678
        spi X4 00 20 00 FF dummy 4 read 4 expect 9ABCDEF0
        spi BB x2 00 10 00 FF read 1 expect 12
        wren
        spi 32 00 30 00 x4 DE AD
        poll
        spi x1 03 00 30 00 read 2 expect DE AD
        spi EB x4 00 10 00 FF dummy 5 read 2 expect 23 45 expect finding dummy-clocks";
    let mut chip = Chip::new(&W25Q32JV);
    assert_eq!(play(&mut chip, text), [""; 0]);
    assert_eq!(chip.findings().iter().count(), 1);
}

#[test]
fn registers_otp_and_data_lines_are_set_and_checked_round_the_bus() {
    let text = r#"
        register SR 1C
        register qe 1
        register LB 4
        rdsr2 expect 22
        vwren
        wrsr 04
        register DRV 0
        register BP expect 1
        register BP expect not 7
        register SR2 expect 02/03
        otp 256 "key"
        rdsec 0x2000 expect "key"
        otp 255 expect FF "key" ??
        register QE 0
        pin IO3 low
        rdid expect finding held"#;
    let mut chip = Chip::new(&W25Q128JV_IM);
    assert_eq!(play(&mut chip, text), [""; 0]);
    for (line, message) in [
        ("register QE expect 1", "expected QE to be 1; it is 0"),
        ("register SR1 expect 00", "expected 00, read 04"),
        ("otp 256 expect 00", "expected 00, read 6B"),
    ] {
        assert_eq!(play(&mut chip, line), [message]);
    }
    for (line, column, cause) in [
        ("register ADS 1", 10, "SR1, SR2, SR3, BUSY"),
        ("register WEL 1", 10, "only an instruction"),
        ("register QE 0", 10, "fixed"),
        ("register BP 8", 13, "the most is 7"),
        ("register SR2 expect 00 00", 14, "one byte"),
        ("otp 767 01 02", 9, "768 bytes"),
        ("read 0 1 mode A0", 10, "no mode byte"),
        ("read 0 x4 1", 8, "use `spi`"),
        ("spi 0B dummy", 13, "a number of clocks"),
        ("spi 9F read 3 x4", 15, "the end of the line"),
        ("spi 00*32M x1 00", 17, "32 MiB in all"),
    ] {
        let error = Statement::parse(line, &W25Q32JV).expect_err(line);
        assert!(error.message().contains(cause), "{line}: {error}");
        assert_eq!(error.column(), Some(column), "{line}");
    }
    assert!(Statement::parse("register QE 1", &W25Q32JV).is_ok());
}

#[test]
fn the_manual_names_every_instruction() {
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference/scripts.md");
    let page = std::fs::read_to_string(page).unwrap();
    for name in nortwin::Instruction::ALL.iter().map(|each| each.name().to_lowercase()) {
        assert!(
            page.contains(&format!("`{name}`")) || page.contains(&format!("`{name} ")),
            "{name}"
        );
    }
}

#[test]
fn what_the_prompt_offers_is_a_statement() {
    for &part in PARTS {
        for usage in help::usages(part) {
            let line = usage.replace("ADDRESS", "0").replace("DATA", "00").replace('N', "1");
            assert!(Statement::parse(&line, part).is_ok(), "{part}: {usage}");
        }
    }
    let offers = |before, part, word: &str| help::next_words(before, part).contains(&word.into());
    assert!(offers("", &W25Q32JV, "qio_read") && !offers("", &M25P64, "qio_read"));
    assert!(offers("Register ", &W25Q32JV, "qe") && offers("pin ", &W25Q32JV, "io2"));
    assert!(offers("be expect finding ", &M25P64, "page-wrap"));
}

#[test]
fn data_is_hexadecimal_strings_runs_and_repeats() {
    for (data, bytes) in [
        ("9f 0x9F 9Fh 5", "9F9F9F05"),
        ("0xDE, 0xAD,BEEF 0x0102_0304", "DEADBEEF01020304"),
        (r#""a #,*2" 00 # comment"#, "6120232C2A3200"),
        (r#""\n\r\t\0\\\"\x7f""#, "0A0D09005C227F"),
        ("\"é\"", "C3A9"),
        ("FD..FF 01..01", "FDFEFF01"),
        (r#"00 AB*3 "ab"*2 01..02*3 FF*0"#, "00ABABAB61626162010201020102"),
        ("06#comment", "06"),
    ] {
        assert_eq!(wire(&M25PE80, &format!("spi {data}")).0, bytes, "{data}");
    }
}

#[test]
fn stray_bits_follow_the_bytes() {
    assert_eq!(wire(&M25PE80, "spi 06 bits 3"), ("06".into(), 11));
    assert_eq!(wire(&M25PE80, "rdsr bits 7 expect 00"), ("0500".into(), 23));
    assert_eq!(wire(&M25PE80, "spi bits 1"), (String::new(), 1));
    assert_eq!(wire(&M25PE80, "spi"), (String::new(), 0));
}

#[test]
fn times_are_exact_in_every_unit() {
    for (time, ps) in [
        ("1ps", 1),
        ("0.001NS", 1),
        ("2.5 us", 2_500_000),
        ("1µs", 1_000_000),
        ("1μs", 1_000_000),
        (".1ms", 100_000_000),
        ("1_000s", 1_000_000_000_000_000),
        ("2min", 120_000_000_000_000),
        ("175320h", 631_152_000_000_000_000_000),
    ] {
        assert_eq!(after(&format!("wait {time}")).now().as_ps(), ps, "{time}");
    }
}

#[test]
fn settings_reach_the_chip() {
    assert_eq!(after("clock 33.3MHz").clock_hz(), 33_300_000);
    assert_eq!(after("supply 2.65V").supply_mv(), 2650);
    assert_eq!(after("POWER OFF").supply_mv(), 0);
    assert_eq!(after("wear 0x1FF 99_999").erase_count(0x100), Ok(99_999));
    assert_eq!(after("load 0xFFFFF 42").image()[0xF_FFFF], 0x42);
    assert!(after("allow write-not-enabled\nbe").findings().is_empty());
    assert_eq!(after("deny unknown-instruction\nspi 5A").findings().errors(), 1);
    let cut = "tearing prefix\nwren\npp 0 01..08\nwait 50%\npower off";
    assert_eq!(after(cut).image()[..8], [1, 2, 3, 4, 0xFF, 0xFF, 0xFF, 0xFF]);
}

#[test]
fn waits_and_polls_end_with_the_cycle() {
    // WREN and SE take 40 clocks and one tSHSL before the 1 s erase starts.
    assert_eq!(after("wren\nse 0\nwait ready").now(), Time::from_ns(1_000_002_100));
    let polled = after("wren\nse 0\npoll every 300ms");
    assert_eq!((polled.stats().transactions, polled.status().wip()), (2 + 5, false));
}

#[test]
fn an_unmet_expectation_says_what_came() {
    for (text, message) in [
        ("rdid expect 20 80 15", "expected 20 80 15, read 20 80 14"),
        ("rdid expect 2? ?? 00/04", "expected 20/F0 ?? 00/04, read 20 80 14"),
        ("rdsr expect not 00", "expected anything but 00, and read just that"),
        (
            "load 9 0102\nread 0 expect FF*12",
            "expected FF FF FF at offset 9, read 01 02 FF (bytes that differ: 2 of 12)",
        ),
        (
            "be\nwren expect finding write-not-enabled",
            "expected a finding of write-not-enabled; none came",
        ),
        ("dp\nwait 3us\npoll", "expected WIP to clear; the chip does not answer RDSR"),
        ("wait 50%", "expected a running cycle to wait for; the chip is idle"),
    ] {
        assert_eq!(play(&mut Chip::new(&M25PE80), text), [message]);
    }
    after("rdid expect 2? ?? 04/0F\nrdid expect not 20 80 15");
}

#[test]
fn any_statement_can_expect_findings() {
    let chip = after("wren\nbe\npower off expect finding cycle-interrupted");
    assert_eq!(chip.findings().count(Rule::CycleInterrupted), 1);
    let line = "read 0 expect finding busy TSHSL expect FF";
    let statement = Statement::parse(line, &M25PE80).unwrap().unwrap();
    assert_eq!(statement.expected_findings(), [Rule::Busy, Rule::Tshsl]);
}

#[test]
fn an_error_gives_its_column_and_cause() {
    for (line, column, cause) in [
        ("  wiat 1ms", 3, "did you mean `wait`?"),
        ("wait 10", 6, "a time such as 10ms"),
        ("wait 1,5ms", 6, "a time such as 10ms"),
        ("wait 0.5ps", 6, "whole number of picoseconds"),
        ("wait 999999999999999999999999999999999999999999s", 6, "20 years"),
        ("wait 101%", 6, "0% to 100%"),
        ("clock 0Hz", 7, "from 1 Hz"),
        ("read 0x100", 11, "a number of bytes"),
        ("read 000100 1", 6, "hexadecimal with 0x"),
        ("read 1F00 1", 6, "hexadecimal with 0x"),
        ("read 0x1000000 1", 6, "the most is 16777215"),
        ("read 0 33M", 8, "the most is 33554432"),
        ("read 0 2 expect FF", 10, "read is 2, but `expect` lists 1"),
        ("spi 9F expect 20", 8, "reads no bytes"),
        ("spi 06 bits 8", 13, "the most is 7"),
        ("spi 123", 5, "odd number of digits"),
        ("spi \"é\" zz", 9, "found `zz`"),
        ("spi 0?", 5, "belong after `expect`"),
        ("spi FF..00", 5, "counts upwards"),
        ("spi 0000*32M", 5, "at most 32 MiB"),
        ("pp 0 # nothing", 5, "found the end of the line"),
        ("pp 0 \"abc", 6, "no closing quote"),
        (r#"pp 0 "\q""#, 6, "unknown escape"),
        ("pp 0 “abc”", 6, "straight double quotes"),
        ("wren; wrdi", 1, "one statement"),
        ("wren 06", 6, "expected the end of the line"),
        ("be expect busy", 11, "write `expect finding busy`"),
        ("be expect finding page-warp", 19, "did you mean `page-wrap`?"),
        ("expect 00", 1, "on the line of the statement"),
        ("pin HOLD low", 5, "`W` or `RESET`"),
        ("pin W vpp", 7, "`low` or `high` for W of the m25pe80"),
        ("load 0xFFFFF 01 02", 14, "past the end"),
        ("spi \x1B[2J", 5, "\\u{1b}[2J"),
    ] {
        let error = Statement::parse(line, &M25PE80).expect_err(line);
        assert!(error.message().contains(cause), "{line}: {error}");
        assert_eq!(error.column(), Some(column), "{line}");
    }
    assert!(Statement::parse("pin W vpp", &M25P64).is_ok());
    assert!(Statement::parse("pin tsl LOW", &M25PE80_T7Y).is_ok());
}

#[test]
fn a_legacy_code_page_is_fine_in_a_comment_and_refused_in_data() {
    let script = Script::read(&b"wren # 5 \xB5s\r\npp 0 \"caf\xE9\"\r\n\x1A"[..]).unwrap();
    let parsed: Vec<_> = script.lines().map(|(_, line)| Statement::parse(line, &M25PE80)).collect();
    assert!(matches!(parsed[..], [Ok(Some(_)), Err(_), Ok(None)]), "{parsed:?}");
    assert!(parsed[1].as_ref().unwrap_err().message().contains("not UTF-8"));
}

#[test]
fn an_endless_line_is_refused() {
    let error = Script::read(b"wren\n".chain(io::repeat(b'0'))).unwrap_err();
    assert_eq!(error.to_string(), "line 2: the line is longer than 33554432 bytes");
}

fn line_of_likely_words() -> impl Strategy<Value = String> {
    let first = "spi|pp|read|rdid|wrlr|wait|poll every|clock|pin W|supply|load|wear|echo|wren|be|qio_read|cp|otp|register SR|register BP";
    let word = r#"x2|x4|dummy|mode|continued|expect|finding|busy|not|read|bits|low|[0-9F]{1,2}|[0-9xFh.?/_µsé%"\\]{1,5}(\*[0-9]?)?"#;
    (first, prop::collection::vec(word, 0..5))
        .prop_map(|(first, words)| format!("{first} {}", words.join(" ")))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_line_runs_or_is_refused_at_a_column_of_its_own(line in line_of_likely_words()) {
        for part in [&M25PE80, &W25Q256JV] {
            match Statement::parse(&line, part) {
                Ok(statement) => drop(statement.unwrap().run(&mut Chip::new(part))),
                Err(error) => prop_assert!(error.column().unwrap() <= line.chars().count() + 1),
            }
        }
    }
}
