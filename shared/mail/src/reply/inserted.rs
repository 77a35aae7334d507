//! What software inserts around and among the writer's words.

use std::borrow::Cow;

pub const IMAGE_MARK: &str = "[cid:";

const PGP_START: &str = "-----BEGIN PGP SIGNED MESSAGE-----";
const PGP_SIGNATURE_START: &str = "-----BEGIN PGP SIGNATURE-----";
const PGP_SIGNATURE_END: &str = "-----END PGP SIGNATURE-----";

/// The link in Microsoft's first-contact banner, which is the same in every language.
const BANNER_LINK: &str = "LearnAboutSenderIdentification";
/// How the banner starts where it has lost its link.
const BANNER_STARTS: &[&str] = &[
    "You don't often get email from",
    "You don’t often get email from",
    "Some people who received this message don",
];
/// A gateway's own warning may stand above the banner.
const BANNER_REACH: usize = 12;
const MAX_BANNER_LINES: usize = 4;
const MAX_BANNER_BYTES: usize = 1500;

/// Removes the armour of clear-signed text (RFC 9580), and the `- ` with which it escapes dashes.
pub fn remove_pgp_armour(lines: &mut Vec<&str>) {
    #[derive(PartialEq)]
    enum ArmourPart {
        Outside,
        ArmourHeaders,
        SignedText,
        Signature,
    }
    if !lines.iter().any(|line| line.starts_with(PGP_START)) {
        return;
    }
    let mut part = ArmourPart::Outside;
    lines.retain_mut(|line| {
        let text = line.trim_end();
        match part {
            ArmourPart::Outside if text == PGP_START => part = ArmourPart::ArmourHeaders,
            ArmourPart::Outside => return true,
            ArmourPart::ArmourHeaders if text.is_empty() => part = ArmourPart::SignedText,
            ArmourPart::ArmourHeaders if is_armour_header(text) => {}
            ArmourPart::Signature if text == PGP_SIGNATURE_END => part = ArmourPart::Outside,
            ArmourPart::Signature if !text.contains(' ') || is_armour_header(text) => {}
            ArmourPart::Signature => {
                part = ArmourPart::Outside;
                return true;
            }
            _ if text == PGP_SIGNATURE_START => part = ArmourPart::Signature,
            ArmourPart::ArmourHeaders | ArmourPart::SignedText => {
                part = ArmourPart::SignedText;
                *line = line.strip_prefix("- ").unwrap_or(line);
                return true;
            }
        }
        false
    });
}

fn is_armour_header(line: &str) -> bool {
    ["Hash: ", "Charset: ", "Version: ", "Comment: "].iter().any(|name| line.starts_with(name))
}

/// Removes "You don't often get email from ...", which Microsoft 365 puts above a mail.
pub fn remove_first_contact_banner(lines: &mut Vec<&str>) {
    let reach = lines.len().min(BANNER_REACH);
    let banner = (0..reach).find_map(|at| Some((at, banner_end(&lines[at..])?)));
    if let Some((start, (last, rest))) = banner {
        lines.splice(start..=start + last, Some(rest).filter(|it| !it.trim().is_empty()));
    }
}

/// The banner's last line and the text behind it there, if the lines start with the banner.
fn banner_end<'a>(lines: &[&'a str]) -> Option<(usize, &'a str)> {
    let first = lines.first()?.trim_start();
    let is_english = BANNER_STARTS.iter().any(|it| first.trim_start_matches('[').starts_with(it));
    let may_start = is_english
        || first.starts_with('[') && !first.trim_end().ends_with(']')
        || first.contains('@');
    if !may_start || first.starts_with('>') || first.len() > MAX_BANNER_BYTES {
        return None;
    }
    let mut paragraph = lines.iter().take(MAX_BANNER_LINES).take_while(|it| !it.trim().is_empty());
    let Some(last) = paragraph.position(|line| line.contains(BANNER_LINK)) else {
        let ends = first.trim_end_matches([' ', '.', ']']).ends_with("is important");
        return (is_english && ends).then_some((0, ""));
    };
    let (before, after) = lines[last].split_once(BANNER_LINK)?;
    let after = after.trim_start_matches(|char: char| !matches!(char, ' ' | '>' | ']'));
    // A person who asks about the banner puts neither it nor its link in brackets.
    let is_bracketed = first.starts_with('[') || before.contains('<') && after.starts_with('>');
    let rest = after.trim_start_matches([' ', '>', ']']);
    // The translations end in a few more words, or put the closing bracket on the next line.
    let rest =
        rest.split_once(']').filter(|_| first.starts_with('[')).map_or(rest, |(_, rest)| rest);
    let is_closed_below = lines.get(last + 1).is_some_and(|line| line.trim() == "]");
    (is_english || is_bracketed && (first.starts_with('[') || rest.len() <= 1))
        .then_some((last + usize::from(is_closed_below), rest.trim_start_matches('.')))
}

/// The line without the `[cid:...]` that Outlook leaves where an image was. `None` if that is all.
pub fn without_image_marks(line: &str) -> Option<Cow<'_, str>> {
    if !line.contains(IMAGE_MARK) {
        return Some(Cow::Borrowed(line));
    }
    let mut pieces = line.split(IMAGE_MARK);
    let mut kept = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(']').filter(|(id, _)| !id.contains(' ')) {
            Some((_, rest)) if kept.is_empty() || kept.ends_with(' ') => {
                kept.push_str(rest.trim_start())
            }
            Some((_, rest)) => kept.push_str(rest),
            None => kept.extend([IMAGE_MARK, piece]),
        }
    }
    kept.truncate(kept.trim_end().len());
    (!kept.is_empty()).then_some(Cow::Owned(kept))
}
