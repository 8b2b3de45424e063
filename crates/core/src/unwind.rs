//! Catches the panic of a third-party parser that should have returned an error on bad input.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// Runs `read`, and gives `None` if it panics. That panic is not printed; others go to the earlier hook.
pub fn catch_panic<T>(read: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |report| {
            if !IS_CONTAINED.get() {
                earlier(report);
            }
        }));
    });
    let was_contained = IS_CONTAINED.replace(true);
    let value = panic::catch_unwind(AssertUnwindSafe(read)).ok();
    IS_CONTAINED.set(was_contained);
    value
}
