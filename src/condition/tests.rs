use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::json;

use super::Condition;
use super::compile::Compiler;
use super::scope::{Entity, Layers, RoleList, Scope};
use crate::base::budget::Budget;
use crate::base::diagnostic::TextError;
use crate::base::value::{Attributes, Value};

impl<const N: usize> RoleList for [&str; N] {
    fn distinct(&self) -> &[&str] {
        self
    }
}

fn compile(text: &str) -> Result<Arc<Condition>, TextError> {
    let constants = json!({"nets": ["10.0.0.0/8", "10.1.0.0/16", "2001:db8::/32"], "limits": {"clerk": 100},
        "many": ["a", "b", "c", "d", "e", "f", "g", "h", "i"]});
    let constants: BTreeMap<_, _> = constants
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, value)| (name.clone(), Arc::new(value.clone().into())))
        .collect();
    Compiler::new(&constants).compile(text)
}

/// The result, `None` for a failure, and the attributes found missing.
fn run(text: &str) -> (Option<bool>, Vec<String>) {
    let resource = json!({"n": 5, "price": 2.5, "name": "Ann", "flag": "true", "nothing": null, "tags": ["a", "b"],
        "mixed": ["a", 1, null], "meta": {"owner": "ann"}, "big": 9007199254740993_u64, "re": "^A", "zone": "Asia/Tokyo"});
    let Value::Map(attributes) = Value::from(resource) else { unreachable!() };
    let none = Attributes::new();
    let empty = Layers([&none; 3]);
    let scope = Scope {
        subject: Entity { id: "", kind: "", roles: &["admin"], attributes: empty },
        resource: Entity {
            id: "7",
            kind: "doc",
            roles: &[""; 0],
            attributes: Layers([&none, &attributes, &none]),
        },
        environment: empty,
        action: "read",
        tenant: "",
        regexes: &Default::default(),
        now: "2030-06-02T23:30:00Z".parse().unwrap(),
    };
    let condition = compile(text).unwrap_or_else(|error| panic!("{text}: {error:?}"));
    let evaluate = |condition: &Condition| {
        let mut missing = Vec::new();
        (
            condition.evaluate(&scope, &[("id", "7")], &mut Budget::default(), &mut missing).ok(),
            missing,
        )
    };
    let outcome = evaluate(&condition);
    let respelled = condition.root().to_string();
    let reread = compile(&respelled).unwrap();
    assert_eq!(
        (&reread, evaluate(&reread)),
        (&condition, outcome.clone()),
        "{text} printed as {respelled}"
    );
    outcome
}

#[test]
fn true_conditions() {
    for text in [
        "resource.n == 5.0 && resource.n * 1.2 == 6 && 7 / 2 == 3.5 && 7 % 2 == 1 && -resource.n < 0 && 1u == 1",
        "10 - (3 - 2) == 9 && 2 * (3 + 4) == 14 && !!true && !(1 > 2) && 0.0 == -0.0",
        "resource.absent || true",
        "!(resource.absent && false)",
        "!has(resource.nothing) && has(resource.meta.owner) && !has(subject.id) && has(params.id)",
        "'admin' in subject.roles && 'owner' in resource.meta && 'n' in resource && 'a' in resource.mixed",
        "'i' in many && !('z' in many) && limits.clerk == 100 && limits['clerk'] == 100",
        "resource.tags.all(t, size(t) == 1) && resource.tags.exists_one(t, t == 'a') && resource.mixed.exists(m, m == 1)",
        "resource.tags.map(t, t + '!') == ['a!', 'b!'] && resource.tags.filter(t, t > 'a') == ['b']",
        "[1, 2, 3].map(x, x > 1, x * 2) == [4, 6] && [[1], [2]].exists(x, x.exists(x, x == 2))",
        "resource.meta.all(key, key == 'owner') && resource.meta == {'owner': 'ann'} && {1: 'a'}[1] == 'a'",
        "resource.name.lowerAscii() == 'ann' && 'é'.upperAscii() == 'é' && ' a '.trim() == 'a' && size('é') == 1",
        "'a,b,'.split(',') == ['a', 'b', ''] && 'a,b,c'.split(',', 2) == ['a', 'b,c'] && 'aé'.split('') == ['a', 'é']",
        "resource.name.matches('^A.n$') && resource.name.matches(resource.re) && !'٣'.matches(r'\\d')",
        "int('42') == 42 && int(-2.7) == -2 && double('2.5') == resource.price && string(5.0) == '5' && string(true) == 'true'",
        "now > timestamp('2030-06-02T00:00:00+02:00') && now - duration('1h30m') == timestamp('2030-06-02T22:00:00Z')",
        "duration('-1.5s').getMilliseconds() == -500 && duration('90m').getHours() == 1 && duration('0') == duration('0s')",
        "now.getHours() == 23 && now.getHours('Europe/Paris') == 1 && now.getDayOfWeek(resource.zone) == 1 && now.getMinutes('-02:30') == 0",
        "now.getMonth() == 5 && now.getDate() == 2 && now.getDayOfMonth() == 1 && environment.hour == 23 && environment.weekday == 0",
        "inCidr('10.200.0.1', nets) && inCidr('::ffff:10.0.0.1', nets) && inCidr('2001:db8::1', nets) && !inCidr('11.0.0.0', nets)",
        "inCidr('1.2.3.4', '::ffff:1.2.0.0/112') && inCidr('1.2.3.4', '1.2.3.4') && !inCidr('1.2.3.4', '::/0') && inCidr('1.2.3.4', ['0.0.0.0' + '/0'])",
        "params.id == resource.id && resource.type == 'doc' && action == 'read' && (resource.n > 1 ? true : resource.absent)",
        "resource.?meta.?owner.orValue('') == 'ann' && resource.?no.owner.orValue('x') == 'x' && resource.meta[?'a-b'].orValue(1) == 1",
        "has(resource.?meta.owner) && !has(resource.?no.owner) && !resource.?nothing.hasValue() && resource.?n.value() == 5",
        "resource.?no.or(resource.?n).orValue(0) == 5 && resource.?n.orValue(resource.absent) == 5 && !subject.?id.hasValue()",
        "resource.tags[?2].orValue('z') == 'z' && resource.tags[?1].value() == 'b' && limits.?boss.orValue(1) == 1 && resource.?meta[resource.name].orValue(1) == 1",
        "'aéa'.replace('a', 'b') == 'béb' && 'aaa'.replace('a', 'b', 2) == 'bba' && 'ab'.replace('', '-') == '-a-b-'",
        "'téco'.substring(1) == 'éco' && 'téco'.substring(1, 2) == 'é' && 'té'.charAt(1) == 'é' && 'té'.charAt(2) == ''",
        "'écoco'.indexOf('co') == 1 && 'écoco'.indexOf('co', 2) == 3 && 'a'.indexOf('b') == -1 && 'ab'.indexOf('', 1) == 1",
        "'écoco'.lastIndexOf('co') == 3 && 'écoco'.lastIndexOf('co', 2) == 1 && 'aé'.lastIndexOf('') == 2 && 'aé'.lastIndexOf('a', 1) == 0",
        "resource.tags.join() == 'ab' && resource.tags.join(', ') == 'a, b' && [].join('-') == ''",
        "sets.contains(many, resource.tags) && sets.contains([], []) && !sets.contains(resource.tags, many)",
        "sets.intersects(many, resource.tags) && sets.intersects(resource.tags, many) && !sets.intersects(subject.roles, resource.tags)",
        "timestamp('9999-12-31T23:59:59Z') > timestamp('9999-12-31T23:59:58Z') && int(timestamp(253402300799)) == 253402300799",
        "timestamp('9999-12-31T12:00:00Z').getFullYear() == 9999 && timestamp('9999-12-31T12:00:00Z').getDayOfWeek() == 5",
        "string(timestamp('9999-12-31T23:00:00+01:00')) == '9999-12-31T22:00:00Z'",
        "'&'.matches('[;&&||]') && !'a'.matches('[;&&||]') && 'a'.matches('[^[]') && !'['.matches('[^[]') && '~'.matches('[a~~b]')",
        r"'a.b'.matches(r'^\Qa.b\E$') && !'axb'.matches(r'\Qa.b') && '/{id}'.matches('^/{id}$') && 'aa'.matches('^a{2}$') && 'a{,2}'.matches('^a{,2}$')",
        r"']'.matches('[]a]') && '-'.matches(r'[\w-]') && ','.matches('[+--]') && 'A'.matches(r'\101') && 'a'.matches(r'^[[:alpha:]]\p{^Greek}*?$')",
        "'ab'.matches('(?x) a b') && !'&'.matches('(?x)[a&&b]') && 'A'.matches('(?i)^(?P<x>a)$')",
        "b'a' + b'b' == b'ab' && '((((((((((((((((((((((((((((((((((' != ''",
    ] {
        assert_eq!(run(text), (Some(true), vec![]), "{text}");
    }
}

#[test]
fn what_cel_would_let_through_fails() {
    for text in [
        "resource.flag == true",
        "resource.flag != true",
        "resource.flag",
        "!(resource.n in ['5'])",
        "!(5 in many)",
        "!('z' in resource.mixed)",
        "resource.tags != [1, 2]",
        "resource.big > 0",
        "1 / 0 > 0",
        "9007199254740991 + 1 > 0",
        "double('NaN') != 1",
        "resource.tags[2] == ''",
        "!inCidr('10.0.0.1:80', nets)",
        "!inCidr('010.0.0.1', nets)",
        "resource.tags.contains('a')",
        "1 + 1",
        "now > timestamp('0000-01-01T00:00:00Z')",
        "now > timestamp(-99999999999)",
        "duration('320000000000s') > duration('1h')",
        "resource.?name.?x.orValue(true)",
        "!has(resource.?name.x)",
        "resource.tags[?'a'].orValue(true)",
        "resource.?flag.orValue(false) == false",
        "'ab'.charAt(3) == ''",
        "'ab'.substring(2, 1) == ''",
        "'ab'.indexOf('a', -1) != 0",
        "resource.mixed.join() != ''",
        "!sets.intersects([1], resource.tags)",
        "sets.contains(resource.name, [])",
        "timestamp('9999-12-31T23:59:59Z') + duration('1s') > now",
        "timestamp('0001-01-01T00:00:00Z') - duration('1ns') < now",
        "duration('2000000h') + duration('2000000h') > duration('1s')",
        "!has(resource.name.x)",
        "timestamp(resource.name) < now",
    ] {
        assert_eq!(run(text), (None, vec![]), "{text}");
    }
}

#[test]
fn names_the_attributes_that_leave_it_undecided() {
    for (text, missing) in [
        ("resource.a == subject.id", &["resource.a", "subject.id"][..]),
        ("tenant == resource.nothing", &["tenant", "resource.nothing"]),
        ("(resource.a && false) || resource.b", &["resource.b"]),
        ("resource.?a.?b.value() == resource.c.?d.orValue(1)", &["resource.a.b", "resource.c"]),
        ("resource.meta.team.name == ''", &["resource.meta.team"]),
        ("resource.meta[resource.name] == ''", &["resource.meta.Ann"]),
        ("resource.tags.exists(t, t == environment.x)", &["environment.x"]),
    ] {
        assert_eq!(
            run(text),
            (None, missing.iter().map(|name| name.to_string()).collect()),
            "{text}"
        );
    }
}

#[test]
fn mistakes_are_refused_at_load() {
    for (text, message) in [
        ("subjet.id == 'a'", "unknown name `subjet`"),
        ("limits.clark > 1", "unknown name `limits.clark`"),
        ("resource.a.startswith('a')", "unknown function"),
        ("size(1, 2) == 0", "is not called in this way"),
        ("resource.a == null", "`null`"),
        ("action == 'GET'", "lower case"),
        ("action in ['get', 'PUT']", "lower case"),
        ("resource.a.matches('(')", "not a valid regex"),
        ("inCidr(environment.ip, ['10.0.0.0/33'])", "not an IP range"),
        ("now.getHours('Paris') == 1", "not a time zone"),
        ("now < timestamp('2030-01-01')", "not a timestamp"),
        ("duration('1d') > duration('1h')", "not a duration"),
        ("resource.a = 1", "not valid CEL"),
        ("resource.a == 9007199254740993", "too large"),
        ("resource.?a == 1", "is optional"),
        ("resource.?a", "is optional"),
        ("resource.a.orValue(1) == 1", "not optional"),
        ("resource.?a.or(1).hasValue()", "not optional"),
        ("size([?resource.?a]) == 0", "does not have"),
        ("size({?'a': resource.?a}) == 0", "does not have"),
        ("size(params) == 1", "one name at a time"),
    ] {
        let error = compile(text).expect_err(text);
        assert!(error.message.contains(message), "{text}: {error:?}");
    }
}

#[test]
fn nesting_is_limited_however_it_is_written() {
    let nested = |open: &str, close: &str, levels| {
        format!("{}true{}", open.repeat(levels), close.repeat(levels))
    };
    for (open, close) in
        [("(", ")"), ("[", "]"), ("!(true && ", ")"), ("[1].all(x, ", ")"), ("{1: ", "}")]
    {
        assert!(compile(&nested(open, close, 32)).is_ok(), "{open}");
        assert!(
            compile(&nested(open, close, 33)).unwrap_err().message.contains("32 levels"),
            "{open}"
        );
    }
    assert!(compile(&nested("true||", "", 1_300)).is_ok());
    for text in [
        nested("1+", "", 4_000),
        nested("true?1:", "", 1_100),
        nested("", ".a", 4_000),
        nested("", "[0]", 2_700),
    ] {
        assert!(compile(&text).is_err());
    }
}

#[test]
fn trees_are_compared_by_structure() {
    let text = "resource.a == 'x' && resource.b.matches('^a') && resource.c in many";
    let condition = compile(text).unwrap();
    let relaid =
        "(resource[\"a\"]==\"x\" // why\n && (resource.b.matches(r'^a') && resource.c in many))";
    assert_eq!(compile(relaid).unwrap(), condition);
    assert_eq!(condition.root().clone(), *condition.root());
    for (from, to) in [("'x'", "'y'"), ("^a", "^b"), ("many", "nets"), ("==", "!="), ("&&", "||")] {
        assert_ne!(compile(&text.replacen(from, to, 1)).unwrap(), condition, "{to}");
    }
}

#[test]
fn a_tree_changes_with_the_constants_that_it_reads() {
    let compile_with = |limit: f64| {
        let limits = Value::Map([("clerk", limit)].into_iter().collect());
        let constants = BTreeMap::from([("limits".to_owned(), Arc::new(limits))]);
        Compiler::new(&constants).compile("resource.n < limits.clerk").unwrap()
    };
    assert_eq!(compile_with(1.0), compile_with(1.0));
    assert_eq!(compile_with(f64::NAN), compile_with(f64::NAN));
    assert_ne!(compile_with(1.0), compile_with(2.0));
}
