//! `reply_text`, by table: what is dropped, and the near misses that stay. Model-labelled.

use threadpost_mail::parse;

const REPLY: &str = "Subject: Re: Ferry\nTo: Otto Lind <otto@example.com>";
const FIRST: &str = "Subject: Ferry";
const FORWARD: &str = "Subject: Fwd: Ferry";

fn reply_text(headers: &str, body: &str) -> String {
    let mail = parse(format!("{headers}\n\n{body}").as_bytes()).expect("a mail");
    mail.reply_text.unwrap_or_default()
}

fn html(headers: &str, body: &str) -> String {
    reply_text(&format!("{headers}\nContent-Type: text/html"), body)
}

fn both(headers: &str, text: &str, html: &str) -> String {
    let body = format!("--b\n\n{text}\n--b\nContent-Type: text/html\n\n{html}\n--b--");
    reply_text(&format!("{headers}\nContent-Type: multipart/alternative; boundary=b"), &body)
}

/// Checks every case before it fails, so that one run shows all misses.
fn assert_all<'a>(headers: &str, cases: impl IntoIterator<Item = (String, &'a str)>) {
    let results = cases.into_iter().map(|(body, want)| (reply_text(headers, &body), want, body));
    let misses: Vec<_> = results.filter(|(got, want, _)| got != want).collect();
    assert!(misses.is_empty(), "(got, wanted, body): {misses:#?}");
}

const ATTRIBUTIONS: &[&str] = &[
    "On Sat, May 3, 2031 at 9:15 AM Otto Lind <otto@example.com> wrote:",
    "On Sat, May 3, 2031 at 9:15 AM Otto at the Harbour <otto@example.com> wrote:",
    "On Saturday, May 3rd, 2031 at 09:15, Otto Lind <otto@example.com> wrote:",
    "Am Sa., 3. Mai 2031 um 09:15 Uhr schrieb Otto Lind <otto@example.com>:",
    "Otto Lind <otto@example.com> schrieb am Sa., 3. Mai 2031, 09:15:",
    "Otto Lind <otto@example.com> hat am 03.05.2031 09:15 CEST geschrieben:",
    "Le sam. 3 mai 2031 à 09:15, Otto Lind <otto@example.com> a écrit :",
    "El sáb, 3 may 2031 a las 9:15, Otto Lind (<otto@example.com>) escribió:",
    "Il giorno sab 3 mag 2031 alle ore 09:15 Otto Lind <otto@example.com> ha scritto:",
    "Em sáb., 3 de mai. de 2031 às 09:15, Otto Lind <otto@example.com> escreveu:",
    "Otto Lind <otto@example.com> escreveu (sábado, 3/05/2031 à(s) 09:15):",
    "Missatge de Otto Lind <otto@example.com> del dia ds., 3 de maig 2031 a les 9:15:",
    "Op za 3 mei 2031 om 09:15 schreef Otto Lind <otto@example.com>:",
    "lör 3 maj 2031 kl. 09:15 skrev Otto Lind <otto@example.com>:",
    "Den lør. 3. maj 2031 kl. 09.15 skrev Otto Lind <otto@example.com>:",
    "la 3.5.2031 klo 9.15 Otto Lind (otto@example.com) kirjoitti:",
    "sob., 3 maj 2031 o 09:15 Otto Lind <otto@example.com> napisał(a):",
    "so 3. 5. 2031 v 9:15 odesílatel Otto Lind <otto@example.com> napsal:",
    "Otto Lind <otto@example.com> ezt írta (időpont: 2031. máj. 3., Szo, 9:15):",
    "În sâm., 3 mai 2031 la 09:15, Otto Lind <otto@example.com> a scris:",
    "Otto Lind <otto@example.com>, 3 May 2031 Cmt, 09:15 tarihinde şunu yazdı:",
    "Στις Σάβ 3 Μαΐ 2031 στις 9:15 π.μ., ο/η Otto Lind <otto@example.com> έγραψε:",
    "сб, 3 мая 2031 г. в 09:15, Otto Lind <otto@example.com>:",
    "сб, 3 трав. 2031 р. о 09:15 Otto Lind <otto@example.com> пише:",
    "Otto Lind <otto@example.com> 于2031年5月3日周六 09:15写道：",
    "Otto Lind <otto@example.com> 於 2031年5月3日 週六 上午9:15寫道：",
    "2031年5月3日(土) 9:15 Otto Lind <otto@example.com>:",
    "2031/05/03 9:15、Otto Lind <otto@example.com>のメール:",
    "2031년 5월 3일 (토) 오전 9:15, Otto Lind <otto@example.com>님이 작성:",
    "2031-05-03 9:15 GMT+02:00 Otto Lind <otto@example.com>:",
];

/// As Gmail wraps: at a space, or behind the `<` of an address.
fn wrapped(text: &str, columns: usize) -> String {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive([' ', '<']) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() <= columns => {
                line.push_str(word)
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
}

#[test]
fn an_attribution_is_dropped_in_any_language_wherever_it_wraps() {
    let names =
        ["Otto Lind", "Otto Lind-Svensson", "Harbour Office for Tickets, Cabins and Freight"];
    let mut cases = Vec::new();
    for attribution in ATTRIBUTIONS {
        for (name, columns) in names.iter().flat_map(|name| (66..=80).map(move |it| (name, it))) {
            let lines = wrapped(&attribution.replace("Otto Lind", name), columns);
            for gap in ["\n", "\n\n"] {
                cases.push((format!("Ten suits me{gap}{lines}\n\n> Nine?\n"), "Ten suits me"));
            }
        }
    }
    cases.sort();
    cases.dedup();
    assert_all(REPLY, cases);
}

#[test]
fn history_without_quote_marks_is_dropped() {
    let others = [
        "On 3 May 2031, Otto Lind wrote:",
        "Am 03.05.2031 schrieb Otto Lind:",
        "Le 3 mai 2031, Otto Lind a écrit :",
        "Otto Lind <otto@example.com> wrote:",
        "Otto Lind wrote:",
        "---- On Sat, 03 May 2031 09:15:00 +0200 Otto Lind <otto@example.com> wrote ---",
        "---- Am Sa, 03 Mai 2031 09:15:00 +0200 schrieb Otto <otto@example.com> ----",
        "---- 在 星期六, 03 五月 2031 09:15:00 Otto <otto@example.com> 撰写 ----",
        "---- Otto Lind wrote ----",
        "--- On Sat, 5/3/31, Otto Lind <otto@example.com> wrote:",
        "*On Sat, May 3, 2031 at 9:15 AM Otto Lind <otto@example.com> wrote:*",
        "*** On 3 May 2031 Otto Lind wrote ***",
        ">>> Otto Lind <otto@example.com> 5/3/2031 9:15 AM >>>",
        "##- Please type your reply above this line -##",
        "Nuo: Otto Lind\nIšsiųsta: 2031 m. gegužės 3 d. 09:15\nKam: Mira\nTema: Keltas",
        "  _____  \n\nFrom: Otto Lind\nSent: Saturday\nTo: Mira",
        "*********** REPLY SEPARATOR  ***********",
        "Sent from my BlackBerry 10 smartphone.\n  Original Message  \nFrom: Otto Lind\nSent: Saturday",
        "Otto Lind/Harbour\n05/03/2031 09:15 AM\n\nTo\nMira\ncc\n\nSubject\nFerry",
        "Otto <otto@example.com>\n\n03.05.2031 09:15\nAn Mira\nKopie\nBetreff Fähre",
        "From: Otto Lind <otto@example.com>\nSent: Saturday, May 3, 2031 9:15 AM",
        "Von: Otto Lind\nGesendet: Samstag, 3. Mai 2031 09:15",
        "From: Otto <otto@example.com>\nSubject: Ferry",
        "From: otto@example.com\nDate: 2031-05-03 09:15",
        "*From:* Otto Lind\n\n*Sent:* Saturday\n\n*To:* Mira\n\n*Subject:* Ferry",
        "发 件 人：otto@example.com\n发送时间：2031年5月3日 09:15",
        "From: Otto <otto@example.com> Sent: 3 May 2031 09:15 To: Mira Subject: Ferry",
        "On 3 May 2031 09:15, Otto wrote:\nTimes?\n\nOn 2 May 2031 08:00, Mira wrote:\n> Hello",
    ];
    let all = ATTRIBUTIONS.iter().filter(|it| !it.starts_with("Missatge")).chain(&others);
    assert_all(REPLY, all.map(|intro| (format!("Ten.\n\n{intro}\n\nNine?\n"), "Ten.")));
}

#[test]
fn history_that_runs_together_with_the_answer_is_dropped() {
    let bodies = [
        "Ten.Sent from my Samsung Galaxy smartphone.\n-------- Original message --------From: Otto \
         <otto@example.com> Date: 5/3/31  09:15  (GMT+02:00) To: Mira Subject: Ferry Nine?",
        "Ten.Von meinem/meiner Galaxy gesendet-------- Ursprüngliche Nachricht --------Von: Otto \
         <otto@example.com> Datum: 03.05.31 An: Mira Betreff: Ferry Nine?",
        "Ten.Envoyé depuis mon appareil Galaxy\n-------- Message d'origine --------De : Otto Date : \
         03/05/2031 À : Mira Objet : Ferry Nine?",
        "Ten.\n-------- Titel unbekannt --------Van: otto@example.com Datum: 03-05-31 Nine?",
        "Ten. On Sat, May 3, 2031 at 9:15 AM, Otto <otto@example.com> wrote:\n> Nine?",
        "Ten.On May 3, 2031 09:15, Otto <otto@example.com> wrote:Nine?",
        "Ten.Sent from my iPhoneOn May 3, 2031, at 09:15, Otto <otto@example.com> wrote:Nine?",
        "Ten.--- On Sat, 5/3/31, otto@example.com wrote:\n> Nine?",
    ];
    assert_all(REPLY, bodies.map(|body| (body.to_owned(), "Ten.")));
}

#[test]
fn an_answer_below_quoted_history_stays() {
    let introductions = [
        "On Saturday, 3 May 2031,\nOtto <otto@example.com> wrote:",
        "On Sat, May 3,\n2031 at 9:15 AM, Otto <otto@example.com> wrote:",
        "On 3 May 2031, Otto Lind\nwrote:",
        "On 03/05/31 09:15, Otto Lind said the following:",
        "On Sat, May 03, 2031 at 09:15:02AM +0200, Otto Lind scribbled:",
        "Excerpts from Otto Lind's message of 2031-05-03 09:15:02 +0200:",
        "Thus spake Otto Lind (otto@example.com):",
        "Quoting Otto Lind (2031-05-03 09:15:02)",
        "In a message dated 5/3/2031 9:15:00 A.M. Eastern Time,\notto@example.com writes:",
        "‐‐‐‐‐‐‐ Original Message ‐‐‐‐‐‐‐\nOn May 3rd, 2031 at 9:15, Otto <otto@example.com> wrote:",
        "Von: Otto\nGesendet: Samstag\nAn: Mira\nBetreff: Die Fähre am\nSonntag",
    ];
    let body = |intro| (format!("Ten.\n\n{intro}\n\n> Nine?\nOr so."), "Ten.\n\nOr so.");
    assert_all(REPLY, introductions.map(body));
}

#[test]
fn what_software_inserts_is_dropped() {
    let link = "https://aka.ms/LearnAboutSenderIdentification";
    let bodies = [
        "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA512\n\nTen.\n\n- -- \nMira\n\
         -----BEGIN PGP SIGNATURE-----\nVersion: GnuPG v2\n\nQUJD\n=QUJD\n-----END PGP SIGNATURE-----"
            .to_owned(),
        "Ten.\n\nSent from Mail<https://example.com/app> for Windows".to_owned(),
        "Ten.\n\nSent from my Verizon, Samsung Galaxy smartphone".to_owned(),
        "Ten.\n\nОтправлено из мобильной Почты Mail.ru".to_owned(),
        "Ten.\n\n-=-=-=-=-=-=-\nGroups.io Links: all posts.\n-=-=-=-=-=-=-".to_owned(),
        "Ten.\n\nYahoo Mail: Search, Organize, Conquer".to_owned(),
        "Ten.\n\nGet BlueMail for Android".to_owned(),
        "Ten.\n> Nine?\n\n---\nThis mail was checked for viruses.".to_owned(),
        "Ten.\n--\nMira\n--\nBoats mailing list".to_owned(),
        "Ten.\n\n*-- *\n*Mira Holt*\nPurser".to_owned(),
        "[cid:image001.png@01DB.7A]\n\nTen. [cid:image002.png@01DB.7A]".to_owned(),
        format!("[You don't often get email from mira@example.com. Learn why this is\nimportant at {link} ]\n\nTen."),
        format!("Sie erhalten nicht häufig E-Mails von mira@example.com. Erfahren Sie, warum dies wichtig ist<{link}>\nTen."),
        format!("[Vous ne recevez pas souvent de courriers de mira@example.com. Découvrez pourquoi à {link} ]\n\nTen."),
        format!("[mira@example.com からのメールはまれです。理由は {link} をご覧ください]\n\nTen."),
        "You don't often get email from mira@example.com. Learn why this is important\n\nTen.".to_owned(),
    ];
    assert_all(REPLY, bodies.map(|body| (body, "Ten.")));
}

#[test]
fn the_writers_own_words_stay_in_a_reply() {
    let bodies = [
        "On 3 May 2031 the harbour master wrote:\n\nno dogs on deck.",
        "On 3 May 2031 at 09:15 I wrote:\n\nno dogs on deck.",
        "Use these:\nFrom: mira@example.com\nDate: 3 May 2031 09:15\n\nThen send it.",
        "Am 3. Mai 2031 schrieb mir der Hafenmeister:\n\nKeine Hunde.",
        "Meeting 3 May 2031 9:15 with Jon <jon@example.com>:\n\nFares.",
        "---- Fares from 3 May 2031, ask jon@example.com ----\n\nDeck 5.",
        "**Jon wrote**\nNo dogs.",
        "From: Oslo\nDate: 3 May 2031 09:15\n\nPlease book this.",
        "From: mira@example.com\nTo: otto@example.com\n\nIs that right?",
        "Cut it at the -----Original Message----- line, please.",
        "---- Cabins ----\nTwo berths.",
        "What is https://aka.ms/LearnAboutSenderIdentification in mail from otto@example.com?",
        "The tag [cid: unknown] is printed.",
        "My key:\n-----BEGIN PGP PUBLIC KEY BLOCK-----\n\nQUJD\n-----END PGP PUBLIC KEY BLOCK-----",
        "We need\n>= 3 berths.",
        "Crossings:\n<5 h: most\n>9 h: few\nGood enough.",
        "Hallo.\n\nAm 03.05.2031 schrieb der Hafenmeister:\nKeine Hunde.\n\nStimmt das?",
        "Bonjour.\n\nLe 3 mai 2031, le capitaine a écrit :\npas de chiens.\n\nEst-ce vrai ?",
        "Привет.\n\n03.05.2031 капитан написал:\nсобак не берём.\n\nЭто так?",
        "Hi.\n\nOn May 3, 2031, Jon wrote:\n\"No dogs.\"\n\nSo Rex stays home.",
        "Shifts:\n\n2031-05-03 09:15 Jon Aas <jon@example.com>:\ncar deck\n\nPlease confirm.",
        "My answers:\n\nOn 3 May 2031 09:15, Otto Lind wrote:\nNine?\nNo, ten.",
        "Please book:\n\nFrom: Oslo\nTo: Kiel\nDate: 3 May 2031 14:00\nSubject: Fair\n\nOne cabin.",
        "Run:\n\n--\n-- Cabins\n--\nSELECT 1;",
        "Run:\n```sh\n> make\n> make test\n```\nThen sail.",
        "Fares:\n< 6 years: free\n> 6 years: full",
        "2c2\n< nine\n---\n> ten\n> sharp",
        "Headers:\n\nFrom: shop@example.com\nTo: jon@example.com\nDate: 3 May 2031 09:15\n\nWhy?",
        "Mended.\n\nGet Outlook for iOS and sign in again.",
        "Agenda\n--\n1. Fares\n2. Dogs\n--\nSend more by Friday.",
        "It prints\n\ndeck\n--\n4\n6\n\nWhere is 5?",
        "jon@example.com\n05/03/2031 09:15 AM\nTo the pier, then.",
        "Sent from my iPhone, so I cannot print it",
        "Sent from Paola",
        "Ten.\n-=-=-=-= No dogs =-=-=-=-",
    ];
    assert_all(REPLY, bodies.map(|body| (body.to_owned(), body)));

    let above_quotes = [
        "On 3 May 2031 we sail",
        "3 May 2031 at 9:15 is fine",
        "Mira Holt <mira@example.com>",
        "On 3 May 2031 at 09:15 the boat leaves from the north pier, not from the south one.",
    ];
    for below in ["Otto Lind wrote:", ATTRIBUTIONS[0], ATTRIBUTIONS[4]] {
        let own =
            above_quotes.iter().filter(|it| below != "Otto Lind wrote:" || !it.contains("9:15 is"));
        assert_all(REPLY, own.map(|own| (format!("{own}\n{below}\n> Nine?"), *own)));
    }
    let logged = "On 3 May 2031 at 09:15 the gate logged:";
    assert_all(REPLY, [(format!("{logged}\n> Nine?"), logged)]);
    assert_eq!(reply_text(REPLY, "> Nine?\n---\nTen."), "---\nTen.");
    assert_eq!(reply_text(REPLY, "```\nTen.\n> Nine?"), "```\nTen.");
    let own = "I mailed otto@example.com on 3 May 2031 at 09:15 and got this:";
    assert_all(REPLY, [(format!("{own}\n> Nine?"), own)]);
}

#[test]
fn a_mail_that_is_no_reply_keeps_its_own_quotations() {
    let bodies = [
        "The gate says:\n\n> ticket unknown\n> try again\n\nWhy?",
        "> All hands on deck\n\nPrint that on the mugs.",
        "Mira wrote:\n> bring rope",
        "On 3 May 2031, Harbour Office wrote:\n\nNo dogs on deck.\n\nIs that so?",
        "It arrives like so:\nFrom: a@example.com\nTo: b@example.com\nDate: today\n\nWhy?",
        "Original message:\nBring rope.",
        "New enquiry.\n\nFrom: Jon <jon@example.com>\nDate: 3 May 2031 09:15\nSubject: Cabins\n\nAny left?",
        "MEMO\n\nTo: Crew\nFrom: Mira Holt\nDate: 3 May 2031\nSubject: Rope\n\nCoil it.",
    ];
    assert_all(FIRST, bodies.map(|body| (body.to_owned(), body)));
    assert_eq!(html(FIRST, "Print<blockquote>Ahoy</blockquote>on it."), "Print\n> Ahoy\non it.");
}

#[test]
fn a_reply_is_known_by_its_headers_or_by_its_attribution() {
    for headers in ["In-Reply-To: <1@example.com>", "References: <1@example.com>", "Subject: AW: x"]
    {
        assert_eq!(reply_text(headers, "Ten.\n> Nine?"), "Ten.");
    }
    let bodies = [
        format!("Ten.\n\n{}\n> Nine?", ATTRIBUTIONS[0]),
        format!("Ten.\n\n> {}\n>\n> Nine?", ATTRIBUTIONS[0]),
    ];
    assert_all(FIRST, bodies.map(|body| (body, "Ten.")));
}

#[test]
fn a_forward_without_a_comment_gives_the_forwarded_text() {
    let fields = "From: Otto <otto@example.com>\nDate: 3 May 2031\nSubject: Ferry\nTo: Mira";
    let quoted = fields.replace('\n', "\n> ");
    let bodies = [
        format!("---------- Forwarded message ---------\n{fields}\n\nNine?\n\n-- \nOtto"),
        format!("Sent from my iPhone\n\nBegin forwarded message:\n\n> {quoted}\n>\n> Nine?"),
        format!("\n> Begin forwarded message:\n>\n> {quoted}\n>\n> Nine?"),
        format!(
            "________________________________\n{fields}\n\nNine?\n\n{}\n> When?",
            ATTRIBUTIONS[0]
        ),
        "-------- Weitergeleitete Nachricht --------\nBetreff: Fähre\nVon: Otto\n\nNine?"
            .to_owned(),
        format!("----- Forwarded message from Otto -----\n\n{fields}\nNine?"),
        format!(
            "----- Forwarded message -----\n{fields}\n\nNine?\n\n----- End forwarded message -----"
        ),
    ];
    assert_all(FORWARD, bodies.clone().map(|body| (body, "Nine?")));
    assert_all(FIRST, bodies.clone().map(|body| (body, "Nine?")));
    assert_all(FORWARD, bodies.map(|body| (format!("For you.\n\n{body}"), "For you.")));
    assert_eq!(reply_text(REPLY, &format!("{}\n> Nine?", ATTRIBUTIONS[0])), "");
}

#[test]
fn a_forward_whose_lines_ran_together_gives_its_text() {
    let fields = "Otto <otto@example.com> Date: 5/3/31 09:15 To: Mira Subject:";
    let body = |rest| format!("-------- Original message --------From: {fields} {rest}");
    let renamed = format!("{fields} Boat Nine?");
    let cases = [
        (body("Ferry Nine?\nOr ten?"), "Nine?\nOr ten?"),
        (body("Boat\nNine?"), "Nine?"),
        (body("Boat Nine?"), &renamed),
    ];
    assert_all(FORWARD, cases);
}

#[test]
fn a_comment_below_the_end_of_a_forward_stays() {
    let forward = |text: &str| {
        format!(
            "----- Forwarded message from Otto -----\n{text}\n----- End forwarded message -----"
        )
    };
    let nested = forward(&format!("{}\nSee that.", forward("Nine?")));
    let cases = [
        (format!("Hi,\n{}\nYours?", forward("Nine?")), "Hi,\n\nYours?"),
        (format!("{nested}\nYours?"), "Yours?"),
    ];
    assert_all(FORWARD, cases);
}

#[test]
fn a_reply_with_nothing_above_unmarked_history_keeps_what_may_be_its_answer() {
    let wrote = ATTRIBUTIONS[0];
    let cases = [
        (format!("{wrote}\n[snip]\n\nTen."), "[snip]\n\nTen."),
        (format!("{wrote}\n\n    Nine?\n\nTen."), "Ten."),
        (format!("{wrote}\n\n    Nine?"), ""),
        ("##- Please type your reply above this line -##\n\nTen.".to_owned(), "Ten."),
        (format!("Sent from my iPhone\n\n{wrote}\nNine?"), ""),
        ("From: Otto\nSent: 3 May 2031 09:15\nTo: Mira\n\nNine?".to_owned(), ""),
    ];
    assert_all(REPLY, cases);
}

#[test]
fn the_html_tells_answers_from_history_that_the_text_does_not_mark() {
    let wrote = "On 3 May 2031 09:15, Otto Lind wrote:";
    let reply = |above: &str, below: &str| {
        let html = format!("<p>{above}<p>{wrote}<blockquote>Nine?</blockquote>{below}");
        both(REPLY, &format!("{above}\n\n{wrote}\nNine?\n{below}"), &html)
    };
    assert_eq!(reply("See below.", "Ten."), "See below.\n\nTen.");
    assert_eq!(reply("", "Ten."), "Ten.");
    assert_eq!(reply("", ""), "");
    assert_eq!(reply("Ten,\nI think.", ""), "Ten,\nI think.");
}

#[test]
fn a_quotation_that_the_writer_leads_into_stays_if_the_history_comes_later() {
    let own = "The gate says:\n> ticket unknown\nWhy?";
    let wrote = ATTRIBUTIONS[0];
    let histories = [
        format!("{wrote}\n> Nine?"),
        format!("> {wrote}\n> Nine?"),
        "From: Otto\nSent: 3 May 2031 09:15\n\nNine?".to_owned(),
    ];
    assert_all(REPLY, histories.map(|history| (format!("{own}\n\n{history}"), own)));
    let body = format!(
        "The gate says:<blockquote>ticket unknown</blockquote>Why?<p>{}<blockquote>Nine?",
        "Otto Lind wrote:"
    );
    assert_eq!(html(REPLY, &body), own);
    assert_eq!(reply_text(REPLY, "Inline:\n> Nine?\nTen."), "Inline:\n\nTen.");
}

#[test]
fn a_mail_that_was_typed_into_its_signature_stays() {
    let letter = "My ticket has the wrong date.";
    let signed = |above, text| format!("{above}<div class=gmail_signature><p>{text}</div>");
    assert_eq!(html(FIRST, &signed("", letter)), letter);
    assert_eq!(html(REPLY, &signed("Hi Otto,", letter)), format!("Hi Otto,\n\n{letter}"));
    assert_eq!(reply_text(FIRST, &format!("-- \n{letter}")), letter);
    let history = "<p>Otto Lind wrote:<blockquote>Nine?</blockquote>";
    assert_eq!(html(REPLY, &format!("{}{history}", signed("", letter))), letter);

    let motto = "We sail in any weather.";
    assert_eq!(html(FIRST, &signed("", "Mira Holt, Purser")), "");
    assert_eq!(html(FIRST, &signed("Thanks,", motto)), "Thanks,");
    assert_eq!(html(FIRST, &format!("{}PS: Ten.", signed("Yes.", motto))), "Yes.\nPS: Ten.");
    assert_eq!(html(FIRST, "<a href=http://example.com/a><b id=signature>Mira</b></a>"), "");
    assert_eq!(reply_text(REPLY, &format!("> Nine?\n\n-- \n{motto}")), "");
    let forward = format!("-- \n{motto}\n\n--- Forwarded message ---\nFrom: Otto\n\nNine?");
    assert_eq!(reply_text(FORWARD, &forward), "Nine?");
    let forward =
        format!("{}<p>--- Forwarded message ---<br>From: Otto<p>Nine?", signed("", motto));
    assert_eq!(html(FORWARD, &forward), "Nine?");
}

#[test]
fn a_stub_gives_way_to_the_html_but_a_remark_about_html_does_not() {
    let both = |text, html| both(FIRST, text, html);
    for stub in [
        "To view this message, please use an HTML compatible viewer.",
        "Ihr Programm kann keine HTML-Nachrichten anzeigen.",
        "Ce message est au format HTML.",
        "-- \nBoats mailing list",
    ] {
        assert_eq!(both(stub, "<p>We sail at ten.</p>"), "We sail at ten.");
    }
    let remark = "Your form does *not* support HTML.";
    assert_eq!(both(remark, "Your form does <b>not</b> support HTML."), remark);
}

#[test]
fn a_link_in_html_keeps_its_address_once() {
    for (body, text) in [
        (
            "See <a href='https://example.com/?a=1&amp;b=2'>the <b>map</b></a>.",
            "See the map <https://example.com/?a=1&b=2>.",
        ),
        ("<a href='https://example.com/'>example.com</a>", "example.com"),
        ("<a href='https://example.com/a'>https://example.com/a</a>", "https://example.com/a"),
        ("<a href='mailto:otto@example.com'>otto@example.com</a>", "otto@example.com"),
        ("<a href='#top'>Up</a><a href='https://example.com/'><img src=x></a>", "Up"),
        ("Ten.<p>Get <a href='https://example.com/app'>Outlook for iOS</a>", "Ten."),
    ] {
        assert_eq!(html(FIRST, body), text);
    }
}
