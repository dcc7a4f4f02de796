//! Text for people: coloured and wrapped on a terminal, plain and unbroken in a pipe.

use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use nortwin::{Finding, Severity};

use super::summary::{Summary, Verdict, list};
use super::words::{grouped, printable};

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const FAINT: Style = Style::new().dimmed();

pub(super) fn style_of(severity: Severity) -> Style {
    match severity {
        Severity::Error => AnsiColor::Red.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default().bold(),
        Severity::Note => AnsiColor::Cyan.on_default().bold(),
    }
}

/// Stdout or stderr, buffered.
pub(super) struct Screen {
    pub(super) out: BufWriter<Box<dyn Write + Send>>,
    coloured: bool,
    width: Option<usize>,
}

impl Screen {
    pub(super) fn stdout() -> Self {
        Self::new(io::stdout(), terminal_size::terminal_size_of(io::stdout()))
    }

    pub(super) fn stderr() -> Self {
        Self::new(io::stderr(), terminal_size::terminal_size_of(io::stderr()))
    }

    pub(super) fn plain(stream: Box<dyn Write + Send>) -> Self {
        Self { out: BufWriter::new(stream), coloured: false, width: None }
    }

    fn new<S>(stream: S, size: Option<(terminal_size::Width, terminal_size::Height)>) -> Self
    where
        S: anstream::stream::RawStream + anstream::stream::AsLockedWrite + Send + 'static,
    {
        let coloured = AutoStream::choice(&stream) != ColorChoice::Never;
        // Plain text is written with no escapes, which is much quicker than stripping them.
        let stream: Box<dyn Write + Send> =
            if coloured { Box::new(AutoStream::auto(stream)) } else { Box::new(stream) };
        let width = size.map(|(width, _)| usize::from(width.0).max(60));
        Self { out: BufWriter::with_capacity(1 << 16, stream), coloured, width }
    }

    /// The style, or none if the stream takes no colour.
    pub(super) fn style(&self, style: Style) -> Style {
        if self.coloured { style } else { Style::new() }
    }

    /// Writes `lead`, in its style, and `text` after it. Later lines start at `hang`.
    pub(super) fn paragraph(
        &mut self,
        (style, lead): (Style, &str),
        text: &str,
        hang: usize,
    ) -> io::Result<()> {
        let (style, text) = (self.style(style), printable(text));
        let Some(width) = self.width else {
            return writeln!(self.out, "{style}{lead}{style:#}{text}");
        };
        let hang = " ".repeat(hang);
        let options = textwrap::Options::new(width)
            .initial_indent(lead)
            .subsequent_indent(&hang)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        let text = textwrap::fill(&text, options);
        writeln!(self.out, "{style}{lead}{style:#}{}", text.strip_prefix(lead).unwrap_or(&text))
    }

    /// `when` says where in the run it was, if the line above does not.
    pub(super) fn finding(
        &mut self,
        finding: &Finding,
        expected: bool,
        when: &str,
        indent: usize,
    ) -> io::Result<()> {
        let Finding { rule, severity, message, section, .. } = finding;
        let expected = if expected { "expected " } else { "" };
        let lead = format!("{:indent$}{expected}{severity}[{rule}]{when}: ", "");
        self.paragraph((style_of(*severity), &lead), &format!("{message} ({section})"), indent + 2)
    }

    pub(super) fn summary(&mut self, summary: &Summary) -> io::Result<()> {
        const LABEL_WIDTH: usize = 14;
        for remark in &summary.remarks {
            self.paragraph((style_of(Severity::Note), "note: "), remark, 2)?;
        }
        let mut lines = summary.statistics();
        if !summary.findings.is_empty() {
            let counts = summary.findings.iter();
            let counts = counts.map(|((rule, _), &count)| format!("{} {rule}", grouped(count)));
            lines.push(("findings", list(counts)));
        }
        for (label, text) in lines {
            self.paragraph((FAINT, &format!("{label:LABEL_WIDTH$}")), &text, LABEL_WIDTH)?;
        }
        let (style, verdict) = match summary.verdict() {
            Verdict::Passed => (AnsiColor::Green.on_default().bold(), "passed"),
            Verdict::Failed => (style_of(Severity::Error), "FAILED"),
        };
        self.paragraph((style, &format!("{verdict:LABEL_WIDTH$}")), &summary.tally(), LABEL_WIDTH)?;
        self.out.flush()
    }
}
