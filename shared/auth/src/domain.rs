//! Domain names, and when two of them belong together.

const MAX_NAME_BYTES: usize = 253;
const MAX_LABEL_BYTES: usize = 63;

/// A name that is safe to look up and to compare: ASCII, in lower case, with no trailing dot.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Domain(String);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Alignment {
    Relaxed,
    Strict,
}

impl Domain {
    pub fn parse(text: &str) -> Option<Self> {
        // Punycode takes quadratic time.
        if text.len() > 4 * MAX_NAME_BYTES {
            return None;
        }
        let name = ascii_name(text.strip_suffix('.').unwrap_or(text));
        let (_, top_level) = name.rsplit_once('.')?;
        let is_ip_address = top_level.bytes().all(|byte| byte.is_ascii_digit());
        (is_dns_name(&name) && !is_ip_address).then_some(Self(name))
    }

    /// `None` if another reader could find a different domain in the address.
    pub fn of_address(address: &str) -> Option<Self> {
        let (local, domain) = address.rsplit_once('@')?;
        let is_clear = match local.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
            Some(quoted) => !quoted.contains(['"', '\\']),
            None => !local.is_empty() && !local.contains(['@', '"', '<', '>', ' ', ',', ';']),
        };
        Self::parse(domain).filter(|_| is_clear)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The registrable domain. A public suffix gives itself, so it aligns with no other domain.
    pub fn organizational(&self) -> &str {
        psl::domain_str(&self.0).unwrap_or(&self.0)
    }

    pub fn is_within(&self, parent: &Self) -> bool {
        self.0.strip_suffix(&parent.0).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
    }

    pub fn aligns_with(&self, other: &Self, alignment: Alignment) -> bool {
        match alignment {
            Alignment::Strict => self == other,
            Alignment::Relaxed => self.organizational() == other.organizational(),
        }
    }
}

/// A name as DNS spells it: in lower case, and in Punycode where it is not ASCII.
pub fn ascii_name(name: &str) -> String {
    match name.is_ascii() {
        true => name.to_ascii_lowercase(),
        false => idna::domain_to_ascii(name).unwrap_or_else(|_| name.to_owned()),
    }
}

pub fn is_dns_name(name: &str) -> bool {
    let is_label = |label: &[u8]| {
        (1..=MAX_LABEL_BYTES).contains(&label.len())
            && label.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
    };
    name.len() <= MAX_NAME_BYTES && name.as_bytes().split(|&byte| byte == b'.').all(is_label)
}
