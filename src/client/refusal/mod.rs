//! Turns a server's refusal into an error that gives its reason and the likely cause.

mod suggest;

use serde_json::json;

use super::auth::{ClientAuth, form_encode};
use super::call::redirect;
use super::message::{Body, Outgoing, Reply, SECRET_PARAMETERS, shown};
use super::session::{Answered, retry_after};
use crate::core::encoding::from_any_b64;
use crate::core::http::form_value;
use crate::core::secret::HIDDEN;
use crate::core::{Error, Secret, json, text};

/// Shorter secrets would match ordinary words of a message.
const SHORTEST_SECRET: usize = 6;

/// `auth` is given for a request to an authorization server.
pub fn explain(answered: &Answered, auth: Option<&ClientAuth>, now: i64) -> Error {
    let Answered { request, reply } = answered;
    let secrets = secrets(request);
    let scrub = |text: String| scrubbed(text, &secrets);
    let mut error = Error::refused("server_refused", scrub(describe(reply)));
    let suggestions = suggest::all(answered, auth, now);
    error.hint =
        Some(suggestions.iter().map(|suggestion| suggestion.text()).collect::<Vec<_>>().join("\n"))
            .filter(|hint| !hint.is_empty());
    error.server = Some(Box::new(json!({
        "status": reply.status,
        "error": reply.oauth("error").map(scrub),
        "error_description": reply.oauth("error_description").map(scrub),
        "causes": suggestions.iter().filter_map(|suggestion| suggestion.cause).collect::<Vec<_>>(),
    })));
    error
}

/// The OAuth error code behind an error from `explain`.
pub fn oauth_error(error: &Error) -> Option<&str> {
    error.server.as_ref()?.get("error")?.as_str()
}

/// What the server answered, in one sentence.
pub fn describe(reply: &Reply) -> String {
    let answered = format!("{} answered {}", shown(&reply.url), reply.status_text());
    let body = json::parse_object(reply.head()).unwrap_or_default();
    let description = reply.oauth("error_description").or_else(|| {
        ["message", "detail"].iter().find_map(|name| Some(json::string(&body, name)?.to_owned()))
    });
    let reason: Vec<String> = [reply.oauth("error"), description]
        .into_iter()
        .flatten()
        .filter(|part| !part.is_empty())
        .collect();
    match (redirect(reply), retry_after(reply), reply.describe_unusual_body()) {
        (Some(location), ..) => format!(
            "{answered}, a redirect to {} that is not followed",
            location.split('?').next().unwrap_or_default()
        ),
        (_, Some(seconds), _) => format!("{answered} and asks to wait {seconds} s"),
        _ if !reason.is_empty() => {
            format!("{answered}: {}", text::shorten(&reason.join(": "), 1500))
        }
        _ if reply.breakage().is_some() => format!("{answered}, and its body was cut off"),
        (.., Some(unusual)) => format!("{answered} with {unusual}"),
        _ => format!(
            "{answered}: {}",
            text::shorten(String::from_utf8_lossy(reply.head()).trim(), 300)
        ),
    }
}

/// The credentials of a request, which a careless server may repeat in its answer.
pub fn secrets(request: &Outgoing) -> Vec<Secret> {
    let credentials = request.headers.authorization();
    let basic = credentials
        .filter(|credentials| credentials.is("Basic"))
        .and_then(|basic| String::from_utf8(from_any_b64(basic.value)?).ok());
    let password =
        basic.as_ref().and_then(|basic| basic.split_once(':')).map_or("", |(_, password)| password);
    let decoded = form_value(format!("p={password}").as_bytes(), "p").unwrap_or_default();
    let mut secrets =
        vec![credentials.map_or("", |credentials| credentials.value), password, &decoded];
    if let Body::Form(form) = &request.body {
        secrets.extend(SECRET_PARAMETERS.iter().filter_map(|name| form.get(name)));
    }
    let long = secrets.into_iter().filter(|secret| secret.len() >= SHORTEST_SECRET);
    long.flat_map(|secret| [secret.into(), form_encode(secret).into()]).collect()
}

pub fn scrubbed(text: String, secrets: &[Secret]) -> String {
    secrets.iter().fold(text, |text, secret| text.replace(secret.expose(), HIDDEN))
}
