//! Explains a thumbprint that is not the one of a key, by redoing it the wrong ways.

use crate::core::encoding::{from_any_b64, from_hex, sha256};
use crate::core::json::{self, Object};
use crate::core::key::thumbprint::{self, Hash};
use crate::core::key::{Key, PublicKey, der};
use crate::core::report::Check;
use crate::core::{Named, cause};

/// `written` is the key's JWK as its sender wrote it, and `whose` is like "the proof's key".
pub fn explain(
    id: &'static str,
    jkt: &str,
    key: &PublicKey,
    written: Option<&Object>,
    whose: &str,
) -> Check {
    let correct = key.jkt();
    if written.is_some_and(|jwk| thumbprint::as_written(jwk, key) == jkt) {
        return Check::fail(
            id,
            format!("the token's jkt was computed from a JWK of {whose} that is not canonical"),
        )
        .values(correct, jkt)
        .cause(cause::JWK_NOT_CANONICAL)
        .spec("RFC 7638 §3.3");
    }
    match wrong_method(jkt, key, written) {
        Some(method) => Check::fail(id, format!("the jkt belongs to {whose}, but is {method}"))
            .values(correct, jkt)
            .cause(cause::JKT_WRONG_METHOD)
            .spec("RFC 9449 §6.1"),
        None => other_key(id, jkt, &correct, whose),
    }
}

pub fn other_key(id: &'static str, bound: &str, actual: &str, whose: &str) -> Check {
    Check::fail(id, format!("the token is bound to another key than {whose}"))
        .values(bound, actual)
        .hint("Use the key that the token was requested with, or get a new token for this key.")
}

fn wrong_method(jkt: &str, key: &PublicKey, written: Option<&Object>) -> Option<String> {
    let input = key.thumbprint_input();
    let bare = jkt.rsplit_once("jwk-thumbprint:sha-256:").map(|(_, hash)| hash);
    if bare == Some(&key.jkt()) {
        return Some("its thumbprint URI instead of the bare thumbprint".into());
    }
    let readings = [
        (from_hex(&jkt.replace(':', "")), "in hex"),
        (from_any_b64(jkt), "in padded or standard base64"),
    ];
    let spelling = |hash: &[u8]| {
        readings.iter().find(|(bytes, _)| bytes.as_deref() == Some(hash)).map(|(_, how)| *how)
    };
    if let Some(how) = spelling(&sha256(&input)) {
        return Some(format!("the right hash {how}"));
    }
    if let Some(hash) =
        Hash::ALL.iter().find(|hash| spelling(&hash.digest(input.as_bytes())).is_some())
    {
        return Some(format!("a {hash} thumbprint"));
    }
    wrong_inputs(key, written)
        .into_iter()
        .find(|(bytes, _)| spelling(&sha256(bytes)).is_some())
        .map(|(_, what)| format!("a hash of {what}"))
}

fn wrong_inputs(key: &PublicKey, written: Option<&Object>) -> Vec<(Vec<u8>, &'static str)> {
    let mut inputs = vec![
        (key.point(), "the raw public key"),
        (format!("{}\n", key.thumbprint_input()).into(), "the right text with a newline"),
    ];
    if let Ok(spki) = der::encode(&Key::from(key.clone())) {
        inputs.push((spki.expose().to_vec(), "the DER key"));
        inputs.push((der::pem("PUBLIC KEY", spki.expose()).expose().to_vec(), "the PEM key"));
    }
    for jwk in written.into_iter().cloned().chain([key.to_jwk()]) {
        let mut sorted = jwk.clone();
        sorted.sort_keys();
        for jwk in [jwk, sorted] {
            let compact = json::to_string(&jwk);
            // Python's json.dumps puts a space after each separator.
            let spaced = compact.replace("\":", "\": ").replace(",\"", ", \"");
            let pretty = serde_json::to_string_pretty(&jwk).unwrap_or_default();
            inputs.extend(
                [compact, spaced, pretty]
                    .map(|text| (text.into_bytes(), "the whole JWK as it is written")),
            );
        }
    }
    inputs
}
