//! Files, the terminal's input and a loopback port, with errors that say what to do.

use std::fs::File;
use std::io::{ErrorKind, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use memmap2::MmapMut;
use tokio::net::TcpListener;

use crate::output::printable;

/// Gives the listener and its port. Port 0 is any free one.
pub async fn listen(port: u16) -> Result<(TcpListener, u16)> {
    let listener = TcpListener::bind(("127.0.0.1", port)).await;
    let listener =
        listener.with_context(|| format!("cannot listen on port {port}; try another --port"))?;
    let port = listener.local_addr()?.port();
    Ok((listener, port))
}

/// `-` is standard input.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?))
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.read_to_end(&mut bytes).map_err(|error| cannot_read(path, error))?;
    Ok(bytes)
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
