//! Printing, as tables or JSON. Text from mail must not be able to drive the terminal.

use std::io::{ErrorKind, IsTerminal, Write};

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::Value;

const MAX_CELL_CHARS: usize = 80;

/// Like `println!`, for text that may come from a mail or an endpoint.
macro_rules! say {
    ($($format:tt)*) => {
        $crate::output::write_line($crate::output::printable(&format!($($format)*)).as_bytes())
    };
}

/// A table's columns, as fields of its row type: `columns!(AuditEntry: id, summary.subject)`.
macro_rules! columns {
    ($row:ty: $($($field:ident).+),+) => {
        &[$($crate::output::Column::<$row> {
            field: stringify!($($field).+),
            cell: |row| $crate::output::plain(&row.$($field).+),
        }),+]
    };
}

pub struct Column<Row> {
    /// Its last part is the heading.
    pub field: &'static str,
    pub cell: fn(&Row) -> String,
}

/// One line, in which control characters, and those that reorder text, are visible escapes.
pub fn printable(text: &str) -> String {
    escaping(text, |char| match char {
        '\r' => String::new(),
        '\n' | '\t' => " ".into(),
        _ => char.escape_default().to_string(),
    })
}

/// The same for a mail's own bytes, in which a stray CR must show too.
pub fn escaped(text: &str) -> String {
    escaping(text, |char| char.escape_default().to_string())
}

/// `1 mail`, `2 mails` or `2 deliveries`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match (count.try_into().unwrap_or(0), noun.strip_suffix("ry")) {
        (1, _) => format!("1 {noun}"),
        (count, Some(stem)) => format!("{count} {stem}ries"),
        (count, None) if noun.ends_with('x') => format!("{count} {noun}es"),
        (count, None) => format!("{count} {noun}s"),
    }
}

/// How long ago that was, in its largest whole unit.
pub fn age(since: DateTime<Utc>) -> String {
    match (Utc::now() - since).num_seconds().max(0) {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds @ ..172_800 => format!("{} h", seconds / 3600),
        seconds => format!("{} days", seconds / 86_400),
    }
}

fn escaping(text: &str, escape: impl Fn(char) -> String) -> String {
    let is_active =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return text.to_owned();
    }
    let mut escaped = String::with_capacity(text.len());
    for char in text.chars() {
        if is_active(char) { escaped.push_str(&escape(char)) } else { escaped.push(char) }
    }
    escaped
}

/// Comes before anything is destroyed, even where nothing is asked.
pub fn name_target(target: &str) {
    eprintln!("Acting on {}.", printable(target));
}

/// A line on standard error, in one write.
pub fn complain(text: &str) {
    let line = ["threadpost: ", &printable(text), "\n"].concat();
    eprint!("{line}");
}

pub fn write_line(bytes: &[u8]) {
    write_bytes(&[bytes, b"\n"].concat());
}

/// Exits quietly if the pipe is closed, as `head` closes it.
pub fn write_bytes(bytes: &[u8]) {
    let mut out = std::io::stdout().lock();
    if let Err(error) = out.write_all(bytes).and_then(|()| out.flush()) {
        if error.kind() == ErrorKind::BrokenPipe {
            std::process::exit(0);
        }
        eprintln!("threadpost: cannot write the output: {error}");
        std::process::exit(1);
    }
}

/// JSON does not escape every character that can drive a terminal, so for a terminal this does.
pub fn write_json(json: &[u8]) {
    if std::io::stdout().is_terminal() {
        let escaped = escaping(&String::from_utf8_lossy(json), |c| format!("\\u{:04x}", c as u32));
        write_line(escaped.as_bytes());
    } else {
        write_line(json);
    }
}

/// A value as its JSON spells it, without quotes or brackets. What is absent or empty is `-`.
pub fn plain(value: &impl Serialize) -> String {
    plain_json(&serde_json::to_value(value).unwrap_or_default())
}

fn plain_json(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        Value::Array(all) if all.is_empty() => "-".into(),
        Value::Array(all) => all.iter().map(plain_json).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `value` as JSON, or else calls `as_text`.
    pub fn json_or_text(self, value: &impl Serialize, as_text: impl FnOnce()) {
        match self.json {
            true => write_json(&serde_json::to_vec(value).expect("output has only text keys")),
            false => as_text(),
        }
    }

    /// A remark beside the output proper, which must not get into JSON.
    pub fn note(self, text: &str) {
        if self.json { eprintln!("{}", printable(text)) } else { say!("{text}") }
    }

    /// For a route that answers with no body.
    pub fn done(self) {
        self.json_or_text(&(), || say!("Done."));
    }

    /// As text, a line for each field.
    pub fn record(self, value: &impl Serialize) {
        self.json_or_text(value, || {
            let fields = serde_json::to_value(value).unwrap_or_default();
            let fields = fields.as_object().into_iter().flatten();
            print_aligned(
                fields
                    .map(|(name, value)| vec![name.clone(), printable(&plain_json(value))])
                    .collect(),
            );
        });
    }

    pub fn table<Row: Serialize>(self, rows: &[Row], columns: &[Column<Row>]) {
        self.json_or_text(&rows, || {
            if rows.is_empty() {
                return say!("None.");
            }
            let heading = |column: &Column<Row>| {
                column.field.rsplit('.').next().unwrap_or_default().trim().to_uppercase()
            };
            let head = columns.iter().map(heading).collect();
            let cells = |row| {
                columns.iter().map(|column| shortened(&printable(&(column.cell)(row)))).collect()
            };
            print_aligned(std::iter::once(head).chain(rows.iter().map(cells)).collect());
        });
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_CELL_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

pub fn print_aligned(rows: Vec<Vec<String>>) {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    // The last column is not padded, so it may be of any length.
    let widths: Vec<_> =
        (0..rows.first().map_or(0, |row| row.len() - 1)).map(width).chain([0]).collect();
    for row in &rows {
        let cells: Vec<_> =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        say!("{}", cells.join("  ").trim_end());
    }
}

#[test]
fn text_from_mail_cannot_drive_the_terminal() {
    assert_eq!(printable("é\x1b[2J\r\n\u{9b}\u{202e}"), r"é\u{1b}[2J \u{9b}\u{202e}");
}

#[test]
fn one_of_a_thing_is_not_plural() {
    let counts = [(1, "mail"), (0, "mail"), (2, "dead delivery"), (2, "inbox")];
    let expected = ["1 mail", "0 mails", "2 dead deliveries", "2 inboxes"];
    assert_eq!(counts.map(|(count, noun)| counted(count, noun)), expected);
}
