//! Showing how far long work has come, on standard error.

use std::fmt::Display;
use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::output::printable;

const PAUSE_BETWEEN_LINES: Duration = Duration::from_secs(2);

/// A terminal gets one line, which is rewritten and at last cleared. A pipe gets a line now and then.
pub struct Progress {
    next_line_at: Mutex<Instant>,
}

impl Progress {
    /// For work that is often quick, and then says nothing to a pipe.
    pub fn new() -> Self {
        Self { next_line_at: Mutex::new(Instant::now() + PAUSE_BETWEEN_LINES) }
    }

    pub fn from_the_start() -> Self {
        Self { next_line_at: Mutex::new(Instant::now()) }
    }

    pub fn show(&self, text: impl Display) {
        let text = || printable(&text.to_string());
        let mut next_line_at = self.next_line_at.lock().unwrap_or_else(PoisonError::into_inner);
        if std::io::stderr().is_terminal() {
            eprint!("\r\x1b[K{}", text());
        } else if Instant::now() >= *next_line_at {
            *next_line_at = Instant::now() + PAUSE_BETWEEN_LINES;
            eprintln!("{}", text());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if std::io::stderr().is_terminal() {
            self.show("");
        }
    }
}
