//! `popkit token get`.

use clap::Args;

use crate::cli::flags::by;
use crate::cli::flags::keys::KeyFlags;
use crate::cli::flags::network::NetworkFlags;
use crate::cli::setup::account::Account;
use crate::cli::{Context, Exit, Result};
use crate::core::time;

#[derive(Args)]
#[command(after_help = examples!("popkit token get --profile demo --min-valid 5m"))]
pub struct Get {
    /// The profile, as saved by `token request --save`
    #[arg(long, value_name = "NAME")]
    profile: String,
    /// Renew the token unless it lasts this long
    #[arg(long, value_name = "DURATION", default_value = "30", value_parser = by(time::parse_duration))]
    min_valid: i64,
    #[command(flatten)]
    keys: KeyFlags,
    #[command(flatten)]
    network: NetworkFlags,
}

impl Get {
    pub fn run(self, context: &Context) -> Result {
        let keys = self.keys.open(context.ui);
        let mut account = Account::open(&self.profile, context, &keys, &self.network)?;
        let (was_renewed, now) = (account.make_last(self.min_valid)?, context.clock.now());
        let tokens = &account.profile.tokens;
        if let Some(expiry) =
            tokens.expires_at.filter(|expiry| was_renewed && *expiry < now + self.min_valid)
        {
            context.ui.warn(&format!(
                "even a new token lasts only {}, less than --min-valid {}.",
                time::span(expiry - now),
                time::span(self.min_valid)
            ));
        }
        match context.ui.json {
            true => context.ui.print_json(&serde_json::json!({ "access_token": account.token(), "token_type": tokens.response.token_type(), "expires_at": tokens.expires_at }))?,
            false => context.ui.print(account.token())?,
        }
        Ok(Exit::Success)
    }
}
