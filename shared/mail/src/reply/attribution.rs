//! "On DATE, NAME wrote:", in any language and however it is wrapped or framed.

use super::context::ReplyContext;
use super::dates::DateSigns;
use super::phrases::{GERMAN_ARTICLES, OPENERS, PROSE_WORDS, VERBS_FIRST, WROTE};
use super::quote::{has_quote_mark, has_quote_within, is_blank};
use crate::case::folded;

/// No mail program writes a longer line of one, and skipping longer lines keeps big texts quick.
pub const MAX_LINE_BYTES: usize = 400;
const MAX_LINES: usize = 4;
/// Mail programs wrap at 72 to 78 columns, and never a line much shorter than that.
const MIN_WRAPPED_BYTES: usize = 60;
/// With the direction marks that Hebrew and Arabic attributions are enclosed in.
const FRAME: [char; 12] =
    ['-', '*', '_', '=', '/', '—', ' ', '\t', '\u{A0}', '\u{200F}', '\u{202B}', '\u{202C}'];
const COLONS: [char; 2] = [':', '：'];

/// How many lines the attribution takes, if the lines start with one.
pub fn length(lines: &[&str], context: ReplyContext) -> Option<usize> {
    let is_short_text = |line: &&&str| line.len() <= MAX_LINE_BYTES && !is_blank(line);
    let window = lines.iter().take(MAX_LINES).take_while(is_short_text).zip(1..);
    let mut lengths =
        window.filter(|&(line, length)| may_end(line, &lines[length..])).map(|it| it.1);
    lengths.find(|&length| {
        let (own, below) = lines.split_at(length);
        // In a first mail, "Name wrote:" alone is never enough.
        let may_suffice = !context.is_first()
            || own[0].starts_with("--")
            || own.iter().any(|it| has_digit_or_address(it));
        may_suffice
            && (length == 1 || own.windows(2).all(|it| continues(it[0], it[1])) && is_wrapped(own))
            && Signs::of(&own.join(" ")).suffice(below, context)
    })
}

/// Whether one of the next lines has the last bytes of an attribution, as few lines do.
pub fn is_ending_near(lines: &[&str]) -> bool {
    lines.iter().take(MAX_LINES).any(|line| has_last_bytes(line))
}

/// Whether the text is an attribution beyond doubt, wherever it stands.
pub fn is_unmistakable(text: &str) -> bool {
    let signs = Signs::of(text);
    signs.has_verb && signs.has_date && !signs.is_prose && (signs.has_address || signs.has_time)
}

/// `>>> NAME <ADDRESS> DATE >>>`, below which GroupWise leaves the earlier mail unquoted.
pub fn is_groupwise(line: &str) -> bool {
    line.starts_with(">>> ") && line.trim_end().ends_with(" >>>") && DateSigns::of(line).has_date
}

/// A line may start with the `>` that closes an address.
fn continues(previous: &str, line: &str) -> bool {
    let previous = previous.trim_end();
    let is_open = previous.rfind('<') > previous.rfind('>');
    !previous.ends_with(COLONS) && (is_open || !has_quote_mark(line))
}

fn may_end(line: &str, below: &[&str]) -> bool {
    const ENDINGS: &[&str] =
        &["--", "**", "wrote", "wrote.", "wrote...", "작성", "写道", "書きました。"];
    match line.as_bytes().trim_ascii_end() {
        [.., b'>'] | [.., b':', _, _, b')'] => has_quote_within(1, below),
        _ if !has_last_bytes(line) => false,
        _ => {
            line.trim_end_matches(FRAME).ends_with(COLONS)
                || ENDINGS.iter().any(|ending| line.trim_end().ends_with(ending))
        }
    }
}

fn has_last_bytes(line: &str) -> bool {
    match line.as_bytes().trim_ascii_end() {
        // An accented, Greek or Cyrillic letter.
        [.., 0xC3..=0xDF, _] => false,
        [.., b':' | b'>' | b'-' | b'*' | b'_' | b'=' | b'/' | 0x80..] => true,
        [.., b'o', b't', b'e'] | [.., b't', b'e', b'.'] | [.., b'.', b'.'] => true,
        [.., b':', _, _, b')'] => true,
        _ => false,
    }
}

/// Whether the first line belongs to the attribution, and is not the last of the writer's own.
fn is_wrapped(lines: &[&str]) -> bool {
    let first = lines[0].trim();
    let last_word = first.rsplit(' ').next().unwrap_or_default();
    let ends_sentence = first.ends_with(['!', '?', '。'])
        || last_word.ends_with('.')
            && last_word.chars().filter(|it| it.is_alphabetic()).count() > 5;
    if first.ends_with('<') || ends_sentence {
        return !ends_sentence;
    }
    // The first line holds the start of the date, or the sender's address.
    if !has_digit_or_address(first) {
        return false;
    }
    let rest = lines[1..].join(" ");
    let (head, tail) = (Signs::of(first), Signs::of(&rest));
    let next_word = rest.split_whitespace().next().unwrap_or_default();
    let is_full = first.len() + next_word.len() >= MIN_WRAPPED_BYTES;
    let has_sender = head.has_address && first.contains('<');
    let starts_anew = starts_with_capital_opener(&rest);
    // A date that breaks off at a comma, or a verb alone on its line, is not the writer's.
    let is_cut = first.ends_with(',')
        && starts_with_capital_opener(first)
        && head.is_sender_and_date()
        && !starts_anew;
    if !head.is_prose && (is_cut || head.has_day && is_verb(&rest)) {
        return true;
    }
    let lacks_sender = has_sender && is_full && !starts_anew;
    let is_whole_below = tail.has_date && (tail.has_address || tail.has_verb && !lacks_sender);
    if is_whole_below || head.is_prose && !(has_sender && head.has_opener && head.has_date) {
        return false;
    }
    let starts_with_date =
        head.has_opener && head.has_day && (is_full || head.has_address || head.has_time);
    let starts_with_sender = has_sender
        && !tail.has_address
        && (head.has_verb || head.has_day || tail.has_day || is_verb(&rest));
    starts_with_date || starts_with_sender || head.has_verb && head.has_day && is_full
}

/// Quotation marks show that the writer cites an earlier mail, and goes on afterwards.
pub fn is_cited(below: &[&str]) -> bool {
    let first = below.iter().find(|line| !is_blank(line));
    first.is_some_and(|line| line.trim_start().starts_with(['"', '\'', '“', '„', '«']))
}

fn starts_with_capital_opener(text: &str) -> bool {
    let word = text.split_whitespace().next().unwrap_or_default();
    word.starts_with(char::is_uppercase) && OPENERS.contains(&word.to_lowercase().as_str())
}

fn has_digit_or_address(line: &str) -> bool {
    line.bytes().any(|byte| byte.is_ascii_digit() || byte == b'@')
}

fn is_verb(text: &str) -> bool {
    WROTE.phrases.contains(&text.trim_matches(FRAME).trim_end_matches(COLONS).trim_end())
}

/// What a text has of an attribution.
struct Signs<'a> {
    /// Without its frame and its colon.
    text: &'a str,
    is_framed: bool,
    has_dashes: bool,
    has_colon: bool,
    has_opener: bool,
    has_date: bool,
    /// A date, or a day and a time without a year.
    has_day: bool,
    has_time: bool,
    has_address: bool,
    has_verb: bool,
    ends_in_verb: bool,
    /// It has words that a person writes and a program does not.
    is_prose: bool,
}

impl<'a> Signs<'a> {
    fn of(line: &'a str) -> Self {
        let line = line.trim();
        let framed_by =
            |mark| line.starts_with(mark) && line.trim_end_matches(COLONS).ends_with(mark);
        let unframed = line.trim_matches(FRAME);
        let text = unframed.trim_end_matches(COLONS).trim_end_matches(FRAME);
        let text = text.strip_suffix(" the following").unwrap_or(text);
        let lower = folded(text);
        // A verb may have an ending, and Chinese, Japanese and Korean ones follow the name directly.
        let starts_word = |at: usize| {
            !lower.as_bytes()[at].is_ascii() || !lower[..at].ends_with(char::is_alphabetic)
        };
        let has_verb = WROTE.starts_in(&lower).any(starts_word);
        let before_ending =
            lower.trim_end_matches("(a)").trim_end_matches("(а)").trim_end_matches(['.', '。']);
        let DateSigns { has_date, has_day, has_time } = DateSigns::of(text);
        Self {
            text,
            is_framed: ["--", "**"].into_iter().any(framed_by),
            has_dashes: line.starts_with("--"),
            has_colon: unframed.ends_with(COLONS),
            has_opener: has_opener(&lower),
            has_date,
            has_day,
            has_time,
            has_address: text.contains('@'),
            has_verb,
            ends_in_verb: has_verb
                && WROTE.phrases.iter().any(|verb| before_ending.ends_with(verb)),
            is_prose: text.split(' ').any(|word| PROSE_WORDS.contains(&word)),
        }
    }

    /// Where no quote follows, all that follows will be dropped, so stronger evidence is needed.
    fn suffice(&self, below: &[&str], context: ReplyContext) -> bool {
        let is_quote_next = has_quote_within(1, below);
        let words = self.text.split_whitespace().count();
        let is_stamp = self.has_day && self.has_address && self.is_sender_and_date();
        if self.is_framed {
            let is_dated = self.has_day && (self.has_verb || self.has_address && self.has_opener);
            let is_short_form =
                self.ends_in_verb && words > 1 && (self.has_dashes || is_quote_next);
            return !self.is_prose && (is_dated || is_short_form);
        }
        if !self.has_colon && !self.ends_in_verb {
            let has_sender = is_stamp || self.text.starts_with("Quoting ");
            return is_quote_next
                && has_sender
                && self.has_date
                && self.has_opener
                && !self.is_prose;
        }
        if self.is_prose {
            // "NAME at the Help Desk" is a name, if all else is as a program writes it.
            return self.has_day
                && self.has_verb
                && self.has_opener
                && (self.ends_in_address() || is_quote_next && self.ends_in_verb);
        }
        if is_quote_next {
            let is_own = self.text.to_lowercase().starts_with("you ");
            let is_name_and_verb = self.has_verb && words <= 4 && !is_own && !context.is_first();
            // People set verbs of their own, such as "scribbled".
            let has_custom_verb =
                starts_with_capital_opener(self.text) && self.has_date && self.has_time
                    || VERBS_FIRST.iter().any(|it| self.text.starts_with(it))
                        && (self.has_day || self.has_address);
            return self.has_verb && (self.has_day || self.has_address)
                || is_name_and_verb
                || has_custom_verb
                || is_stamp
                || self.text.ends_with('>') && self.has_address && (words <= 6 || self.has_day);
        }
        let is_dated = self.has_verb && (self.has_address || self.has_opener && self.has_time);
        let names_writer = || {
            let name = self.text.rsplit_once(' ').map_or("", |(name, _verb)| name);
            let is_retold = || !self.has_address && (is_cited(below) || self.lacks_name());
            self.has_verb && self.has_date && (self.has_time || self.has_opener && !is_retold())
                || self.has_verb && self.ends_in_address() && words <= 8
                || self.ends_in_verb && context.is_recipient(name)
        };
        self.has_day && (is_dated || is_stamp && self.has_opener && self.text.ends_with('>'))
            || !context.is_first() && names_writer()
    }

    /// Whether it speaks of someone such as "le client", where a mail program would give a name.
    fn lacks_name(&self) -> bool {
        let mut words = self.text.split_whitespace().skip(1);
        self.text.contains(char::is_lowercase)
            && !words.clone().any(|it| it.contains(char::is_uppercase))
            || words.any(|word| GERMAN_ARTICLES.contains(&word))
    }

    /// The address is the last word, or only the verb follows it.
    fn ends_in_address(&self) -> bool {
        let skipped = if self.ends_in_verb { 3 } else { 1 };
        self.text.split_whitespace().rev().take(skipped).any(|word| word.contains('@'))
    }

    /// Some programs write no verb. Names and dates have few words in lower case.
    fn is_sender_and_date(&self) -> bool {
        let is_common =
            |word: &&str| word.chars().count() > 3 && word.chars().all(char::is_lowercase);
        self.text.split_whitespace().filter(is_common).count() <= 2
    }
}

fn has_opener(lower: &str) -> bool {
    let mut words = lower.split_whitespace();
    let first = words.next().unwrap_or_default();
    let is_digit = |char: char| char.is_ascii_digit();
    let is_weekday = (first.chars().count() <= 5 || first.ends_with(','))
        && words.next().is_some_and(|second| second.starts_with(is_digit) || second == "den");
    OPENERS.contains(&first)
        || lower.starts_with("in a message dated ")
        || is_weekday
        || first.trim_start_matches(['在', '于', '於']).starts_with(is_digit)
}
