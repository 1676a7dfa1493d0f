//! A check, a batch, and loading only the attributes that a decision needs.
//! With `policies/quickstart` served: `cargo run --example client [127.0.0.1:9191 | unix:PATH]`

use veto::proto::v1::authorization_service_client::AuthorizationServiceClient;
use veto::proto::v1::{AuthorizeBatchRequest, AuthorizeRequest};
use veto::{Entity, Request};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:9191".to_owned());
    let url = if address.starts_with("unix:") { address } else { format!("http://{address}") };
    let mut veto = AuthorizationServiceClient::connect(url).await?;
    let ask = |subject: &str, action: &str, resource: Entity| {
        AuthorizeRequest::from(Request::new(subject, action, resource))
    };
    let plan = Entity::typed("document", "plan");

    let answer = veto.authorize(ask("bob", "read", plan.clone())).await?.into_inner();
    println!("check: {}", answer.allowed);

    let requests = ["alice", "mallory"].map(|subject| ask(subject, "read", plan.clone())).into();
    let answers =
        veto.authorize_batch(AuthorizeBatchRequest { requests }).await?.into_inner().responses;
    println!(
        "batch: {}",
        answers.iter().map(|answer| answer.allowed.to_string()).collect::<Vec<_>>().join(" ")
    );

    let mut answer = veto.authorize(ask("alice", "edit", plan.clone())).await?.into_inner();
    if answer.missing_attributes.iter().any(|name| name == "resource.owner") {
        println!("loading: resource.owner");
        let owner_from_the_database = "alice";
        answer = veto
            .authorize(ask("alice", "edit", plan.with_attribute("owner", owner_from_the_database)))
            .await?
            .into_inner();
    }
    println!("lazy: {}", answer.allowed);
    Ok(())
}
