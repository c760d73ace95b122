//! How servers are reached.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context as _;
use clap::Args;

use super::keys::{Keys, Rank};
use crate::cli::ui::trace::Trace;
use crate::cli::{Context, Result};
use crate::client::session::Session;
use crate::client::tls::{Identity, ServerTrust};
use crate::client::transport::{Network, Transport};
use crate::core::jose::SigningKey;
use crate::core::key::Key;
use crate::core::key::set::Job;
use crate::core::{self, Error, time};
use crate::input::{key, source};
use crate::store::profile::NetworkSettings;

#[derive(Args)]
#[command(next_help_heading = "Network")]
pub struct NetworkFlags {
    /// Trust the certificates in FILE in place of the system's
    #[arg(long, value_name = "FILE")]
    cacert: Option<PathBuf>,
    /// Do not check the server's certificate
    #[arg(long)]
    insecure: bool,
    /// The client certificate, for mutual TLS or to hold against a token
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    /// The key of --cert [default: in the same file]
    #[arg(long, value_name = "KEY", requires = "cert", allow_hyphen_values = true)]
    cert_key: Option<String>,
    /// Allow plain HTTP to other machines
    #[arg(long)]
    allow_http: bool,
    /// Use this proxy; '' for none [env: HTTPS_PROXY, HTTP_PROXY, NO_PROXY]
    #[arg(long, value_name = "URL")]
    proxy: Option<String>,
    /// Give up on a server that is silent for this long
    #[arg(long, value_name = "DURATION", default_value = "30", value_parser = super::by(parse_timeout))]
    timeout: Duration,
}

impl NetworkFlags {
    /// The flags laid over a profile's settings. `--insecure` and `--proxy` are never kept.
    pub fn settings(&self, keys: &Keys, base: NetworkSettings) -> Result<NetworkSettings> {
        let absolute = |path: &PathBuf| std::path::absolute(path).unwrap_or_else(|_| path.clone());
        let mut settings = NetworkSettings {
            cacert: self.cacert.as_ref().map(absolute).or(base.cacert),
            allow_http: self.allow_http || base.allow_http,
            ..base
        };
        if let Some(cert) = &self.cert {
            let (flag, argument) = self.cert_key.clone().map_or(
                ("--cert (without --cert-key)", cert.to_string_lossy().into_owned()),
                |key| ("--cert-key", key),
            );
            (settings.cert, settings.cert_key) = (
                Some(absolute(cert)),
                Some(keys.storable(flag, &argument, Job::Sign, Rank::Other)?),
            );
        }
        Ok(settings)
    }

    pub fn session(
        &self,
        context: &Context,
        keys: &Keys,
        settings: &NetworkSettings,
    ) -> Result<Session> {
        let trust = match &settings.cacert {
            _ if self.insecure => {
                context.ui.warn("--insecure: the server's certificate is not checked.");
                ServerTrust::Anyone
            }
            Some(path) => ServerTrust::Only(certificates("--cacert", path)?),
            None => ServerTrust::System,
        };
        let identity = match settings.cert.as_ref().zip(settings.cert_key.as_ref()) {
            Some((path, key)) => Some(Identity::new(
                certificates("--cert", path)?,
                SigningKey::choose(keys.stored_signer(key)?, None, None)?,
            )?),
            None => None,
        };
        let network = Network {
            trust,
            identity,
            allow_http: settings.allow_http,
            proxy: self.proxy.clone(),
            timeout: self.timeout,
        };
        Ok(Session::new(Transport::new(network, Box::new(Trace::new(context.ui))), context.clock))
    }

    /// For public documents. A `--cert` without `--cert-key` is there to be compared, not shown.
    pub fn document_session(&self, context: &Context, keys: &Keys) -> Result<Session> {
        let settings = match self.cert_key {
            Some(_) => self.settings(keys, NetworkSettings::default())?,
            None => NetworkSettings {
                cacert: self.cacert.clone(),
                allow_http: self.allow_http,
                ..NetworkSettings::default()
            },
        };
        self.session(context, keys, &settings)
    }

    pub fn certificate(&self) -> Result<Option<Key>> {
        let leaf = |path: &PathBuf| {
            Ok(core::key::der::decode(&certificates("--cert", path)?[0]).context("--cert")?.0)
        };
        self.cert.as_ref().map(leaf).transpose()
    }
}

fn certificates(flag: &str, path: &Path) -> Result<Vec<Vec<u8>>> {
    let bytes = source::read(path).context(flag.to_owned())?;
    key::certificates(bytes.expose()).with_context(|| format!("{flag} {}", path.display()))
}

/// A duration that may have a fraction.
fn parse_timeout(text: &str) -> core::Result<Duration> {
    const DAY: f64 = 86_400.0;
    let seconds = text
        .parse::<f64>()
        .or_else(|_| time::parse_duration(text).map(|seconds| seconds as f64))?;
    match seconds > 0.0 && seconds <= 365.0 * DAY {
        true => Ok(Duration::from_secs_f64(seconds)),
        false => Err(Error::usage("expected more than 0 seconds and at most a year")),
    }
}
