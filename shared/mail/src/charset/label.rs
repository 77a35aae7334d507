//! Charset labels, in the spellings that mail programs use.

use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

const UTF7_CODE_PAGE: u16 = 65_000;

/// What may stand before the number of a code page, as in `cp-850` or `windows1252`.
const CODE_PAGE_PREFIXES: &[&str] = &[
    "",
    "cp",
    "codepage",
    "windows",
    "windowscp",
    "cswindows",
    "win",
    "wincp",
    "ms",
    "mscp",
    "ansi",
    "ansicp",
    "ibm",
    "csibm",
    "dos",
    "oem",
    "pc",
    "cspc",
];

#[derive(Clone, Copy)]
pub enum Charset {
    /// One that browsers know.
    Web(&'static Encoding),
    Dos(&'static TableType),
    Utf7,
}

impl Charset {
    /// `None` for an unknown label, and for ASCII, which says nothing about 8-bit bytes.
    pub fn for_label(label: &str) -> Option<Self> {
        let label = label.trim_matches([' ', '"', '\'']);
        if label.eq_ignore_ascii_case("utf-8") {
            return Some(Self::Web(encoding_rs::UTF_8));
        }
        if is_ascii_label(label) {
            return None;
        }
        web(label).or_else(|| for_loose_label(label))
    }

    pub fn web_encoding(self) -> Option<&'static Encoding> {
        match self {
            Self::Web(encoding) => Some(encoding),
            Self::Dos(_) | Self::Utf7 => None,
        }
    }
}

fn web(label: &str) -> Option<Charset> {
    Encoding::for_label_no_replacement(label.as_bytes()).map(Charset::Web)
}

fn is_ascii_label(label: &str) -> bool {
    ["us-ascii", "ascii", "ansi_x3.4-1968", ""].iter().any(|it| it.eq_ignore_ascii_case(label))
}

/// Goes by letters and digits alone, since senders disagree on hyphens and underscores.
fn for_loose_label(label: &str) -> Option<Charset> {
    let label = label.to_ascii_lowercase();
    // `3D` is left over from quoted-printable, and `:1987` is the year of a standard.
    let label = label.trim_start_matches("3d").trim_start_matches("x-").split(':').next()?;
    let name: String = label.chars().filter(char::is_ascii_alphanumeric).collect();
    match name.as_str() {
        _ if name.ends_with("utf7") => Some(Charset::Utf7),
        _ if name.contains("utf8") => web("utf-8"),
        _ if name.starts_with("iso2022jp") => web("iso-2022-jp"),
        _ if name.starts_with("eucjp") => web("euc-jp"),
        _ if name.starts_with("shiftjis") => web("shift_jis"),
        _ if name.starts_with("ksc5601") => web("euc-kr"),
        _ if name.starts_with("gb2312") => web("gbk"),
        _ if name.starts_with("big5") => web("big5"),
        "utf16" | "utf16le" | "ucs2le" | "csutf16" | "csutf16le" => web("utf-16le"),
        "utf16be" | "ucs2be" | "csutf16be" => web("utf-16be"),
        "euccn" => web("gbk"),
        "euckr" | "uhc" => web("euc-kr"),
        "koi8r" => web("koi8-r"),
        "koi8u" => web("koi8-u"),
        "macroman" => web("macintosh"),
        "maccyrillic" => web("x-mac-cyrillic"),
        "tis620" | "cstis620" => web("tis-620"),
        "latin7" => web("iso-8859-13"),
        "latin8" => web("iso-8859-14"),
        "latin9" | "latin0" => web("iso-8859-15"),
        "latin10" => web("iso-8859-16"),
        "cspc850multilingual" => for_code_page(850),
        _ => web(&name).or_else(|| for_numbered(&name)),
    }
}

fn for_numbered(name: &str) -> Option<Charset> {
    let (prefix, number) = name.split_at(name.find(|char: char| char.is_ascii_digit())?);
    match number.strip_prefix("8859") {
        Some(part) => web(&format!("iso-8859-{part}")),
        None if CODE_PAGE_PREFIXES.contains(&prefix) => for_code_page(number.parse().ok()?),
        None => None,
    }
}

fn for_code_page(number: u16) -> Option<Charset> {
    (codepage::to_encoding_no_replacement(number).map(Charset::Web))
        .or_else(|| DECODING_TABLE_CP_MAP.get(&number).map(Charset::Dos))
        .or_else(|| (number == UTF7_CODE_PAGE).then_some(Charset::Utf7))
}
