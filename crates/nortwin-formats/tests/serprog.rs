//! Both ends of serprog, against the bytes in its specification.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::time::Duration;

use nortwin_formats::serprog::{Client, Operation, Request, Server};

const ACK: u8 = 0x06;
const NAK: u8 = 0x15;

/// The replies and a line for each request, with the input fed in pieces of this size.
fn serve(input: &[u8], piece: usize) -> (Vec<u8>, Vec<String>) {
    let (mut server, mut requests) = (Server::new(), Vec::new());
    for bytes in input.chunks(piece) {
        server.feed(bytes);
        while let Some(request) = server.next_request() {
            requests.push(match request {
                Request::Spi { send, receive, clock_hz, .. } => {
                    receive.fill(0x5A);
                    format!("{send:02X?} at {clock_hz}")
                }
                other => format!("{other:?}"),
            });
        }
    }
    (server.replies().to_vec(), requests)
}

#[test]
fn the_server_answers_each_query() {
    let mut map = vec![ACK, 0b1011_1111, 0b1100_1001, 0b0111_1111];
    map.resize(33, 0);
    for (command, reply) in [
        (&[0x00][..], &[ACK][..]),
        (&[0x01], &[ACK, 1, 0]),
        (&[0x02], &map),
        (&[0x03], b"\x06nortwin\0\0\0\0\0\0\0\0\0"),
        (&[0x04], &[ACK, 0xFF, 0xFF]),
        (&[0x05], &[ACK, 0x08]),
        (&[0x08], &[ACK, 0xFF, 0xFF, 0xFF]),
        (&[0x10], &[NAK, ACK]),
        (&[0x12, 0x0F], &[ACK]),
        (&[0x12, 0x01], &[NAK]),
        (&[0x14, 0, 0, 0, 0], &[NAK]),
        (&[0x14, 1, 0, 0, 0], &[ACK, 0xE8, 0x03, 0, 0]),
        (&[0x16, 0], &[ACK]),
        (&[0x16, 1], &[NAK]),
        (&[0x06], &[NAK]),
    ] {
        assert_eq!(serve(command, 100).0, reply, "{command:02X?}");
    }
}

#[test]
fn the_server_hears_the_same_however_the_bytes_arrive() {
    let input = [
        &[0x13, 1, 0, 0, 2, 0, 0, 0x05][..],
        &[0x0E, 9, 0, 0, 0, 0x0B, 0x0E, 0, 1, 0, 0, 0x0E, 4, 0, 0, 0, 0x0F],
        &[0x14, 0x40, 0x42, 0x0F, 0, 0xEE, 0x13, 2, 0, 0, 0, 0, 0, 0x13, 0x10],
        &[0x15, 0, 0x13, 1, 0, 0, 0, 0, 0, 0xC7, 0x15, 1],
        &[0x13, 5, 0, 0, 0, 0, 0, 0x02, 0, 0, 0],
    ];
    let replies = [
        &[ACK, 0x5A, 0x5A][..],
        &[ACK; 5],
        &[ACK, 0x40, 0x42, 0x0F, 0, NAK, ACK],
        &[ACK, NAK, ACK],
    ];
    let requests = ["[05] at 20000000", "Delay(260µs)", "Unknown(238)", "[13, 10] at 1000000"];
    for piece in 1..60 {
        let heard = serve(&input.concat(), piece);
        assert_eq!(heard, (replies.concat(), requests.map(String::from).to_vec()));
    }
}

/// A programmer that gives set answers, and keeps what it was sent.
struct Scripted<'a>(VecDeque<u8>, &'a RefCell<Vec<u8>>);

impl Read for Scripted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Scripted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// It has SPI, the two limits and the pin drivers, but no delay or clock. Stale bytes come first.
fn small_programmer<'a>(answers: &[u8], sent: &'a RefCell<Vec<u8>>) -> Client<Scripted<'a>> {
    let mut map = vec![ACK, 0b0000_0111, 0b0000_0001, 0b0010_1011];
    map.resize(33, 0);
    let handshake = [0x77, NAK, ACK, ACK, ACK, NAK, ACK, ACK, 1, 0];
    let script = [&handshake[..], &map, &[ACK, 8, 0, 0, ACK, 0, 0, 0, ACK], answers].concat();
    let client = Client::connect(Scripted(script.into(), sent)).unwrap();
    assert_eq!(sent.take()[8..], [0x10, 0x01, 0x02, 0x08, 0x11, 0x15, 1]);
    client
}

#[test]
fn the_client_keeps_to_what_the_programmer_has() {
    let sent = RefCell::default();
    let mut client = small_programmer(&[ACK, 0x20, 0x80, 0x14, ACK], &sent);
    assert_eq!((client.max_send(), client.max_receive()), (8, 0xFF_FFFF));
    client.spi(&[0; 9], &mut []).unwrap_err();
    client.set_clock_hz(1000).unwrap_err();
    assert!(client.set_chip_select(1).unwrap_err().to_string().contains("cannot choose"));
    let start = std::time::Instant::now();
    client.delay_us(2000).unwrap();
    assert!(start.elapsed() >= Duration::from_millis(2));
    let mut id = [0; 3];
    client.spi(&[0x9F], &mut id).unwrap();
    assert_eq!(id, [0x20, 0x80, 0x14]);
    drop(client);
    assert_eq!(sent.take(), [0x13, 1, 0, 0, 3, 0, 0, 0x9F, 0x15, 0]);
}

#[test]
fn a_client_that_is_out_of_step_sends_nothing_more() {
    for (answers, cause) in [(&[NAK][..], "refused"), (&[0x42], "42h"), (&[ACK], "hung up")] {
        let sent = RefCell::default();
        let mut client = small_programmer(answers, &sent);
        assert!(client.spi(&[0x05], &mut [0]).unwrap_err().to_string().contains(cause));
        sent.take();
        client.spi(&[0xC7], &mut []).unwrap_err();
        drop(client);
        assert_eq!(sent.take(), [0; 0]);
    }
}

/// Our server with another serial buffer. It notes the bytes that it gets between two answers.
struct Buffered<'a> {
    server: Server,
    buffer: u16,
    answers: VecDeque<u8>,
    unanswered: usize,
    bursts: &'a RefCell<Vec<usize>>,
}

impl Read for Buffered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unanswered > 0 {
            self.bursts.borrow_mut().push(std::mem::take(&mut self.unanswered));
        }
        self.answers.read(buffer)
    }
}

impl Write for Buffered<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unanswered += bytes.len();
        if bytes == [0x04] {
            self.answers.extend([ACK].into_iter().chain(self.buffer.to_le_bytes()));
            return Ok(1);
        }
        self.server.feed(bytes);
        while let Some(request) = self.server.next_request() {
            if let Request::Spi { send, receive, .. } = request {
                receive.fill(send[0]);
            }
        }
        self.answers.extend(self.server.replies());
        self.server.clear_replies();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn buffered(buffer: u16, bursts: &RefCell<Vec<usize>>) -> Client<Buffered<'_>> {
    let (server, answers) = Default::default();
    let client = Client::connect(Buffered { server, buffer, answers, unanswered: 0, bursts });
    bursts.take();
    client.unwrap()
}

#[test]
fn the_client_sends_ahead_within_the_stated_buffer() {
    // 13h has 7 bytes before its data, and a delay takes 0Eh's 5 and 0Fh.
    for (buffer, expected) in
        [(0xFFFF, &[289][..]), (288, &[281, 8]), (16, &[8, 267, 14]), (0, &[8, 267, 6, 8])]
    {
        let (bursts, mut status) = (RefCell::default(), [0]);
        let mut client = buffered(buffer, &bursts);
        let mut page = [
            Operation::Spi(&[0x06], &mut []),
            Operation::Spi(&[0x02; 260], &mut []),
            Operation::Delay(800),
            Operation::Spi(&[0x05], &mut status),
        ];
        client.run(&mut page).unwrap();
        assert_eq!((&bursts.take()[..], status), (expected, [0x05]));
    }
}

#[test]
fn the_client_never_has_much_in_flight_both_ways() {
    let (bursts, mut array) = (RefCell::default(), vec![0; 1 << 16]);
    let mut client = buffered(0xFFFF, &bursts);
    let mut reads: Vec<_> = array.chunks_mut(64).map(|at| Operation::Spi(&[0x0B; 5], at)).collect();
    client.run(&mut reads).unwrap();
    assert!(bursts.take().iter().all(|burst| (100..=512).contains(burst)));
    assert!(array.iter().all(|&byte| byte == 0x0B));
}

#[test]
fn the_client_chooses_a_chip_select_that_the_programmer_has() {
    let bursts = RefCell::default();
    let mut client = buffered(64, &bursts);
    client.set_chip_select(0).unwrap();
    assert!(client.set_chip_select(2).unwrap_err().to_string().ends_with("no chip select 2"));
}
