//! What `layout.html` puts around every page: the stack's name, the tabs, the styles and the script.

pub const STYLESHEET_PATH: &str = "/console/style.css";
pub const STYLESHEET: &str =
    concat!(include_str!("../styles/base.css"), include_str!("../styles/parts.css"));
/// It stands in each page, and the content policy allows no other script.
pub const SCRIPT: &str = include_str!("../scripts/refresh.js");

pub struct Layout<'a> {
    pub stack_name: &'a str,
    pub section: Section,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Mail,
    Rejected,
    Deliveries,
    Inboxes,
    Endpoints,
    None,
}

impl Layout<'_> {
    /// Each tab's label and path, and whether it is the current one.
    pub fn tabs(&self) -> [(&'static str, &'static str, bool); 5] {
        [
            ("Mail", "/console", Section::Mail),
            ("Rejected", "/console/rejected", Section::Rejected),
            ("Deliveries", "/console/deliveries", Section::Deliveries),
            ("Inboxes", "/console/inboxes", Section::Inboxes),
            ("Endpoints", "/console/endpoints", Section::Endpoints),
        ]
        .map(|(label, path, section)| (label, path, section == self.section))
    }
}
