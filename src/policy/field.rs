//! The fields of a rule that hold patterns.

/// In the order in which they give a `{name}` its text. The exceptions give none, and come last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::VariantArray, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum PatternField {
    Subjects,
    Tenants,
    Actions,
    Hosts,
    ResourceRoles,
    Resources,
    ExceptSubjects,
    ExceptActions,
    ExceptResources,
}

impl PatternField {
    /// For an exception, the field that it takes from.
    pub fn excepts_from(self) -> Option<Self> {
        match self {
            Self::ExceptSubjects => Some(Self::Subjects),
            Self::ExceptActions => Some(Self::Actions),
            Self::ExceptResources => Some(Self::Resources),
            _ => None,
        }
    }

    pub fn is_exception(self) -> bool {
        self.excepts_from().is_some()
    }

    pub fn is_about_resource(self) -> bool {
        matches!(self, Self::Resources | Self::ResourceRoles | Self::ExceptResources)
    }
}
