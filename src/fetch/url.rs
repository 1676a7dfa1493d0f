//! Comparing, joining and showing URLs.

use http::Uri;

/// Whether both have the same scheme, host and port.
pub fn is_same_origin(a: &str, b: &str) -> bool {
    origin(a).is_some_and(|of_a| origin(b) == Some(of_a))
}

fn origin(url: &str) -> Option<String> {
    let url: Uri = url.parse().ok()?;
    let scheme = url.scheme_str()?;
    let port = url.port_u16().unwrap_or(if scheme == "https" { 443 } else { 80 });
    Some(format!("{scheme}://{}:{port}", url.host()?.to_ascii_lowercase()))
}

/// Where a `Location` header leads from `base`.
pub fn join(base: &str, location: &str) -> Option<String> {
    let base: Uri = base.parse().ok()?;
    let scheme = base.scheme_str()?;
    let authority = base.authority()?;
    let before_path = location.split(['/', '?', '#']).next()?;
    Some(if before_path.contains(':') {
        location.to_owned()
    } else if location.starts_with("//") {
        format!("{scheme}:{location}")
    } else if location.starts_with('/') {
        format!("{scheme}://{authority}{location}")
    } else if location.starts_with('?') {
        format!("{scheme}://{authority}{}{location}", base.path())
    } else {
        let (folder, _) = base.path().rsplit_once('/')?;
        format!("{scheme}://{authority}{folder}/{location}")
    })
}

/// The URL as it may be logged. The query of a presigned URL is a credential.
pub fn without_query(url: &str) -> &str {
    url.split(['?', '#']).next().unwrap_or(url)
}

/// The URL with these parameters after those that it has.
pub fn with_parameters(url: &str, parameters: &[(&str, &str)]) -> String {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish();
    let separator = if url.contains('?') { '&' } else { '?' };
    format!("{url}{separator}{query}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_location_is_joined_as_a_browser_would() {
        for (location, expected) in [
            ("http://b/x", "http://b/x"),
            ("//b/x", "https://b/x"),
            ("/x?y=http://c", "https://a:1/x?y=http://c"),
            ("x/sha256:0", "https://a:1/v2/x/sha256:0"),
            ("?y", "https://a:1/v2/old?y"),
        ] {
            assert_eq!(super::join("https://a:1/v2/old?q=/", location).unwrap(), expected);
        }
    }

    #[test]
    fn an_origin_is_a_scheme_a_host_and_a_port() {
        assert!(super::is_same_origin("https://A/x", "https://a:443/y"));
        for other in ["http://a:443/", "https://a:444/", "https://b.a/", "https://a@b/", "/"] {
            assert!(!super::is_same_origin("https://a/", other), "{other}");
        }
    }
}
