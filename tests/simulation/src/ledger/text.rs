//! Reading the numbers by which the simulation names its mails, endpoints and orders.

/// The first number that follows `prefix` somewhere in the text.
pub fn number_after(prefix: &str, text: &str) -> Option<usize> {
    let number = |rest: &str| rest.split(|char: char| !char.is_ascii_digit()).next()?.parse().ok();
    text.split(prefix).skip(1).find_map(number)
}
