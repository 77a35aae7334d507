//! An attachment's name inside the archive.

use threadpost_mail::Attachment;

const MAX_NAME_CHARS: usize = 200;

/// One path component in printable ASCII, unique within its mail.
pub fn tar_path(attachment: &Attachment) -> String {
    path_for(attachment.part_index, attachment.filename.as_deref().unwrap_or_default())
}

fn path_for(part_index: usize, filename: &str) -> String {
    // Control characters go first: taking one out of `.\0.` would make a new `..`.
    let printable = filename.replace(|c: char| c.is_ascii_control(), "");
    let flat = printable.replace(|c: char| !c.is_ascii() || c == '/' || c == '\\', "_");
    let mut name = flat.replace("..", "_").trim().to_owned();
    name.truncate(MAX_NAME_CHARS);
    if name.is_empty() {
        name = format!("attachment_{part_index}");
    }
    format!("{part_index}_{name}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_file_name_escapes_the_archive() {
        for (filename, path) in [
            ("invoice.pdf", "3_invoice.pdf"),
            ("../../etc/passwd", "3_____etc_passwd"),
            (r"C:\boot.ini", "3_C:_boot.ini"),
            (".\0./x", "3___x"),
            ("r\u{e9}sum\u{e9}\r\n.doc", "3_r_sum_.doc"),
            ("", "3_attachment_3"),
            ("\n", "3_attachment_3"),
        ] {
            assert_eq!(path_for(3, filename), path);
        }
        assert_eq!(path_for(3, &"a".repeat(999)), format!("3_{}", "a".repeat(200)));
    }
}
