//! `nortwin check` against sigrok-cli's SPI decoder, each as a whole process on the same sample
//! capture. Ours also runs every check; sigrok only decodes. Ours is the best of five runs, and
//! sigrok's the best of two.
//!
//! The target is lower for the smallest sample, where starting the process is most of our time,
//! and for the 1 GB one, which is idle. Most of its chunks repeat and need no unpacking, so it is
//! also timed with the chunks of its two halves taking turns, so that nearly all must be unpacked.
//!
//! Growth is measured on the 148,565-transaction sample, repeated ten times.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use nortwin_bench::{Cost, Target, cost_of, duration, nortwin_binary, row};
use zip::{ZipArchive, ZipWriter};

// Our part for each chip, and sigrok's decoder for its channels.
const MX25: (&str, &str) = ("mx25l1605d", "spi:cs=CS#:clk=SCLK:mosi=MOSI:miso=MISO");
const W25Q: (&str, &str) = ("w25q80dv", "spi:cs=CS:clk=CLK:mosi=MOSI:miso=MISO");
const AT25: (&str, &str) = ("generic", "spi:cs=cs:clk=clk:mosi=mosi:miso=miso");

fn sample(name: &str) -> PathBuf {
    let folder = std::env::var_os("NORTWIN_CAPTURES").expect("$NORTWIN_CAPTURES");
    Path::new(&folder).join("sigrok").join(name).with_extension("sr")
}

fn best_of(rounds: u32, command: &Command) -> Cost {
    let costs = (0..rounds).map(|_| cost_of(command));
    costs.min_by(|one, other| one.seconds.total_cmp(&other.seconds)).expect("one round or more")
}

fn ours(capture: &Path, part: &str) -> Cost {
    best_of(5, Command::new(nortwin_binary()).arg("check").arg(capture).args(["--part", part]))
}

fn compare(
    what: &str,
    capture: &Path,
    (part, decoder): (&str, &str),
    target: Target,
) -> (Cost, Cost) {
    let mut sigrok = Command::new("sigrok-cli");
    sigrok.arg("-i").arg(capture).args(["-P", decoder, "-A", "spi=mosi-transfer:miso-transfer"]);
    let (ours, theirs) = (ours(capture, part), best_of(2, &sigrok));
    let baseline = format!("sigrok-cli, {}", duration(theirs.seconds));
    let ratio = theirs.seconds / ours.seconds;
    row(&format!("check, {what}"), duration(ours.seconds), baseline, ratio, target);
    (ours, theirs)
}

/// Copies a session with the chunks that `order` lists for their count. They stay packed as sigrok
/// packed them, since another packer's chunks unpack at another speed.
fn rearrange(from: &Path, to: &Path, order: impl Fn(usize) -> Vec<usize>) {
    let mut source = ZipArchive::new(File::open(from).unwrap()).unwrap();
    let mut target = ZipWriter::new(File::create(to).unwrap());
    let chunks = order(source.len() - 2);
    let mut copy = |from: &str, to: &str| {
        target.raw_copy_file_rename(source.by_name(from).unwrap(), to).unwrap();
    };
    copy("version", "version");
    copy("metadata", "metadata");
    let name = |index: usize| format!("logic-1-{}", index + 1);
    chunks.into_iter().enumerate().for_each(|(to, from)| copy(&name(from), &name(to)));
    target.finish().unwrap();
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let (polls, large) = (sample("w25q80d_chip_erase_and_writes"), sample("adesto_at25sf041"));
    let megabytes = |cost: &Cost| format!("{:.1} MB", cost.megabytes);

    compare("152 probes", &sample("mx25l1605d_probe"), MX25, Target::AtLeast(20.0));
    compare("84 page programs", &sample("mx25l1605d_write"), MX25, Target::AtLeast(50.0));
    let (once, _) = compare("148,565 transactions", &polls, W25Q, Target::AtLeast(50.0));
    let (cost, theirs) = compare("1 GB of samples", &large, AT25, Target::AtLeast(20.0));
    let baseline = format!("sigrok-cli, {}", megabytes(&theirs));
    let what = "check, 1 GB of samples: memory in MB";
    row(what, megabytes(&cost), baseline, cost.megabytes, Target::AtMost(100.0));

    let vcd = folder.path().join("programs.vcd");
    let mut convert = Command::new("sigrok-cli");
    cost_of(convert.arg("-i").arg(sample("mx25l1605d_write")).args(["-O", "vcd", "-o"]).arg(&vcd));
    compare("84 page programs as VCD", &vcd, MX25, Target::AtLeast(50.0));

    let path = folder.path().join("rearranged.sr");
    rearrange(&large, &path, |count| (0..count).map(|at| at / 2 + at % 2 * (count / 2)).collect());
    compare("1 GB, shuffled", &path, AT25, Target::None);

    rearrange(&polls, &path, |count| (0..10 * count).map(|at| at % count).collect());
    let tenfold = ours(&path, W25Q.0);
    let what = "check, ten times 148,565 transactions";
    let (time, baseline) = (duration(tenfold.seconds), format!("once, {}", duration(once.seconds)));
    row(what, time, baseline, tenfold.seconds / once.seconds, Target::AtMost(12.0));
    let (baseline, growth) =
        (format!("once, {}", megabytes(&once)), tenfold.megabytes / once.megabytes);
    row(&format!("{what}: memory"), megabytes(&tenfold), baseline, growth, Target::AtMost(1.5));
}
