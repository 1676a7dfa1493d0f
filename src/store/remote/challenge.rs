//! The `WWW-Authenticate` header with which a registry asks for credentials.

#[derive(Debug, PartialEq)]
pub enum Challenge {
    Basic,
    /// A token comes from the URL in `realm`.
    Bearer {
        realm: String,
        service: Option<String>,
    },
}

impl Challenge {
    pub fn parse(header: &str) -> Option<Self> {
        let (scheme, parameters) = header.trim().split_once(' ').unwrap_or((header.trim(), ""));
        if scheme.eq_ignore_ascii_case("basic") {
            return Some(Self::Basic);
        }
        let realm =
            parameter(parameters, "realm").filter(|_| scheme.eq_ignore_ascii_case("bearer"))?;
        Some(Self::Bearer { realm, service: parameter(parameters, "service") })
    }
}

/// A value in quotes may hold commas, as in `scope="repository:a:pull,push"`.
fn parameter(mut parameters: &str, wanted: &str) -> Option<String> {
    loop {
        let (name, rest) = parameters.split_once('=')?;
        let (value, rest) = match rest.trim_start().strip_prefix('"') {
            Some(quoted) => quoted.split_once('"')?,
            None => rest.split_once(',').unwrap_or((rest, "")),
        };
        if name.trim_matches([' ', ',']).eq_ignore_ascii_case(wanted) {
            return Some(value.trim().to_owned());
        }
        parameters = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::Challenge;

    #[test]
    fn parameters_come_in_any_order_with_or_without_quotes() {
        let expected =
            Challenge::Bearer { realm: "https://a/t?x=1".into(), service: Some("s".into()) };
        for header in [
            r#"Bearer realm="https://a/t?x=1",service="s",scope="repository:a:pull""#,
            r#"bearer scope="repository:a:pull,realm=b", Service=s , realm="https://a/t?x=1""#,
        ] {
            assert_eq!(Challenge::parse(header).as_ref(), Some(&expected));
        }
        assert_eq!(Challenge::parse(r#"Basic realm="r""#), Some(Challenge::Basic));
        for header in ["", "Bearer", r#"Bearer realm="open"#, r#"Digest realm="r""#] {
            assert_eq!(Challenge::parse(header), None);
        }
    }
}
