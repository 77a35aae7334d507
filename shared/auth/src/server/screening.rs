//! The headers of SpamAssassin, Rspamd and ClamAV, within a block that is already trusted.

use threadpost_model::analysis::Screening;

use crate::head::Field;

pub fn read(block: &[Field]) -> Screening {
    let text = |name: &str| {
        block.iter().find(|field| field.is(name)).map(|field| field.text().to_ascii_lowercase())
    };
    let flag = |name: &str| match first_word(&text(name)?) {
        "yes" | "true" | "infected" => Some(true),
        "no" | "false" | "clean" => Some(false),
        _ => None,
    };
    let in_status = || score(text("x-spam-status")?.split_once("score=")?.1);
    let alone = |name: &str| score(&text(name)?);
    Screening {
        spam: ["x-spam-flag", "x-spam-status", "x-spam"].into_iter().find_map(flag),
        spam_score: in_status()
            .or_else(|| alone("x-spam-score"))
            .or_else(|| alone("x-rspamd-score")),
        virus: flag("x-virus-status"),
    }
}

fn first_word(text: &str) -> &str {
    text.split([' ', '\t', '\r', '\n', ',', ';', '/', '(']).next().unwrap_or(text)
}

/// `nan` and `inf` parse too, and JSON cannot hold them.
fn score(text: &str) -> Option<f64> {
    first_word(text).parse().ok().filter(|score: &f64| score.is_finite())
}
