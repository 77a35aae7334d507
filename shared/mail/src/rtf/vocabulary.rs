//! What RTF's control words and font charsets mean.

use encoding_rs::Encoding;

/// Groups that hold no visible text, though no `\*` marks them.
const HIDDEN_GROUPS: &[&str] = &[
    "colortbl",
    "stylesheet",
    "info",
    "pict",
    "object",
    "header",
    "headerl",
    "headerr",
    "headerf",
    "footer",
    "footerl",
    "footerr",
    "footerf",
    "listtable",
    "revtbl",
    "filetbl",
    "nonshppict",
    "xe",
    "tc",
];

pub fn is_hidden_group(word: &[u8]) -> bool {
    HIDDEN_GROUPS.iter().any(|name| name.as_bytes() == word)
}

/// The text that a control word or symbol stands for.
pub fn text_of(word: &[u8]) -> Option<&'static str> {
    Some(match word {
        b"par" | b"line" | b"row" | b"sect" | b"page" => "\n",
        b"tab" | b"cell" => "\t",
        b"~" => "\u{A0}",
        b"_" => "-",
        b"emspace" | b"enspace" | b"qmspace" => " ",
        b"emdash" => "—",
        b"endash" => "–",
        b"bullet" => "•",
        b"lquote" => "‘",
        b"rquote" => "’",
        b"ldblquote" => "“",
        b"rdblquote" => "”",
        _ => return None,
    })
}

/// The encoding of `\ansicpg` or `\cpg`.
pub fn code_page(number: i32) -> Option<&'static Encoding> {
    codepage::to_encoding_no_replacement(number.try_into().ok()?)
        .filter(|encoding| encoding.is_ascii_compatible())
}

/// The encoding of `\fcharset`. `None` stands for the document's own.
pub fn font_charset(number: i32) -> Option<&'static Encoding> {
    code_page(match number {
        0 => 1252,
        77 => 10_000,
        128 => 932,
        129 => 949,
        134 => 936,
        136 => 950,
        161 => 1253,
        162 => 1254,
        163 => 1258,
        177 => 1255,
        178 => 1256,
        186 => 1257,
        204 => 1251,
        222 => 874,
        238 => 1250,
        _ => return None,
    })
}
