//! Text that consumers put into a mail header, or parse as one.

use threadpost_mail::Address;

/// Python's mail library refuses a value with any of the characters that Unicode breaks lines at.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(|c: char| c != '\t' && c.is_control() || "\u{2028}\u{2029}".contains(c), " ")
}

/// For text that is already decoded. A consumer that decoded it again could find line breaks.
pub(crate) fn inert(text: &str) -> String {
    let line = one_line(text);
    if line.contains("?=") { line.replace("=?", "= ?") } else { line }
}

/// Whether the text is `local@domain` as a strict parser reads it.
pub(crate) fn is_addr_spec(text: &str) -> bool {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || r#"()<>[]:;@\,""#.contains(c);
    let is_dot_atom =
        |text: &str| text.split('.').all(|atom| !atom.is_empty() && !atom.contains(is_special));
    text.rsplit_once('@').is_some_and(|(local, domain)| {
        let quoted = local.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let is_quoted = quoted.is_some_and(|it| !it.is_empty() && !it.contains(['"', '\\']));
        (is_quoted || is_dot_atom(local)) && is_dot_atom(domain)
    })
}

/// Consumers parse this text. In the decoded header, a name could pose as another address.
pub fn address_list(addresses: &[Address]) -> String {
    let spell = |Address { name, address }: &Address| match name {
        None => address.clone(),
        Some(name) if name.chars().all(|c| c.is_alphanumeric() || " '-_".contains(c)) => {
            format!("{name} <{address}>")
        }
        Some(name) => {
            let name = name.replace('\\', r"\\").replace('"', r#"\""#);
            format!("\"{}\" <{address}>", name.replace(char::is_control, " "))
        }
    };
    addresses.iter().map(spell).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_display_name_cannot_pose_as_an_address() {
        let name = Some(r#"Ada" <ada@example.com>, "x"#.into());
        let list = address_list(&[Address { name, address: "eve@example.net".into() }]);
        assert_eq!(list, r#""Ada\" <ada@example.com>, \"x" <eve@example.net>"#);
    }
}
