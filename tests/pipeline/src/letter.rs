//! Test mail.

#[derive(Clone)]
pub struct Letter {
    headers: Vec<(String, String)>,
    body: String,
}

/// From ada@example.com to help@example.net. `name` is its subject and its Message-ID's start.
pub fn letter(name: &str) -> Letter {
    Letter { headers: Vec::new(), body: format!("This is {name}.") }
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
}

impl From<Letter> for bytes::Bytes {
    fn from(Letter { headers, body }: Letter) -> Self {
        let head: String =
            headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        format!("{head}\r\n{body}\r\n").into()
    }
}
