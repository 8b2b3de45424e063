//! Takes another program's requests over UDP: `fire NAME` and `marker TEXT`, one to a datagram. Each gets an answer.

use std::net::{SocketAddr, UdpSocket};

use eigendrive_core::{Error, Result};

const LONGEST_BYTES: usize = 256;
/// No flood of datagrams can hold up a step. The rest wait for the next.
const MOST_A_STEP: usize = 8;

/// What another program asks for.
#[derive(Debug, PartialEq)]
pub enum Request<'a> {
    /// Fires the event of this name.
    Fire(&'a str),
    /// Writes this text to `events.csv`.
    Marker(&'a str),
}

/// A socket that is polled at each step.
pub struct RemoteControl(UdpSocket);

fn parse(datagram: &[u8]) -> Result<Request<'_>, String> {
    if datagram.len() > LONGEST_BYTES {
        return Err(format!("a request has at most {LONGEST_BYTES} bytes"));
    }
    let text = str::from_utf8(datagram).map_err(|_| "a request is text in UTF-8")?.trim();
    match text.split_once(' ').filter(|_| !text.contains(char::is_control)) {
        Some(("fire", name)) => Ok(Request::Fire(name.trim())),
        Some(("marker", label)) => Ok(Request::Marker(label.trim())),
        _ => Err("send one line, `fire NAME` or `marker TEXT`".into()),
    }
}

impl RemoteControl {
    pub fn listen(address: SocketAddr) -> Result<Self> {
        let socket =
            UdpSocket::bind(address).and_then(|socket| socket.set_nonblocking(true).map(|()| socket));
        socket.map(Self).map_err(|error| {
            let remedy = "give --remote a free port, on one of this machine's addresses";
            Error::setup(format!("cannot listen on {address} ({error})"), remedy)
        })
    }

    /// Carries out the requests that have come, and answers each with `ok` or with the reason that `act` gives.
    pub fn poll(&self, mut act: impl FnMut(Request) -> Result<(), String>) {
        let mut datagram = [0; LONGEST_BYTES + 1];
        for _ in 0..MOST_A_STEP {
            let Ok((length, sender)) = self.0.recv_from(&mut datagram) else { return };
            let datagram = &datagram[..length];
            // To answer an answer would let two programs keep each other busy for ever.
            if datagram == b"ok\n" || datagram.starts_with(b"error: ") {
                continue;
            }
            let answer = match parse(datagram).and_then(&mut act) {
                Ok(()) => "ok\n".into(),
                Err(reason) => format!("error: {reason}\n"),
            };
            let _ = self.0.send_to(answer.as_bytes(), sender);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_is_one_short_line_with_a_verb_and_a_name() {
        assert_eq!(parse(b"fire  lead brakes\r\n"), Ok(Request::Fire("lead brakes")));
        assert_eq!(parse("marker größer".as_bytes()), Ok(Request::Marker("größer")));
        let long = format!("marker {}", "x".repeat(LONGEST_BYTES));
        for wrong in [&b""[..], b"fire ", b"stop now", b"marker \xff", b"fire a\nfire b", long.as_bytes()] {
            assert!(parse(wrong).is_err(), "{wrong:?}");
        }
    }
}
