//! HTML as a stream of tags and text. No tree is built, so nesting costs nothing.

use html5gum::{Emitter, Error, State, Tokenizer, naive_next_state};

use crate::charset::utf8;

/// Names are in lower case, and character references are decoded.
pub trait TagVisitor {
    /// An attribute of the start tag that comes next.
    fn attribute(&mut self, name: &[u8], value: &[u8]);
    fn start_tag(&mut self, name: &[u8], self_closing: bool);
    fn end_tag(&mut self, name: &[u8]);
    fn text(&mut self, text: &str);
}

pub fn visit(html: &str, visitor: &mut impl TagVisitor) {
    let emitter = VisitingEmitter { visitor, buffers: Buffers::default() };
    Tokenizer::new_with_emitter(html, emitter).for_each(drop);
}

/// Unlike html5gum's own emitters, this one spares the tokenizer its search for errors.
struct VisitingEmitter<'a, V> {
    visitor: &'a mut V,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    text: Vec<u8>,
    tag: Vec<u8>,
    last_start_tag: Vec<u8>,
    is_end_tag: bool,
    self_closing: bool,
    attribute_name: Vec<u8>,
    attribute_value: Vec<u8>,
}

impl<V: TagVisitor> VisitingEmitter<'_, V> {
    fn flush_text(&mut self) {
        if !self.buffers.text.is_empty() {
            self.visitor.text(&utf8(&self.buffers.text));
            self.buffers.text.clear();
        }
    }

    fn flush_attribute(&mut self) {
        let Buffers { attribute_name: name, attribute_value: value, is_end_tag, .. } =
            &mut self.buffers;
        if !name.is_empty() && !*is_end_tag {
            self.visitor.attribute(name, value);
        }
        name.clear();
        value.clear();
    }

    fn init_tag(&mut self, is_end_tag: bool) {
        self.flush_text();
        self.buffers.tag.clear();
        (self.buffers.is_end_tag, self.buffers.self_closing) = (is_end_tag, false);
    }
}

impl<V: TagVisitor> Emitter for VisitingEmitter<'_, V> {
    type Token = ();

    fn should_emit_errors(&mut self) -> bool {
        false
    }

    fn pop_token(&mut self) -> Option<()> {
        None
    }

    fn emit_string(&mut self, text: &[u8]) {
        self.buffers.text.extend_from_slice(text);
    }

    fn emit_eof(&mut self) {
        self.flush_text();
    }

    fn init_start_tag(&mut self) {
        self.init_tag(false);
    }

    fn init_end_tag(&mut self) {
        self.init_tag(true);
    }

    fn push_tag_name(&mut self, name: &[u8]) {
        self.buffers.tag.extend_from_slice(name);
    }

    fn set_self_closing(&mut self) {
        self.buffers.self_closing = true;
    }

    fn init_attribute(&mut self) {
        self.flush_attribute();
    }

    fn push_attribute_name(&mut self, name: &[u8]) {
        self.buffers.attribute_name.extend_from_slice(name);
    }

    fn push_attribute_value(&mut self, value: &[u8]) {
        self.buffers.attribute_value.extend_from_slice(value);
    }

    fn emit_current_tag(&mut self) -> Option<State> {
        self.flush_attribute();
        let Buffers { tag, last_start_tag, is_end_tag, self_closing, .. } = &mut self.buffers;
        if *is_end_tag {
            self.visitor.end_tag(tag);
            return None;
        }
        self.visitor.start_tag(tag, *self_closing);
        last_start_tag.clone_from(tag);
        naive_next_state(tag)
    }

    fn current_is_appropriate_end_tag_token(&mut self) -> bool {
        self.buffers.is_end_tag && self.buffers.tag == self.buffers.last_start_tag
    }

    fn set_last_start_tag(&mut self, _: Option<&[u8]>) {}
    fn emit_error(&mut self, _: Error) {}
    fn init_comment(&mut self) {}
    fn push_comment(&mut self, _: &[u8]) {}
    fn emit_current_comment(&mut self) {}
    fn init_doctype(&mut self) {}
    fn push_doctype_name(&mut self, _: &[u8]) {}
    fn set_doctype_public_identifier(&mut self, _: &[u8]) {}
    fn set_doctype_system_identifier(&mut self, _: &[u8]) {}
    fn push_doctype_public_identifier(&mut self, _: &[u8]) {}
    fn push_doctype_system_identifier(&mut self, _: &[u8]) {}
    fn set_force_quirks(&mut self) {}
    fn emit_current_doctype(&mut self) {}
    fn init_processing_instruction(&mut self) {}
    fn push_processing_instruction_target(&mut self, _: &[u8]) {}
    fn push_processing_instruction_data(&mut self, _: &[u8]) {}
    fn emit_current_processing_instruction(&mut self) {}
}
