//! Role inheritance, and the set of roles that someone holds.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::base::diagnostic::{Place, SourceError};
use crate::base::text::quote;
use crate::pattern::Pattern;

#[derive(Debug, Clone)]
pub struct Parent {
    pub role: Box<str>,
    /// The tenants in which it is inherited. `None` if that is everywhere, also with no tenant.
    pub tenant: Option<Pattern>,
    pub place: Place,
}

impl Parent {
    pub fn holds(&self, tenant: &str) -> bool {
        self.tenant.as_ref().is_none_or(|pattern| !tenant.is_empty() && pattern.matches(tenant))
    }
}

/// `admin in acme`
impl std::fmt::Display for Parent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.role)?;
        self.tenant.as_ref().map_or(Ok(()), |tenant| write!(f, " in {tenant}"))
    }
}

/// Each declared role and the roles that it inherits directly.
#[derive(Debug, Default)]
pub struct Inheritance {
    parents: HashMap<Box<str>, Vec<Parent>>,
    /// Only plans need it, so it is built when first asked for.
    heirs: OnceLock<Heirs>,
}

/// From each inherited role to the roles that inherit it directly, each with its link.
type Heirs = BTreeMap<Box<str>, Vec<(Box<str>, Parent)>>;

impl Inheritance {
    pub fn declare(&mut self, role: &str, parents: Vec<Parent>) {
        self.parents.entry(role.into()).or_default().extend(parents);
    }

    pub fn parents(&self, role: &str) -> &[Parent] {
        self.parents.get(role).map_or(&[], Vec::as_slice)
    }

    /// In order of name.
    pub fn declared(&self) -> BTreeMap<&str, &[Parent]> {
        self.parents.iter().map(|(role, parents)| (&**role, parents.as_slice())).collect()
    }

    /// Adds to `roles` every role that they or `sent` inherit, directly or not, through the links that
    /// `follows` accepts. Returns how many links it looked at.
    ///
    /// This walks the graph on each call. Storing each role's closure would take memory quadratic
    /// in the length of a chain of roles.
    pub fn expand<'a>(
        &'a self,
        sent: &[String],
        roles: &mut RoleSet<'a>,
        mut follows: impl FnMut(&Parent) -> bool,
    ) -> usize {
        if self.parents.is_empty() {
            return 0;
        }
        let mut links = 0;
        let mut add_parents = |role: &str, roles: &mut RoleSet<'a>| {
            let parents = self.parents(role);
            for parent in parents.iter().filter(|it| follows(it)) {
                roles.insert(&parent.role);
            }
            links += parents.len();
        };
        for role in sent {
            add_parents(role, roles);
        }
        let mut next = 0;
        while let Some(role) = roles.list.get(next).copied() {
            add_parents(role, roles);
            next += 1;
        }
        links
    }

    fn heirs(&self) -> &Heirs {
        self.heirs.get_or_init(|| {
            let mut heirs = Heirs::new();
            for (heir, parents) in &self.parents {
                for link in parents {
                    heirs.entry(link.role.clone()).or_default().push((heir.clone(), link.clone()));
                }
            }
            heirs
        })
    }

    /// The roles that some role inherits, in order of name.
    pub fn inheritable(&self) -> impl Iterator<Item = &str> {
        self.heirs().keys().map(|role| &**role)
    }

    /// Adds to `roles` every role that inherits one of them in the tenant, directly or not. Returns
    /// how many links it looked at.
    pub fn add_heirs<'a>(&'a self, roles: &mut RoleSet<'a>, tenant: &str) -> usize {
        let mut next = 0;
        let mut links = 0;
        while let Some(role) = roles.list.get(next).copied() {
            let heirs = self.heirs().get(role).map_or(&[][..], Vec::as_slice);
            for (heir, _) in heirs.iter().filter(|(_, link)| link.holds(tenant)) {
                roles.insert(heir);
            }
            next += 1;
            links += heirs.len();
        }
        links
    }

    /// The role, and all that it inherits in some tenant or other.
    pub fn closure<'a>(&'a self, role: &'a str) -> RoleSet<'a> {
        self.closure_by(role, |_| true)
    }

    pub fn closure_by<'a>(
        &'a self,
        role: &'a str,
        follows: impl FnMut(&Parent) -> bool,
    ) -> RoleSet<'a> {
        let mut roles = RoleSet::default();
        roles.insert(role);
        self.expand(&[], &mut roles, follows);
        roles
    }

    /// A depth-first search. It uses an explicit stack, because a long chain of roles could
    /// overflow the call stack.
    pub fn check_for_cycles(&self) -> Result<(), SourceError> {
        let mut finished: HashMap<&str, bool> = HashMap::default();
        for (start, parents) in self.declared() {
            let mut path = vec![(start, parents.iter())];
            finished.entry(start).or_insert(false);
            while let Some((role, parents)) = path.last_mut() {
                let Some(parent) = parents.next() else {
                    finished.insert(role, true);
                    path.pop();
                    continue;
                };
                match finished.get(&*parent.role) {
                    Some(true) => {}
                    Some(false) => return Err(cycle(path.iter().map(|step| step.0), parent)),
                    None => {
                        finished.insert(&parent.role, false);
                        path.push((&parent.role, self.parents(&parent.role).iter()));
                    }
                }
            }
        }
        Ok(())
    }
}

fn cycle<'a>(path: impl Iterator<Item = &'a str>, closing: &Parent) -> SourceError {
    let mut names: Vec<_> =
        path.skip_while(|role| *role != &*closing.role).take(11).map(quote).collect();
    if let Some(eleventh) = names.get_mut(10) {
        *eleventh = "…".into();
    }
    let message =
        format!("roles inherit in a cycle: {} -> {}", names.join(" -> "), quote(&closing.role));
    SourceError::new(closing.place, message, "remove one of these `inherits` entries")
}

/// Distinct roles in the order in which they were added.
#[derive(Debug, Default)]
pub struct RoleSet<'a> {
    list: SmallVec<[&'a str; 4]>,
    /// Filled only once the list is too long to scan.
    lookup: Option<Box<HashSet<&'a str>>>,
}

impl<'a> RoleSet<'a> {
    pub const SCAN_UP_TO: usize = 12;

    pub fn insert(&mut self, role: &'a str) {
        let is_new = match &mut self.lookup {
            Some(lookup) => lookup.insert(role),
            None => !self.list.contains(&role),
        };
        if is_new {
            self.list.push(role);
            self.reserve(0);
        }
    }

    pub fn reserve(&mut self, more: usize) {
        if self.lookup.is_none() && self.list.len() + more > Self::SCAN_UP_TO {
            self.list.reserve(more);
            let mut lookup = HashSet::default();
            lookup.reserve(self.list.len() + more);
            lookup.extend(self.list.iter().copied());
            self.lookup = Some(Box::new(lookup));
        }
    }

    pub fn contains(&self, role: &str) -> bool {
        self.lookup.as_ref().map_or_else(|| self.list.contains(&role), |set| set.contains(role))
    }

    pub fn as_slice(&self) -> &[&'a str] {
        &self.list
    }
}
