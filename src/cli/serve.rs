//! `popkit serve`.

use std::net::Ipv4Addr;

use clap::Args;

use super::flags::by;
use super::{Context, Exit, Result};
use crate::core::{limits, time};
use crate::server::{
    self, CLIENT_ID, CLIENT_SECRET, Listener, PUBLIC_CLIENT_ID, RESOURCE_PATH, Settings,
};
use crate::store::replay::{self, MemoryStore};

const USUAL_PORT: u16 = 9449;

#[derive(Args)]
#[command(after_help = examples!("popkit serve --port 0 --require-nonce"))]
pub struct Serve {
    /// The port on 127.0.0.1; 0 takes a free one [default: 9449 if it is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Demand a nonce in every proof and signed request
    #[arg(long)]
    require_nonce: bool,
    /// The lifetime of access tokens
    #[arg(long, value_name = "DURATION", default_value = "10m", value_parser = by(time::parse_duration))]
    ttl: i64,
    /// Keep seen proofs in a SQLite file or at redis://HOST [default: in memory]
    #[arg(long, value_name = "STORE")]
    replay_store: Option<String>,
}

impl Serve {
    pub fn run(self, context: &Context) -> Result {
        let bind = |port: u16| Listener::bind(Ipv4Addr::LOCALHOST.into(), port);
        let listener = self.port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind)?;
        let (ui, issuer) = (context.ui, listener.origin());
        let replays = self.replay_store.as_deref().map(replay::at).transpose()?;
        let settings = Settings {
            requires_nonce: self.require_nonce,
            ttl: self.ttl,
            clock: context.clock,
            replays: replays
                .unwrap_or_else(|| Box::new(MemoryStore::holding(limits::SERVE_PROOFS))),
            log: Box::new(ui.background_log()),
        };
        let running = server::start(listener, settings)?;
        ui.print(&format!("READY {issuer}"))?;
        ui.note("This server is for development only: it approves everybody.");
        ui.note(&format!("Clients: {CLIENT_ID} with the secret {CLIENT_SECRET}, and {PUBLIC_CLIENT_ID} with none."));
        ui.note(&format!("Protected resource: {issuer}{RESOURCE_PATH}"));
        running.wait();
        Ok(Exit::Success)
    }
}
