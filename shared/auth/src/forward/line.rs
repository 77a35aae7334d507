//! The kinds of line with which mail programs introduce another mail.

use memchr::{memchr_iter, memchr2, memchr2_iter};

use super::vocabulary::{FORWARDED, WROTE};

const MAX_TITLE_BYTES: usize = 240;
const MAX_TITLE_WORDS: usize = 6;
const MAX_LABEL_BYTES: usize = 48;
const MAX_LABEL_WORDS: usize = 3;
const MAX_ATTRIBUTION_BYTES: usize = 400;
const COLONS: [char; 2] = [':', '：'];

/// A line without its indentation and quote marks.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a str,
    pub is_quoted: bool,
}

/// A line such as `--- Forwarded message ---` or `Begin forwarded message:`.
pub struct Banner<'a> {
    pub title: &'a str,
    pub says_forwarded: bool,
    /// Yahoo goes on with the headers on the same line.
    pub rest: &'a str,
}

impl<'a> Line<'a> {
    /// `str::lines` would take several times as long to find their ends.
    pub fn all(text: &'a str) -> impl Iterator<Item = Self> + Clone {
        let mut start = 0;
        let unended = (!text.is_empty() && !text.ends_with('\n')).then_some(text.len());
        memchr_iter(b'\n', text.as_bytes()).chain(unended).map(move |end| {
            let line = &text[start..end];
            start = end + 1;
            Self::new(line)
        })
    }

    pub fn new(line: &'a str) -> Self {
        let text = line.trim_start_matches(|char| is_blank(char) || char == '>');
        let is_quoted = line[..line.len() - text.len()].contains('>');
        Self { text: text.trim_end_matches(is_blank), is_quoted }
    }

    /// Whether it has neither a colon nor a rule, and so is no banner, field or attribution.
    pub fn is_prose(self) -> bool {
        // `EF` starts `：`.
        memchr2(b':', 0xEF, self.text.as_bytes()).is_none() && !self.has_rule()
    }

    /// One scan, which saves most lines four searches.
    fn has_rule(self) -> bool {
        let bytes = self.text.as_bytes();
        // `94 E2` is the middle of `——`.
        let is_rule = |(&one, &next): (&u8, &u8)| {
            (one == next) & matches!(one, b'-' | b'=' | b'_') | (one == 0x94) & (next == 0xE2)
        };
        // Without an early exit, the compiler checks many bytes at once.
        let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
        pairs.fold(false, |found, pair| found | is_rule(pair))
    }

    pub fn banner(self) -> Option<Banner<'a>> {
        let (title, rest) = self.between_rules().or_else(|| {
            let title = self.text.trim_matches('*').strip_suffix(COLONS)?;
            let is_short = title.split_whitespace().nth(MAX_TITLE_WORDS).is_none();
            (is_short && !title.contains('@') && says_forwarded(title)).then_some((title, ""))
        })?;
        Some(Banner { title, says_forwarded: says_forwarded(title), rest })
    }

    fn between_rules(self) -> Option<(&'a str, &'a str)> {
        self.has_rule().then_some(())?;
        ["--", "==", "__", "——"].into_iter().find_map(|rule| {
            let is_rule = |char: char| rule.contains(char) || is_blank(char);
            let (before, after) = self.text.split_once(rule)?;
            let after = after.trim_start_matches(is_rule);
            let (title, rest) = after.split_once(rule).unwrap_or((after, ""));
            // Text made from HTML can run the sender's last words into the banner.
            let is_run_in = || !rest.is_empty() && says_forwarded(title);
            (before.is_empty() || is_run_in()).then(|| (title, rest.trim_start_matches(is_rule)))
        })
    }

    /// The label in lower case and the value of `From: Ada`, `*From:* Ada` or `De : Ada`.
    pub fn field(self) -> Option<(String, &'a str)> {
        let mut marks = memchr2_iter(b':', 0xEF, self.text.as_bytes());
        let (label, value) =
            marks.find_map(|at| Some((&self.text[..at], self.text[at..].strip_prefix(COLONS)?)))?;
        let is_decoration = |char| is_blank(char) || char == '*';
        let label = label.trim_matches(is_decoration);
        let is_label = (1..=MAX_LABEL_BYTES).contains(&label.len())
            && !label.contains(|char: char| char.is_ascii_digit() || "@<>[\",;".contains(char))
            && label.split_whitespace().nth(MAX_LABEL_WORDS).is_none()
            && !value.starts_with("//");
        // Chinese programs pad labels with spaces to one width.
        let plain = || fold_case(label).replace(is_blank, "");
        is_label.then(|| (plain(), value.trim_matches(is_decoration)))
    }

    /// The text of `On 3 May at 10:00, Ada <ada@example.com> wrote:`, which may wrap once.
    pub fn attribution(self, previous: &str) -> Option<String> {
        if !self.text.ends_with(COLONS) || self.text.len() > MAX_ATTRIBUTION_BYTES {
            return None;
        }
        let is_whole = has_time(self.text) || previous.len() > MAX_ATTRIBUTION_BYTES;
        let text =
            if is_whole { self.text.to_owned() } else { format!("{previous} {}", self.text) };
        let folded = fold_case(&text);
        let says_wrote = WROTE.iter().any(|verb| folded.contains(verb));
        let names_address = text.contains('@') && text.contains(['<', '(']);
        let signs = [says_wrote, names_address, has_time(&text)];
        (signs.into_iter().filter(|&sign| sign).count() >= 2).then_some(text)
    }
}

/// Whether the text holds something like `9:30`, `9.30`, `9h30` or `5/12`.
pub fn has_time(text: &str) -> bool {
    text.as_bytes().windows(4).any(|bytes| {
        matches!(bytes, [b'0'..=b'9', b':' | b'.' | b'/' | b'h', b'0'..=b'9', b'0'..=b'9'])
    })
}

/// Lower case, in which the Turkish `İ` is a plain `i`.
pub fn fold_case(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => text.to_lowercase().replace('\u{307}', ""),
    }
}

fn says_forwarded(title: &str) -> bool {
    title.len() <= MAX_TITLE_BYTES && {
        let title = fold_case(title);
        FORWARDED.iter().any(|stem| title.contains(stem))
    }
}

fn is_blank(char: char) -> bool {
    char.is_whitespace()
        || matches!(char, '\u{FEFF}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}')
}
