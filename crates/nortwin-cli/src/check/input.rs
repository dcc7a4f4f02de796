//! The capture file, how to read it, and the bar that shows how far we are.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{IsTerminal, Read, Seek};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use nortwin::monitor::Line;
use nortwin_formats::capture::{Capture, Options};

use super::spool::Spool;
use crate::failure::Failure;

const CHANNELS: &str = "Channels (a name or a number; by default, found by their usual names)";

#[derive(clap::Args)]
pub(super) struct Input {
    /// A sigrok .sr, a VCD, an FST or an analyser's CSV, which may be gzipped; `-` reads stdin
    capture: PathBuf,
    /// The capture's sample rate, such as 24MHz, if the file does not state it
    #[arg(long, value_name = "RATE", value_parser = rate_hz)]
    sample_rate: Option<u64>,
    /// What a step of time is worth, such as 1ns, if the file does not state it
    #[arg(long, value_name = "TIME", value_parser = unit_fs)]
    time_unit: Option<u64>,
    /// Take the times as exact, for a simulator's dump that does not say that it is one
    #[arg(long)]
    exact: bool,
    /// The analyser to follow, in a Logic 2 data table that has several
    #[arg(long, alias = "analyzer", value_name = "NAME")]
    analyser: Option<String>,

    /// Chip select, S
    #[arg(long, value_name = "CHANNEL", help_heading = CHANNELS)]
    cs: Option<String>,
    /// The clock, C
    #[arg(long, value_name = "CHANNEL", help_heading = CHANNELS)]
    clk: Option<String>,
    /// Data from the host: D, or IO0
    #[arg(long, visible_alias = "io0", value_name = "CHANNEL", help_heading = CHANNELS)]
    mosi: Option<String>,
    /// Data from the chip: Q, or IO1; or `none`
    #[arg(long, visible_alias = "io1", value_name = "CHANNEL", help_heading = CHANNELS)]
    miso: Option<String>,
    /// W or TSL, which is IO2 on four lanes; or `none`
    #[arg(long, visible_alias = "io2", value_name = "CHANNEL", help_heading = CHANNELS)]
    wp: Option<String>,
    /// RESET, or `none`
    #[arg(long, value_name = "CHANNEL", help_heading = CHANNELS)]
    reset: Option<String>,
    /// HOLD, which is IO3 on four lanes; or `none`
    #[arg(long, visible_alias = "io3", value_name = "CHANNEL", help_heading = CHANNELS)]
    hold: Option<String>,
    /// The supply, high when on, or `none`
    #[arg(long, value_name = "CHANNEL", help_heading = CHANNELS)]
    vcc: Option<String>,

    #[arg(skip)]
    pipe: OnceCell<Spool>,
}

/// Why the capture is being read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// To find the part, after which it is read again.
    Survey,
    Check,
}

impl Input {
    pub(super) fn path(&self) -> &Path {
        if self.is_stdin() { Path::new("stdin") } else { &self.capture }
    }

    fn is_stdin(&self) -> bool {
        self.capture == Path::new("-")
    }

    /// Reads from the start. The bar shows only on a terminal, and goes when it is dropped.
    pub(super) fn open(&self, pass: Pass) -> Result<(Capture<'_>, ProgressBar), Failure> {
        let failure = |error| Failure::reading(self.path(), error);
        if !self.is_stdin() && self.pipe.get().is_none() {
            let file = File::open(&self.capture).map_err(failure)?;
            match file.metadata().map_err(failure)? {
                metadata if metadata.is_file() => return self.follow(file, metadata.len(), pass),
                _ => self.pipe.get_or_init(|| Spool::new(file)),
            };
        }
        let spool = self.pipe.get_or_init(|| Spool::new(std::io::stdin()));
        self.follow(spool.reader(pass == Pass::Survey), 0, pass)
    }

    fn follow<'a>(
        &self,
        file: impl Read + Seek + 'a,
        len: u64,
        pass: Pass,
    ) -> Result<(Capture<'a>, ProgressBar), Failure> {
        let doing = if pass == Pass::Survey { "finding the part" } else { "checking" };
        let template =
            if len > 0 { "{msg} [{bar:40}] {percent:>3}%, {eta} left" } else { "{msg}: {bytes}" };
        let style = ProgressStyle::with_template(template);
        let bar = ProgressBar::with_draw_target(Some(len), ProgressDrawTarget::hidden())
            .with_style(
                style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "),
            )
            .with_message(doing)
            .with_finish(ProgressFinish::AndClear);
        let capture = Capture::open(bar.wrap_read(file), &self.options());
        // A zip archive is opened from its end, which is no progress.
        bar.reset_eta();
        bar.set_draw_target(ProgressDrawTarget::stderr());
        Ok((capture.map_err(|error| Failure::reading(self.path(), error))?, bar))
    }

    fn options(&self) -> Options {
        let mut options = Options::default()
            .sample_rate_hz(self.sample_rate.unwrap_or(0))
            .time_unit_fs(self.time_unit.unwrap_or(0))
            .exact(self.exact);
        if let Some(name) = &self.analyser {
            options = options.analyser(name);
        }
        let channels = [
            (Line::Cs, &self.cs),
            (Line::Clk, &self.clk),
            (Line::Mosi, &self.mosi),
            (Line::Miso, &self.miso),
            (Line::Wp, &self.wp),
            (Line::Reset, &self.reset),
            (Line::Hold, &self.hold),
            (Line::Vcc, &self.vcc),
        ];
        let named = channels.into_iter().filter_map(|(line, name)| Some((line, name.as_ref()?)));
        named.fold(options, |options, (line, name)| options.channel(line, name))
    }
}

/// Lines that scroll past on the same terminal would tear the bar, and show progress enough.
pub(super) fn keep_clear_of_stdout(bar: &ProgressBar) {
    if std::io::stdout().is_terminal() {
        bar.set_draw_target(ProgressDrawTarget::hidden());
    }
}

fn rate_hz(text: &str) -> Result<u64, &'static str> {
    let rate = nortwin_formats::capture::parse_sample_rate(text).filter(|&hz| hz > 0);
    rate.ok_or("expected a rate such as 24MHz, 500MS/s or 8000000")
}

fn unit_fs(text: &str) -> Result<u64, &'static str> {
    nortwin_formats::capture::parse_time_unit(text).ok_or("expected a time such as 1ns or 12.5ns")
}

/// The FST library panics on a damaged file. The reader makes an error of that, so the panic's own
/// message would only confuse.
pub(super) fn hush_fst_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("fst-reader")) {
            usual(panic);
        }
    }));
}
