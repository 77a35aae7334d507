//! A whole forward, or the reason why SES will not send one.

use mail_builder::headers::raw::Raw;
use memchr::memmem;
use threadpost_formats::event::Received;
use threadpost_mail::{Mail, embedded_parts, well_formed_body};

use super::headers::{ForwardHeaders, one_line};
use crate::composing::{AttachedFile, is_token, media_type, mime_body};
use crate::events::{ListedFile, files_in_proportion, listed_files};

/// What SES's v2 API sends.
const MAX_BYTES: usize = 40 * 1024 * 1024;
const TOO_LARGE: &str = "it is over the 40 MB that Amazon SES sends";
const MAX_FILENAME_CHARS: usize = 255;
/// From "Unsupported attachment types" in SES's developer guide.
const REFUSED_EXTENSIONS: &str = "ade adp app asp bas bat cer chm cmd com cpl crt csh der exe fxp \
    gadget hlp hta inf ins isp its js jse ksh lib lnk mad maf mag mam maq mar mas mat mau mav maw \
    mda mdb mde mdt mdw mdz msc msh msh1 msh1xml msh2 msh2xml mshxml msi msp mst ops pcd pif plg \
    prf prg ps1 ps1xml ps2 ps2xml psc1 psc2 reg scf scr sct shb shs sys tmp url vb vbe vbs vps \
    vsmacros vss vst vsw vxd ws wsc wsf wsh xnk";

/// The body goes byte for byte where it can. One that SES would refuse, for a long line or a broken
/// header, is written anew from its text and its files. The error is worded for the person.
pub(super) fn whole_forward(
    mut headers: ForwardHeaders,
    received: &Received,
    raw: Option<&[u8]>,
) -> Result<Vec<u8>, String> {
    let mail = received.mail();
    if let Some(failure) = received.failure() {
        return Err(format!("it could not be read ({})", failure.message));
    }
    let mut names = mail.attachments.iter().filter_map(|file| file.filename.as_deref());
    if let Some(name) = names.find(|name| is_refused_type(name)) {
        let name = one_line(name, MAX_FILENAME_CHARS);
        return Err(format!("Amazon SES does not send files like {name}"));
    }
    let raw = raw.ok_or("the original is no longer stored")?;
    let forward = match well_formed_body(raw) {
        Some(body) => {
            body.headers.iter().for_each(|(name, value)| headers.add(name, Raw::new(value)));
            [&headers.into_bytes()[..], b"\r\n", body.bytes].concat()
        }
        None => rewritten(headers, mail, raw)?,
    };
    if forward.len() > MAX_BYTES { Err(TOO_LARGE.into()) } else { Ok(forward) }
}

fn is_refused_type(filename: &str) -> bool {
    let (_, extension) = filename.trim_end_matches(['.', ' ']).rsplit_once('.').unwrap_or_default();
    REFUSED_EXTENSIONS.split(' ').any(|refused| refused.eq_ignore_ascii_case(extension))
}

fn rewritten(headers: ForwardHeaders, mail: &Mail, raw: &[u8]) -> Result<Vec<u8>, String> {
    // Text can triple as UTF-8, and to encode so much would only fill the function's memory.
    if [&mail.text, &mail.html].into_iter().flatten().map(String::len).sum::<usize>() > MAX_BYTES {
        return Err(TOO_LARGE.into());
    }
    if files_in_proportion(&mail.attachments, raw.len()).len() < mail.attachments.len() {
        return Err("its files are packed too deeply".into());
    }
    let embedded = embedded_parts(mail);
    let is_shown =
        |file: &ListedFile| file.listed.inline || embedded.contains(&file.listed.part_index);
    let files = listed_files(raw, &mail.attachments)?.into_iter();
    let files = files.map(|file| attached(is_shown(&file), file));
    let mut forward = headers.into_bytes();
    mime_body(mail.text.as_deref(), mail.html.as_deref(), files).write_part(&mut forward);
    Ok(forward)
}

fn attached(is_shown: bool, file: ListedFile) -> AttachedFile {
    let mut content_type =
        media_type(&file.content_type()).unwrap_or_else(|| "application/octet-stream".into());
    if let Some(method) = calendar_method(&file) {
        content_type = content_type.attribute("method", method);
    }
    AttachedFile {
        name: file.listed.filename.as_deref().map(|name| one_line(name, MAX_FILENAME_CHARS)),
        content_type,
        content_id: file.listed.content_id.clone().filter(|id| is_shown && is_token(id)),
        bytes: file.bytes,
    }
}

/// A mail client shows a calendar as an invitation only if its type repeats the calendar's method.
fn calendar_method(file: &ListedFile) -> Option<&'static str> {
    let has = |method: &&str| {
        memmem::find(&file.bytes, format!("\nMETHOD:{method}").as_bytes()).is_some()
    };
    let is_calendar = file.listed.content_type == "text/calendar";
    ["REQUEST", "REPLY", "CANCEL", "COUNTER", "PUBLISH"]
        .into_iter()
        .filter(|_| is_calendar)
        .find(has)
}
