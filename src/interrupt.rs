//! Turns Ctrl-C, `kill` and a closed terminal into a flag. Every loop checks it and stops cleanly, so the terminal
//! is restored and no temporary file stays behind.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn listen() {
    #[cfg(unix)]
    let signals = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
    #[cfg(not(unix))]
    let signals = [SIGINT, SIGTERM];
    // Past a limit on file size, a write then fails as on a full disk instead of killing the process.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    // A second Ctrl-C does not wait. Should registering fail, the signal keeps its default effect.
    let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, 1, Arc::clone(&REQUESTED));
    signals.into_iter().for_each(|signal| _ = signal_hook::flag::register(signal, Arc::clone(&REQUESTED)));
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
