//! Splitting an mbox archive, one mail in memory at a time.

use std::io::{self, BufRead};

use threadpost_mail::ends_with_attached_mail_headers;

/// The mails in a file. One that is not an mbox is a single mail, untouched.
pub struct MboxReader<Reader> {
    reader: Reader,
    is_mbox: Option<bool>,
    ended: bool,
}

impl<Reader: BufRead> MboxReader<Reader> {
    pub fn new(reader: Reader) -> Self {
        Self { reader, is_mbox: None, ended: false }
    }

    fn next_mail(&mut self) -> io::Result<Vec<u8>> {
        let (mut mail, mut line) = (Vec::new(), Vec::new());
        if self.is_mbox.is_none() {
            self.reader.read_until(b'\n', &mut line)?;
            let first = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
            if !*self.is_mbox.insert(is_separator(first)) {
                self.reader.read_to_end(&mut line)?;
                self.ended = true;
                return Ok(line);
            }
        }
        let mut blank_bytes = 0;
        loop {
            line.clear();
            self.ended = self.reader.read_until(b'\n', &mut line)? == 0;
            let starts_next =
                blank_bytes > 0 && is_separator(&line) && !ends_with_attached_mail_headers(&mail);
            if self.ended || starts_next {
                // The blank line before a separator is part of the archive, not of the mail.
                mail.truncate(mail.len() - blank_bytes);
                return Ok(mail);
            }
            blank_bytes = if matches!(&line[..], b"\n" | b"\r\n") { line.len() } else { 0 };
            let quotes = line.iter().take_while(|byte| **byte == b'>').count();
            mail.extend(&line[usize::from(quotes > 0 && line[quotes..].starts_with(b"From "))..]);
        }
    }
}

impl<Reader: BufRead> Iterator for MboxReader<Reader> {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.ended).then(|| self.next_mail().inspect_err(|_| self.ended = true))
    }
}

/// Like `From sender Tue Jul 14 10:30:00 2026`. The date is checked because some programs do not
/// quote a body's line that starts with "From ".
fn is_separator(line: &[u8]) -> bool {
    const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
    let Some(rest) = line.strip_prefix(b"From ") else { return false };
    let rest = String::from_utf8_lossy(rest);
    let mut words = rest.split_whitespace();
    words.by_ref().take(2).any(|word| DAYS.contains(&word.trim_end_matches(',')))
        && words.any(|word| word.contains(':'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(file: &str) -> Vec<String> {
        MboxReader::new(file.as_bytes())
            .map(|mail| String::from_utf8(mail.unwrap()).unwrap())
            .collect()
    }

    #[test]
    fn an_archive_gives_each_mail_as_it_was_written() {
        let archive = "From a@example.com Tue Jul 14 10:30:00 2026\nA: 1\n\n>From x\n>>From y\n\n\
            From now on, 10:30\n\nFrom - Wed Jul 15 09:00:00 2026\nB: 2\n\nend\n\n";
        let mails = ["A: 1\n\nFrom x\n>From y\n\nFrom now on, 10:30\n", "B: 2\n\nend\n"];
        assert_eq!(split(archive), mails);
        assert_eq!(
            split(&archive.replace('\n', "\r\n")),
            mails.map(|mail| mail.replace('\n', "\r\n"))
        );
    }

    #[test]
    fn an_attached_mail_keeps_its_own_separator() {
        let separator = "From a@example.com Tue Jul 14 10:30:00 2026\n";
        let mail = format!(
            "A: 1\n\n--b\nContent-Type:\n message/rfc822\n\n{separator}B: 2\n\nmessage/rfc822\n"
        );
        assert_eq!(split(&format!("{separator}{mail}\n{separator}C: 3\n")), [&mail, "C: 3\n"]);
    }

    #[test]
    fn a_plain_mail_is_left_untouched() {
        let mail = "From: a@example.com\n\n>From x\n\nFrom b Tue Jul 14 10:30:00 2026\n\n";
        assert_eq!(split(mail), [mail]);
    }
}
