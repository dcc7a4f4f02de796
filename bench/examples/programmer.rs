//! How long `nortwin write` takes, against flashrom and against the optimum.
//!
//! Each tool writes the same file to a twin at typical times, over serprog, and is not told the
//! part. All times are simulated, so they hardly depend on the machine.
//!
//! The busy time is what the twin adds up, and its optimum is worked out from the datasheets. The
//! time over a link adds the tool's delays, a 20 MHz bus, a cost for each round trip and 1 µs for
//! each byte in either direction, as on full-speed USB. The second that flashrom sleeps in its
//! handshake is left out.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::time::Duration;

use nortwin::{Chip, M25P64, M25PE80, Part, W25Q16JV};
use nortwin_bench::{Target, duration, nortwin_binary, row};
use nortwin_formats::serprog::{Request, Server};

const BYTE_TIME: Duration = Duration::from_micros(1);
/// What a tool sends within this much wall time shares a round trip.
const GATHER: Duration = Duration::from_micros(100);

#[derive(Clone, Copy, PartialEq)]
enum Tool {
    Nortwin,
    Flashrom,
}

fn main() -> io::Result<()> {
    // Ten times tPE and tPP; then tBE and a tPP for each page.
    busy("M25PE80, ten scattered bytes changed", &M25PE80, 104_859, 10.0 * (10e-3 + 0.8e-3))?;
    busy("M25PE80, everything changed", &M25PE80, 1, 10.0 + 4096.0 * 0.8e-3)?;
    busy("M25P64, everything changed", &M25P64, 1, 68.0 + 32768.0 * 1.4e-3)?;
    [250, 1000, 4000].into_iter().try_for_each(|us| over_a_link(&M25PE80, us, 1.0))?;
    over_a_link(&W25Q16JV, 1000, 0.6)
}

fn busy(name: &str, part: &'static Part, stride: usize, optimum: f64) -> io::Result<()> {
    let seconds =
        |tool| Ok::<_, io::Error>(write(tool, part, stride, None)?.stats().busy.as_secs_f64());
    let (ours, flashrom) = (seconds(Tool::Nortwin)?, seconds(Tool::Flashrom)?);
    for (against, baseline, target) in
        [("the optimum", optimum, Target::AtMost(1.1)), ("flashrom", flashrom, Target::None)]
    {
        let what = format!("`write`, {name}: busy time against {against}");
        row(&what, duration(ours), duration(baseline), ours / baseline, target);
    }
    Ok(())
}

fn over_a_link(part: &'static Part, round_trip_us: u64, target: f64) -> io::Result<()> {
    let round_trip = Duration::from_micros(round_trip_us);
    let seconds =
        |tool| Ok::<_, io::Error>(write(tool, part, 1, Some(round_trip))?.now().as_secs_f64());
    let (ours, flashrom) = (seconds(Tool::Nortwin)?, seconds(Tool::Flashrom)?);
    let what =
        format!("`write`, a whole {part} with round trips of {round_trip:?}, against flashrom");
    row(&what, duration(ours), duration(flashrom), ours / flashrom, Target::AtMost(target));
    Ok(())
}

/// Changes every `stride`th byte of a full chip, and returns the chip.
fn write(
    tool: Tool,
    part: &'static Part,
    stride: usize,
    link: Option<Duration>,
) -> io::Result<Chip> {
    let mut contents = vec![0x55; part.size() as usize];
    let mut chip = Chip::new(part);
    chip.load(0, &contents).map_err(io::Error::other)?;
    contents.iter_mut().step_by(stride).for_each(|byte| *byte = 0xAA);
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("new.bin"), &contents)?;

    let listener = TcpListener::bind("127.0.0.1:0")?;
    let spec = format!("serprog:ip={}", listener.local_addr()?);
    let server = std::thread::spawn(move || serve(listener.accept()?.0, chip, tool, link));
    let (program, verb) = match tool {
        Tool::Nortwin => (nortwin_binary(), "write"),
        Tool::Flashrom => ("flashrom".into(), "--write"),
    };
    let output = Command::new(program)
        .env("PATH", std::env::var("PATH").unwrap_or_default() + ":/usr/sbin")
        .args([verb, "new.bin", "--programmer", &spec])
        .current_dir(&folder)
        .output()?;
    assert!(output.status.success(), "{output:?}");
    let chip = server.join().expect("the server's thread")?;
    assert!(chip.image() == contents);
    Ok(chip)
}

/// Without a link, one poll sees WIP and then the cycle runs to its end.
fn serve(
    mut stream: TcpStream,
    mut chip: Chip,
    tool: Tool,
    link: Option<Duration>,
) -> io::Result<Chip> {
    stream.set_nodelay(true)?;
    let (mut server, mut buffer) = (Server::new(), vec![0; 1 << 16]);
    let mut is_new_trip = true;
    while let mut len @ 1.. = stream.read(&mut buffer)? {
        if let Some(round_trip) = link {
            // nortwin times its link, so it must feel the round trip. flashrom does not.
            std::thread::sleep(if tool == Tool::Nortwin { round_trip } else { GATHER });
            len += read_what_has_come(&mut stream, &mut buffer[len..])?;
            chip.advance(BYTE_TIME * len as u32 + round_trip / 2 * is_new_trip.into());
        }
        server.feed(&buffer[..len]);
        while let Some(request) = server.next_request() {
            match request {
                Request::Spi { send, receive, .. } => {
                    receive.copy_from_slice(&chip.spi(send, receive.len()));
                    if link.is_none() && !receive.is_empty() {
                        chip.wait_ready();
                    }
                }
                Request::Delay(time) => chip.advance(time),
                _ => {}
            }
        }
        let replies = server.replies();
        is_new_trip = !replies.is_empty();
        if let Some(round_trip) = link.filter(|_| is_new_trip) {
            chip.advance(BYTE_TIME * replies.len() as u32 + round_trip / 2);
        }
        stream.write_all(replies)?;
        server.clear_replies();
    }
    Ok(chip)
}

fn read_what_has_come(stream: &mut TcpStream, buffer: &mut [u8]) -> io::Result<usize> {
    stream.set_nonblocking(true)?;
    let read = stream.read(buffer);
    stream.set_nonblocking(false)?;
    read.or_else(|error| if error.kind() == ErrorKind::WouldBlock { Ok(0) } else { Err(error) })
}
