//! Whether a test's request keeps to the policy's schema.

use crate::base::diagnostic::TextError;
use crate::condition::expr::Root;
use crate::engine::name;
use crate::engine::request::Request;
use crate::pattern::Pattern;
use crate::policy::schema::{Schema, check_attribute};

/// Fails with the first thing in the request that the schema does not declare.
pub fn check(request: &Request, schema: &Schema) -> Result<(), TextError> {
    let Request { subject, action, resource, environment, tenant: _ } = request;
    let kind = match name::parts(resource) {
        ("", bare) => bare,
        (kind, _) => kind,
    };
    if !kind.is_empty() {
        schema.check_type(kind)?;
    }
    let types = [kind].into();
    if let Ok(action) = Pattern::parse(&action.to_ascii_lowercase()) {
        schema.check_action(&action, &types, kind == name::PATH_TYPE)?;
    }
    for role in subject.roles.iter().chain(&resource.roles) {
        schema.check_role(role)?;
    }
    for (root, attributes) in
        Root::ALL.into_iter().zip([&subject.attributes, &resource.attributes, environment])
    {
        let Some(fields) = schema.fields(root, &types) else { continue };
        for (key, value) in attributes.iter() {
            check_attribute(&fields, root, key, value)?;
        }
    }
    Ok(())
}
