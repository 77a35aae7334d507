use threadpost_auth::Witness;
use threadpost_model::analysis::{DmarcPolicy, Forward, ForwardVerdict};

use crate::support::*;

const HEADERS: &str = "From: Ada Reed <Ada@example.com>\nSent: 2 March 2026 09:15\n\
                       To: ben@example.org\nSubject: Lunch\n\nAt noon?\n";
const WROTE: &str = "On 2 Mar 2026, at 09:15, Ada <ada@example.com> wrote:\n";
const BANNER: &str = "----- Forwarded message -----\n";

/// `subject` may go on with further headers.
fn forward(subject: &str, body: &str) -> Option<Forward> {
    let raw = format!("From: ben@example.org\nSubject: {subject}\n\n{body}");
    run(raw, &Witness::Nobody, &dns(&[REJECT])).forwards.0.pop()
}

#[track_caller]
fn assert_from_ada(subject: &str, body: &str) {
    let sender = forward(subject, body).and_then(|forward| forward.original_sender);
    assert_eq!(sender.as_deref(), Some("ada@example.com"), "{subject}\n{body}");
}

#[test]
fn an_inline_forward_is_never_legit() {
    let raw = format!("From: ada@example.com\r\nSubject: Fwd: Lunch\r\n\r\n{BANNER}{HEADERS}");
    let raw =
        sign_with(&raw.replace("\r\n", "\n").replace('\n', "\r\n"), "example.com", "From", "");
    let mut found = run(raw, &Witness::Nobody, &dns(&[REJECT, &key("example.com")]));
    assert!(found.authentication.authenticated);
    let verification = found.forwards.0.remove(0).verification.unwrap();
    assert_eq!(verification.verdict, ForwardVerdict::Unknown);
    assert_eq!(verification.dmarc_policy, Some(DmarcPolicy::Reject));
}

#[test]
fn a_banner_marks_a_forward_in_any_layout_and_language() {
    for body in [
        "Look.\n\n> Début du message réexpédié :\n>\n> De : Ada <ada@example.com>\n> Objet : Midi",
        "---- Messaggio inoltrato ----\nOggetto:\tCon eve@example.org\nMittente:\tada@example.com",
        "--- Message transmis --- De : Ada <ada@example.com>À : Ben <ben@example.org>Objet : Midi",
        "----- Forwarded message from Ada <ada@example.com> -----\n\nAt noon?",
        "---- 转发的邮件 ----\n发 件 人：Ada<ada@example.com>\n主题：午饭",
        "--- İLETİLEN İLETİ ---\nKimden: ada@example.com",
        "--- Forwarded ---\nOddi wrth: ada@example.com\nAt: ben@example.org\nPwnc: Cinio",
    ] {
        assert_from_ada("Lunch", body);
    }
}

#[test]
fn the_sender_is_found_however_it_is_written() {
    for from in [
        "From: Ada Reed [mailto:ada@example.com]",
        "*From:* Ada <ada@example.com<mailto:ada@example.com>>",
        "From: Ada Reed <\nada@example.com>",
        "From: Ada Reed\n<ada@example.com>",
        "From: \"Eve <eve@example.org>\" <ada@example.com>",
        "From: eve@example.org <ada@example.com>",
        "From: Ada (Team: Sales) <ada@example.com>",
        "From:\n\n'ada@example.com'",
    ] {
        assert_from_ada("Lunch", &format!("{BANNER}{from}\nTo: ben@example.org\n"));
    }
}

#[test]
fn a_recipient_is_never_taken_for_a_sender_without_an_address() {
    for gap in ["\n", ""] {
        let body = format!("{BANNER}From: Ada Reed{gap}To: <ben@example.org>{gap}Subject: Lunch");
        assert_eq!(forward("Lunch", &body).unwrap().original_sender, None);
    }
}

#[test]
fn the_subject_decides_where_replies_and_forwards_look_alike() {
    for body in [HEADERS, WROTE, &WROTE.replace("Ada <", "Ada\n<")] {
        for prefix in ["FW:", "Fwd: Re:", "[team] WG:", "TR :", "İLT:", "Redir.:", "VS:", "转发："]
        {
            assert_from_ada(&format!("{prefix} Lunch"), body);
        }
        for prefix in ["Re:", "RE: Fwd:", "[team] AW:", "SV:", ""] {
            assert_eq!(forward(&format!("{prefix} Lunch"), body), None, "{prefix} {body}");
        }
    }
    assert_eq!(forward("VS: Lunch", &HEADERS.replace("From", "Lähettäjä")), None);
}

#[test]
fn under_a_new_subject_bare_headers_are_a_forward_unless_the_mail_answers() {
    assert_from_ada("For the files", HEADERS);
    assert_eq!(forward("For the files\nIn-Reply-To: <1@example.com>", HEADERS), None);
    assert_eq!(forward("For the files\nTo: ada@example.com", HEADERS), None);
}

#[test]
fn a_reply_to_a_forward_is_no_forward() {
    let quoted = format!("{BANNER}{HEADERS}").replace('\n', "\n> ");
    for body in
        [format!("{WROTE}> {quoted}"), format!("> {quoted}"), format!("{HEADERS}{BANNER}{HEADERS}")]
    {
        assert_eq!(forward("Re: Fwd: Lunch", &format!("Thanks.\n\n{body}")), None, "{body}");
    }
}

#[test]
fn of_nested_forwards_the_outermost_is_given() {
    let inner = HEADERS.replace("Ada@", "cy@");
    assert_from_ada("Fwd: Fwd: Lunch", &format!("{BANNER}{HEADERS}\n{BANNER}{inner}"));
}

#[test]
fn forms_tickets_and_prose_are_no_forwards() {
    for body in [
        "From: Ada <ada@example.com>\nSubject: Prices\n\nMessage: What does it cost?",
        "From: Oslo\nTo: Rome\nDate: 2 March, 09:15\nSeat: 4A",
        "These ports are forwarded:\n\n80 and 443",
    ] {
        assert_eq!(forward("News", body), None, "{body}");
    }
}

#[test]
fn a_forward_is_found_in_mail_that_is_only_html() {
    let body = "<p>Look.</p><div>----- Forwarded message -----<br>From: <b>Ada</b> \
                &lt;<a href=\"mailto:ada@example.com\">ada@example.com</a>&gt;<br>Subject: Lunch</div>";
    assert_from_ada("Lunch\nContent-Type: text/html", body);
}
