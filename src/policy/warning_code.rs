//! The stable codes of `veto check` warnings. A rule's `ignore_warnings` names them.

macro_rules! warning_codes {
    ($($variant:ident = $name:literal),* $(,)?) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum WarningCode {
            $($variant),*
        }

        impl WarningCode {
            pub const NAMES: &[&str] = &[$($name),*];
            pub const ALL: &[(&str, Self)] = &[$(($name, Self::$variant)),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),*
                }
            }
        }
    };
}

warning_codes! {
    DeadAllow = "dead-allow",
    RedundantRule = "redundant-rule",
    DenyAll = "deny-all",
    AllowAll = "allow-all",
    UnauditedSuperuser = "unaudited-superuser",
    Lapsed = "lapsed",
    LapsingSoon = "lapsing-soon",
    LikelyTypo = "likely-typo",
    MisreadYaml = "misread-yaml",
    ForeignSpelling = "foreign-spelling",
    NeverMatches = "never-matches",
    FaultyCondition = "faulty-condition",
    AtOddsWithProxy = "at-odds-with-proxy",
    RegexMeaning = "regex-meaning",
    DeniesWholeType = "denies-whole-type",
    SpiffeWithoutPeer = "spiffe-without-peer",
    UntrustedAddress = "untrusted-address",
    InvalidTestRequest = "invalid-test-request",
    TestOutsideSchema = "test-outside-schema",
    UnreadFile = "unread-file",
    TooLargeForConfigMap = "too-large-for-configmap",
    UnusableKeySet = "unusable-key-set",
    TooBroad = "too-broad",
    NoEffect = "no-effect",
}
