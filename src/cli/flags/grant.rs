//! The grant, and the access that it asks for.

use std::path::{Path, PathBuf};

use clap::Args;

use super::secrets::{read_secret, read_token};
use super::{by, named, pair};
use crate::cli::Result;
use crate::client::grant::{Grant, TypedToken};
use crate::core::oauth::{Access, GrantKind};
use crate::core::{Error, Secret};
use crate::input::token::TokenInput;
use crate::input::{prompt, source, text};

#[derive(Args)]
#[command(next_help_heading = "Access")]
pub struct AccessFlags {
    /// The scope to ask for; repeatable
    #[arg(long)]
    scope: Vec<String>,
    /// A resource that the token is for (RFC 8707); repeatable
    #[arg(long, value_name = "URI")]
    resource: Vec<String>,
    /// An audience that the token is for; repeatable
    #[arg(long, visible_alias = "aud")]
    audience: Vec<String>,
    /// Rich authorization details (RFC 9396): a JSON array, or @FILE
    #[arg(long, value_name = "JSON")]
    authorization_details: Option<String>,
    /// Any other request parameter; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = by(pair))]
    param: Vec<(String, String)>,
}

#[derive(Args)]
#[command(next_help_heading = "Grant")]
pub struct GrantFlags {
    /// The grant [default: client-credentials, or the one that its flags imply]
    #[arg(long, value_parser = named::<GrantKind>())]
    grant: Option<GrantKind>,
    /// Where the browser is sent back to [default: http://127.0.0.1:<free port>/callback]
    #[arg(long, value_name = "URI")]
    pub redirect_uri: Option<String>,
    /// Exchange this authorization code, without a browser
    #[arg(long, allow_hyphen_values = true)]
    code: Option<String>,
    /// The PKCE verifier that goes with --code
    #[arg(long, value_name = "VERIFIER", allow_hyphen_values = true, requires = "code")]
    code_verifier: Option<String>,
    /// The refresh token
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    refresh_token: Option<String>,
    /// Read the refresh token, or a token response that has one, from FILE
    #[arg(long, value_name = "FILE", conflicts_with = "refresh_token")]
    refresh_token_file: Option<PathBuf>,
    /// The token to exchange (RFC 8693)
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    subject_token: Option<String>,
    /// Read the token to exchange from FILE
    #[arg(long, value_name = "FILE", conflicts_with = "subject_token")]
    subject_token_file: Option<PathBuf>,
    /// Its type: a URI, or a short name such as jwt or id_token
    #[arg(long, value_name = "TYPE", default_value = "access_token")]
    subject_token_type: String,
    /// The token of the party that acts for the subject
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    actor_token: Option<String>,
    /// Read the actor's token from FILE
    #[arg(long, value_name = "FILE", conflicts_with = "actor_token")]
    actor_token_file: Option<PathBuf>,
    /// The type of the actor's token
    #[arg(long, value_name = "TYPE", default_value = "access_token")]
    actor_token_type: String,
    /// The type of token to get in exchange
    #[arg(long, value_name = "TYPE")]
    requested_token_type: Option<String>,
    /// The JWT for the jwt-bearer grant (RFC 7523)
    #[arg(long, value_name = "JWT")]
    assertion: Option<String>,
    /// Read that JWT from FILE
    #[arg(long, value_name = "FILE", conflicts_with = "assertion")]
    assertion_file: Option<PathBuf>,
    /// The user for the password grant
    #[arg(long, value_name = "NAME")]
    username: Option<String>,
    /// That user's password [env: POPKIT_USER_PASSWORD]
    #[arg(long, alias = "password", value_name = "PASSWORD", allow_hyphen_values = true)]
    user_password: Option<String>,
    /// Read that user's password from FILE
    #[arg(long, value_name = "FILE", conflicts_with = "user_password")]
    user_password_file: Option<PathBuf>,
}

/// A grant in hand, or the flow that will bring one.
pub enum Plan {
    Ready(Grant),
    CodeFlow,
    DeviceFlow,
}

impl AccessFlags {
    pub fn resolve(&self) -> Result<Access> {
        Ok(Access {
            scope: (!self.scope.is_empty()).then(|| self.scope.join(" ")),
            resources: self.resource.clone(),
            audiences: self.audience.clone(),
            authorization_details: self
                .authorization_details
                .as_deref()
                .map(details)
                .transpose()?,
            parameters: self.param.clone(),
        })
    }
}

impl GrantFlags {
    pub fn resolve(&self) -> Result<Plan> {
        let kind = self.kind()?;
        let needs = |flag: &str| Error::usage(format!("--grant {kind} needs {flag}"));
        let token = |flag: &str,
                     literal: &Option<String>,
                     file: &Option<PathBuf>|
         -> Result<Option<Secret>> {
            Ok(read_token(flag, literal, file)?
                .map(|input| input.access_token().map(Secret::from))
                .transpose()?)
        };
        let typed = |token: Secret, token_type: &String| TypedToken {
            token,
            token_type: token_type.clone(),
        };
        Ok(Plan::Ready(match (kind, &self.code) {
            (GrantKind::AuthorizationCode, None) => return Ok(Plan::CodeFlow),
            (GrantKind::Device, _) => return Ok(Plan::DeviceFlow),
            (GrantKind::ClientCredentials, _) => Grant::ClientCredentials,
            (GrantKind::AuthorizationCode, Some(code)) => Grant::Code {
                code: code.as_str().into(),
                redirect_uri: self.redirect_uri.clone(),
                verifier: self.code_verifier.clone().map(Secret::from),
            },
            (GrantKind::Refresh, _) => Grant::Refresh(
                match read_token("--refresh-token", &self.refresh_token, &self.refresh_token_file)?
                {
                    Some(TokenInput::Response(response)) => response
                        .refresh_token()
                        .ok_or_else(|| needs("a response that has a refresh_token"))?
                        .into(),
                    other => other.ok_or_else(|| needs("--refresh-token"))?.access_token()?.into(),
                },
            ),
            (GrantKind::TokenExchange, _) => Grant::TokenExchange {
                subject: typed(
                    token("--subject-token", &self.subject_token, &self.subject_token_file)?
                        .ok_or_else(|| needs("--subject-token"))?,
                    &self.subject_token_type,
                ),
                actor: token("--actor-token", &self.actor_token, &self.actor_token_file)?
                    .map(|actor| typed(actor, &self.actor_token_type)),
                requested_type: self.requested_token_type.clone(),
            },
            (GrantKind::JwtBearer, _) => Grant::JwtBearer(
                token("--assertion", &self.assertion, &self.assertion_file)?
                    .ok_or_else(|| needs("--assertion"))?,
            ),
            (GrantKind::Password, _) => {
                let username = self.username.clone().ok_or_else(|| needs("--username"))?;
                let password = read_secret(
                    &self.user_password,
                    &self.user_password_file,
                    "POPKIT_USER_PASSWORD",
                )?;
                let ask = || {
                    prompt::secret(
                        &format!("password of {username}"),
                        "Give it with --user-password-file FILE.",
                    )
                };
                Grant::Password { password: password.map_or_else(ask, Ok)?, username }
            }
        }))
    }

    /// Flags of another grant are refused rather than dropped.
    fn kind(&self) -> Result<GrantKind> {
        let implied = [
            (GrantKind::AuthorizationCode, self.code.is_some() || self.redirect_uri.is_some()),
            (GrantKind::Refresh, self.refresh_token.is_some() || self.refresh_token_file.is_some()),
            (
                GrantKind::TokenExchange,
                self.subject_token.is_some() || self.subject_token_file.is_some(),
            ),
            (GrantKind::JwtBearer, self.assertion.is_some() || self.assertion_file.is_some()),
            (GrantKind::Password, self.username.is_some()),
        ];
        let mut implied =
            implied.into_iter().filter_map(|(kind, is_implied)| is_implied.then_some(kind));
        let kind = self.grant.or_else(|| implied.next()).unwrap_or(GrantKind::ClientCredentials);
        match implied.find(|other| *other != kind) {
            Some(other) => Err(Error::usage(format!(
                "the grant is {kind}, but flags of the {other} grant are given"
            ))
            .into()),
            None => Ok(kind),
        }
    }
}

impl Plan {
    pub fn kind(&self) -> GrantKind {
        match self {
            Self::Ready(grant) => grant.kind(),
            Self::CodeFlow => GrantKind::AuthorizationCode,
            Self::DeviceFlow => GrantKind::Device,
        }
    }
}

fn details(argument: &str) -> Result<String> {
    let text = match argument.strip_prefix('@') {
        Some(path) => text::decode(source::read(Path::new(path))?.expose())?,
        None => argument.into(),
    };
    let details: Vec<serde_json::Value> = serde_json::from_str(text.expose()).map_err(|error| {
        Error::usage(format!("--authorization-details is not a JSON array (RFC 9396 §2): {error}"))
    })?;
    Ok(serde_json::Value::from(details).to_string())
}
