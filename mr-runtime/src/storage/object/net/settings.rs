//! AWS's settings, from its variables and from the profile in its two files.

use std::collections::BTreeMap;
use std::io;

use super::profile::{Profile, refusal};
use crate::base::credentials::Credentials;
use crate::base::environment::{is_worker_process, variable};

const KEY: &str = "AWS_ACCESS_KEY_ID";
const SECRET: &str = "AWS_SECRET_ACCESS_KEY";
const TOKEN: &str = "AWS_SESSION_TOKEN";
const REGION: &str = "AWS_REGION";
const CERTIFICATES: &str = "AWS_CA_BUNDLE";
const ENDPOINT: &str = "AWS_ENDPOINT_URL";
const IGNORES_ENDPOINT: &str = "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS";

/// The settings by the names of their variables. This type has no `Debug`, since it holds the keys.
pub(super) struct Settings(pub(super) BTreeMap<String, String>);

impl Settings {
    pub(super) fn read() -> io::Result<Self> {
        let text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            name.into_string().ok().zip(value.into_string().ok())
        };
        let variables = std::env::vars_os().filter_map(text);
        let mut settings =
            Self(variables.filter(|(name, value)| name.starts_with("AWS_") && !value.is_empty()).collect());
        settings.rename("AWS_ENDPOINT_URL_S3", ENDPOINT, true);
        settings.rename("AWS_ENDPOINT", ENDPOINT, false);
        settings.rename("AWS_DEFAULT_REGION", REGION, false);
        settings.rename("AWS_DEFAULT_PROFILE", "AWS_PROFILE", false);
        settings.add_profile()?;
        match Credentials::chosen() {
            Credentials::Keys => settings.check_keys()?,
            _ => settings.0.retain(|name, _| ![KEY, SECRET, TOKEN].contains(&&**name)),
        }
        settings.check_endpoint().map(|()| settings)
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub(super) fn region(&self) -> &str {
        self.get(REGION).unwrap_or("us-east-1")
    }

    /// The variables with which a worker reaches the same store, without this machine's files.
    pub(super) fn for_workers(self) -> Vec<(String, String)> {
        // These name files or addresses of this machine. A worker with a role has its own.
        let is_local = |name: &str| {
            name.ends_with("_FILE")
                || name.starts_with("AWS_CONTAINER_")
                || ["AWS_PROFILE", CERTIFICATES].contains(&name)
        };
        self.0.into_iter().filter(|(name, _)| !is_local(name)).collect()
    }

    fn rename(&mut self, from: &str, to: &str, prevails: bool) {
        if let Some(value) = self.0.remove(from).filter(|_| prevails || !self.0.contains_key(to)) {
            self.0.insert(to.into(), value);
        }
    }

    /// Fills in what the variables leave open. The keys of one source are never mixed with those of another.
    fn add_profile(&mut self) -> io::Result<()> {
        let name = self.get("AWS_PROFILE").unwrap_or("default").to_owned();
        let files = ["AWS_SHARED_CREDENTIALS_FILE", "AWS_CONFIG_FILE"].map(|chooser| self.get(chooser));
        let Some(profile) = Profile::read(&name, files)? else {
            // Going on without the profile's endpoint could send the data to another store. A worker was sent what its
            // driver found.
            return match name != "default" && !is_worker_process() {
                true => Err(refusal(&format!("AWS_PROFILE is {name:?}, which neither of AWS's files has"))),
                false => Ok(()),
            };
        };
        let mut found = vec![
            (REGION, profile.get("region")),
            (IGNORES_ENDPOINT, profile.get("ignore_configured_endpoint_urls")),
        ];
        if !self.0.contains_key(ENDPOINT) {
            found.push((ENDPOINT, profile.endpoint()?));
        }
        if !self.0.contains_key(KEY)
            && !self.0.contains_key(SECRET)
            && Credentials::chosen() == Credentials::Keys
        {
            found.extend([KEY, SECRET, TOKEN].into_iter().zip(profile.keys()?));
        }
        for (name, value) in found.into_iter().filter_map(|(name, value)| Some((name, value?))) {
            self.0.entry(name.into()).or_insert_with(|| value.into());
        }
        Ok(())
    }

    fn check_keys(&self) -> io::Result<()> {
        let is_plain =
            |name| self.get(name).is_none_or(|key| key.bytes().all(|byte| byte.is_ascii_graphic()));
        let cause = match (self.get(KEY), self.get(SECRET)) {
            (Some(_), Some(_)) if [KEY, TOKEN, REGION].into_iter().all(is_plain) => return Ok(()),
            (Some(_), Some(_)) => format!("{KEY}, {TOKEN} or {REGION} has a space or a line end in it"),
            (Some(_), None) => format!("{SECRET} is missing"),
            (None, Some(_)) => format!("{KEY} is missing"),
            (None, None) => format!(
                "no keys in {KEY} and {SECRET}, or in the profile {:?} of AWS's credentials file: \
                 set them, or pass --anonymous or --instance-credentials",
                self.get("AWS_PROFILE").unwrap_or("default")
            ),
        };
        Err(refusal(&cause))
    }

    fn check_endpoint(&self) -> io::Result<()> {
        let Some(endpoint) = self.get(ENDPOINT) else { return Ok(()) };
        let is_true = |value: &str| ["1", "true", "on", "yes", "y"].contains(&&*value.to_lowercase());
        if self.get(IGNORES_ENDPOINT).is_some_and(is_true) {
            return Err(refusal(&format!(
                "an endpoint is set, and so is {IGNORES_ENDPOINT}: unset one of them"
            )));
        }
        let url = reqwest::Url::parse(endpoint).ok().filter(|_| !endpoint.contains(char::is_whitespace));
        match url.as_ref().map(reqwest::Url::scheme) {
            Some("https") => Ok(()),
            Some("http") if self.get("AWS_ALLOW_HTTP").is_some_and(is_true) => Ok(()),
            Some("http") => Err(refusal("the endpoint is plain HTTP: set AWS_ALLOW_HTTP=true to use it")),
            _ => Err(refusal("AWS_ENDPOINT_URL is no URL, as https://host:port is")),
        }
    }
}

/// The certificates that the user trusts beside the system's, as PEM.
pub(super) fn trusted_certificates() -> io::Result<Vec<u8>> {
    let Some(path) = variable(CERTIFICATES) else { return Ok(Vec::new()) };
    std::fs::read(path).map_err(|cause| refusal(&format!("{CERTIFICATES} cannot be read: {cause}")))
}
