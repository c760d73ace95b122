//! The server's public documents.

use serde_json::json;

use super::Server;
use super::response::{Answer, Response};
use super::token::GRANTS;
use crate::core::http::Request;
use crate::core::jose::Alg;

impl Server {
    /// RFC 8414 §2.
    pub(super) fn metadata(&self, _: &Request) -> Answer {
        let at = |path: &str| format!("{}/{path}", self.issuer);
        let metadata = json!({
            "issuer": self.issuer,
            "authorization_endpoint": at("authorize"),
            "pushed_authorization_request_endpoint": at("par"),
            "device_authorization_endpoint": at("device_authorization"),
            "token_endpoint": at("token"),
            "introspection_endpoint": at("introspect"),
            "revocation_endpoint": at("revoke"),
            "jwks_uri": at("jwks"),
            "response_types_supported": ["code"],
            "grant_types_supported": GRANTS.map(|grant| grant.wire_name()),
            "code_challenge_methods_supported": ["S256"],
            "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "none"],
            "dpop_signing_alg_values_supported": Alg::asymmetric().collect::<Vec<_>>(),
            "authorization_response_iss_parameter_supported": true,
            "request_parameter_supported": false,
            "x-popkit": "A development server that approves everybody. Never put it in front of anything real.",
        });
        Ok(Response::json(200, &metadata))
    }

    pub(super) fn jwks(&self, _: &Request) -> Answer {
        Ok(Response::json(
            200,
            &json!({ "keys": [self.signing_key.key().to_public()?.labelled("use", "sig").to_jwk()] }),
        ))
    }
}
