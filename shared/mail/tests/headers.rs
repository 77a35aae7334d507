//! Addresses, charsets, kinds and what is derived from headers, by table. Model-labelled.

use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, ISO_8859_2, KOI8_R, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252,
};
use threadpost_mail::{
    Address, Kind, Mail, ParseError, ascii_address, auto_reply_topic, canonical_address,
    decode_words, original_from, parse, thread_index,
};

fn mail(headers: &str) -> Mail {
    parse(format!("{headers}\nMIME-Version: 1.0\n\nHello.").as_bytes()).expect("a mail")
}

/// `Name=address`, with `|` between mailboxes.
fn shown(list: &[Address]) -> String {
    let one = |it: &Address| match &it.name {
        Some(name) => format!("{name}={}", it.address),
        None => it.address.clone(),
    };
    list.iter().map(one).collect::<Vec<_>>().join("|").replace("@example.com", "@")
}

#[test]
fn no_address_is_glued_and_no_name_stands_in_for_one() {
    for (written, read) in [
        ("Otto <otto@example.com> otto@example.com", "Otto=otto@"),
        ("Otto <otto@example.com> on deck", "Otto=otto@"),
        ("<otto@example.com>Otto, mira@example.com", "otto@|mira@"),
        ("Otto <otto@example.com> (crew)", "Otto (crew)=otto@"),
        ("Otto <otto@example.com> \"Holt, M\" <mira@example.com>", "Otto=otto@|Holt, M=mira@"),
        ("<otto@example.com><mira@example.com>", "otto@|mira@"),
        ("Otto <otto@example.com> mira@example.com", "Otto=otto@|mira@"),
        ("otto@example.com\n mira@example.com", "otto@|mira@"),
        ("<otto@example.com, mira@example.com>", "otto@|mira@"),
        ("Otto <otto@example.com, Mira <mira@example.com>", "Otto=otto@|Mira=mira@"),
        ("Otto <<otto@example.com>>", "Otto=otto@"),
        ("\"Otto <otto@example.com>", "Otto=otto@"),
        ("Otto :-( <otto@example.com>", "-(=otto@"),
        ("Otto L. otto@example.com", "Otto L.=otto@"),
        ("'otto@example.com'", "otto@"),
        ("mira@example.com <otto@example.com>", "mira@=otto@"),
        ("Otto <ot\n to@example.com>", "Otto=otto@"),
        ("Otto <otto@exam\n\tple.com>", "Otto=otto@"),
        ("Otto <\n otto\n @example.com\n >", "Otto=otto@"),
        ("otto.\n lind@example.\n com", "otto.lind@"),
        ("otto(x)@(y)example.com", "x y=otto@"),
        ("Otto <mailto:otto@example.com>", "Otto=otto@"),
        ("<\"a>b\"@example.com>", "\"a>b\"@"),
        ("otto@[IPv6:2001:db8::1]", "otto@[IPv6:2001:db8::1]"),
        ("=?utf-8?q?Lind,_Otto?= <otto@example.com>", "Lind, Otto=otto@"),
        ("=?utf-8?q?Otto_=3Cotto=40example.com=3E?=", "Otto=otto@"),
        ("root (Cron Daemon)", "Cron Daemon=root"),
        ("\"Crew\" <>, otto@example.com", "otto@"),
        ("\"otto@example.com\" <>", ""),
        ("Crew < >", ""),
        ("<Undisclosed Recipients>", ""),
        ("undisclosed-recipients", ""),
        ("(otto@example.com)", ""),
        ("Otto Lind", ""),
        ("\"Otto\"", ""),
    ] {
        assert_eq!(shown(&mail(&format!("To: {written}")).to), read, "{written}");
    }
}

#[test]
fn a_charset_label_is_read_in_any_spelling() {
    for (labels, payload, text) in [
        ("cp-850 CP_850 ibm-850 850 x-cp850 cp858 IBM437", "F=84hre", "Fähre"),
        ("cp852 ibm852", "=9D=A2d=AB", "Łódź"),
        ("cp-1251 win-1251 windows1251 ansi_1251", "=EF=E0=F0=EE=EC", "паром"),
        ("iso8859_15 iso_8859-15:1998 latin-9 8859-15 windows-28605", "5=A4", "5€"),
        ("ms-932 x-sjis Shift-JIS cp932", "=91=44", "船"),
        ("gb-2312 cp-936 x-gbk", "=B4=AC", "船"),
        (
            "utf7 unicode-1-1-utf-7 x-unicode-2-0-utf-7 csUTF7 cp65000",
            "+AOA_bord_1+-1",
            "à bord 1+1",
        ),
        ("cp850 utf-7", "F=C3=A4hre", "Fähre"),
    ] {
        for label in labels.split(' ') {
            assert_eq!(decode_words(&format!("=?{label}?Q?{payload}?=")), text, "{label}");
        }
    }
}

#[test]
fn raw_headers_follow_the_bodys_label_only_where_it_fits() {
    let cases: [(&Encoding, &str, &str, &str); 9] = [
        (GBK, "iso-8859-1", "明天早上的渡轮时间有变化", "李华"),
        (BIG5, "windows-1252", "明天早上的渡輪時間有變化", "李華"),
        (SHIFT_JIS, "iso-8859-1", "明日のフェリーの時間について", "山田"),
        (EUC_KR, "iso-8859-15", "내일 아침 여객선 시간 변경", "김민수"),
        (WINDOWS_1251, "koi8-r", "Расписание парома на завтра", "Ольга"),
        (KOI8_R, "iso-8859-1", "Расписание парома на завтра", "Ольга"),
        (KOI8_R, "koi8-r", "Да", "Ия"),
        (WINDOWS_1252, "iso-8859-1", "«Été» à 25°, ¿sí?", "Zoë"),
        (ISO_8859_2, "iso-8859-2", "Příští plavba", "Jiří"),
    ];
    for (encoding, label, subject, name) in cases {
        let text = format!(
            "From: {name} <a@example.com>\nSubject: {subject}\nContent-Type: text/plain; charset={label}\n\nHi"
        );
        let read = parse(&encoding.encode(&text).0).unwrap();
        assert_eq!(
            (read.subject.as_deref(), read.from[0].name.as_deref()),
            (Some(subject), Some(name))
        );
    }
}

#[test]
fn a_banner_above_the_headers_is_passed_over_but_a_letter_is_no_mail() {
    let headers = "From: mira@example.com\nTo: otto@example.com\nSubject: Ferry\n";
    for banner in ["==== scanned ====\n", "Message headers follow\n\n", "Notice: external\n\n"] {
        let read =
            parse(format!("{banner}{headers}Message-ID: <1@example.com>\n\nTen.").as_bytes());
        let read = read.unwrap();
        assert_eq!((read.headers.len(), read.text.as_deref()), (4, Some("Ten.")), "{banner}");
    }
    assert_eq!(parse(format!("Dear Otto,\n{headers}\nTen.").as_bytes()), Err(ParseError::NotMail));
}

#[test]
fn feedback_id_alone_does_not_make_bulk() {
    assert_eq!(mail("Feedback-ID: 1:AmazonSES").kind, Kind::Human);
    assert_eq!(mail("Feedback-ID: 1:x\nList-Unsubscribe: <https://example.com>").kind, Kind::Bulk);
}

#[test]
fn an_auto_reply_is_known_by_its_subject_behind_tags_and_in_other_languages() {
    for prefix in [
        "[EXT] [boats] Automatic reply:",
        "EXTERNAL: Out of Office:",
        "***SPAM*** Autosvar:",
        "(Extern) Automatische Antwort:",
        "Réponse automatique :",
        "Otomatik Yanıt:",
        "Αυτόματη απάντηση:",
        "Автоматична відповідь:",
        "【外部】自動応答：",
        "Out of office Re:",
        "[Auto-Reply]",
        "Auto Reply -",
    ] {
        let subject = format!("{prefix} Ferry");
        assert_eq!(mail(&format!("Subject: {subject}")).kind, Kind::AutoReply, "{subject}");
        assert_eq!(auto_reply_topic(&subject).unwrap().text, "ferry", "{subject}");
    }
    for subject in [
        "Re: Automatic reply: Ferry",
        "[EXTERNAL] FW: Out of Office: Ferry",
        "Automatic reply does not work",
        "Out of office next week",
        "Autoresponders for the shop",
        "Question: Auto reply",
    ] {
        assert_eq!(mail(&format!("Subject: {subject}")).kind, Kind::Human, "{subject}");
    }
}

#[test]
fn original_from_names_the_writer_only_where_a_list_rewrote_from() {
    let list = "List-Id: <boats.example.com>\nList-Post: <mailto:boats@example.com>";
    let via = "From: Mira Holt via Boats <boats@example.com>";
    for (headers, writer) in [
        (
            format!("{list}\n{via}\nX-Original-From: \"Holt, Mira\" <mira@example.com>"),
            "Holt, Mira=mira@",
        ),
        (format!("{list}\n{via}\nReply-To: Mira Holt <mira@example.com>"), "Mira Holt=mira@"),
        (
            format!(
                "{list}\n{via}\nReply-To: boats@example.com\nCc: otto@example.com, Mira Holt <mira@example.com>"
            ),
            "Mira Holt=mira@",
        ),
        (format!("{list}\n{via}\nX-MailFrom: mira@example.com"), "Mira Holt=mira@"),
        (format!("{list}\nFrom: Mira <mira@example.com.INVALID>"), "Mira=mira@"),
        (format!("{list}\nFrom: Mira <mira=40example.com@dmarc.example.org>"), "Mira=mira@"),
        (
            format!(
                "{list}\nFrom: Mira via lists.example.org <mira=example.com@lists.example.org>"
            ),
            "Mira=mira@",
        ),
        (
            format!(
                "{list}\nFrom: Mira <01a-dmarc-request@example.com>\nReply-To: mira@example.com"
            ),
            "Mira=mira@",
        ),
        (format!("{list}\n{via}\nCc: Otto <otto@example.com>"), ""),
        (format!("{list}\nFrom: mira@example.com\nX-Original-From: Mira <MIRA@example.com>"), ""),
        (format!("{list}\nFrom: Boats <boats@example.com>\nReply-To: otto@example.com"), ""),
        (format!("{via}\nReply-To: Mira Holt <mira@example.com>"), ""),
        ("From: otto@example.com\nX-Original-From: mira@example.com".to_owned(), ""),
    ] {
        assert_eq!(shown(&original_from(&mail(&headers))), writer, "{headers}");
    }
}

#[test]
fn a_thread_index_gives_its_root_and_whether_it_is_a_reply() {
    let index = |value: &str| thread_index(&mail(&format!("Thread-Index: {value}")));
    let first = index("AQIDBAUGBwgJCgsMDQ4PEBESExQVFg==").unwrap();
    let reply = index("AQIDBAUGBwgJCgsMDQ4P\n EBESExQVFgABAgME").unwrap();
    assert_eq!(first.root, "0102030405060708090a0b0c0d0e0f10111213141516");
    assert_eq!((&reply.root, first.is_reply, reply.is_reply), (&first.root, false, true));
    for malformed in [
        "",
        "AQIDBAUG",
        "no index at all, only some words here",
        "AQIDBAUGAAAAAAAAAAAAAAAAAAAAAA==",
    ] {
        assert_eq!(index(malformed), None, "{malformed}");
    }
}

#[test]
fn addresses_domains_and_patterns_have_one_canonical_form() {
    for (written, canonical) in [
        (" Mira+Ferry@Example.COM.\t", "mira+ferry@example.com"),
        ("Holt, Mira <mira@example.com>", "mira@example.com"),
        ("mira@example.com (Mira)", "mira@example.com"),
        ("mailto:mira@example.com", "mira@example.com"),
        ("\"mi\\ra\"@example.com", "mira@example.com"),
        ("\"Deck Hand\"@example.com", "\"deck hand\"@example.com"),
        ("\"<otto@example.com>\"@example.org", "\"<otto@example.com>\"@example.org"),
        ("*@FÄHRE.example", "*@xn--fhre-loa.example"),
        ("x@fa\u{308}hre。example", "x@xn--fhre-loa.example"),
        ("Jörg@XN--FHRE-LOA.example", "jörg@xn--fhre-loa.example"),
        ("*.fähre.example", "*.xn--fhre-loa.example"),
        ("@Example.com", "@example.com"),
        ("<a@example.com>, <b@example.com>", "<a@example.com>, <b@example.com>"),
        ("*", "*"),
        ("", ""),
    ] {
        assert_eq!(canonical_address(written), canonical, "{written}");
        assert_eq!(canonical_address(canonical), canonical);
    }
}

#[test]
fn an_address_is_sent_to_in_ascii() {
    for (written, ascii) in [
        ("Mira <\"Mira\"@Fähre.example>", Some("Mira@xn--fhre-loa.example")),
        ("\"deck hand\"@example.com", Some("\"deck hand\"@example.com")),
        ("jörg@example.com", None),
        ("a@example.com, b@example.com", None),
        ("\"a\r\nb\"@example.com", None),
        ("a@*.example", None),
        ("@example.com", None),
        ("a@", None),
        ("root", None),
    ] {
        assert_eq!(ascii_address(written).as_deref(), ascii, "{written}");
    }
}
