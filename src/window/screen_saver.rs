//! Keeps the screen saver off during a drive. Desktops count keys and the mouse as activity, but no pad or wheel.

use std::time::Duration;

use super::Session;

/// How often the session is looked at, and X11's idle time is reset.
const INTERVAL: Duration = Duration::from_secs(1);
const PROGRAM: &str = "eigendrive";
const REASON: &str = "Driving";

/// Inhibits it until the session ends. This runs on its own thread, since a desktop may be slow to answer.
pub fn inhibit(session: &Session) {
    let session = session.clone();
    std::thread::spawn(move || {
        let mut inhibition = None;
        while !session.has_ended() {
            if is_driving(&session) {
                inhibition.get_or_insert_with(Inhibition::begin).renew();
            } else {
                inhibition = None;
            }
            std::thread::sleep(INTERVAL);
        }
    });
}

/// A study counts while it waits too, since its participant reads and answers with the wheel.
fn is_driving(session: &Session) -> bool {
    let status = session.lock();
    status.study.is_some() || (status.view.scene.is_some() && !status.view.state.paused)
}

/// Both ways that Linux has. A desktop that lacks one loses nothing by it.
#[cfg(target_os = "linux")]
struct Inhibition {
    /// The desktop forgets a request once the connection that made it closes.
    _bus: Option<rustbus::RpcConn>,
    x11: Option<x11rb::rust_connection::RustConnection>,
}

#[cfg(target_os = "linux")]
impl Inhibition {
    fn begin() -> Self {
        Self {
            _bus: Self::inhibit_over_dbus(),
            x11: x11rb::rust_connection::RustConnection::connect(None).ok().map(|(connection, _)| connection),
        }
    }

    /// By freedesktop.org's Idle Inhibition Service, which GNOME and KDE offer on Wayland as on X11.
    fn inhibit_over_dbus() -> Option<rustbus::RpcConn> {
        const SERVICE: &str = "org.freedesktop.ScreenSaver";
        let timeout = rustbus::connection::Timeout::Duration(5 * INTERVAL);
        let mut bus = rustbus::RpcConn::session_conn(timeout).ok()?;
        let call = rustbus::MessageBuilder::new().call("Inhibit").with_interface(SERVICE);
        let mut call = call.on("/org/freedesktop/ScreenSaver").at(SERVICE).build();
        call.body.push_param2(PROGRAM, REASON).ok()?;
        bus.send_message(&mut call)
            .ok()?
            .write_all()
            .map_err(rustbus::connection::ll_conn::force_finish_on_error)
            .ok()?;
        Some(bus)
    }

    fn renew(&self) {
        use x11rb::protocol::xproto::{ConnectionExt, ScreenSaver};

        if let Some(x11) = &self.x11 {
            let _ = x11.force_screen_saver(ScreenSaver::RESET).map(|request| request.check());
        }
    }
}

/// A power assertion on macOS, and this thread's execution state on Windows.
#[cfg(not(target_os = "linux"))]
struct Inhibition {
    #[cfg(any(windows, target_os = "macos"))]
    _request: Option<keepawake::KeepAwake>,
}

#[cfg(not(target_os = "linux"))]
impl Inhibition {
    fn begin() -> Self {
        Self {
            #[cfg(any(windows, target_os = "macos"))]
            _request: keepawake::Builder::default()
                .display(true)
                .idle(true)
                .app_name(PROGRAM)
                .reason(REASON)
                .create()
                .ok(),
        }
    }

    fn renew(&self) {}
}
