//! Reading what follows DATA.
//!
//! Clients send bare line feeds, as Python's does for a mail given as bytes, and double the dots
//! after them too. `smtp_proto`'s reader knows only CRLF, and would leave those dots in the mail.

use std::io;

use threadpost_mail::MAX_MAIL_BYTES;
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt};

/// A longer line is read in pieces.
const PIECE_BYTES: u64 = 64 * 1024;

/// `None` if it is over the limit. It is then still read to its end, so that the client hears why.
/// `speaks_crlf` says how the client ends its commands, and so the mail.
pub async fn read_mail(
    connection: &mut (impl AsyncBufRead + Unpin),
    speaks_crlf: bool,
) -> io::Result<Option<Vec<u8>>> {
    let (mut mail, mut piece, mut starts_line) = (Some(Vec::new()), Vec::new(), true);
    let mut follows_bare_lf = false;
    loop {
        piece.clear();
        if connection.take(PIECE_BYTES).read_until(b'\n', &mut piece).await? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let text = match &piece[..] {
            text if !starts_line => text,
            b".\r\n" => return Ok(mail),
            b".\n" if !speaks_crlf => return Ok(mail),
            // After a bare line feed, a strict client leaves a dot as it is.
            [b'.', rest @ ..] if !follows_bare_lf || rest.starts_with(b".") => rest,
            text => text,
        };
        mail = mail.filter(|mail| (mail.len() + text.len()) as u64 <= MAX_MAIL_BYTES);
        mail.iter_mut().for_each(|mail| mail.extend_from_slice(text));
        (starts_line, follows_bare_lf) = (piece.ends_with(b"\n"), !piece.ends_with(b"\r\n"));
    }
}

#[tokio::test]
async fn doubled_dots_are_undone_after_either_line_end() {
    for (sent, speaks_crlf, mail) in [
        ("..a\r\n..\r\n.\r\nQUIT", true, ".a\r\n.\r\n"),
        ("a\n..\n..b\n\r\n.\r\n", true, "a\n.\n.b\n\r\n"),
        ("a\n.\n.b\r\n.\r\n", true, "a\n.\n.b\r\n"),
        ("a\n..\n.\nQUIT", false, "a\n.\n"),
    ] {
        let read = read_mail(&mut sent.as_bytes(), speaks_crlf).await.unwrap();
        assert_eq!(read.as_deref(), Some(mail.as_bytes()), "{sent:?}");
    }
}
