//! The capture readers, on small files written out here.

use std::io::{self, Cursor, Read, Seek, Write};
use std::ops::ControlFlow;

use nortwin::monitor::{Line, Record};
use nortwin_formats::capture::{Capture, Options};
use proptest::prelude::*;
use zip::write::SimpleFileOptions;

/// The records in a short form: `ns:levels`, with a digit for each probed line.
fn read_with(input: impl Read + Seek, options: &Options) -> Result<String, String> {
    let describe = |record: &Record| match *record {
        Record::Resolution(period) => format!("~{}ps", period.as_ps()),
        Record::Levels(time, levels) => {
            let digit = |&line| levels.get(line).map(|high| if high { '1' } else { '0' });
            format!("{}:{}", time.as_ns(), Line::ALL.iter().filter_map(digit).collect::<String>())
        }
        Record::Select(time) => format!("[{}", time.as_ns()),
        Record::Byte { mosi, miso: Some(miso), .. } => format!("{mosi:02X}/{miso:02X}"),
        Record::Byte { mosi, .. } => format!("{mosi:02X}"),
        Record::Deselect(time) => format!("{}]", time.as_ns()),
        Record::EndOfPacket => "]".into(),
        _ => "?".into(),
    };
    let mut words = Vec::new();
    let capture = Capture::open(input, options).map_err(|error| error.to_string())?;
    let result = capture.read(|batch| {
        words.extend(batch.iter().map(describe));
        ControlFlow::Continue(())
    });
    result.map(|()| words.join(" ")).map_err(|error| error.to_string())
}

fn read(file: impl AsRef<[u8]>) -> Result<String, String> {
    read_with(Cursor::new(file), &Options::default())
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, expected: &str) {
    let error = read(file).expect_err("the file should be refused");
    assert!(error.contains(expected), "{error}");
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A session at 10 MHz whose lines are the first three bits and the last of a sample.
fn session(unit_len: usize, chunks: &[&[u8]]) -> Vec<u8> {
    let metadata = format!(
        "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\nsamplerate=10 MHz\n\
         probe1=CS#\nprobe2=SCLK\nprobe3=MOSI\nprobe4=D3\nprobe{}=MISO\nunitsize={unit_len}\n",
        unit_len * 8
    );
    let names: Vec<_> = (1..=chunks.len()).map(|number| format!("logic-1-{number}")).collect();
    let mut entries = vec![("version", &b"2"[..]), ("metadata", metadata.as_bytes())];
    // Their order in the archive must not matter.
    entries.extend(names.iter().map(String::as_str).zip(chunks.iter().copied()).rev());
    zipped(&entries)
}

#[test]
fn sigrok_version_1_has_one_file_of_samples() {
    let metadata = b"[device 1]\ncapturefile = logic-1\nunitsize = 1\nsamplerate = 24 MHz\n\
                     probe1 = cs\nprobe2 = miso\nprobe3 = clk\n trigger3 = 1\nprobe4 = mosi\n";
    let file =
        zipped(&[("version", b"1"), ("logic-1", &[1, 1, 1, 0, 12, 28]), ("metadata", metadata)]);
    assert_eq!(read(file).unwrap(), "~41667ps 0:1000 125:0000 166:0110 250:0110");
}

#[test]
fn sigrok_long_runs_pass_their_time_and_keep_their_edges() {
    let idle = [1, 0, 0].repeat(200_000);
    let file = session(3, &[&idle[..4], &[&idle[4..], &[0; 3], &idle].concat()]);
    let expected = "~100000ps 0:1000 20000000:0000 20000100:1000 40000100:1000";
    assert_eq!(read(file).unwrap(), expected);

    let free_running_clock = session(1, &[&[1, 3].repeat(100_000)]);
    assert_eq!(read(free_running_clock).unwrap().matches(":1100").count(), 100_001);
}

#[test]
fn sigrok_chunks_that_repeat_keep_their_time_and_their_edges() {
    let (high, low, blip): (&[u8], &[u8], &[u8]) = (&[1, 0, 1, 0], &[0; 4], &[0, 0, 1, 0]);
    let file = session(2, &[high, high, high, high, blip, blip, low, low, low, high]);
    let expected = "0:1000 800:0000 900:1000 1000:0000 1100:1000 1200:0000 1800:1000 2000:1000";
    assert_eq!(read(file).unwrap(), format!("~100000ps {expected}"));

    let halves_of_samples = session(2, &[&[1_u8; 3][..]; 6]);
    assert_eq!(read(halves_of_samples).unwrap(), "~100000ps 0:1000 900:1000");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn sigrok_finds_every_change_at_any_unit_size_and_chunking(
        unit_len in 1_usize..6,
        runs in prop::collection::vec((0_u8..32, 1_usize..90), 1..30),
        chunk_len in 37_usize..900,
    ) {
        let (mut samples, mut expected, mut last) = (Vec::new(), vec!["~100000ps".to_owned()], None);
        let digits = |value: u8| [0, 1, 2, 4].map(|bit| (value >> bit & 1).to_string()).concat();
        for &(value, len) in &runs {
            if last.replace(digits(value)) != Some(digits(value)) {
                expected.push(format!("{}:{}", samples.len() / unit_len * 100, digits(value)));
            }
            let mut sample = vec![0; unit_len];
            sample[0] = value & 15;
            sample[unit_len - 1] |= value >> 4 << 7;
            samples.extend(sample.repeat(len));
        }
        expected.push(format!("{}:{}", samples.len() / unit_len * 100, last.unwrap()));
        let chunks: Vec<_> = samples.chunks(chunk_len).collect();
        prop_assert_eq!(read(session(unit_len, &chunks)).unwrap(), expected.join(" "));
    }
}

#[test]
fn sigrok_cut_anywhere_is_refused() {
    let file = session(2, &[&[1, 0, 0, 0]]);
    for len in 4..file.len() {
        assert_refused(&file[..len], "cut short");
    }
    assert_refused(session(2, &[&[1, 0, 0]]), "cut short in the middle");
}

#[test]
fn sigrok_with_lying_headers_is_refused() {
    let honest = session(1, &[&[1; 5000]]);
    let entry = honest.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
    let with = |offset: usize, value: u32| {
        let mut file = honest.clone();
        file[entry + offset..][..4].copy_from_slice(&value.to_le_bytes());
        file
    };
    let (crc, packed_len, len) = (16, 20, 24);
    assert_refused(with(crc, 7), "`logic-1-1` in the zip archive is damaged");
    assert_refused(with(packed_len, 1 << 30), "the zip header of `logic-1-1` is wrong");
    assert_refused(with(len, 1 << 31), "the zip header of `logic-1-1` is wrong");
    assert_refused(with(len, 10), "`logic-1-1` in the zip archive is damaged");
    assert_refused(with(len, 5001), "`logic-1-1` in the zip archive is damaged");
}

#[test]
fn sigrok_with_parts_missing_is_refused() {
    let metadata = "capturefile=logic-1\nunitsize=1\nprobe1=cs\nprobe2=clk\nprobe3=mosi\n";
    let timed = format!("{metadata}samplerate=1 MHz\n");
    let file = |metadata: &str, chunk| {
        zipped(&[("version", b"2"), ("metadata", metadata.as_bytes()), (chunk, &[0])])
    };
    assert_refused(file(&timed, "logic-1-2"), "the samples in `logic-1-1` are missing");
    assert_refused(file(metadata, "logic-1-1"), "give --sample-rate");
    assert_refused(file(&format!("{timed}unitsize=0"), "logic-1-1"), "line 7: `0` is no unit size");
    assert_refused(zipped(&[("meta.json", b"{}")]), "export it from Logic as CSV");
    assert_refused(
        zipped(&[("header", b"[version]"), ("L-0/0", &[0])]),
        "this is a DSView session",
    );
}

#[test]
fn sigrok_probes_that_a_sample_has_no_room_for_are_left_out() {
    let metadata = "capturefile=logic-1\nunitsize=1\nsamplerate=1 MHz\nprobe1=cs\nprobe2=clk\n\
                    probe3=mosi\nprobe9=miso\n";
    let file = zipped(&[("version", b"2"), ("metadata", metadata.as_bytes()), ("logic-1-1", &[5])]);
    assert_eq!(read(file).unwrap(), "~1000000ps 0:101 1000:101");
}

const SIMULATION: &str = "$version Icarus Verilog $end $timescale 1ns $end
$scope module tb $end
$var reg 1 ! clk $end $var reg 1 \" rst_n $end $var integer 32 I i [31:0] $end $var real 1 R v $end
$var wire 1 # flash_cs_n $end $var wire 1 $ flash_clk $end $var wire 2 %% flash_io [1:0] $end
$scope module dut $end $var wire 1 # cs_n $end $var wire 1 $ sck $end $upscope $end
$upscope $end $enddefinitions $end
#0 $dumpvars 0! 0\" x# x$ bx %% b0 I r0.5 R $end
#10 0# b1 %% 1!
#15 0! b101 I $comment #3 1# $end
#20 1$ bz0 %%
#30 x$ 1# 0# z#
#45
";

#[test]
fn vcd_of_a_simulator_is_exact_and_leaves_the_system_clock_and_reset_alone() {
    assert_eq!(read(SIMULATION).unwrap(), "0:1001 10:0010 20:0101 30:1101 45:1101");
}

#[test]
fn vcd_of_an_analyser_has_its_period_stated_or_worked_out() {
    let file = |comment: &str| {
        format!(
            "$comment {comment} $end\r\n$timescale 10 ns $end\r\n$var wire 1 0 CS $end\r\n\
             $var wire 1 1 CLK $end\r\n$var wire 1 2 MOSI $end\r\n$enddefinitions $end\r\n\
             $dumpvars\r\n10\r\n01\r\n02\r\n$end\r\n#0\r\n#100\r\n00\r\n#150\r\n11\r\n#225\r\n01\r\n#999"
        )
    };
    let changes = "0:100 1000:000 1500:010 2250:000 9990:000";
    let stated = file("Acquisition with 3/8 channels at 20 MHz");
    assert_eq!(read(stated).unwrap(), format!("~50000ps {changes}"));
    // 250 ns is the longest period that fits the gaps of 500 and 750 ns.
    assert_eq!(read(file("")).unwrap(), format!("~250000ps {changes}"));
}

#[test]
fn vcd_faults_are_named_with_their_line() {
    assert_refused(
        &SIMULATION[..100],
        "line 3: this section has no `$end`; the file seems to be cut",
    );
    assert_refused(SIMULATION.replace("#45\n", "#4"), "line 12: time goes back to #4; the file");
    assert_refused(SIMULATION.replace("#45\n", "b10"), "line 12: the value has no identifier");
    assert_refused(SIMULATION.replace("#20", "#2o"), "line 10: `2o` is no time");
    assert_refused(SIMULATION.replace("1$", "7$"), "line 10: `7$` is no value change");
    assert_refused(SIMULATION.replace("1ns", "1 lightyear"), "`1lightyear` is no timescale");
    assert_refused(SIMULATION.replace("#45", "#99999999999999999"), "longer than 213 days");
}

const RAW: &str = "Time[s], MOSI, MISO, Clock, Enable
-0.000001000, 0, 1, 0, 1
0.000000000, 0, 1, 0, 0
0.000000250, 1, 1, 1, 0
0.000000750, 1, 0, 0, 0
0.000002000, 1, 0, 0, 1
";

#[test]
fn raw_csv_reads_the_same_however_it_was_saved() {
    let expected = "~250000ps 0:1001 1000:0001 1250:0111 1750:0010 3000:1010";
    let utf16: Vec<u8> = RAW.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(utf16).unwrap(), expected);
    for text in [
        RAW.into(),
        format!("\u{FEFF}{}", RAW.replace('\n', "\r\n")),
        RAW.replace('\n', "\r"),
        format!("sep=;\n{}", RAW.replace(',', ";").replace('.', ",")),
        format!("My capture\n\n{},,,,\n", RAW.replace(", ", "\t")).replace(",,,,", "\t\t"),
        RAW.to_uppercase().replace('\n', ",\n\n"),
    ] {
        assert_eq!(read(&text).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn raw_csv_faults_are_named_with_their_line() {
    let cut = &RAW[..RAW.len() - 7];
    assert_refused(cut, "line 6: the row ends before column 5; the file seems to be cut short");
    assert_refused(RAW.replace("750, 1", "750, 3.3"), "line 5: `MOSI` is `3.3`, and not 0 or 1");
    assert_refused(RAW.replace("750", "150"), "line 5: time goes back");
    assert_refused(RAW.replace("750", "150").replace('\n', "\r\n"), "line 5: time goes back");
    assert_refused(RAW.replace("750", "150").replace('\n', "\r"), "line 5: time goes back");
    assert_refused(RAW.replace("Time[s]", "Sample"), "give --sample-rate");
}

#[test]
fn unnamed_channels_are_listed_and_can_be_chosen() {
    let file = RAW.replace("MOSI, MISO, Clock, Enable", "Channel 4, Channel 5, Channel 6, Enable");
    assert_eq!(
        read(&file).unwrap_err(),
        "cannot tell which channel is which; name them with --clk, --mosi, --miso. The channels \
         are 4 `Channel 4` (1 edge), 5 `Channel 5` (1 edge), 6 `Channel 6` (2 edges), 3 `Enable` \
         (2 edges)"
    );
    let options = Options::default().channel(Line::Clk, "6").channel(Line::Mosi, "channel 4");
    let with_miso =
        |name| read_with(Cursor::new(&file), &options.clone().channel(Line::Miso, name));
    assert_eq!(with_miso("Channel 5"), read(RAW));
    assert!(with_miso("none").unwrap().contains(" 0:100 "));
    assert!(with_miso("1").unwrap_err().starts_with("--miso: there is no channel `1`"));
    assert!(with_miso("4").unwrap_err().starts_with("--mosi and --miso name the same channel"));
    assert_refused(RAW.replace("MISO", "CS0").replace("Enable", "CS1"), "name them with --cs");
}

#[test]
fn packets_end_where_their_id_changes() {
    let file = "Time [s],Packet ID,MOSI,MISO\n0.000001,0,0x06,0xFF\n0.000002,1,0x05,0xFF\n\
                0.000003,1,0x00,0x02\n";
    assert_eq!(read(file).unwrap(), "[1000 06/FF ] [2000 05/FF 00/02");
    assert_eq!(read(file.replace(",1,", ",,")).unwrap(), "[1000 06/FF ] [2000 05/FF 00/02 ]");
    assert_refused(&file[..file.len() - 2], "line 4: `0x0` is not one byte");

    let ascii = "Time [s],Packet ID,MOSI,MISO\n0,0,'2',\n0,0,\",\n0,0,5,\n0,0,COMMA,\n";
    assert_eq!(read(ascii).unwrap(), "[0 02 22 35 2C");
    assert_eq!(read("Time [s],Packet ID,MOSI,MISO\n0,0,5,255\n").unwrap(), "[0 05/FF");
}

const TABLE: &str = r#"name,type,start_time,duration,"data","mosi","miso"
"SPI","enable",2024-02-29T23:59:59.999999900+01:00,0.000000002,,,
"Serial","data",2024-02-29T23:59:59.999999950+01:00,0.0001,0x41,,
"SPI","result",2024-03-01T00:00:00.000000100+01:00,0.00000063,,0x05,0xFF
"SPI","disable",2024-03-01T00:00:00.000001000+01:00,0.000000002,,,
"#;

#[test]
fn a_data_table_gives_the_rows_of_one_spi_analyser() {
    assert_eq!(read(TABLE).unwrap(), "~2000ps [0 05/FF 1100]");
    let ascii = |mosi: &str| TABLE.replace("0x05", mosi).replace("0xFF", r#""""""#);
    assert_eq!(read(ascii(r#""\0""#)).unwrap(), "~2000ps [0 00/22 1100]");
    assert_refused(ascii(r#"".""#), "line 4: in ASCII, `.` stands for many bytes");

    assert_eq!(read(ascii("  ")).unwrap(), "~2000ps [0 20/22 1100]");
    assert_eq!(read(TABLE.replace("result", "error")).unwrap(), "~2000ps [0 ? 1100]");
    assert_refused(TABLE.replace("result", "byte"), "line 4: `byte` is no row of an SPI");

    let two = TABLE.replace(r#""Serial","data""#, r#""Display","enable""#);
    assert_refused(&two, "choose one of `SPI`, `Display` with --analyser");
    assert_eq!(read_with(Cursor::new(&two), &Options::default().analyser("spi")), read(TABLE));
    let without_select: Vec<_> = TABLE.lines().filter(|line| !line.contains("able")).collect();
    assert_refused(without_select.join("\n"), "give the analyser its Enable channel");
}

/// A pipe that starts with some text and then repeats a byte for ever.
struct Endless<'a>(io::Chain<&'a [u8], io::Repeat>);

impl Read for Endless<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Endless<'_> {
    fn seek(&mut self, _: io::SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

#[test]
fn endless_lines_are_refused() {
    for (start, byte, expected) in [
        ("", 0, "line 1: this is no capture"),
        (RAW, b'1', "line 7: the line is longer than"),
        (RAW, b',', "line 7: the line has more than"),
        (TABLE, b'"', "line 6: the line is longer than"),
        (SIMULATION, b'1', "line 13: the line is longer than"),
        ("PK\x03\x04", 0, "cannot be read from a pipe"),
    ] {
        let input = Endless(Read::chain(start.as_bytes(), io::repeat(byte)));
        let error = read_with(input, &Options::default()).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn other_files_are_refused_with_what_to_do() {
    assert_refused("", "the file is empty");
    assert_refused("hello, world\n", "this is no capture");
    assert_refused("<SALEAE>\0\0\0\0", "export the raw data as CSV");
    assert_refused("Time [s],Packet ID,Address,Data\n", "no `mosi` column");
    assert_refused("Time [s],Channel 0,Channel 1\n0,0,0\n", "`Channel 0` and `Channel 1`");
}

fn gzipped(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}

#[test]
fn text_is_read_through_gzip() {
    for text in [SIMULATION, RAW, TABLE] {
        assert_eq!(read(gzipped(text)).unwrap(), read(text).unwrap());
        let (first, second) = text.split_at(30);
        assert_eq!(read([gzipped(first), gzipped(second)].concat()), read(text));
    }
    assert_refused(&gzipped(RAW)[..60], "the gzip packing is cut short or damaged");
    assert_refused(gzipped(session(1, &[&[1]])), "only text is read through gzip");
    assert_refused(b"\xFD7zXZ\0\0\x04", "packed with xz");
}

/// GTKWave's vcd2fst made it of a waveform of ours, which starts with RDID at 20 MHz.
const FST: &[u8] = include_bytes!("data/dump.fst");

#[test]
fn an_fst_is_read_and_may_be_packed_as_a_whole() {
    let records = read(FST).unwrap();
    assert!(records.starts_with("~1000ps 0:1001111 1:0011111 25:0111111 50:0001111 "), "{records}");
    let packed = gzipped(FST);
    let lengths = [packed.len() as u64 + 16, FST.len() as u64].map(u64::to_be_bytes).concat();
    assert_eq!(read([&[254], &lengths[..], &packed].concat()).unwrap(), records);
}

#[test]
fn an_fst_that_is_cut_or_spoilt_anywhere_does_no_harm() {
    for at in 8..FST.len() {
        assert_refused(&FST[..at], "the FST is damaged or unfinished");
        for flipped in [0x01, 0x80, 0xFF] {
            let mut file = FST.to_vec();
            file[at] ^= flipped;
            assert_ne!(read(file), Err(String::new()));
        }
    }
}

#[test]
fn sigroks_csv_gives_its_sessions_times_in_every_setting() {
    // At 24 MHz, sigrok-cli 0.7.2 counts 41 "nanoseconds" to a sample.
    let expected = "~41667ps 0:1001 83:0011 125:0111 208:0111";
    let comments = "; CSV generated by libsigrok 0.5.2\n; Channels (4/8): CS#, SCLK, MOSI, MISO\n\
                    ; Samplerate: 24 MHz\n";
    let bare = "1,0,0,1\n1,0,0,1\n0,0,1,1\n0,1,1,1\n0,1,1,1\n";
    let timed = "41,1,0,0,1\n82,1,0,0,1\n123,0,0,1,1\n164,0,1,1,1\n205,0,1,1,1\n";
    let changes = timed.replace("82,1,0,0,1\n", "");
    for (labels, rows) in [
        ("logic,logic,logic,logic\n", bare),
        ("CS#,SCLK,MOSI,MISO\n", bare),
        ("", bare),
        ("nanoseconds,logic,logic,logic,logic\n", timed),
        ("Time,CS#,SCLK,MOSI,MISO\n", timed),
        ("Time,CS#,SCLK,MOSI,MISO\n", &changes),
        ("", &changes),
        ("Time,CS#,SCLK,MOSI,MISO,Trigger\n", &timed.replace('\n', ",0\n")),
    ] {
        for separator in [",", ";", "\t", " "] {
            let table = format!("{labels}{rows}").replace(',', separator);
            for comments in [comments, &comments.replace(';', "#")] {
                assert_eq!(read(format!("{comments}{table}")).as_deref(), Ok(expected), "{table}");
            }
            // With no comments, the rate is missing, and the names may be.
            let lines = [Line::Cs, Line::Clk, Line::Mosi, Line::Miso].into_iter().zip(0..);
            let options = lines.fold(Options::default(), |options, (line, number)| {
                options.channel(line, format!("{number}"))
            });
            let given = read_with(Cursor::new(&table), &options.sample_rate_hz(24_000_000));
            assert_eq!(given.as_deref(), Ok(expected), "{table}");
        }
    }
    let respelt = format!("{comments}Time,CS#,SCLK,MOSI\n0.0,1,0,0\n1.25E+02,0,0,0\n");
    assert_eq!(read(respelt).unwrap(), "~41667ps 0:100 125:000");
    assert_refused(format!("Time,CS#,SCLK,MOSI,MISO\n{timed}"), "no unit; give --time-unit");
    assert_refused(format!("CS#,SCLK,MOSI,MISO\n{bare}"), "give --sample-rate");
}

#[test]
fn other_analysers_tables_are_read() {
    let with_units = "Times;CH1 CS#;CH2 CLK;CH3 MOSI\n0.000 us;1;0;0\n500 ns;0;0;1\n0,002ms;0;1;1\n\
                      3 µs;1;1;1\n";
    assert_eq!(read(with_units).unwrap(), "~1500000ps 0:100 500:001 2000:011 3000:111");
    let waveforms = "#Digilent WaveForms Logic Analyzer Acquisition\n#Date Time: 2026-01-02 10:00\n\
                     #Sample rate: 2e+06Hz\n\nTime (s),Select,Clock,MOSI\n-1e-06,1,0,0\n5e-07,0,0,1\n";
    assert_eq!(read(waveforms).unwrap(), "~500000ps 0:100 1500:001");
}

#[test]
fn a_file_with_no_unit_of_time_is_read_once_it_is_given_one() {
    let ila = "Sample in Buffer,Sample in Window,TRIGGER,top/u/cs_n[0:0],top/u/sck,top/u/io[3:0]\n\
               Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX\n0,0,1,1,0,c\n1,1,0,0,1,5\n";
    assert_refused(ila, "give --sample-rate, such as 100MHz, or --time-unit");
    let (by_rate, by_unit) = (
        Options::default().sample_rate_hz(100_000_000),
        Options::default().time_unit_fs(10_000_000),
    );
    let records = read_with(Cursor::new(ila), &by_rate).unwrap();
    assert_eq!(records, "~10000ps 0:100011 10:011010 20:011010");
    assert_eq!(read_with(Cursor::new(ila), &by_unit).unwrap(), "~10000ps 0:100011 10:011010");

    let untimed = SIMULATION.replace("$timescale 1ns $end", "");
    assert_refused(&untimed, "no `$timescale`; give --time-unit");
    let records = read_with(Cursor::new(untimed), &by_unit).unwrap();
    assert_eq!(records, "0:1001 100:0010 200:0101 300:1101 450:1101");
}

/// A VCD of wires alone. `name{` opens a scope, `}` closes it, and `a=b` is one net's second name.
fn design(version: &str, words: &str) -> String {
    let declare = |word: &str| match (word.strip_suffix('{'), word.split_once('=')) {
        _ if word == "}" => "$upscope $end".into(),
        (Some(scope), _) => format!("$scope module {scope} $end"),
        (_, Some((name, net))) => format!("$var wire 1 {net} {name} $end"),
        _ => format!("$var wire 1 {word} {word} $end"),
    };
    let declarations: Vec<_> = words.split_whitespace().map(declare).collect();
    format!("{version} $timescale 1ps $end {} $enddefinitions $end #0 0!", declarations.join("\n"))
}

fn taken(file: &str, options: &Options) -> Result<String, String> {
    let capture = Capture::open(Cursor::new(file), options).map_err(|error| error.to_string())?;
    Ok(Line::ALL.iter().filter_map(|&line| capture.channel(line)).collect::<Vec<_>>().join(" "))
}

#[test]
fn the_flashs_own_pins_are_found_in_a_design() {
    for (words, expected) in [
        ("tb{ csn sck mosi miso u{ spi_en } }", "tb.csn tb.sck tb.mosi tb.miso"),
        ("u{ spi_en csn_o sck_o mosi_o miso_i }", "u.csn_o u.sck_o u.mosi_o u.miso_i"),
        (
            "t{ clk rst u2_cs u2_sck sck_en u2_mosi u2_miso }",
            "t.u2_cs t.u2_sck t.u2_mosi t.u2_miso",
        ),
        ("t{ clk cs mosi miso pad{ sclk } }", "t.cs t.pad.sclk t.mosi t.miso"),
        ("t{ ff{ en clk d q } a{ cs sck } b{ mosi miso } }", "t.a.cs t.a.sck t.b.mosi t.b.miso"),
        (
            "t{ sd{ cs sck mosi miso } flash{ s_n c d q w_n } }",
            "t.flash.s_n t.flash.c t.flash.d t.flash.q t.flash.w_n",
        ),
        (
            "t{ clk hold csb sck io0 io1 io2 io3 io0_oe io_out[0] }",
            "t.csb t.sck t.io0 t.io1 t.io2 t.io3",
        ),
        (
            "t{ a{ cs sck mosi miso } b{ cs_n=cs c=sck si=mosi so=miso } }",
            "t.a.cs t.a.sck t.a.mosi t.a.miso",
        ),
    ] {
        let file = design("$version Icarus Verilog $end", words);
        assert_eq!(taken(&file, &Options::default()).as_deref(), Ok(expected), "{words}");
    }
    for (words, expected) in [
        ("t{ sys_clk cs_n mosi miso }", "name them with --clk."),
        ("t{ a{ cs sck mosi miso } b{ cs=other sck mosi miso } }", "name them with --cs."),
    ] {
        assert_refused(design("$version Icarus Verilog $end", words), expected);
    }
}

#[test]
fn a_dump_is_exact_if_it_names_a_simulator_or_the_user_says_so() {
    let words = "top{ rst cs_n sck mosi miso }";
    let (plain, exact) = (Options::default(), Options::default().exact(true));
    for (file, options) in [
        (design("$comment Generated by Amaranth $end", words), &plain),
        (design("", words), &exact),
    ] {
        assert_eq!(taken(&file, options).unwrap(), "top.cs_n top.sck top.mosi top.miso");
        assert!(!read_with(Cursor::new(file), options).unwrap().contains('~'));
    }
    assert!(read(design("", words)).unwrap().starts_with('~'));
}
