//! The table of faults against the verifier, the local server and servers that get it wrong.

use popkit::core::dpop::faults::{FAULTS, Outcome};
use popkit::core::report::Id;
use serde_json::{Value, json};

use crate::common::mock::{Mock, reply};
use crate::common::{DEMO_CLIENT, Run, Sandbox, merged, part, text};

fn case(run: &Run, id: &str) -> Value {
    run.json()["cases"].as_array().unwrap().iter().find(|case| case["id"] == id).unwrap().clone()
}

#[test]
fn the_verifier_fails_each_fault_at_its_check_and_nowhere_else() {
    let sandbox = Sandbox::new();
    let mut untried: Vec<&str> = FAULTS.iter().map(|fault| fault.id).collect();
    for alg in ["ES256", "PS256", "Ed25519", "ML-DSA-44"] {
        sandbox.ok(&format!("keygen --alg {alg} -o key.jwk --force"));
        let token = sandbox.ok("token mint --issuer-key key.jwk --iss as --aud rs --bind key.jwk");
        for fault in FAULTS {
            let craft = format!(
                "dpop craft --key key.jwk --url https://api.test/v1/items --token \
                     {token} --nonce n --format headers --fault {}",
                fault.id
            );
            let crafted = sandbox.run(&craft);
            if crafted.code == 2 {
                crafted.says("needs");
                continue;
            }
            untried.retain(|id| *id != fault.id);
            let request = format!("GET /v1/items HTTP/1.1\nHost: api.test\n{}", crafted.stdout);
            let verify = || {
                sandbox.pipe(
                    "dpop verify --request - --nonce n --replay-store seen.db --json",
                    &request,
                )
            };
            let run = if fault.check == Id::Replay {
                [verify(), verify()].into_iter().last().unwrap()
            } else {
                verify()
            };
            match (fault.expected, fault.id) {
                (Outcome::Accept, _) => run.fails_at(&[]),
                (_, "alg-mac-oct") => run.fails_at(&["alg", "jwk"]),
                (_, "two-values") => run.fails_at(&["headers", "format"]),
                _ => run.fails_at(&[fault.check.name()]),
            };
        }
    }
    assert_eq!(untried, [""; 0]);
}

#[test]
fn a_fault_changes_only_what_it_names() {
    let sandbox = Sandbox::with_key();
    let craft = |flags: &str| {
        sandbox.ok(&format!(
            "dpop craft --key key.jwk --url https://api.test/a --jti j --now 1000 {flags}"
        ))
    };
    let (valid, faulty) =
        (craft(""), craft("--fault htm-case --fault typ-wrong --omit iat --header-param x:=1"));
    assert_eq!(part(&faulty, 0), merged(&part(&valid, 0), json!({ "typ": "JWT", "x": 1 })));
    assert_eq!(part(&faulty, 1), merged(&part(&valid, 1), json!({ "htm": "get", "iat": null })));
    assert_ne!(part(&craft("--fault jwk-private"), 0)["jwk"]["d"], sandbox.json("key.jwk")["d"]);
    sandbox
        .run("dpop craft --key key.jwk --url https://api.test --fault two-headers")
        .exits(2)
        .says("--format headers");
    sandbox
        .run("dpop craft --key key.jwk --url https://api.test --fault nonsense")
        .exits(2)
        .says("--list");
}

#[test]
fn a_captured_proof_is_edited_and_signed_again() {
    let (sandbox, captured) = (Sandbox::with_key(), crate::proofs::DRAFT_PROOF);
    let edited = sandbox.ok(&format!("dpop craft --key key.jwk --from {captured} -X PUT"));
    assert_eq!(part(&edited, 1), merged(&part(captured, 1), json!({ "htm": "PUT" })));
    let fresh = sandbox.ok(&format!("dpop craft --key key.jwk --from {edited} --fresh"));
    sandbox
        .pipe("dpop verify -X PUT --url https://server.example.com/token --json", fresh)
        .fails_at(&[]);
}

#[test]
fn serve_passes_its_own_probes() {
    let sandbox = Sandbox::new();
    for flags in ["", "--require-nonce"] {
        let server = sandbox.serve(flags);
        sandbox.ok(&format!(
            "token request --issuer {} {DEMO_CLIENT} --save demo --force",
            server.url
        ));
        for probe in [
            format!("resource {}/resource/items --profile demo", server.url),
            format!("token --issuer {} {DEMO_CLIENT}", server.url),
        ] {
            let run = sandbox.run(&format!("dpop probe {probe} --strict --json"));
            assert!(run.exits(0).json()["cases"].as_array().unwrap().len() >= 60);
            assert_eq!(case(&run, "advertised-PS512")["observed"], "accept");
            assert!(!run.stderr.contains("warning"), "{}", run.stderr);
        }
    }
}

/// Refuses a request without credentials, and answers the others in order.
fn guarded(answers: &[String]) -> Mock {
    let (answers, served) = (answers.to_vec(), std::sync::atomic::AtomicUsize::new(0));
    Mock::new(move |request, _| match request.header("authorization") {
        None => reply(401, &[], ""),
        Some(_) => {
            let number = served.fetch_add(1, std::sync::atomic::Ordering::SeqCst);
            answers[number.min(answers.len() - 1)].clone()
        }
    })
}

#[test]
fn a_server_that_accepts_everything_fails_with_commands_that_hold_no_secret() {
    let (sandbox, server) = (Sandbox::with_key(), guarded(&[reply(200, &[], "")]));
    let run = sandbox.run(&format!(
        "dpop probe resource {}/a -k'{}' --token=sekret -H 'X-Api-Key: k3y' --json --junit out.xml",
        server.url.replace("//", "//u:passw0rd@"),
        sandbox.json("key.jwk")
    ));
    let (none, replay) = (
        case(run.exits(1).hides("sekret").hides("k3y").hides("passw0rd").hides("kty"), "alg-none"),
        case(&run, "replay"),
    );
    assert_eq!(
        (text(&none["status"]), text(&none["observed"]), text(&replay["status"])),
        ("fail", "accept", "warn")
    );
    let [key, token, header] = ["KEY", "TOKEN", "HEADER"].map(|name| {
        if cfg!(windows) { format!("$env:POPKIT_{name}") } else { format!("\"$POPKIT_{name}\"") }
    });
    let command = format!(
        "popkit dpop probe resource {}/a --key {key} --token {token} --header {header} \
         --case alg-none",
        server.url
    );
    assert_eq!(none["reproduce"], command);
    assert!(sandbox.read("out.xml").contains(r#"name="alg-none"><failure"#));
    assert!(
        server.seen().len() < 2 * FAULTS.len()
            && server.seen().iter().all(|request| request.second() == "/a")
    );
    let again = sandbox.run(&format!(
        "{} --json",
        &command["popkit ".len()..]
            .replace(&token, "sekret")
            .replace(&header, "'X-Api-Key: k3y'")
            .replace(&key, "key.jwk")
    ));
    assert_eq!(again.exits(1).json()["cases"].as_array().unwrap().len(), 3);
}

#[test]
fn a_server_that_refuses_everything_cannot_pass() {
    let sandbox = Sandbox::with_key();
    let probe = |server: &Mock| {
        sandbox.run(&format!("dpop probe resource {} --key key.jwk --token t --json", server.url))
    };
    let closed = Mock::replying(&[reply(401, &[], "")]);
    assert_eq!(case(probe(&closed).exits(1), "control-before")["status"], "fail");
    assert_eq!(closed.seen().len(), 2);
    let locked_out = probe(&guarded(&[reply(200, &[], ""), reply(401, &[], "")]));
    assert_eq!(case(locked_out.exits(1), "alg-none")["observed"], "inconclusive");
}

#[test]
fn rate_limits_are_inconclusive_crashes_fail_and_odd_statuses_warn() {
    let sandbox = Sandbox::with_key();
    for (status, observed, grade, exit) in [
        (429, "inconclusive", "skip", 3),
        (503, "inconclusive", "skip", 3),
        (500, "inconclusive", "fail", 1),
        (403, "refuse", "warn", 0),
    ] {
        let server = guarded(&[
            reply(200, &[], ""),
            reply(status, &["Retry-After: 0"], ""),
            reply(200, &[], ""),
        ]);
        let run = sandbox.run(&format!(
            "dpop probe resource {} --key key.jwk --token t --case alg-none --json",
            server.url
        ));
        let case = case(run.exits(exit), "alg-none");
        assert_eq!(
            (text(&case["observed"]), text(&case["status"]), &case["http_status"]),
            (observed, grade, &json!(status))
        );
    }
}

#[test]
fn a_probe_that_tested_nothing_does_not_pass() {
    let sandbox = Sandbox::with_key();
    for answer in ["<html>Sign in</html>", r#"{"access_token":"t","token_type":"Bearer"}"#] {
        let server = Mock::replying(&[reply(200, &[], answer)]);
        sandbox
            .run(&format!("dpop probe token --token-endpoint {} --client-id c", server.url))
            .exits(1)
            .says("nothing was tested");
    }
    let server = guarded(&[reply(200, &[], "")]);
    for (id, exit) in [("nonce-wrong", 3), ("advertised-ES384", 3), ("advertised-es256", 2)] {
        sandbox
            .run(&format!("dpop probe resource {} --key key.jwk --token t --case {id}", server.url))
            .exits(exit);
    }
}

#[test]
fn a_resource_that_is_open_to_all_is_not_probed() {
    let (sandbox, server) = (Sandbox::with_key(), Mock::replying(&[reply(200, &[], "")]));
    let run = sandbox.run(&format!("dpop probe resource {} --key key.jwk --token t", server.url));
    run.exits(2).says("without a token");
    assert_eq!(server.seen().len(), 1);
}

#[test]
fn the_report_leads_with_a_crash_and_names_a_quirk_once() {
    let (accepted, odd) = (reply(200, &[], ""), reply(403, &[], ""));
    let server = guarded(&[accepted.clone(), odd.clone(), odd, String::new(), accepted]);
    let cases = "--case alg-none --case iat-old --case iat-future";

    let line = format!("dpop probe resource {} --key key.jwk --token t {cases}", server.url);
    let run = Sandbox::with_key().run(&line);
    run.exits(1).says("the same for 1 more").says("pass control-before, control-after");
    assert!(run.stdout.starts_with("FAIL") && run.stdout.contains("crashed"), "{}", run.stdout);
    assert_eq!(run.stdout.matches("unusual").count(), 1);
}

#[test]
fn what_would_add_or_hide_a_fault_is_pointed_out() {
    let sandbox = Sandbox::with_key();
    let server = sandbox.serve("--require-nonce");
    let api = format!("{}/resource", server.url);
    sandbox.ok(&format!("login {api} {} --save me", crate::common::DEMO_CLIENT));
    sandbox.ok(&format!("call {api}"));

    let craft = format!("dpop craft --profile me --url {api}");
    sandbox.run(&craft).exits(0).says("asks for nonces");
    sandbox.run(&format!("{craft} --nonce n --claim a=b")).hides("nonces").hides("changed");
    sandbox.run(&format!("{craft} --fault iat-old --claim iat:=5")).says("changed the claim iat");
    sandbox.run(&format!("call {api} --token t")).exits(2).says("was requested with");
}
