//! Requests to Eurostat's interface, with its queue and its faults.

use super::Service;
use anyhow::{Result, anyhow};

/// How often a request is tried, and how often a queued one is asked after.
const TRIES: usize = 4;
const POLLS: usize = 360;
const MAX_BYTES: u64 = 1 << 30;

enum Failure {
    /// Another try may succeed.
    Passing(anyhow::Error),
    /// The service has said no.
    Final(anyhow::Error),
}

/// The text of the first XML element of this name, whatever its prefix.
fn element(reply: &[u8], name: &str) -> Option<String> {
    let document = roxmltree::Document::parse(std::str::from_utf8(reply).ok()?.trim_start()).ok()?;
    let mut named = document.descendants().filter(|node| node.tag_name().name() == name);
    named.find_map(|node| Some(node.text()?.trim().to_string()).filter(|text| !text.is_empty()))
}

pub(super) struct Client<'a> {
    service: &'a Service,
    agent: ureq::Agent,
}

impl<'a> Client<'a> {
    pub fn new(service: &'a Service) -> Self {
        #[expect(deprecated, reason = "it lacks post-quantum ciphers, which public statistics do not need")]
        let provider = rustls::crypto::ring::default_provider();
        // This fails only if it has been done before.
        drop(provider.install_default());
        let mut config =
            ureq::Agent::config_builder().http_status_as_error(false).timeout_global(Some(service.timeout));
        if service.eurostat_url.contains("://127.0.0.1") {
            config = config.proxy(None);
        }
        Self { service, agent: config.build().into() }
    }

    fn get(&self, url: &str) -> Result<Vec<u8>, Failure> {
        let passing = |error: ureq::Error| Failure::Passing(error.into());
        let mut response = self.agent.get(url).call().map_err(passing)?;
        let status = response.status().as_u16();
        let body = response.body_mut().with_config().limit(MAX_BYTES).read_to_vec().map_err(passing)?;
        let fault = element(&body, "faultstring");
        let complaint = || anyhow!("the service answered {status}: {}", fault.as_deref().unwrap_or("no reason given"));
        match status {
            200..300 if fault.is_none() => Ok(body),
            408 | 429 | 500.. => Err(Failure::Passing(complaint())),
            413 => Err(Failure::Final(complaint().context("the table is too large for one request"))),
            _ => Err(Failure::Final(complaint())),
        }
    }

    /// Waits until a queued request has been worked off.
    fn collect(&self, id: &str) -> Result<Vec<u8>, Failure> {
        let base = format!("{}/1.0/async", self.service.eurostat_url);
        for _ in 0..POLLS {
            match element(&self.get(&format!("{base}/status/{id}"))?, "status").as_deref() {
                Some("AVAILABLE") => return self.get(&format!("{base}/data/{id}")),
                Some("SUBMITTED" | "PROCESSING") => std::thread::sleep(self.service.pause),
                Some("ERROR") => return Err(Failure::Final(anyhow!("the queued request {id} ended with ERROR"))),
                other => {
                    return Err(Failure::Passing(anyhow!("the queued request {id} is {}", other.unwrap_or("lost"))));
                }
            }
        }
        Err(Failure::Final(anyhow!("the request {id} is still queued")))
    }

    fn try_once(&self, url: &str, is_whole: &impl Fn(&[u8]) -> Result<()>) -> Result<Vec<u8>, Failure> {
        let mut body = self.get(url)?;
        if let Some(id) = element(&body, "id") {
            eprintln!("  queued as {id}");
            body = self.collect(&id)?;
        }
        is_whole(&body).map_err(|error| Failure::Passing(error.context("the reply is broken")))?;
        Ok(body)
    }

    /// The file at an address. `is_whole` rejects a reply that was cut short, or is something else.
    pub fn fetch(&self, url: &str, is_whole: impl Fn(&[u8]) -> Result<()>) -> Result<Vec<u8>> {
        let mut tries = 1;
        loop {
            match self.try_once(url, &is_whole) {
                Ok(body) => return Ok(body),
                Err(Failure::Passing(error)) if tries < TRIES => eprintln!("  {error:#}; trying again"),
                Err(Failure::Passing(error) | Failure::Final(error)) => return Err(error),
            }
            tries += 1;
            std::thread::sleep(self.service.pause);
        }
    }
}
