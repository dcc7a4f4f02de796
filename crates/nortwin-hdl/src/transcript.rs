//! A line for each transaction, in the form that the `nortwin` command prints.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use nortwin::{Event, Part};
use nortwin_formats::output::Outputs;

use crate::news::News;

/// The longest transaction whose repeats wait to be folded into one line.
const POLL_BYTES: usize = 4;

pub(crate) struct Transcript {
    outputs: Arc<Outputs>,
    text: Receiver<Vec<u8>>,
}

struct Pipe(Sender<Vec<u8>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.into()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Transcript {
    pub(crate) fn new(part: &'static Part) -> Self {
        let (sender, text) = channel();
        let outputs = Arc::new(Outputs::new(part));
        outputs.add_transcript(Pipe(sender));
        Self { outputs, text }
    }

    /// Lines come as S rises, so that they stand in order among the bench's own, and are not lost
    /// when it aborts. Findings are left out, since they are printed anyway.
    pub(crate) fn observer(&self) -> impl FnMut(&Event) + Send + use<> {
        let (mut observer, shown) = (self.outputs.observer(), Arc::clone(&self.outputs));
        let mut last_poll = None;
        move |event| {
            match *event {
                Event::Transaction(transaction) => {
                    let mut bare = transaction.clone();
                    bare.findings = &[];
                    observer(&Event::Transaction(&bare));
                    let poll = (2..=POLL_BYTES).contains(&bare.mosi.len());
                    let poll = poll.then(|| (bare.mosi.to_vec(), bare.miso.to_vec()));
                    if std::mem::replace(&mut last_poll, poll) == last_poll && last_poll.is_some() {
                        return;
                    }
                }
                Event::Pin { .. } | Event::Supply { .. } => observer(event),
                _ => return,
            }
            let _ = shown.flush();
        }
    }

    pub(crate) fn pass_on(&self, news: &mut News) {
        let text: Vec<u8> = self.text.try_iter().flatten().collect();
        String::from_utf8_lossy(&text).lines().for_each(|line| news.say(line));
    }

    /// Ends a run of repeated polls.
    pub(crate) fn flush(&self, news: &mut News) {
        let _ = self.outputs.flush();
        self.pass_on(news);
    }
}
