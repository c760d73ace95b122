//! The reason in a refusal: from its challenge (RFC 6750 §3), else from its body (RFC 6749 §5.2).

use crate::core::http::Headers;
use crate::core::{json, www_authenticate};

/// `error` or `error_description`.
pub fn member(headers: &Headers, body: &[u8], name: &str) -> Option<String> {
    let mut challenges = www_authenticate::challenges(headers);
    challenges.sort_by_key(|challenge| challenge.is("Bearer"));
    let challenged = challenges.iter().find_map(|challenge| challenge.parameter(name));
    challenged
        .map(str::to_owned)
        .or_else(|| Some(json::string(&json::parse_object(body).ok()?, name)?.to_owned()))
}

/// The error and its description, which some servers put under another name.
pub fn reason(headers: &Headers, body: &[u8]) -> Option<String> {
    let description = ["error_description", "message", "detail"]
        .iter()
        .find_map(|name| member(headers, body, name));
    let parts = [member(headers, body, "error"), description].into_iter().flatten();
    Some(parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": "))
        .filter(|reason| !reason.is_empty())
}

/// What an error code means for the one who gets it.
pub fn meaning(error: &str) -> Option<&'static str> {
    Some(match error {
        crate::core::dpop::NONCE_ERROR => {
            "Send the request again with a new proof whose nonce is the DPoP-Nonce header of this response."
        }
        "invalid_dpop_proof" => "The proof was refused: `popkit dpop verify` shows why.",
        "invalid_token" => {
            "The token is expired, revoked, for another audience, or bound to another key."
        }
        "invalid_request" => "The request is malformed; some servers say this of a bad proof too.",
        "invalid_token_type" => {
            "The server does not issue pop tokens to this client, or not for this kind of key. Try the other --pop-draft, or --binding dpop."
        }
        "invalid_scope" | "insufficient_scope" => {
            "Check --scope against what the client is allowed and the resource needs."
        }
        "invalid_target" => {
            "Check --resource and --audience against the resources that the server knows."
        }
        "invalid_grant" => {
            "The code or refresh token is spent, expired, revoked, or bound to another key or client."
        }
        "unsupported_grant_type" => "The server does not offer this --grant.",
        _ => return None,
    })
}
