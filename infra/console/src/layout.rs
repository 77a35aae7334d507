//! What `layout.html` puts around every page: the stack's name, the tabs and the stylesheet.

pub const STYLESHEET_PATH: &str = "/console/style.css";
pub const STYLESHEET: &str =
    concat!(include_str!("../styles/base.css"), include_str!("../styles/parts.css"));

pub struct Layout<'a> {
    pub stack_name: &'a str,
    pub section: Section,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Mail,
    Rejected,
    Deliveries,
    Endpoints,
    None,
}

impl Layout<'_> {
    /// Each tab's label and path, and whether it is the current one.
    pub fn tabs(&self) -> [(&'static str, &'static str, bool); 4] {
        [
            ("Mail", "/console", Section::Mail),
            ("Rejected", "/console/rejected", Section::Rejected),
            ("Deliveries", "/console/deliveries", Section::Deliveries),
            ("Endpoints", "/console/endpoints", Section::Endpoints),
        ]
        .map(|(label, path, section)| (label, path, section == self.section))
    }
}
