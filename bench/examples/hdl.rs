//! The Verilog modules against other models.
//!
//! On one lane the baseline is `hdl/benchmark/minimal_flash.v`, a read-only model with no check, in
//! Icarus and in Verilator with and without `--timing`. On four it is picosoc's own `spiflash.v`,
//! under picosoc's controller. The sum of what a bench read must be the image's.
//!
//! A figure is from the best of five runs in which the two models take turns, less the time of a run
//! that reads nothing: `spiflash.v` takes long to start, and that would flatter us.

use std::path::{Path, PathBuf};
use std::process::Command;

use nortwin_bench::{Target, best_seconds, row};
use nortwin_formats::image::{Format, Image};

const IMAGE_PAGES: usize = 256;
const CLOCKS_A_PAGE: usize = 8 * (4 + 256);

#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Icarus,
    VerilatorTiming,
    VerilatorHarness,
}

struct Bench {
    hdl: PathBuf,
    scratch: tempfile::TempDir,
}

/// A compiled bench: the program and its arguments.
type Simulation = Vec<PathBuf>;

fn main() {
    let hdl = Path::new(env!("CARGO_MANIFEST_DIR")).join("../hdl");
    output(Command::new("make").arg("-C").arg(&hdl).args(["vpi", "dpi"]));
    let bench = Bench { hdl, scratch: tempfile::tempdir().expect("a temporary folder") };
    let random = std::iter::successors(Some(1u32), |x| {
        Some(x.wrapping_mul(1_664_525).wrapping_add(1_013_904_223))
    });
    let image: Vec<u8> = random.map(|x| (x >> 24) as u8).take(IMAGE_PAGES * 256).collect();
    for name in ["image.mem", "firmware.hex"] {
        let path = bench.scratch.path().join(name);
        Image::new(image.clone()).save(path, Format::Readmemh).expect("the image");
    }
    one_lane(&bench, &image);
    four_lanes(&bench, &image);
}

fn one_lane(bench: &Bench, image: &[u8]) {
    use Flow::{Icarus, VerilatorHarness, VerilatorTiming};
    let [plain, delayed] =
        [("MINIMAL", "minimal model"), ("MINIMAL DELAYED", "minimal model with an 8 ns delay")];
    for (what, flow, passes, ours, (theirs, baseline), target) in [
        ("Icarus", Icarus, 1, "", plain, 1.0),
        ("Verilator from C++", VerilatorHarness, 16, "", plain, 0.8),
        ("Verilator with --timing and Q_DELAY 0", VerilatorTiming, 8, "NO_DELAY", plain, 0.8),
        ("Verilator with --timing", VerilatorTiming, 8, "", plain, 0.8),
        ("Verilator with --timing", VerilatorTiming, 8, "", delayed, 0.8),
    ] {
        let pages = passes * IMAGE_PAGES;
        let sum = passes * image.iter().map(|&byte| usize::from(byte)).sum::<usize>();
        let simulations = [ours, theirs].map(|defines| bench.compile_one_lane(flow, defines));
        let [ours, minimal] = bench
            .race(&simulations, "pages", pages, sum)
            .map(|seconds| (pages * CLOCKS_A_PAGE) as f64 / seconds / 1e6);
        row(
            &format!("nortwin_flash in {what}"),
            format!("{ours:.2} M clocks/s"),
            format!("{minimal:.2} M clocks/s, {baseline}"),
            ours / minimal,
            Target::AtLeast(target),
        );
    }
}

fn four_lanes(bench: &Bench, image: &[u8]) {
    let python = output(&mut Command::new(bench.hdl.join("controllers/install")));
    let script = "import pythondata_cpu_picorv32 as it; print(it.data_location)";
    let picosoc =
        Path::new(output(Command::new(python.trim()).args(["-c", script])).trim()).join("picosoc");
    let simulations = [1, 0].map(|is_ours| {
        let mut iverilog = Command::new("iverilog");
        iverilog.args(["-s", "speed", &format!("-Pspeed.NORTWIN={is_ours}")]);
        iverilog.arg(bench.hdl.join("controllers/picosoc.v"));
        iverilog.args(["spimemio.v", "spiflash.v"].map(|file| picosoc.join(file)));
        bench.compile_for_icarus(iverilog, &format!("picosoc-{is_ours}"))
    });
    let (words, _) = image.as_chunks::<4>();
    let sum = words.iter().fold(0u32, |sum, &word| sum.wrapping_add(u32::from_le_bytes(word)));
    let [ours, theirs] = bench
        .race(&simulations, "words", words.len(), sum as usize)
        .map(|seconds| image.len() as f64 / seconds / 1e3);
    row(
        "nortwin_qspi_flash in Icarus, under picosoc on four lanes",
        format!("{ours:.1} kB/s"),
        format!("{theirs:.1} kB/s, spiflash.v"),
        ours / theirs,
        Target::AtLeast(1.0),
    );
}

impl Bench {
    /// The seconds that each simulation takes to read `count` units, without its start.
    fn race(
        &self,
        simulations: &[Simulation; 2],
        unit: &str,
        count: usize,
        sum: usize,
    ) -> [f64; 2] {
        let seconds = |simulation: &Simulation, count: usize, sum: usize| {
            let mut run = Command::new(&simulation[0]);
            run.args(&simulation[1..]).arg(format!("+{unit}={count}")).current_dir(&self.scratch);
            best_seconds(1, 1, || {
                let printed = output(&mut run);
                assert!(printed.contains(&format!("sum {sum}\n")), "{run:?}: {printed}");
            })
        };
        let mut best = [(f64::INFINITY, f64::INFINITY); 2];
        for _ in 0..5 {
            for (simulation, (whole, start)) in simulations.iter().zip(&mut best) {
                *whole = whole.min(seconds(simulation, count, sum));
                *start = start.min(seconds(simulation, 0, 0));
            }
        }
        best.map(|(whole, start)| whole - start)
    }

    fn compile_for_icarus(&self, mut iverilog: Command, name: &str) -> Simulation {
        let out = self.scratch.path().join(name);
        let models = ["nortwin_flash.v", "nortwin_qspi_flash.v"].map(|file| self.hdl.join(file));
        output(iverilog.args(models).args(["-g2012", "-o"]).arg(&out));
        let options = ["vvp", "-N", "-m", "nortwin", "-M"].map(PathBuf::from);
        options.into_iter().chain([self.hdl.join("build"), out]).collect()
    }

    fn compile_one_lane(&self, flow: Flow, defines: &str) -> Simulation {
        let name = format!("{}-{}", flow as u8, defines.replace(' ', "-"));
        let mut compiler =
            Command::new(if flow == Flow::Icarus { "iverilog" } else { "verilator" });
        compiler.args(defines.split_whitespace().map(|define| format!("-D{define}")));
        compiler.args(["benchmark/tb.v", "benchmark/minimal_flash.v"].map(|it| self.hdl.join(it)));
        match flow {
            Flow::Icarus => {
                compiler.args(["-s", "tb"]);
                return self.compile_for_icarus(compiler, &name);
            }
            Flow::VerilatorTiming => compiler.args(["--main", "--timing"]),
            Flow::VerilatorHarness => {
                compiler.args(["--no-timing", "-DHARNESS"]).arg(self.hdl.join("benchmark/main.cpp"))
            }
        };
        let out = self.scratch.path().join(name);
        compiler.args("--cc --exe --build -j 0 -O3 -Wno-fatal --top-module tb".split(' '));
        compiler.args(["-MAKEFLAGS", "OPT_FAST=-O2", "-LDFLAGS", "-ldl", "--Mdir"]).arg(&out);
        compiler.args(["nortwin_flash.v", "build/libnortwin_hdl.a"].map(|it| self.hdl.join(it)));
        output(&mut compiler);
        vec![out.join("Vtb")]
    }
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?} failed:\n{stdout}{stderr}");
    stdout.into_owned()
}
