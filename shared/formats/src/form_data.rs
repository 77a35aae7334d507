//! Writes `multipart/form-data` into one buffer.

use std::fmt::Display;
use std::io::Write;

use sha2::{Digest, Sha256};

use crate::inbound::AttachedFile;
use crate::request::Payload;

const BOUNDARY_CHARS: usize = 48;

/// The boundary is the hash of the finished form, which no content can contain. Until that is
/// known, zeros hold its places.
pub(crate) struct FormData {
    body: Vec<u8>,
    boundary_offsets: Vec<usize>,
}

impl FormData {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { body: Vec::with_capacity(bytes), boundary_offsets: Vec::new() }
    }

    pub fn text(&mut self, name: &str, value: impl Display) {
        self.delimiter();
        self.write(format_args!(
            "\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n"
        ));
    }

    pub fn optional(&mut self, name: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.text(name, value);
        }
    }

    pub fn file(&mut self, name: &str, file: &AttachedFile) {
        self.delimiter();
        self.write(format_args!(
            "\r\nContent-Disposition: form-data; name=\"{name}\"; filename=\"{}\"\r\n\
             Content-Type: {}\r\n\r\n",
            file.name, file.content_type
        ));
        self.body.extend_from_slice(file.bytes);
        self.write("\r\n");
    }

    pub fn finish(mut self) -> Payload {
        self.delimiter();
        self.write("--\r\n");
        let boundary = hex::encode(&Sha256::digest(&self.body)[..BOUNDARY_CHARS / 2]);
        for offset in self.boundary_offsets {
            self.body[offset..][..BOUNDARY_CHARS].copy_from_slice(boundary.as_bytes());
        }
        Payload {
            content_type: format!("multipart/form-data; boundary={boundary}"),
            body: self.body,
        }
    }

    fn delimiter(&mut self) {
        self.write("--");
        self.boundary_offsets.push(self.body.len());
        self.body.extend([b'0'; BOUNDARY_CHARS]);
    }

    fn write(&mut self, text: impl Display) {
        write!(self.body, "{text}").expect("a vector takes any text");
    }
}
