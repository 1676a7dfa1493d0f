use crate::base::budget::Budget;
use crate::engine::Engine;
use crate::engine::request::{Entity, Request};

#[test]
fn an_exception_that_runs_out_of_steps_is_an_error_and_no_match() {
    for exception in ["except_subjects: role:*x", "except_resources: '*c'"] {
        let rule = format!(
            "id: a, effect: allow, subjects: '*', actions: '*', resources: '*', {exception}"
        );
        let engine = Engine::from_yaml(&format!("version: 1\nrules: [{{{rule}}}]")).unwrap();
        let request = Request::new(Entity::from("ann").with_role("x"), "read", "doc");
        let now = jiff::Timestamp::UNIX_EPOCH;
        let context = engine.resolve(&request, now, &mut Budget::default()).unwrap();
        let mut budget = Budget::default();
        budget.spend(crate::base::limits::STEPS as usize - 1).unwrap();
        assert!(context.evaluate(&engine.policy().rules[0], &mut budget, &mut Vec::new()).is_err());
    }
}

#[test]
fn rules_and_facts_are_swapped_separately() {
    let engine = |role: &str, holder: &str| {
        let rule =
            format!("id: a, effect: allow, subjects: role:{role}, actions: read, resources: x");
        let text = format!("version: 1\nrules: [{{{rule}}}]\nsubjects: {{{holder}}}");
        Engine::from_yaml(&text).unwrap()
    };
    let first = engine("staff", "ann: {roles: staff}, bob: {roles: admin}");
    let second = engine("admin", "cy: {roles: staff}, di: {roles: admin}");
    let allowed = |rules: &Engine, facts: &Engine| {
        let mixed = Engine { rules: rules.rules.clone(), facts: facts.facts.clone() };
        let may_read = |id: &&str| mixed.decide(&Request::new(*id, "read", "x")).allowed();
        ["ann", "bob", "cy", "di"].into_iter().filter(may_read).collect::<Vec<_>>()
    };
    assert_eq!(allowed(&first, &first), ["ann"]);
    assert_eq!(allowed(&second, &first), ["bob"]);
    assert_eq!(allowed(&first, &second), ["cy"]);
}
