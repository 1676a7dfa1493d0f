//! The requests of `veto.v1.AuthorizationService`, read straight into the engine's types. The field
//! numbers are those of `proto/veto/v1/authorization.proto`.

use super::fields::{Malformed, Merged, fields};
use super::structs::{StructReader, is_first};
use crate::base::limits::{BATCH_ITEMS, REQUEST_ROLES};
use crate::engine::decision::RequestError;
use crate::engine::request::{Entity, Request, TOO_DEEP};
use crate::engine::wanted::{Wanted, WantedAttributes};

pub const BATCH_TOO_LONG: RequestError =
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

/// These messages share their first six fields, but for the action.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Authorize,
    ListActions,
    Plan,
}

impl From<Malformed> for RequestError {
    fn from(fault: Malformed) -> Self {
        Self::invalid(match fault {
            Malformed::Encoding => "the message is not valid protobuf for this method",
            Malformed::NotUtf8 => "a string in the message is not UTF-8",
        })
    }
}

pub fn batch<'a>(
    message: &'a [u8],
    wanted: &WantedAttributes,
) -> Result<Vec<Question<'a>>, RequestError> {
    let items = || fields(message).filter(is_first);
    // Two bytes on the wire can stand for a whole request in memory, so count before building.
    let count = items().count();
    if count > BATCH_ITEMS {
        return Err(BATCH_TOO_LONG);
    }
    let mut questions = Vec::with_capacity(count);
    for item in items() {
        questions.push(question(item?.message()?, Shape::Authorize, wanted)?);
    }
    Ok(questions)
}

pub fn question<'a>(
    message: &'a [u8],
    shape: Shape,
    wanted: &WantedAttributes,
) -> Result<Question<'a>, Malformed> {
    let mut question = Question::default();
    let [mut subject, mut resource, mut environment]: [Merged<'_>; 3] = Default::default();
    for field in fields(message) {
        let field = field?;
        match (field.number, shape) {
            (1, _) => subject.add(field)?,
            (2, Shape::Authorize | Shape::Plan) => {
                field.text()?.clone_into(&mut question.request.action)
            }
            (2, Shape::ListActions) => push(&mut question.candidates, field.text()?, BATCH_ITEMS),
            (3, _) => resource.add(field)?,
            (4, _) => field.text()?.clone_into(&mut question.request.tenant),
            (5, _) => environment.add(field)?,
            (6, _) => question.id = field.text()?,
            (7, Shape::Authorize) => question.explain = field.integer()? != 0,
            _ => {}
        }
    }
    let mut structs = StructReader::default();
    question.request.subject = entity(&subject, &wanted.subject, &mut structs)?;
    // A plan is refused if any attribute has both a value and a column, so it needs them all.
    let of_resource = if shape == Shape::Plan { &Wanted::All } else { &wanted.resource };
    question.request.resource = entity(&resource, of_resource, &mut structs)?;
    question.request.environment = structs.read(&environment, &wanted.environment)?;
    question.error = structs.met_too_deep.then_some(TOO_DEEP);
    Ok(question)
}

fn entity(
    message: &Merged<'_>,
    wanted: &Wanted,
    structs: &mut StructReader,
) -> Result<Entity, Malformed> {
    let (mut entity, mut attributes) = (Entity::default(), Merged::default());
    for field in message.fields() {
        let field = field?;
        match field.number {
            1 => field.text()?.clone_into(&mut entity.id),
            2 => field.text()?.clone_into(&mut entity.kind),
            3 => push(&mut entity.roles, field.text()?, REQUEST_ROLES),
            4 => attributes.add(field)?,
            _ => {}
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
