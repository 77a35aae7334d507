//! Lines such as `-----Original Message-----`.

use super::attribution::MAX_LINE_BYTES;
use super::phrases::{FORWARD_ENDS, FORWARD_SEPARATORS, REPLY_ABOVE, SEPARATORS};
use crate::case::folded;

const FRAME: [char; 12] = ['-', '‐', '_', '=', '—', '*', '#', ' ', ':', '：', '\u{A0}', '\u{FEFF}'];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Original,
    Forward,
    ReplyAbove,
    /// "Original Message" with only spaces for a frame, which separates only if headers follow.
    Bare,
    /// A framed title that is not known, which separates only if a From line follows.
    Unknown,
}

pub fn read(line: &str) -> Option<Separator> {
    let is_padded = line.starts_with([' ', '\u{A0}']) && line.ends_with([' ', '\u{A0}']);
    let line = line.trim();
    if is_padded && line.len() <= MAX_LINE_BYTES && SEPARATORS.contains(&folded(line).as_str()) {
        return Some(Separator::Bare);
    }
    // A title has a frame on its left, or ends in a colon or a rule.
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b',');
    if line.as_bytes().first().is_none_or(is_plain) && line.as_bytes().last().is_none_or(is_plain) {
        return None;
    }
    // An attribution ends in a colon too.
    if line.ends_with(':') && line.contains('@') {
        return None;
    }
    let title = line.trim_matches(FRAME);
    if title.len() == line.len() || title.is_empty() || line.len() > MAX_LINE_BYTES {
        return None;
    }
    let is_framed = line.starts_with("--") && line.ends_with("--");
    let title = folded(title);
    // Mutt and Lotus Notes go on to name the sender.
    let is_named = |it: &&str| title == *it || is_framed && title.starts_with(it);
    if FORWARD_SEPARATORS.iter().any(is_named) || is_framed && title.starts_with("forwarded by ") {
        Some(Separator::Forward)
    } else if SEPARATORS.iter().any(is_named) {
        Some(Separator::Original)
    } else if line.starts_with(FRAME) && REPLY_ABOVE.iter().any(|it| title.contains(it)) {
        Some(Separator::ReplyAbove)
    } else {
        is_framed.then_some(Separator::Unknown)
    }
}

/// How many lines the forward that starts here takes: all, unless a line marks its end.
pub fn forward_length(lines: &[&str]) -> usize {
    let mut open = 0_usize;
    let end = lines.iter().position(|line| {
        open += usize::from(read(line) == Some(Separator::Forward));
        open = open.saturating_sub(usize::from(ends_forward(line)));
        open == 0
    });
    end.map_or(lines.len(), |end| end + 1)
}

/// `----- End forwarded message -----`, as mutt, Gnus and Horde write it.
pub fn ends_forward(line: &str) -> bool {
    line.starts_with("--")
        && line.len() <= MAX_LINE_BYTES
        && FORWARD_ENDS.contains(&folded(line.trim_matches(FRAME)).as_str())
}
