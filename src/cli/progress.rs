//! A sign of life on the terminal while a run is long.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::terminal::print_aside;
use crate::source::Sources;

const QUIET_START: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(100);
const TRACK: usize = 16;
const CLEAR_LINE: &str = "\r\x1b[K";

/// Runs `work`, and leaves the terminal as it was.
pub fn during<T>(sources: &Sources, work: impl FnOnce() -> T) -> T {
    showing(|| format!("{} files read", sources.count()), work)
}

/// As `during`, with another account of what is done so far.
pub fn showing<T>(done: impl Fn() -> String + Send, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|it| it == "dumb") {
        return work();
    }
    let (running, ended) = mpsc::channel::<()>();
    let start = Instant::now();
    let draw = move || {
        let mut frames = 0;
        while ended.recv_timeout(FRAME) == Err(RecvTimeoutError::Timeout) {
            if start.elapsed() >= QUIET_START {
                print_aside(&format!("{CLEAR_LINE}{}", bar(frames, &done(), start.elapsed())));
                frames += 1;
            }
        }
        if frames > 0 {
            print_aside(CLEAR_LINE);
        }
    };
    thread::scope(|scope| {
        // If no thread can be started, run without a progress bar.
        let _ = thread::Builder::new().spawn_scoped(scope, draw);
        let _hangs_up_at_the_end = running;
        work()
    })
}

/// It sweeps to and fro, because a fixpoint cannot tell how much work is left.
fn bar(frame: usize, done: &str, elapsed: Duration) -> String {
    let after = (frame % (2 * TRACK)).abs_diff(TRACK);
    let (left, right) = (" ".repeat(TRACK - after), " ".repeat(after));
    format!("[{left}==={right}] {done}, {} s", elapsed.as_secs())
}
