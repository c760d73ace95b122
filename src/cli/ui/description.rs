//! A look at something: the verdict and the fix first, and the decoded parts last.

use colored::Color;

use super::{Ui, report, wrap};
use crate::cli::Exit;
use crate::core::Result;
use crate::core::describe::{Description, Subject};
use crate::core::report::{Id, Report, Status};

/// Of a discovery. They would bury its checks, so they wait for `-v` or `--json`.
const WHOLE_DOCUMENTS: [&str; 3] = ["challenges", "resource_metadata", "issuer_metadata"];

pub fn print(ui: Ui, description: &Description) -> Result<Exit> {
    if ui.json {
        ui.print_json(&description.to_json())?;
    } else {
        // With much to show, the decoded parts would bury the findings.
        let is_brief = description.subject == Subject::Flow && !ui.verbose;
        let mut all: Vec<&Description> =
            std::iter::once(description).chain(&description.others).collect();
        if description.subject != Subject::Flow {
            all.sort_by_key(|one| one.report.worst().min(Status::Pass));
        }

        let rendered: Vec<String> = all.into_iter().map(|one| render(ui, one, is_brief)).collect();
        ui.print(&rendered.join("\n\n"))?;
    }
    Ok(Exit::verdict(!description.has_failure()))
}

fn render(ui: Ui, description: &Description, is_brief: bool) -> String {
    let mut top = headline(ui, description);
    if let Some(found) = &description.found {
        top = format!("{top}\n{}", wrap(found, 0));
    }

    let report = &description.report;
    let mut facts = report.facts.clone();
    // The check on the answer has said these.
    let is_refusal = matches!(description.subject, Subject::Refusal | Subject::Challenge);
    if is_brief || is_refusal && report.check(Id::Answer).is_some_and(|check| check.hint.is_some())
    {
        facts.clear();
    }

    if description.subject == Subject::Discovery && !ui.verbose {
        facts.retain(|name, _| !WHOLE_DOCUMENTS.contains(&name.as_str()));
    }

    let checks = if is_brief && description.subject != Subject::Flow {
        report::findings(ui, report)
    } else {
        report::folded_checks(ui, report)
    };
    let parts = [top, checks, report::facts(&facts)].map(|part| part.trim_matches('\n').to_owned());
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
}

fn headline(ui: Ui, Description { subject, report, .. }: &Description) -> String {
    let (color, verdict) = match (report.worst(), subject) {
        (Status::Fail, _) => {
            (Color::Red, format!(": fails at {}", report::named(report, Status::Fail)))
        }
        (_, Subject::Refusal | Subject::Challenge) => (Color::Cyan, String::new()),
        (Status::Warn, _) => (Color::Yellow, format!(": {}", warnings(report))),
        (_, Subject::Key) => (Color::Cyan, String::new()),
        (_, Subject::Discovery | Subject::IssuerMetadata | Subject::ResourceMetadata) => {
            (Color::Cyan, ": no fault found".into())
        }
        (_, Subject::Proof | Subject::Flow) => {
            (Color::Cyan, ": no fault found; decoded, NOT verified".into())
        }
        _ => (Color::Cyan, ": decoded, NOT verified".into()),
    };
    ui.stdout_palette().paint(&wrap(&format!("{subject}{verdict}"), 0), color)
}

/// A refusal alone is no fault of what was sent.
fn warnings(report: &Report) -> String {
    let named = report::named(report, Status::Warn);
    if report.with_status(Status::Warn).all(|check| check.id == Id::Answer) {
        return format!("see the server's {named}");
    }
    format!("a warning on {named}")
}
