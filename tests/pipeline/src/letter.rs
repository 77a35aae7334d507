//! Test mail.

use base64::prelude::*;

#[derive(Clone)]
pub struct Letter {
    headers: Vec<(String, String)>,
    body: String,
    parts: Vec<String>,
}

/// From ada@example.com to help@example.net. `name` is its subject and its Message-ID's start.
pub fn letter(name: &str) -> Letter {
    Letter { headers: Vec::new(), body: format!("This is {name}."), parts: Vec::new() }
        .with("From", "Ada Reed <ada@example.com>")
        .with("To", "help@example.net")
        .with("Subject", name)
        .with("Message-ID", &format!("<{name}@example.com>"))
}

impl Letter {
    /// Replaces any header of that name.
    pub fn with(self, name: &str, value: &str) -> Self {
        self.without(name).adding(name, value)
    }

    pub fn adding(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.headers.retain(|(other, _)| other != name);
        self
    }

    /// Cites other letters by name, the parent last.
    pub fn citing(self, names: &[&str]) -> Self {
        let ids: Vec<_> = names.iter().map(|name| format!("<{name}@example.com>")).collect();
        self.with("References", &ids.join("\r\n ")).with("In-Reply-To", ids.last().unwrap())
    }

    pub fn body(self, body: &str) -> Self {
        Self { body: body.into(), ..self }
    }

    /// Adds a part after the text. `headers` are its own, with CRLF between them.
    pub fn part(mut self, headers: &str, bytes: impl AsRef<[u8]>) -> Self {
        let encoded = BASE64_STANDARD.encode(bytes);
        let lines: Vec<_> = (0..encoded.len())
            .step_by(76)
            .map(|at| &encoded[at..encoded.len().min(at + 76)])
            .collect();
        let lines = lines.join("\r\n");
        self.parts.push(format!("{headers}\r\nContent-Transfer-Encoding: base64\r\n\r\n{lines}"));
        self.with("Content-Type", "multipart/mixed; boundary=part")
    }

    /// Adds text inside that many S/MIME signatures. A payload lists it once for each of them.
    pub fn nested_in_signatures(self, levels: usize, text: &str) -> Self {
        const HEADER: &str = "Content-Type: application/pkcs7-mime";
        const PKCS7: &[u8] = b"\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07";
        let der = |tag: u8, parts: &[&[u8]]| {
            let value = parts.concat();
            [&[tag, 0x84][..], &(value.len() as u32).to_be_bytes(), &value].concat()
        };
        let sign = |content: &[u8]| {
            let data = der(0x30, &[PKCS7, b"\x01", &der(0xA0, &[&der(4, &[content])])]);
            let signed = der(0x30, &[b"\x02\x01\x01\x31\x00", &data, b"\x31\x00"]);
            der(0x30, &[PKCS7, b"\x02", &der(0xA0, &[&signed])])
        };
        let innermost = sign(format!("Content-Type: text/plain\n\n{text}").as_bytes());
        let wrap = |inner: Vec<u8>, _| sign(&[HEADER.as_bytes(), b"\n\n", &inner].concat());
        self.part(HEADER, (1..levels).fold(innermost, wrap))
    }

    /// Attaches a file, whose name may hold any character.
    pub fn attaching(self, filename: &str, content_type: &str, bytes: impl AsRef<[u8]>) -> Self {
        let name: String = filename.bytes().map(|byte| format!("%{byte:02X}")).collect();
        let disposition = format!("Content-Disposition: attachment; filename*=utf-8''{name}");
        self.part(&format!("Content-Type: {content_type}\r\n{disposition}"), bytes)
    }
}

impl From<Letter> for bytes::Bytes {
    fn from(Letter { headers, body, parts }: Letter) -> Self {
        let head: String =
            headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        if parts.is_empty() {
            return format!("{head}\r\n{body}\r\n").into();
        }
        let parts = parts.join("\r\n--part\r\n");
        format!("{head}\r\n--part\r\n\r\n{body}\r\n--part\r\n{parts}\r\n--part--\r\n").into()
    }
}
