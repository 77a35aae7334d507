//! Splits a structured header into words, minding its comments and quoted strings.

/// The words of each clause, where `;` ends a clause. Comments are dropped and quotes are kept.
/// `None` if a comment or a quoted string is unbalanced.
pub fn clauses(text: &str) -> Option<Vec<Vec<String>>> {
    let (mut clauses, mut words, mut word) = (Vec::new(), Vec::new(), String::new());
    let (mut depth, mut quoted) = (0_usize, false);
    let mut chars = text.chars().chain([';']);
    while let Some(char) = chars.next() {
        match char {
            '\\' if quoted => word.extend([char, chars.next()?]),
            '\\' if depth > 0 => _ = chars.next()?,
            '"' if depth == 0 => {
                quoted = !quoted;
                word.push(char);
            }
            _ if quoted => word.push(char),
            ')' => depth = depth.checked_sub(1)?,
            '(' if depth > 0 => depth += 1,
            _ if depth > 0 => {}
            '(' | ';' | ' ' | '\t' | '\r' | '\n' => {
                depth += usize::from(char == '(');
                if !word.is_empty() {
                    words.push(std::mem::take(&mut word));
                }
                if char == ';' && !words.is_empty() {
                    clauses.push(std::mem::take(&mut words));
                }
            }
            _ => word.push(char),
        }
    }
    (depth == 0 && !quoted).then_some(clauses)
}
