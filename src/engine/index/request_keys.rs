//! The keys under which a pattern that matches a request could be filed.

use super::pieces::{Dimension, TextKind};
use super::probes::{self, KeyList, ProbesByKind};
use crate::base::budget::{Budget, OutOfSteps};
use crate::engine::context::Context;

pub struct RequestKeys<'a> {
    pub probes: &'a ProbesByKind,
    pub keys: &'a mut KeyList,
    pub budget: &'a mut Budget,
}

impl RequestKeys<'_> {
    /// Adds the request's keys in one dimension, each once.
    pub fn collect(
        &mut self,
        context: &Context<'_>,
        dimension: Dimension,
    ) -> Result<(), OutOfSteps> {
        let start = self.keys.len();
        match dimension {
            Dimension::Resource => {
                for form in context.name.forms() {
                    self.add(TextKind::Resource, 0, form.lower(), form.lengths())?;
                }
            }
            Dimension::Subject => self.add_subject(context)?,
            Dimension::Action => {
                let as_get = context.is_head().then_some("get");
                self.add_all(TextKind::Action, [&*context.action].into_iter().chain(as_get))?;
            }
            Dimension::Host => self.add_all(TextKind::Host, context.host())?,
            Dimension::Tenant => {
                self.add_all(TextKind::Tenant, [context.request.tenant.as_str()])?
            }
            Dimension::ResourceRole => {
                self.add_all(TextKind::ResourceRole, context.resource.roles.iter())?
            }
        }
        probes::drop_repeats(self.keys, start);
        Ok(())
    }

    fn add_subject(&mut self, context: &Context<'_>) -> Result<(), OutOfSteps> {
        self.add_all(TextKind::Id, [context.request.subject.id.as_str()])?;
        self.add_all(TextKind::Role, context.subject.roles.iter())?;
        if self.probes[TextKind::Selector as usize].is_empty() {
            return Ok(());
        }
        for (selector_index, attribute) in context.policy.selectors.iter().enumerate() {
            self.budget.spend(1)?;
            for text in context.selector_texts(attribute) {
                self.budget.spend(1)?;
                if let Some(text) = text {
                    self.add(TextKind::Selector, selector_index, &text, [text.len()])?;
                }
            }
        }
        Ok(())
    }

    fn add_all<'t>(
        &mut self,
        text_kind: TextKind,
        texts: impl IntoIterator<Item = &'t str>,
    ) -> Result<(), OutOfSteps> {
        if self.probes[text_kind as usize].is_empty() {
            return Ok(());
        }
        for text in texts {
            self.add(text_kind, 0, text, [text.len()])?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        text_kind: TextKind,
        selector_index: usize,
        text: &str,
        lengths: impl IntoIterator<Item = usize>,
    ) -> Result<(), OutOfSteps> {
        let origin = (text_kind, selector_index);
        let text = text.as_bytes();
        self.probes[text_kind as usize].keys(origin, text, lengths, self.keys, self.budget)
    }
}
