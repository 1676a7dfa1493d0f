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
        assert!(context.evaluate(&engine.policy.rules[0], &mut budget, &mut Vec::new()).is_err());
    }
}
