//! A web server that asks Veto about every request, and fails closed.
//! With `policies/quickstart` served: `cargo run --example middleware [127.0.0.1:9191 [PORT]]`

use std::convert::Infallible;
use std::time::Duration;

use http::{Request, Response, StatusCode};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tonic::transport::{Channel, Endpoint};
use veto::proto::v1::AuthorizeRequest;
use veto::proto::v1::authorization_service_client::AuthorizationServiceClient;

/// Only an explicit allow reaches the app: an error or a timeout is no answer, and so no access.
async fn guard(
    mut veto: AuthorizationServiceClient<Channel>,
    request: Request<Incoming>,
) -> Result<Response<String>, Infallible> {
    // A stand-in for your own authentication. Never take the subject from the client's word.
    let user =
        request.headers().get("x-user").and_then(|user| user.to_str().ok()).unwrap_or_default();
    let question = veto::Request::new(
        user,
        request.method().as_str(),
        veto::Entity::typed("path", request.uri().path()),
    );
    let (status, body) = match veto
        .authorize(AuthorizeRequest::from(question))
        .await
        .map(tonic::Response::into_inner)
    {
        Ok(answer) if answer.allowed => (StatusCode::OK, "hello from the app".to_owned()),
        Ok(answer) => (StatusCode::FORBIDDEN, answer.reason),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "authorization is unavailable".to_owned()),
    };
    let mut response = Response::new(body);
    *response.status_mut() = status;
    Ok(response)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument =
        |position, default: &str| std::env::args().nth(position).unwrap_or(default.to_owned());
    let endpoint = Endpoint::from_shared(format!("http://{}", argument(1, "127.0.0.1:9191")))?;
    let veto =
        AuthorizationServiceClient::new(endpoint.timeout(Duration::from_secs(1)).connect_lazy());
    let listener =
        tokio::net::TcpListener::bind(format!("127.0.0.1:{}", argument(2, "8080"))).await?;
    println!("listening on {}", listener.local_addr()?);
    loop {
        let ((stream, _), veto) = (listener.accept().await?, veto.clone());
        tokio::spawn(http1::Builder::new().serve_connection(
            TokioIo::new(stream),
            service_fn(move |request| guard(veto.clone(), request)),
        ));
    }
}
