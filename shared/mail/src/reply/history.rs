//! The lines that mail programs put before an earlier mail.

use super::{has_quote_mark, starts_with_quote};

/// No program writes a longer one, and skipping longer lines keeps big texts quick.
const MAX_LINE_BYTES: usize = 400;

const SEPARATORS: &[&str] = &[
    "original message",
    "original mail",
    "reply message",
    "forwarded message",
    "begin forwarded message",
    "ursprüngliche nachricht",
    "original-nachricht",
    "originalnachricht",
    "weitergeleitete nachricht",
    "anfang der weitergeleiteten nachricht",
    "message d'origine",
    "message original",
    "message transféré",
    "début du message réexpédié",
    "mensaje original",
    "mensaje reenviado",
    "messaggio originale",
    "messaggio inoltrato",
    "mensagem original",
    "mensagem encaminhada",
    "oorspronkelijk bericht",
    "doorgestuurd bericht",
    "ursprungligt meddelande",
    "oprindelig meddelelse",
    "opprinnelig melding",
    "alkuperäinen viesti",
    "oryginalna wiadomość",
    "wiadomość oryginalna",
    "původní zpráva",
    "původní e-mail",
    "исходное сообщение",
    "пересылаемое сообщение",
    "原始邮件",
    "原始郵件",
    "邮件原件",
    "元のメッセージ",
    "원본 메시지",
    "원본 메일",
];

const WROTE: &[&str] = &[
    "wrote",
    "writes",
    "schrieb",
    "a écrit",
    "escribió",
    "ha scritto",
    "escreveu",
    "schreef",
    "skrev",
    "kirjoitti",
    "napisał",
    "pisze",
    "napsal",
    "írta",
    "a scris",
    "yazdı",
    "έγραψε",
    "написал",
    "написав",
    "пишет",
    "пише",
    "כתב",
    "كتب",
    "写道",
    "寫道",
    "書きました",
    "のメール",
    "작성",
    "đã viết",
    "menulis",
];

/// How "On DATE, NAME wrote:" starts.
const OPENERS: &[&str] = &[
    "on", "am", "le", "el", "il", "em", "op", "den", "på", "w", "dne", "dnia", "pada", "vào", "在",
];

const FROM_LABELS: &[&str] = &[
    "from",
    "von",
    "de",
    "da",
    "van",
    "från",
    "fra",
    "od",
    "lähettäjä",
    "feladó",
    "kimden",
    "от",
    "від",
    "από",
    "发件人",
    "寄件者",
    "差出人",
    "보낸 사람",
    "보낸사람",
];

const DATE_LABELS: &[&str] = &[
    "sent",
    "date",
    "gesendet",
    "datum",
    "envoyé",
    "enviado",
    "enviado el",
    "enviada em",
    "fecha",
    "data",
    "inviato",
    "verzonden",
    "skickat",
    "sendt",
    "dato",
    "wysłano",
    "odesláno",
    "lähetetty",
    "elküldve",
    "gönderildi",
    "tarih",
    "отправлено",
    "дата",
    "надіслано",
    "发送时间",
    "日期",
    "时间",
    "寄件日期",
    "送信日時",
    "日付",
    "보낸 날짜",
    "날짜",
];

const OTHER_LABELS: &[&str] = &[
    "to",
    "cc",
    "subject",
    "reply-to",
    "an",
    "betreff",
    "à",
    "a",
    "objet",
    "para",
    "asunto",
    "assunto",
    "oggetto",
    "aan",
    "onderwerp",
    "till",
    "til",
    "ämne",
    "emne",
    "do",
    "temat",
    "komu",
    "předmět",
    "vastaanottaja",
    "aihe",
    "címzett",
    "tárgy",
    "kime",
    "konu",
    "кому",
    "тема",
    "收件人",
    "主题",
    "收件者",
    "主旨",
    "宛先",
    "件名",
    "받는 사람",
    "제목",
];

/// How many of the leading lines introduce an earlier mail, if they do.
pub fn introduction(lines: &[&str]) -> Option<usize> {
    let first = lines.first()?.trim();
    if first.is_empty() || first.len() > MAX_LINE_BYTES {
        return None;
    }
    if is_separator(first) {
        return Some(1 + header_block(&lines[1..]).unwrap_or(0));
    }
    header_block(lines).or_else(|| attribution(lines))
}

fn is_separator(line: &str) -> bool {
    let words = line.trim_matches(['-', '_', '=', '—', ' ', ':', '\u{A0}']);
    words.len() < line.len() && SEPARATORS.contains(&words.to_lowercase().as_str())
}

/// Outlook's copy of the earlier mail's From, Sent, To and Subject.
fn header_block(lines: &[&str]) -> Option<usize> {
    let is_known = |label: &String| {
        [FROM_LABELS, DATE_LABELS, OTHER_LABELS].iter().any(|it| it.contains(&label.as_str()))
    };
    label(lines.first()?).filter(is_known)?;
    let in_block = |line: &&&str| !line.trim().is_empty() && !has_quote_mark(line);
    let block: Vec<&str> = lines.iter().take(12).take_while(in_block).copied().collect();
    let labels: Vec<String> = block.iter().filter_map(|it| label(it)).filter(is_known).collect();
    let has = |names: &[&str]| labels.iter().any(|label| names.contains(&label.as_str()));
    // An itinerary has From, To and Date too, but no address and no fourth label.
    let is_mail = labels.len() >= 4
        || labels.len() == 3
            && (has(&["sent", "отправлено"]) || block.iter().any(|it| it.contains('@')));
    (has(FROM_LABELS) && is_mail).then_some(block.len())
}

fn label(line: &str) -> Option<String> {
    let (colon, _) = line.char_indices().take(24).find(|(_, char)| matches!(char, ':' | '：'))?;
    Some(
        line[..colon].trim_matches(|char: char| char == '*' || char.is_whitespace()).to_lowercase(),
    )
}

/// "On DATE, NAME wrote:", which may be wrapped over three lines.
fn attribution(lines: &[&str]) -> Option<usize> {
    let is_short_text = |line: &&&str| {
        line.len() <= MAX_LINE_BYTES && !line.trim().is_empty() && !has_quote_mark(line)
    };
    let ends =
        |line: &&str| line.trim_end().ends_with([':', '：']) || line.trim_end().ends_with("wrote");
    let length = 1 + lines.iter().take(3).take_while(is_short_text).position(ends)?;
    // A wrapped one shows its date at once. Otherwise the first line is the sender's own.
    let starts_one = |line: &str| has_date(line) && has_opener(&line.trim().to_lowercase());
    if length > 1 && (!starts_one(lines[0]) || lines[1..length].iter().any(|it| starts_one(it))) {
        return None;
    }
    let text = lines[..length].join(" ").trim().to_lowercase();
    let has_verb = WROTE.iter().any(|verb| text.contains(verb));
    let has_address = text.contains('@');
    let ends_in_address = text.trim_end_matches([':', '：', ' ']).ends_with('>') && has_address;
    let is_attribution = if starts_with_quote(&lines[length..]) {
        let is_name_and_verb = text.split_whitespace().count() <= 4 && !text.starts_with("you ");
        has_verb && (has_address || has_date(&text) || is_name_and_verb) || ends_in_address
    } else {
        // All that follows will be dropped, so ask for more.
        let has_time =
            text.split(':').skip(1).any(|it| it.starts_with(|c: char| c.is_ascii_digit()));
        has_date(&text)
            && (has_verb && (has_address || has_time && has_opener(&text)) || ends_in_address)
    };
    is_attribution.then_some(length)
}

fn has_opener(line: &str) -> bool {
    let mut words = line.trim_start_matches(['-', ' ']).split_whitespace();
    let first = words.next().unwrap_or_default();
    let is_weekday = first.ends_with(',') && first.chars().count() <= 4;
    OPENERS.contains(&first) || is_weekday || first.starts_with(|char: char| char.is_ascii_digit())
}

/// A year and another number, or three numbers.
fn has_date(text: &str) -> bool {
    let numbers = || text.split(|char: char| !char.is_ascii_digit()).filter(|it| !it.is_empty());
    numbers().count() >= if numbers().any(|number| number.len() == 4) { 2 } else { 3 }
}
