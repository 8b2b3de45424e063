//! A trial's state and events as JSON over UDP, one object a datagram.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};

use eigendrive_core::{Error, Result};
use serde_json::{Value, json};

use super::trial::{LogEvent, Trial};

/// The state goes out 60 times a second.
const STATE_STEPS: u64 = 2;

/// A socket that sends a study's state and events to one listener.
pub struct Telemetry(UdpSocket, SocketAddr);

impl Telemetry {
    /// Parses `HOST:PORT`, or a bare port on this machine.
    pub fn address(text: &str) -> Result<SocketAddr, String> {
        let named = || text.to_socket_addrs().ok()?.min_by_key(SocketAddr::is_ipv6);
        let address = text.parse().ok().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into()).or_else(named);
        address.filter(|address| address.port() > 0).ok_or_else(|| "give a port, or HOST:PORT".into())
    }

    /// Binds a socket that sends to this address and never blocks.
    pub fn open(to: SocketAddr) -> Result<Self> {
        let own = match to {
            _ if to.ip().is_loopback() => to.ip(),
            SocketAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            SocketAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket =
            UdpSocket::bind((own, 0)).and_then(|socket| socket.set_nonblocking(true).map(|()| socket));
        socket
            .map(|socket| Self(socket, to))
            .map_err(|error| Error::setup(format!("cannot send to {to} ({error})"), "check --udp"))
    }

    /// A listener that is absent or slow must not hold up a trial.
    fn send(&self, message: &Value) {
        let _ = self.0.send_to(message.to_string().as_bytes(), self.1);
    }

    pub(super) fn event(&self, trial: &Trial, LogEvent { kind, name, value, .. }: &LogEvent, unix_s: f64) {
        self.send(&json!({ "version": 1, "type": "event", "condition": trial.settings.condition.name, "time_s": trial.time_s(), "unix_s": unix_s, "kind": kind, "name": name, "value": value }));
    }

    pub(super) fn state(&self, trial: &Trial, unix_s: f64) {
        let state = trial.simulation.state();
        if trial.steps.is_multiple_of(STATE_STEPS) {
            let place = state.frame.geodetic(state.position);
            self.send(&json!({
                "version": 1,
                "type": "state",
                "time_s": trial.time_s(),
                "unix_s": unix_s,
                "lat": place.lat_deg,
                "lon": place.lon_deg,
                "heading_deg": state.heading_rad.to_degrees().rem_euclid(360.0),
                "speed_mps": state.speed_mps,
                "acceleration_mps2": state.acceleration_mps2,
                "steering_wheel_deg": state.steering_wheel_deg,
                "throttle": state.controls.throttle,
                "brake": state.controls.brake,
                "lane_offset_m": state.lane_m.map(|[offset_m, _]| offset_m),
                "lead_gap_m": state.lead.map(|lead| lead.gap_m),
            }));
        }
    }
}
