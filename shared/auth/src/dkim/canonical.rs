//! The two canonical forms in which headers and bodies are signed (RFC 6376, 3.4).

use memchr::memchr2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Simple,
    Relaxed,
}

impl Form {
    /// The forms of the headers and of the body, from a `c=` tag such as `relaxed/simple`.
    pub fn parse_pair(tag: &str) -> Option<(Self, Self)> {
        let parse = |name: &str| match name {
            "" | "simple" => Some(Self::Simple),
            "relaxed" => Some(Self::Relaxed),
            _ => None,
        };
        let tag = tag.to_ascii_lowercase();
        let (headers, body) = tag.split_once('/').unwrap_or((&tag, ""));
        parse(headers).zip(parse(body))
    }

    /// Writes a header without its last line end. The lines of `value` end in CRLF.
    pub fn write_header(self, name: &[u8], value: &[u8], out: &mut Vec<u8>) {
        let value = value.strip_suffix(b"\r\n").unwrap_or(value);
        if self == Self::Simple {
            return out.extend([name, b":", value].concat());
        }
        out.extend(name.trim_ascii_end().to_ascii_lowercase());
        out.push(b':');
        let lines = value.split(|&byte| byte == b'\n');
        let mut unfolded = Vec::with_capacity(value.len());
        lines.for_each(|line| unfolded.extend(line.strip_suffix(b"\r").unwrap_or(line)));
        let indent = unfolded.iter().take_while(|byte| b" \t".contains(byte)).count();
        relax(&unfolded[indent..], out);
    }
}

/// Each run of spaces and tabs becomes one space, or nothing at the end of the line.
pub fn relax(mut line: &[u8], out: &mut Vec<u8>) {
    while let Some(gap) = memchr2(b' ', b'\t', line) {
        out.extend_from_slice(&line[..gap]);
        let Some(width) = line[gap..].iter().position(|byte| !b" \t".contains(byte)) else {
            return;
        };
        out.push(b' ');
        line = &line[gap + width..];
    }
    out.extend_from_slice(line);
}

#[cfg(test)]
mod tests {
    use super::Form::{self, Relaxed, Simple};

    #[test]
    fn headers_take_the_canonical_forms_of_the_standard() {
        for (name, value, relaxed) in [
            ("Subject", " Lunch\r\n", "subject:Lunch"),
            ("To \t", "\t a \t b\r\n\t c  \r\n", "to:a b c"),
            ("Cc", "\r\n \r\n", "cc:"),
            ("X", "a\rb\x0cc\r\n", "x:a\rb\x0cc"),
        ] {
            let simple = format!("{name}:{}", value.strip_suffix("\r\n").unwrap());
            for (form, expected) in [(Simple, &*simple), (Relaxed, relaxed)] {
                let mut written = Vec::new();
                form.write_header(name.as_bytes(), value.as_bytes(), &mut written);
                assert_eq!(String::from_utf8_lossy(&written), expected);
            }
        }
    }

    #[test]
    fn a_form_that_is_not_named_is_simple() {
        assert_eq!(Form::parse_pair(""), Some((Simple, Simple)));
        assert_eq!(Form::parse_pair("Relaxed"), Some((Relaxed, Simple)));
        assert_eq!(Form::parse_pair("simple/relaxed"), Some((Simple, Relaxed)));
        assert_eq!(Form::parse_pair("relaxed/nowsp"), None);
    }
}
