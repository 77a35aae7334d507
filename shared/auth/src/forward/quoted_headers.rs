//! The header lines that a mail program types above the mail that it quotes.

use super::address;
use super::line::{Line, has_time};
use super::vocabulary::{DATE, FROM, SUBJECT};

/// Bounds the look ahead, which keeps the search linear.
const MAX_LINES: usize = 40;

/// Labels in lower case, each with its value.
pub struct QuotedHeaders(Vec<(String, String)>);

impl QuotedHeaders {
    pub fn may_start_at(line: Line) -> bool {
        let is_known = |label: &str| [FROM, SUBJECT, DATE].iter().any(|it| it.contains(&label));
        line.field().is_some_and(|(label, _)| is_known(&label))
    }

    pub fn read<'a>(lines: impl Iterator<Item = Line<'a>>) -> Self {
        let mut fields: Vec<(String, String)> = Vec::new();
        let mut after_blank = false;
        for line in lines.take(MAX_LINES) {
            // Text made from HTML has blank lines between the fields, and even within one.
            if line.text.is_empty() {
                after_blank = true;
                continue;
            }
            match (line.field(), fields.last_mut()) {
                (_, Some(_)) if line.banner().is_some() => break,
                (Some((label, value)), _) => fields.push((label, value.to_owned())),
                (None, Some((_, value))) if !after_blank || value.is_empty() => {
                    value.extend([" ", line.text]);
                }
                (None, _) => break,
            }
            after_blank = false;
        }
        Self(fields)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn has_from(&self) -> bool {
        self.value(FROM).is_some()
    }

    pub fn subject(&self) -> Option<&str> {
        self.value(SUBJECT)
    }

    pub fn is_finnish(&self) -> bool {
        self.value(&["lähettäjä"]).is_some()
    }

    /// Whether there are From, a time, and two more fields such as To and Subject. A web form or a
    /// patch has fewer.
    pub fn is_complete(&self) -> bool {
        let is_dated = self.value(DATE).is_some() || self.0.iter().any(|it| has_time(&it.1));
        let addressed = self.0.iter().filter(|(_, value)| value.contains('@')).count();
        self.len() >= 4 && is_dated && (self.subject().is_some() || addressed > 1)
    }

    /// The address in From. If the labels are in an unknown language, it is the first address,
    /// since every program puts From above To.
    pub fn sender(&self) -> Option<String> {
        let address_in = |value: &str| address::find(before_next_label(value.trim()));
        if let Some(from) = self.value(FROM) {
            return address_in(from);
        }
        let is_run_together = self.0.first().is_some_and(|it| it.1.matches(':').count() >= 3);
        let is_other = |label: &str| SUBJECT.contains(&label) || ["to", "cc"].contains(&label);
        let mut unknown = self.0.iter().filter(|(label, _)| !is_other(label));
        unknown.find_map(|it| address_in(&it.1)).filter(|_| self.len() >= 3 || is_run_together)
    }

    fn value(&self, labels: &[&str]) -> Option<&str> {
        let found = self.0.iter().find(|(label, _)| labels.contains(&label.as_str()));
        found.map(|(_, value)| value.as_str())
    }
}

/// Where fields run together on one line, a recipient must not be taken for the sender.
fn before_next_label(value: &str) -> &str {
    let mut quoted = false;
    for (at, char) in value.char_indices() {
        quoted ^= "\"()".contains(char);
        let word = || value[..at].rsplit(|char: char| !char.is_ascii_alphabetic()).next();
        let is_scheme =
            || word().is_some_and(|it| ["mailto", "smtp"].contains(&&*it.to_lowercase()));
        if matches!(char, ':' | '：') && !quoted && !is_scheme() {
            return &value[..at];
        }
    }
    value
}
