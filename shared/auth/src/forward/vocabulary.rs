//! The words of mail programs in their many languages, in lower case.

/// Stems of the word by which a banner says "forwarded".
#[rustfmt::skip]
pub const FORWARDED: &[&str] = &[
    "forwarded", "forward message", "forwarding message", "weitergeleitet", "transféré",
    "transmis", "réexpédié", "reenviad", "reenviat", "encaminhad", "inoltrat", "doorgestuurd",
    "videresend", "vidarebefordr", "áframsen", "välitet", "edelleenlähet", "edastatud",
    "edasi saadetud", "persiųst", "pārsūtīt", "přepos", "prepos", "przekaz", "przesłana dalej",
    "továbbít", "proslijeđ", "prosleđ", "posredovan", "redirecționat", "redirecţionat",
    "iletilen", "iletilmiş", "ileti başlangıcı", "yönlendiril", "diteruskan", "chuyển tiếp",
    "перенаправл", "пересыл", "пересил", "переслан", "переадресов", "препратен", "прослеђ",
    "προωθ", "הועבר", "توجيه", "अग्रेषित", "ส่งต่อ", "転送", "转发", "轉寄", "轉發", "전달",
];

/// Labels for From. These and the labels below are written without their spaces.
#[rustfmt::skip]
pub const FROM: &[&str] = &[
    "from", "von", "de", "da", "van", "fra", "från", "frá", "od", "dela", "expéditeur",
    "expeditor", "expeditorul", "remitente", "remetente", "mittente", "absender", "afzender",
    "afsender", "avsender", "avsändare", "nadawca", "odesílatel", "odosielateľ", "šalje",
    "pošiljatelj", "feladó", "lähettäjä", "saatja", "nuo", "kimden", "gönderen", "dari", "từ",
    "от", "откого", "отправитель", "від", "відкого", "відправник", "од", "подател", "από",
    "מאת", "من", "از", "प्रेषक", "จาก", "差出人", "送信元", "送信者", "发件人", "寄件者", "寄件人", "보낸사람",
];

#[rustfmt::skip]
pub const SUBJECT: &[&str] = &[
    "subject", "betreff", "objet", "sujet", "asunto", "assunto", "assumpte", "oggetto",
    "onderwerp", "emne", "ämne", "efni", "aihe", "teema", "tema", "temat", "předmět", "predmet",
    "zadeva", "naslov", "tárgy", "subiect", "subiectul", "konu", "subjek", "chủđề", "тема",
    "относно", "θέμα", "נושא", "الموضوع", "موضوع", "विषय", "เรื่อง", "件名", "主题", "主旨", "제목",
];

#[rustfmt::skip]
pub const DATE: &[&str] = &[
    "date", "sent", "datum", "gesendet", "envoyé", "fecha", "enviado", "enviadoel", "enviada",
    "enviadaem", "data", "inviato", "verzonden", "dato", "sendt", "skickat", "päiväys",
    "päivämäärä", "lähetetty", "wysłano", "odesláno", "dátum", "elküldve", "dată", "trimis",
    "tarih", "tanggal", "ngày", "дата", "отправлено", "надіслано", "ημερομηνία", "תאריך",
    "التاريخ", "วันที่", "日付", "日時", "送信日時", "日期", "发送时间", "날짜",
];

/// Stems of the verb in "Ada wrote:".
#[rustfmt::skip]
pub const WROTE: &[&str] = &[
    "wrote", "writes", "schrieb", "écrit", "escribió", "escreveu", "escriure", "scritto",
    "schreef", "geschreven", "skrev", "kirjoitti", "kirjutas", "napsal", "napísal", "napisa",
    "pisze", "írta", "a scris", "yazdı", "menulis", "đã viết", "написа", "пишет", "пише",
    "έγραψε", "כתב", "كتب", "เขียนว่า", "書きました", "写道", "寫道", "작성",
];

/// Subject prefixes beyond those that `threadpost_mail::topic` knows.
#[rustfmt::skip]
pub const FORWARD_PREFIXES: &[&str] = &[
    "forward", "forwarded", "redir", "videresend", "videresendt", "vidarebefordrat", "wtr",
    "weiterleitung", "transf", "reenv", "reenviar", "inoltro", "továbbított", "proslijedi",
    "prosl", "ilet", "препр", "переслано",
];
