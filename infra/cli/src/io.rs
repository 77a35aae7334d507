//! Files, the terminal's input and a loopback port, with errors that say what to do.

use std::fs::File;
use std::io::{ErrorKind, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use memmap2::MmapMut;
use tokio::net::TcpListener;

use crate::output::{complain, printable};

/// Gives the listener and its port. Port 0 is any free one.
pub async fn listen(port: u16, flag: &str) -> Result<(TcpListener, u16)> {
    let listener = TcpListener::bind(("127.0.0.1", port)).await;
    let listener =
        listener.with_context(|| format!("cannot listen on port {port}; try another {flag}"))?;
    let port = listener.local_addr()?.port();
    Ok((listener, port))
}

/// `-` is standard input.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path.as_os_str() == "-" {
        return Ok(Box::new(std::io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?))
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.read_to_end(&mut bytes).map_err(|error| cannot_read(path, error))?;
    Ok(bytes)
}

/// A file of text. PowerShell's `>` writes UTF-16, so that is read too.
pub fn read_text(path: &Path) -> Result<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16(&units).ok()
    };
    let text = match &read(path)?[..] {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8(rest.to_vec()).ok(),
    };
    text.with_context(|| format!("{} is not text in UTF-8 or UTF-16", path.display()))
}

/// A folder opens like a file, and fails only when it is read.
pub fn cannot_read(path: &Path, error: std::io::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::IsADirectory => anyhow!("{} is a folder; name the files in it", path.display()),
        _ => anyhow!("cannot read {}: {error}", path.display()),
    }
}

/// An anonymous mapping, so only the pages that are written to take memory.
pub fn large_buffer(bytes: usize) -> Result<MmapMut> {
    let buffer = MmapMut::map_anon(bytes).context("cannot reserve the memory to read into")?;
    // Faults on small pages cost more than the read. If huge pages are refused, it is only slower.
    #[cfg(target_os = "linux")]
    let _ = buffer.advise(memmap2::Advice::HugePage);
    Ok(buffer)
}

/// Reads until the buffer is full or the input ends, and gives the length. `std::io::copy` would
/// take each byte through a buffer of its own.
pub fn fill(buffer: &mut [u8], input: &mut impl Read) -> std::io::Result<usize> {
    let mut length = 0;
    while length < buffer.len() {
        match input.read(&mut buffer[length..]) {
            Ok(0) => break,
            Ok(more) => length += more,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(length)
}

/// Says why on Ctrl-C or SIGTERM. It has a task of its own, so it works while a read blocks.
pub fn exit_on_signal(last_words: String) {
    tokio::spawn(async move {
        let code = tokio::select! {
            Ok(()) = tokio::signal::ctrl_c() => 130,
            Some(()) = terminated() => 143,
        };
        eprintln!();
        complain(&last_words);
        std::process::exit(code);
    });
}

#[cfg(unix)]
async fn terminated() -> Option<()> {
    use tokio::signal::unix::{SignalKind, signal};
    signal(SignalKind::terminate()).ok()?.recv().await
}

#[cfg(not(unix))]
async fn terminated() -> Option<()> {
    None
}

/// Goes on only if the operator agrees, here or beforehand with `--yes`.
pub fn confirm(question: &str, agreed: bool) -> Result<()> {
    if agreed {
        return Ok(());
    }
    if !std::io::stdin().is_terminal() {
        bail!("{question} To agree, run it again with --yes");
    }
    eprint!("{} [y/N] ", printable(question));
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    match answer.trim().to_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => bail!("stopped, as you asked"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filling_goes_on_through_short_reads_and_loses_nothing_at_the_buffers_end() -> Result<()> {
        let mut input = b"ab".chain(&b"cde"[..]).chain(&b"f"[..]);
        let mut buffer = large_buffer(4)?;
        for expected in ["abcd", "ef", ""] {
            let length = fill(&mut buffer, &mut input)?;
            assert_eq!(&buffer[..length], expected.as_bytes());
        }
        Ok(())
    }
}
