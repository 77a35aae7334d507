//! What one test's stack logs, at every level.

use std::cell::RefCell;
use std::io;
use std::sync::Once;

thread_local! {
    static WRITTEN: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// The log of this thread, on which a test's whole stack runs.
pub struct Logs(());

impl Logs {
    pub fn capture() -> Self {
        // The subscriber is global: with one for each thread, other tests could disable call sites.
        static INSTALL: Once = Once::new();
        INSTALL.call_once(|| {
            let everything = tracing_subscriber::fmt().with_max_level(tracing::Level::TRACE);
            everything.with_writer(|| Self(())).init();
        });
        WRITTEN.take();
        Self(())
    }

    pub fn text(&self) -> String {
        WRITTEN.with_borrow(|bytes| String::from_utf8_lossy(bytes).into_owned())
    }
}

impl io::Write for Logs {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        WRITTEN.with_borrow_mut(|written| written.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
