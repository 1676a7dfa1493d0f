//! The requests of `veto.v1.AuthorizationService`, read straight into the engine's types.

use super::fields::{Malformed, Merged, fields};
use super::numbers::{
    authorize_batch_request_fields, authorize_request_fields as authorize,
    list_actions_request_fields as list_actions, plan_request_fields as plan, resource_fields,
    subject_fields,
};
use super::structs::StructReader;
use crate::base::limits::{BATCH_ITEMS, REQUEST_ROLES};
use crate::engine::decision::RequestError;
use crate::engine::request::{Entity, Request, TOO_DEEP};
use crate::engine::wanted::{Wanted, WantedAttributes};

const BATCH_TOO_LONG: RequestError =
    RequestError::invalid("the batch has more requests than the limit of 1,000");

#[derive(Debug, Default)]
pub struct Question<'a> {
    pub request: Request,
    pub id: &'a str,
    pub explain: bool,
    /// Those of a `ListActionsRequest`, cut off one past their limit.
    pub candidates: Vec<String>,
    /// Why the request is invalid, where `request` no longer shows it.
    pub error: Option<RequestError>,
}

/// The messages that hold a subject, a resource, a tenant and an environment.
#[derive(Clone, Copy, PartialEq)]
pub enum RequestKind {
    Authorize,
    ListActions,
    Plan,
}

/// What a field of such a message holds.
enum Part {
    Subject,
    Action,
    Candidate,
    Resource,
    Tenant,
    Environment,
    RequestId,
    Explain,
}

impl RequestKind {
    fn part(self, number: u32) -> Option<Part> {
        use RequestKind::{Authorize, ListActions, Plan};
        Some(match (self, number) {
            (Authorize, authorize::SUBJECT)
            | (ListActions, list_actions::SUBJECT)
            | (Plan, plan::SUBJECT) => Part::Subject,
            (Authorize, authorize::ACTION) | (Plan, plan::ACTION) => Part::Action,
            (ListActions, list_actions::CANDIDATES) => Part::Candidate,
            (Authorize, authorize::RESOURCE)
            | (ListActions, list_actions::RESOURCE)
            | (Plan, plan::RESOURCE) => Part::Resource,
            (Authorize, authorize::TENANT)
            | (ListActions, list_actions::TENANT)
            | (Plan, plan::TENANT) => Part::Tenant,
            (Authorize, authorize::ENVIRONMENT)
            | (ListActions, list_actions::ENVIRONMENT)
            | (Plan, plan::ENVIRONMENT) => Part::Environment,
            (Authorize, authorize::REQUEST_ID)
            | (ListActions, list_actions::REQUEST_ID)
            | (Plan, plan::REQUEST_ID) => Part::RequestId,
            (Authorize, authorize::EXPLAIN) => Part::Explain,
            _ => return None,
        })
    }
}

/// The numbers of the fields of a `Subject` or a `Resource`.
struct EntityFields {
    id: u32,
    kind: u32,
    roles: u32,
    attributes: u32,
}

const SUBJECT: EntityFields = EntityFields {
    id: subject_fields::ID,
    kind: subject_fields::TYPE,
    roles: subject_fields::ROLES,
    attributes: subject_fields::ATTRIBUTES,
};
const RESOURCE: EntityFields = EntityFields {
    id: resource_fields::ID,
    kind: resource_fields::TYPE,
    roles: resource_fields::ROLES,
    attributes: resource_fields::ATTRIBUTES,
};

impl From<Malformed> for RequestError {
    fn from(fault: Malformed) -> Self {
        Self::invalid(match fault {
            Malformed::Encoding => "the message is not valid protobuf for this method",
            Malformed::NotUtf8 => "a string in the message is not UTF-8",
        })
    }
}

/// Two bytes on the wire can stand for a whole request in memory, so they are counted first.
pub fn batch_length(message: &[u8]) -> Result<usize, RequestError> {
    let count = Merged::from(message).all(authorize_batch_request_fields::REQUESTS).count();
    if count > BATCH_ITEMS { Err(BATCH_TOO_LONG) } else { Ok(count) }
}

pub fn batch<'a>(
    message: &'a [u8],
    wanted: &WantedAttributes,
) -> Result<Vec<Question<'a>>, RequestError> {
    let mut questions = Vec::with_capacity(batch_length(message)?);
    for item in Merged::from(message).all(authorize_batch_request_fields::REQUESTS) {
        questions.push(question(item?.bytes()?, RequestKind::Authorize, wanted)?);
    }
    Ok(questions)
}

pub fn question<'a>(
    message: &'a [u8],
    kind: RequestKind,
    wanted: &WantedAttributes,
) -> Result<Question<'a>, Malformed> {
    let mut question = Question::default();
    let mut subject = Merged::default();
    let mut resource = Merged::default();
    let mut environment = Merged::default();
    for field in fields(message) {
        let field = field?;
        match kind.part(field.number) {
            Some(Part::Subject) => subject.add(field)?,
            Some(Part::Action) => field.text()?.clone_into(&mut question.request.action),
            Some(Part::Candidate) => push(&mut question.candidates, field.text()?, BATCH_ITEMS),
            Some(Part::Resource) => resource.add(field)?,
            Some(Part::Tenant) => field.text()?.clone_into(&mut question.request.tenant),
            Some(Part::Environment) => environment.add(field)?,
            Some(Part::RequestId) => question.id = field.text()?,
            Some(Part::Explain) => question.explain = field.integer()? != 0,
            None => {}
        }
    }
    let mut structs = StructReader::default();
    question.request.subject = entity(&subject, &SUBJECT, &wanted.subject, &mut structs)?;
    // A plan is refused if any attribute has both a value and a column, so it needs them all.
    let of_resource = if kind == RequestKind::Plan { &Wanted::All } else { &wanted.resource };
    question.request.resource = entity(&resource, &RESOURCE, of_resource, &mut structs)?;
    question.request.environment = structs.read(&environment, &wanted.environment)?;
    question.error = structs.met_too_deep.then_some(TOO_DEEP);
    Ok(question)
}

fn entity(
    message: &Merged<'_>,
    numbers: &EntityFields,
    wanted: &Wanted,
    structs: &mut StructReader,
) -> Result<Entity, Malformed> {
    let mut entity = Entity::default();
    let mut attributes = Merged::default();
    for field in message.fields() {
        let field = field?;
        if field.number == numbers.id {
            field.text()?.clone_into(&mut entity.id);
        } else if field.number == numbers.kind {
            field.text()?.clone_into(&mut entity.kind);
        } else if field.number == numbers.roles {
            push(&mut entity.roles, field.text()?, REQUEST_ROLES);
        } else if field.number == numbers.attributes {
            attributes.add(field)?;
        }
    }
    entity.attributes = structs.read(&attributes, wanted)?;
    Ok(entity)
}

/// One past the limit is enough for the request to be refused.
pub fn push(texts: &mut Vec<String>, text: &str, limit: usize) {
    if texts.len() <= limit {
        texts.push(text.to_owned());
    }
}
